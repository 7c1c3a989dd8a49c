//! Handlers for bytes in and out, and for rotations.

use std::marker::PhantomData;

use super::cpu::{Action, Cpu, Slot};
use super::integers::Operand;
use crate::bytecode::RotationId;
use crate::machine::Word;

/// Takes a byte of input, or from the current connection. `a`: the destination.
pub(super) struct Take<const CONNECTION: bool>;

impl<const CONNECTION: bool> Action for Take<CONNECTION> {
    #[inline(always)]
    fn run(cpu: &mut Cpu<'_>, slot: Slot) -> Option<()> {
        let machine = cpu.machine();
        let byte = if CONNECTION { machine.inbox.next() } else { machine.host.unread.next() }?;
        *cpu.word(slot.a) = Word::from(i32::from(byte));
        Some(())
    }
}

/// Gives a byte to the output, or to the current connection.
pub(super) struct Give<S, const CONNECTION: bool>(PhantomData<S>);

impl<S: Operand, const CONNECTION: bool> Action for Give<S, CONNECTION> {
    #[inline(always)]
    fn run(cpu: &mut Cpu<'_>, slot: Slot) -> Option<()> {
        let byte = (S::fetch(cpu, slot)? >> 1) as u8;
        let machine = cpu.machine();
        if CONNECTION { machine.outbox.push(byte) } else { machine.host.unflushed.push(byte) }
    }
}

/// `a`: the rotation.
pub(super) struct Rotate;

impl Action for Rotate {
    #[inline(always)]
    fn run(cpu: &mut Cpu<'_>, slot: Slot) -> Option<()> {
        cpu.machine().rotate(RotationId(slot.a as u32));
        Some(())
    }
}
