//! Changes that a debugger makes to the data of a paused run. One that fails changes no value.

use num_bigint::BigInt;

use super::Run;
use crate::bytecode::{Reg, TapeId};
use crate::machine::{Int, Machine};
use crate::stop::Limit;

impl Run {
    /// Sets a register of a live process.
    pub fn set_register(
        &mut self,
        process: usize,
        register: Reg,
        number: &BigInt,
    ) -> Result<(), Limit> {
        let Machine { registers, memory, .. } = &mut self.processor.machine;
        let registers = match self.scheduler.current() {
            Some(current) if current == process => registers,
            _ => &mut self.scheduler.processes.live[process].registers,
        };
        registers.set(register, Int::of(number), memory)
    }

    /// Sets the value of the stack that has `above` values above it.
    pub fn set_stack(&mut self, above: u64, number: &BigInt) -> Result<(), Limit> {
        let Machine { stack, memory, .. } = &mut self.processor.machine;
        stack.replace(above, Int::of(number), memory)
    }

    /// Puts a tape's head at a place, counted from where it started.
    pub fn set_head(&mut self, tape: TapeId, place: i128) -> Result<(), Limit> {
        let distance = place.saturating_sub(self.head(tape));
        let distance = i64::try_from(distance).map_err(|_| Limit::Memory)?;
        let Machine { tapes, memory, .. } = &mut self.processor.machine;
        tapes[tape.index()].move_by(distance, memory)
    }

    /// Sets the cell at a place to the low bits of `bits`.
    pub fn set_cell(&mut self, tape: TapeId, place: i128, bits: i64) -> Result<(), Limit> {
        let head = self.head(tape);
        // The cell may be too far from the head to have an offset.
        self.set_head(tape, place)?;
        let Machine { tapes, memory, .. } = &mut self.processor.machine;
        let written = tapes[tape.index()].set(0, bits, memory);
        self.set_head(tape, head).and(written)
    }

    /// Changes the memory limit. What is in use already may be over it.
    pub fn set_max_memory(&mut self, bytes: u64) {
        self.processor.machine.memory.replace_limit(bytes);
    }
}
