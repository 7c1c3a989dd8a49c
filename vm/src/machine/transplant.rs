//! Gives a machine other code, and keeps its data.

use std::mem::replace;

use super::{BulkLoop, Counters, Machine, Registers, Visits};
use crate::bytecode::{Reg, Verified};
use crate::stop::Limit;

impl Machine {
    /// Fits the machine, and the registers of the processes that are not on it, to a program with
    /// the same tapes. Each pair of `moves` is an old register and the new one that takes its value.
    pub fn transplant<'a>(
        &mut self,
        program: &Verified,
        moves: &[(Reg, Reg)],
        waiting: impl Iterator<Item = &'a mut Registers>,
    ) -> Result<(), Limit> {
        let old = replace(&mut self.module, program.shared_module());
        self.counters = Counters::new(&self.module.declarations);
        self.bulk_loops = BulkLoop::all(&self.module);
        self.visits = Visits::new(self.module.code.len());

        // The program has asked for no memory, so its limit does not apply.
        let Self { module, registers, tapes, memory, .. } = self;
        let limit = memory.replace_limit(u64::MAX);
        let mut renumber = |registers: &mut Registers| {
            let before = replace(registers, Registers::new(&module.declarations, memory)?);
            for &(from, to) in moves {
                registers.set(to, before.get(from.into(), &old.declarations.constants), memory)?;
            }
            before.free(memory);
            Ok::<(), Limit>(())
        };
        let new = &module.declarations;
        let is_same_layout = moves.iter().all(|(from, to)| from == to)
            && (old.declarations.registers, &old.declarations.constants)
                == (new.registers, &new.constants);
        if !is_same_layout {
            renumber(registers)?;
            for registers in waiting {
                renumber(registers)?;
            }
        }
        for (tape, &window) in tapes.iter_mut().zip(program.windows()) {
            tape.set_window(window, memory)?;
        }
        memory.replace_limit(limit);
        Ok(())
    }
}
