//! Operations that move bytes in and out, and that may hand a loop of stack code over.

use super::cpu::Cpu;
use super::operands::{Operand, Register};
use super::slot::Action;
use crate::bytecode::RotationId;
use crate::machine::Word;

/// Takes a byte of input, or one from the current connection.
#[derive(Clone, Copy)]
pub(super) struct ReadByte<const CONNECTION: bool>(pub Register);

impl<const CONNECTION: bool> Action for ReadByte<CONNECTION> {
    #[inline(always)]
    fn run(self, cpu: &mut Cpu) -> Option<()> {
        let byte = cpu.read::<CONNECTION>()?;
        self.0.set(cpu, Word::from(i32::from(byte)))
    }
}

/// Gives a byte to the output, or to the current connection.
#[derive(Clone, Copy)]
pub(super) struct WriteByte<S, const CONNECTION: bool>(pub S);

impl<S: Operand, const CONNECTION: bool> Action for WriteByte<S, CONNECTION> {
    #[inline(always)]
    fn run(self, cpu: &mut Cpu) -> Option<()> {
        let byte = (self.0.small(cpu)? >> 1) as u8;
        cpu.write::<CONNECTION>(byte)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Rotate(pub RotationId);

impl Action for Rotate {
    #[inline(always)]
    fn run(self, cpu: &mut Cpu) -> Option<()> {
        cpu.rotate(self.0)
    }
}

/// The `Transduce` at this place. It leaves when it is due.
#[derive(Clone, Copy)]
pub(super) struct Transduce(pub u32);

impl Action for Transduce {
    #[inline(always)]
    fn run(self, cpu: &mut Cpu) -> Option<()> {
        cpu.skip_transduce(self.0)
    }
}
