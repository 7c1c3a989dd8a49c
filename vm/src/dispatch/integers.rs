//! Operations on registers and the stack, while every integer involved is small.

use super::control::Condition;
use super::cpu::Cpu;
use super::operands::{Immediate, Operand, Register, ShortRegister};
use super::slot::Action;
use crate::bytecode::{Operator, Relation, Side};
use crate::machine::Word;

#[derive(Clone, Copy)]
pub(super) struct Assign<S> {
    pub dst: Register,
    pub src: S,
}

impl<S: Operand> Action for Assign<S> {
    #[inline(always)]
    fn run(self, cpu: &mut Cpu) -> Option<()> {
        let word = Word(self.src.small(cpu)?);
        self.dst.set(cpu, word)
    }
}

/// `OPERATOR` is a place in `Operator::ALL`.
#[derive(Clone, Copy)]
pub(super) struct Compute<A, const OPERATOR: usize, B> {
    pub dst: Register,
    pub a: A,
    pub b: B,
}

impl<A: Operand, const OPERATOR: usize, B: Operand> Action for Compute<A, OPERATOR, B> {
    #[inline(always)]
    fn run(self, cpu: &mut Cpu) -> Option<()> {
        let (a, b) = (self.a.small(cpu)?, self.b.small(cpu)?);
        // Words are twice their integers, and most operators give twice their result from those.
        let word = match const { Operator::ALL[OPERATOR] } {
            Operator::Multiply => Word(a.checked_mul(b >> 1)?),
            Operator::Divide => Word::small(Operator::Divide.on_words(a, b)?)?,
            Operator::Power => Word::small(Operator::Power.on_words(a >> 1, b >> 1)?)?,
            operator => Word(operator.on_words(a, b)?),
        };
        self.dst.set(cpu, word)
    }
}

/// `(a * b + addend) % modulus`. Five operands must fit in a slot, so two are short.
#[derive(Clone, Copy)]
pub(super) struct MultiplyModulo<B, C, M> {
    pub dst: ShortRegister,
    pub a: ShortRegister,
    pub b: B,
    pub addend: C,
    pub modulus: M,
}

impl<B: Operand, C: Operand, M: Operand> Action for MultiplyModulo<B, C, M> {
    #[inline(always)]
    fn run(self, cpu: &mut Cpu) -> Option<()> {
        let product = self.a.register().small(cpu)?.checked_mul(self.b.small(cpu)? >> 1)?;
        let (sum, modulus) =
            (product.checked_add(self.addend.small(cpu)?)?, self.modulus.small(cpu)?);
        let is_power_of_two = modulus > 0 && modulus & (modulus - 1) == 0;
        let word = match is_power_of_two {
            true => sum & (modulus - 1),
            false => Operator::Modulo.on_words(sum, modulus)?,
        };
        self.dst.register().set(cpu, Word(word))
    }
}

/// `a ** b % modulus`, while the power is small.
#[derive(Clone, Copy)]
pub(super) struct PowerModulo<A, B, M> {
    pub dst: Register,
    pub a: A,
    pub b: B,
    pub modulus: M,
}

impl<A: Operand, B: Operand, M: Operand> Action for PowerModulo<A, B, M> {
    #[inline(always)]
    fn run(self, cpu: &mut Cpu) -> Option<()> {
        let power = Operator::Power.on_words(self.a.small(cpu)? >> 1, self.b.small(cpu)? >> 1)?;
        let word = Operator::Modulo.on_words(Word::small(power)?.0, self.modulus.small(cpu)?)?;
        self.dst.set(cpu, Word(word))
    }
}

/// A division by a power of two.
#[derive(Clone, Copy)]
pub(super) struct ShiftRight {
    pub dst: Register,
    pub src: Register,
    pub exponent: u32,
}

impl Action for ShiftRight {
    #[inline(always)]
    fn run(self, cpu: &mut Cpu) -> Option<()> {
        let word = Word(self.src.small(cpu)?.wrapping_shr(self.exponent) & !1);
        self.dst.set(cpu, word)
    }
}

/// A remainder by a power of two.
#[derive(Clone, Copy)]
pub(super) struct Mask {
    pub dst: Register,
    pub src: Register,
    pub mask: Immediate,
}

impl Action for Mask {
    #[inline(always)]
    fn run(self, cpu: &mut Cpu) -> Option<()> {
        let word = Word(self.src.small(cpu)? & self.mask.0);
        self.dst.set(cpu, word)
    }
}

/// `RELATION` is a place in `Relation::ALL`.
#[derive(Clone, Copy)]
pub(super) struct Comparison<const RELATION: usize, B> {
    pub a: Register,
    pub b: B,
}

impl<const RELATION: usize, B: Operand> Condition for Comparison<RELATION, B> {
    #[inline(always)]
    fn holds(self, cpu: &mut Cpu) -> Option<bool> {
        let (a, b) = (self.a.small(cpu)?, self.b.small(cpu)?);
        Some(const { Relation::ALL[RELATION] }.holds(a.cmp(&b)))
    }
}

/// Writes 1 if a condition holds, and 0 if not.
#[derive(Clone, Copy)]
pub(super) struct Test<C> {
    pub dst: Register,
    pub condition: C,
}

impl<C: Condition> Action for Test<C> {
    #[inline(always)]
    fn run(self, cpu: &mut Cpu) -> Option<()> {
        let word = Word::from(i32::from(self.condition.holds(cpu)?));
        self.dst.set(cpu, word)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Push<S, const ON_TOP: bool>(pub S);

impl<S: Operand, const ON_TOP: bool> Action for Push<S, ON_TOP> {
    #[inline(always)]
    fn run(self, cpu: &mut Cpu) -> Option<()> {
        let word = Word(self.0.small(cpu)?);
        cpu.push(word, if ON_TOP { Side::High } else { Side::Low })
    }
}

#[derive(Clone, Copy)]
pub(super) struct Pop(pub Register);

impl Action for Pop {
    #[inline(always)]
    fn run(self, cpu: &mut Cpu) -> Option<()> {
        let word = cpu.pop_small()?;
        self.0.set(cpu, word)
    }
}
