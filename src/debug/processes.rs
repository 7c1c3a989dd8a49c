//! The processes of a stopped program.

use ebc_vm::ProcessView;
use ebc_vm::bytecode::Instr;

use super::{Debugger, Mistake, flow};
use crate::Position;

/// The most processes that a message lists.
const MAX_LISTED: usize = 10;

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
    /// Whether the program can start processes or use connections, as only NetBytes can.
    pub fn has_processes(&self) -> bool {
        self.timeline.outline.has_processes
    }

    /// How many processes are alive.
    pub fn process_count(&self) -> usize {
        let execution = &self.timeline.execution;
        if execution.has_finished() { 0 } else { execution.run.process_count() }
    }

    /// The live processes, in the order of their numbers.
    pub fn processes(&self) -> Vec<Process> {
        self.processes_from(0, usize::MAX)
    }

    /// A page of up to `count` live processes, whose numbers are `first` or more.
    pub fn processes_from(&self, first: usize, count: usize) -> Vec<Process> {
        let live = self.timeline.execution.run.processes().take(self.process_count());
        live.skip_while(|it| it.id < first).take(count).map(|it| self.describe(&it)).collect()
    }

    fn describe(&self, process: &ProcessView) -> Process {
        let (literal, outline) = (&self.timeline.builds.literal, &self.timeline.outline);
        // With processes, an instruction has the same number in every build.
        let site = match outline.has_processes {
            true => flow::site_of_process(literal, process.instruction),
            false => self.timeline.execution.site().unwrap_or(0),
        };
        let waits_for = || match literal.code.module().code[process.instruction as usize] {
            Instr::Accept { .. } => "a connection",
            Instr::Connect { .. } => "a listener",
            Instr::Send { .. } => "room to send",
            Instr::Read { .. } => "input",
            _ => "a byte",
        };
        let connections = process.connections.iter().map(|it| match it.peer {
            Some(number) => Peer::Process(number),
            None if it.is_closed => Peer::Closed,
            None => Peer::Outside,
        });
        Process {
            number: process.id,
            position: outline.locate(outline.position(site)),
            waits_for: process.is_blocked.then(waits_for),
            connections: connections.collect(),
        }
    }

    /// The process whose registers are shown. After a movement, it is the one whose step is next.
    pub fn selected_process(&self) -> usize {
        self.process
    }

    /// Chooses the process whose registers are shown, and watched by a new watchpoint.
    pub fn select_process(&mut self, number: usize) -> Result<(), Mistake> {
        let run = &self.timeline.execution.run;
        if !run.is_alive(number) {
            let some: Vec<_> =
                run.processes().take(MAX_LISTED).map(|it| it.id.to_string()).collect();
            let more = if run.process_count() > some.len() { ", …" } else { "" };
            let known = some.join(", ");
            return Err(Mistake::new(format!(
                "there is no process {number}; the live ones are numbered {known}{more}"
            )));
        }
        self.process = number;
        Ok(())
    }
}
