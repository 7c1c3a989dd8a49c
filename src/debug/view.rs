//! The state of a stopped program, in the terms of its language.

use ebc_vm::bytecode::{Instr, TapeId};
use num_bigint::BigInt;

use super::value::abridge;
use super::{Debugger, Mistake};
use crate::text::Locator;
use crate::{Position, printable};

/// The step that is taken next.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// Where it starts.
    pub position: Position,
    /// The place just after it.
    pub end: Position,
    /// What it is, in one line that is safe to print. The wording is not promised.
    pub description: String,
    /// In XRF, the number of its chunk.
    pub chunk: Option<u32>,
    /// Whether it is the first command of a chunk.
    pub starts_chunk: bool,
}

/// What a program holds. Each language uses only some of the fields. Integers without a limit are in
/// decimal, and one that is too long to read is described by its size.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct State {
    /// The name and value of each register, flag or variable of the selected process.
    pub registers: Vec<(String, String)>,
    /// The stack, in a language that has one.
    pub stack: Option<Stack>,
    /// The tapes.
    pub tapes: Vec<Tape>,
}

/// XRF's stack, and its visited marks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stack {
    /// How many values it holds.
    pub depth: u64,
    /// The topmost values, with the top first.
    pub top: Vec<String>,
    /// The chunks that have been visited, among those with an `8` or a `C` that can skip a command.
    pub visited: Vec<u32>,
}

/// A strip of the cells round a head.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tape {
    /// The tape's name, which is empty for the default tape.
    pub name: String,
    /// The number of the cell under the head.
    pub head: i128,
    /// The number and the value of each cell, from left to right.
    pub cells: Vec<(i128, i128)>,
}

/// A live process.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Process {
    /// Its number. The first process has 0, and the number of one that has ended is used again.
    pub number: usize,
    /// The step that it takes next, or waits in.
    pub position: Position,
    /// What it waits for, in a few words such as `a byte`, unless it needs only its turn.
    pub waits_for: Option<&'static str>,
    /// What is at the other end of each of its connections, with the newest last.
    pub connections: Vec<Peer>,
}

/// The other end of a connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Peer {
    /// The process with this number.
    Process(usize),
    /// Another program, over TCP.
    Outside,
    /// It has been closed.
    Closed,
}

impl Debugger {
    /// The step that is taken next, unless the program has ended.
    pub fn next_step(&self) -> Option<Step> {
        let outline = &self.timeline.outline;
        let at = outline.position(self.timeline.cursor.site()?);
        let (chunk, locator) = (outline.chunk(at), Locator::new(&outline.text));
        let end = chunk.map_or_else(|| outline.language.0.end_of(&outline.text, at), |_| at + 1);
        Some(Step {
            position: locator.position(at),
            end: locator.position(end),
            description: printable(&outline.language.0.name_step(&outline.text, at)).into(),
            chunk: chunk.map(|(number, _)| number),
            starts_chunk: chunk.is_some_and(|(_, start)| start == at),
        })
    }

    /// Where the first step at or after a position starts, if there is one.
    pub fn step_from(&self, position: Position) -> Option<Position> {
        let outline = &self.timeline.outline;
        let locator = Locator::new(&outline.text);
        let next = outline.places.partition_point(|&at| locator.position(at) < position);
        outline.places.get(next).map(|&at| locator.position(at))
    }

    /// The state, with up to `most` values of the stack and cells of each tape.
    pub fn state(&self, most: u16) -> State {
        let (outline, cursor) = (&self.timeline.outline, &self.timeline.cursor);
        let read = |number| cursor.run.register(self.process, cursor.build.register(number));
        let named = |(number, name): &(u32, String)| Some((name.clone(), abridge(&read(*number)?)));
        let is_set = |&&(_, mark): &&(u32, u32)| read(mark).is_some_and(|it| it != BigInt::ZERO);
        let stack = outline.has_chunks.then(|| Stack {
            depth: cursor.run.stack_depth(),
            top: cursor.run.stack(0).take(most.into()).map(|value| abridge(&value)).collect(),
            visited: outline.visited.iter().filter(is_set).map(|&(chunk, _)| chunk).collect(),
        });
        let tapes = (0..).map(TapeId).zip(&outline.tapes).map(|(id, tape)| {
            let (head, width) = (cursor.run.head(id) + tape.origin, i128::from(most));
            let first = (head - width / 2).min(tape.cells.end().saturating_sub(width - 1));
            let numbers = (first.max(*tape.cells.start())..=*tape.cells.end()).take(most.into());
            let cells = numbers.map(|number| (number, cursor.run.cell(id, number - tape.origin)));
            Tape { name: tape.name.clone(), head, cells: cells.collect() }
        });
        State {
            registers: outline.registers.iter().filter_map(named).collect(),
            stack,
            tapes: tapes.collect(),
        }
    }

    /// The live processes, in the order of their numbers. Only NetBytes can have more than one.
    pub fn processes(&self) -> Vec<Process> {
        let (outline, cursor) = (&self.timeline.outline, &self.timeline.cursor);
        let (locator, build) = (Locator::new(&outline.text), &cursor.build);
        let live = cursor.run.processes().into_iter().filter(|_| !cursor.run.has_ended());
        let describe = |process: ebc_vm::ProcessView| {
            let pc = process.instruction as usize;
            let at = outline.step_around(build.positions.get(pc).copied().unwrap_or(0));
            let waits_for = process.is_blocked.then(|| match build.code.module().code.get(pc) {
                Some(Instr::Accept { .. }) => "a connection",
                Some(Instr::Connect { .. }) => "a listener",
                Some(Instr::Send { .. }) => "room to send",
                Some(Instr::Read { .. }) => "input",
                _ => "a byte",
            });
            let connections = process.connections.iter().map(|it| match it.peer {
                Some(number) => Peer::Process(number),
                None if it.is_closed => Peer::Closed,
                None => Peer::Outside,
            });
            let (number, position) = (process.id, locator.position(at));
            Process { number, position, waits_for, connections: connections.collect() }
        };
        live.map(describe).collect()
    }

    /// The process whose registers are shown. After a movement, it is the one whose step is next.
    pub fn selected_process(&self) -> usize {
        self.process
    }

    /// Chooses the process whose registers are shown, and watched by a new watchpoint.
    pub fn select_process(&mut self, number: usize) -> Result<(), Mistake> {
        let live: Vec<_> = self.timeline.cursor.run.processes().iter().map(|it| it.id).collect();
        if !live.contains(&number) {
            let some: Vec<_> = live.iter().take(10).map(usize::to_string).collect();
            let more = if live.len() > some.len() { ", …" } else { "" };
            let known = some.join(", ");
            return Err(Mistake::new(format!(
                "there is no process {number}; there are {known}{more}"
            )));
        }
        self.process = number;
        Ok(())
    }
}
