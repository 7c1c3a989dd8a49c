//! The state of a stopped program, in the terms of its language.

use std::collections::BTreeSet;

use ebc_vm::bytecode::TapeId;

use super::value::Location;
use super::{Debugger, Integer, Value, flow};
use crate::{Count, Position, printable};

/// One step of the source.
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
/// decimal, and one that is too long to read is [abridged](Integer::abridged).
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

/// A loop that holds the next step.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EnclosingLoop {
    /// Its first step.
    pub first: Step,
    /// Its last step, which goes back to the start.
    pub last: Step,
}

impl Debugger {
    /// The step that is taken next, unless the program has ended.
    pub fn next_step(&self) -> Option<Step> {
        self.timeline.execution.site().map(|site| self.step_of(site))
    }

    /// The loops round the next step, innermost first. In a language of jumps, a loop reaches from
    /// the target of a backward jump to that jump. XRF has none.
    pub fn enclosing_loops(&self) -> impl Iterator<Item = EnclosingLoop> {
        let site = self.timeline.execution.site();
        let loops = site.into_iter().flat_map(|site| self.timeline.outline.loops_around(site));
        loops.map(|sites| EnclosingLoop {
            first: self.step_of(*sites.start()),
            last: self.step_of(*sites.end()),
        })
    }

    fn step_of(&self, site: u32) -> Step {
        let outline = &self.timeline.outline;
        let (at, language) = (outline.position(site), outline.language.0);
        let chunk = outline.chunk(at);
        let end = chunk.map_or_else(|| language.end_of(&outline.text, at), |_| at + 1);
        Step {
            position: outline.locate(at),
            end: outline.locate(end),
            description: printable(&language.name_step(&outline.text, at)).into(),
            chunk: chunk.map(|(number, _)| number),
            starts_chunk: chunk.is_some_and(|(_, start)| start == at),
        }
    }

    /// The registers that the next step reads or writes, and the cell under the head of its tape.
    pub fn touched_values(&self) -> Vec<Value> {
        let (outline, literal) = (&self.timeline.outline, &self.timeline.builds.literal);
        let (mut registers, mut tapes) = (BTreeSet::new(), BTreeSet::new());
        flow::successors(literal, self.timeline.execution.site(), |instr| {
            instr.for_each_register_read(|register| _ = registers.insert(register.0));
            registers.extend(instr.destination().map(|register| register.0));
            tapes.extend(instr.tape().map(TapeId::index));
        });
        let named =
            outline.registers.iter().filter(|it| registers.contains(&literal.register(it.0).0));
        let cell =
            |tape: usize| Value::Cell { tape: outline.tapes[tape].name.clone(), number: None };
        named
            .map(|(_, name)| Value::Register(name.clone()))
            .chain(tapes.into_iter().map(cell))
            .collect()
    }

    /// The state, with up to `most` values of the stack and cells of each tape.
    /// [`read_from`](Self::read_from) gives more of either.
    pub fn state(&self, most: u16) -> State {
        let (outline, execution) = (&self.timeline.outline, &self.timeline.execution);
        let read = |number| Location::Register(number).read(execution, self.process);
        let named =
            |(number, name): &(u32, String)| Some((name.clone(), read(*number)?.abridged()));
        let is_set = |&&(_, mark): &&(u32, u32)| read(mark).is_some_and(|it| it != 0.into());
        let run = &execution.run;
        let stack = outline.has_chunks.then(|| Stack {
            depth: run.stack_depth(),
            top: run.stack(0).take(most.into()).map(|value| Integer(value).abridged()).collect(),
            visited: outline.visited.iter().filter(is_set).map(|&(chunk, _)| chunk).collect(),
        });
        let tapes = (0..).map(TapeId).zip(&outline.tapes).map(|(id, tape)| {
            let (head, width) = (run.head(id) + tape.origin, i128::from(most));
            let first = (head - width / 2).min(tape.cells.end().saturating_sub(width - 1));
            let numbers = (first.max(*tape.cells.start())..=*tape.cells.end()).take(most.into());
            let cells = numbers.map(|number| (number, run.cell(id, number - tape.origin)));
            Tape { name: tape.name.clone(), head, cells: cells.collect() }
        });
        State {
            registers: outline.registers.iter().filter_map(named).collect(),
            stack,
            tapes: tapes.collect(),
        }
    }

    /// How many steps have been taken. During a movement it shows the progress.
    pub fn steps(&self) -> Count {
        Count { number: self.timeline.execution.steps() }
    }

    /// How many bytes of output those steps have written.
    pub fn bytes_written(&self) -> u64 {
        self.timeline.execution.written()
    }

    /// The source text, whose lines end in `\n`.
    pub fn source(&self) -> &str {
        &self.timeline.outline.text
    }
}
