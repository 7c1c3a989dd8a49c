//! Handlers for registers and the stack, while every integer involved is small.

use std::marker::PhantomData;

use super::control::Condition;
use super::cpu::{Action, Cpu, Slot};
use crate::bytecode::{Operator, Relation, Side};
use crate::machine::Word;

/// Where an operand is in a slot.
pub(super) trait Operand {
    /// Its word, if that is small.
    fn fetch(cpu: &mut Cpu<'_>, slot: Slot) -> Option<i64>;
}

/// In the register that `a` names.
pub(super) struct InA;
/// In the register that `b` names.
pub(super) struct InB;
/// In the register that `wide` names.
pub(super) struct InWide;
/// `wide` is the word itself.
pub(super) struct Immediate;

#[inline(always)]
fn small(cpu: &mut Cpu<'_>, index: i32) -> Option<i64> {
    let word = *cpu.word(index);
    word.is_small().then_some(word.0)
}

impl Operand for InA {
    #[inline(always)]
    fn fetch(cpu: &mut Cpu<'_>, slot: Slot) -> Option<i64> {
        small(cpu, slot.a)
    }
}

impl Operand for InB {
    #[inline(always)]
    fn fetch(cpu: &mut Cpu<'_>, slot: Slot) -> Option<i64> {
        small(cpu, slot.b)
    }
}

impl Operand for InWide {
    #[inline(always)]
    fn fetch(cpu: &mut Cpu<'_>, slot: Slot) -> Option<i64> {
        small(cpu, slot.wide as i32)
    }
}

impl Operand for Immediate {
    #[inline(always)]
    fn fetch(_: &mut Cpu<'_>, slot: Slot) -> Option<i64> {
        Some(slot.wide)
    }
}

/// `a`: the destination.
pub(super) struct Copy<S>(PhantomData<S>);

impl<S: Operand> Action for Copy<S> {
    #[inline(always)]
    fn run(cpu: &mut Cpu<'_>, slot: Slot) -> Option<()> {
        *cpu.word(slot.a) = Word(S::fetch(cpu, slot)?);
        Some(())
    }
}

/// `a`: the destination. `OPERATOR` is a place in `Operator::ALL`.
pub(super) struct Compute<L, const OPERATOR: usize, R>(PhantomData<(L, R)>);

impl<L: Operand, const OPERATOR: usize, R: Operand> Action for Compute<L, OPERATOR, R> {
    #[inline(always)]
    fn run(cpu: &mut Cpu<'_>, slot: Slot) -> Option<()> {
        let (a, b) = (L::fetch(cpu, slot)?, R::fetch(cpu, slot)?);
        // Words are twice their integers, and most operators give twice their result from those.
        *cpu.word(slot.a) = match const { Operator::ALL[OPERATOR] } {
            Operator::Multiply => Word(a.checked_mul(b >> 1)?),
            Operator::Divide => Word::small(Operator::Divide.on_words(a, b)?)?,
            Operator::Power => Word::small(Operator::Power.on_words(a >> 1, b >> 1)?)?,
            operator => Word(operator.on_words(a, b)?),
        };
        Some(())
    }
}

/// A division by a power of two. `a`: the destination. `b`: the dividend. `wide`: the exponent.
pub(super) struct ShiftRight;

impl Action for ShiftRight {
    #[inline(always)]
    fn run(cpu: &mut Cpu<'_>, slot: Slot) -> Option<()> {
        *cpu.word(slot.a) = Word(InB::fetch(cpu, slot)?.wrapping_shr(slot.wide as u32) & !1);
        Some(())
    }
}

/// A remainder by a power of two. `a`: the destination. `b`: the dividend. `wide`: the mask.
pub(super) struct Mask;

impl Action for Mask {
    #[inline(always)]
    fn run(cpu: &mut Cpu<'_>, slot: Slot) -> Option<()> {
        *cpu.word(slot.a) = Word(InB::fetch(cpu, slot)? & slot.wide);
        Some(())
    }
}

/// `RELATION` is a place in `Relation::ALL`. As an action, it writes its truth to register `a`.
pub(super) struct Compare<L, const RELATION: usize, R>(PhantomData<(L, R)>);

impl<L: Operand, const RELATION: usize, R: Operand> Condition for Compare<L, RELATION, R> {
    #[inline(always)]
    fn holds(cpu: &mut Cpu<'_>, slot: Slot) -> Option<bool> {
        Some(
            const { Relation::ALL[RELATION] }
                .holds(L::fetch(cpu, slot)?.cmp(&R::fetch(cpu, slot)?)),
        )
    }
}

impl<L: Operand, const RELATION: usize, R: Operand> Action for Compare<L, RELATION, R> {
    #[inline(always)]
    fn run(cpu: &mut Cpu<'_>, slot: Slot) -> Option<()> {
        *cpu.word(slot.a) = Word::from(i32::from(Self::holds(cpu, slot)?));
        Some(())
    }
}

pub(super) struct Push<S, const ON_TOP: bool>(PhantomData<S>);

impl<S: Operand, const ON_TOP: bool> Action for Push<S, ON_TOP> {
    #[inline(always)]
    fn run(cpu: &mut Cpu<'_>, slot: Slot) -> Option<()> {
        let word = Word(S::fetch(cpu, slot)?);
        let stack = &mut cpu.machine().stack;
        stack.has_room().then(|| stack.push(word, if ON_TOP { Side::High } else { Side::Low }))
    }
}

/// `a`: the destination.
pub(super) struct Pop;

impl Action for Pop {
    #[inline(always)]
    fn run(cpu: &mut Cpu<'_>, slot: Slot) -> Option<()> {
        *cpu.word(slot.a) = cpu.machine().stack.pop_small()?;
        Some(())
    }
}
