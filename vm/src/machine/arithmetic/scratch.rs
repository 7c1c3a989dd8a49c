//! Frees intermediate results that have been used, when memory is short.
//!
//! A scratch register keeps its last value until another expression happens to need it. Which of
//! them the code uses depends on the optimiser, and whether a program fits its limit should not.

use crate::bytecode::{Effects, Instr, Reg};
use crate::machine::{Machine, Word};

impl Machine {
    /// Clears each scratch register whose big integer the code from `pc` on will not read. Its
    /// storage is freed when room is next needed.
    #[cold]
    pub(super) fn clear_dead_scratch(&mut self, pc: u32) {
        let declarations = &self.module.declarations;
        for register in (0..declarations.scratch_registers.min(declarations.registers)).map(Reg) {
            if self.registers.word(register) == Word::BIG
                && !is_read(register, &self.module.code[pc as usize..])
            {
                self.registers.set_small(register, 0);
            }
        }
    }
}

/// Whether `code` may read a scratch register before it writes it or jumps.
fn is_read(register: Reg, code: &[Instr]) -> bool {
    for instr in code {
        let mut reads = instr.has(Effects::READS_REGISTERS) && !instr.is_barrier();
        instr.for_each_register_read(|read| reads |= read == register);
        if reads || instr.ends_block() || instr.destination() == Some(register) {
            return reads;
        }
    }
    false
}
