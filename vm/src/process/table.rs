//! The live processes, and the queue of those that can run.

use std::collections::VecDeque;

use slab::Slab;
use smallvec::SmallVec;

use super::connection::EndId;
use crate::bytecode::Declarations;
use crate::machine::{Memory, Registers};
use crate::stop::Limit;

/// The most connections that a process holds.
pub(crate) const MAX_CONNECTIONS: usize = 2;

/// What each process after the first costs besides its registers: its entry, and its place in one
/// queue or another.
const OVERHEAD: u64 = size_of::<Process>() as u64 + 32;

/// A process, by its place in the table.
pub(crate) type ProcessId = usize;

/// A process between turns. During its turn the processor has its registers and its `pc`.
#[derive(Clone, Default)]
pub(crate) struct Process {
    pub registers: Registers,
    /// The instruction that runs next, or that it waits in.
    pub pc: u32,
    /// Its connections, with the newest last.
    pub connections: SmallVec<[EndId; MAX_CONNECTIONS]>,
}

#[derive(Clone)]
pub(crate) struct Processes {
    pub live: Slab<Process>,
    /// Those that can run, in the order of their next turns.
    pub ready: VecDeque<ProcessId>,
    limit: usize,
}

impl Processes {
    /// A table with one process, number 0, which is taking its turn.
    pub fn new(limit: usize) -> Self {
        Self { live: Slab::from_iter([(0, Process::default())]), ready: VecDeque::new(), limit }
    }

    /// Adds a process that is ready to run from the first instruction.
    pub fn start(
        &mut self,
        declarations: &Declarations,
        memory: &mut Memory,
    ) -> Result<&mut Process, Limit> {
        if self.live.len() >= self.limit {
            return Err(Limit::Processes);
        }
        memory.claim(OVERHEAD)?;
        let registers = Registers::new(declarations, memory)?;
        let id = self.live.insert(Process { registers, pc: 0, connections: SmallVec::new() });
        self.ready.push_back(id);
        Ok(&mut self.live[id])
    }

    /// Removes a process that is not the last, and gives the connections that it leaves to be closed.
    pub fn remove(
        &mut self,
        id: ProcessId,
        memory: &mut Memory,
    ) -> impl Iterator<Item = EndId> + use<> {
        let process = self.live.remove(id);
        process.registers.free(memory);
        memory.release(OVERHEAD);
        process.connections.into_iter()
    }

    /// Completes the instruction that a process waits in, and lets it run.
    pub fn complete(&mut self, id: ProcessId) -> &mut Process {
        self.ready.push_back(id);
        let process = &mut self.live[id];
        process.pc += 1;
        process
    }
}
