//! The instructions that compute a register's value. Each is tried in words, then in doubles, and
//! only then in big integers, short or long, which alone cost fuel and memory.

mod cost;
mod long;
mod scratch;
mod short;

pub(super) use cost::Cost;
pub(super) use short::Buffers;

use super::{Double, Int, Machine, Word};
use crate::bytecode::{Instr, Operator, Reg, Value};
use crate::stop::Stop;

impl Machine {
    /// Carries out a `Copy`, `Compute`, `MultiplyModulo` or `PowerModulo`, which writes `dst`.
    pub(super) fn compute(&mut self, pc: u32, dst: Reg, instr: &Instr) -> Result<(), Stop> {
        if let Some(number) = self.result_in_words(instr) {
            return Ok(self.registers.set(dst, Int::Small(number), &mut self.memory)?);
        }
        self.registers.extend(&mut self.memory)?;
        if let Some(number) = self.result_in_doubles(instr) {
            self.registers.set_double(dst, number);
            return Ok(());
        }
        match self.try_short(*instr, self.fuel.left()) {
            Some(fuel) => Ok(self.fuel.burn(fuel)?),
            None => {
                let cost = self.cost(instr);
                self.reclaim_for(pc, cost);
                self.compute_long(dst, instr, cost)
            }
        }
    }

    /// An instruction's result, if that and every number on the way to it are small.
    #[inline]
    pub(super) fn result_in_words(&self, instr: &Instr) -> Option<i64> {
        let apply = |a, operator: Operator, b: Value| {
            operator.on_words(a, self.small(b)?).filter(|&result| Word::small(result).is_some())
        };
        match *instr {
            Instr::Copy { src, .. } => self.small(src),
            Instr::Compute { a, operator, b, .. } => apply(self.small(a)?, operator, b),
            Instr::MultiplyModulo { a, b, addend, modulus, .. } => {
                let product = apply(self.small(a.get())?, Operator::Multiply, b.get())?;
                apply(apply(product, Operator::Add, addend.get())?, Operator::Modulo, modulus.get())
            }
            Instr::PowerModulo { a, b, modulus, .. } => {
                apply(apply(self.small(a)?, Operator::Power, b)?, Operator::Modulo, modulus)
            }
            _ => None,
        }
    }

    #[inline(always)]
    pub(super) fn small(&self, value: Value) -> Option<i64> {
        if let Int::Small(number) = self.value(value) { Some(number) } else { None }
    }

    /// An instruction's result, if doubles are enough. The registers must be extended.
    #[inline(always)]
    pub(super) fn result_in_doubles(&self, instr: &Instr) -> Option<Double> {
        let double = |value| self.registers.double(value);
        match *instr {
            Instr::Copy { src, .. } => double(src),
            Instr::Compute { a, operator, b, .. } => match (double(a), double(b), operator) {
                (Some(a), Some(b), _) => a.apply(operator, b),
                (Some(a), None, Operator::Divide) => {
                    self.is_2_to_the_128(b).then(|| a.shifted_right(128))
                }
                (_, _, Operator::Modulo) => self.low_bits(a, b),
                _ => None,
            },
            Instr::MultiplyModulo { a, b, addend, modulus, .. } => {
                let (a, b, addend) = (double(a.get())?, double(b.get())?, double(addend.get())?);
                match double(modulus.get()) {
                    Some(modulus) => a.multiply_modulo(b, addend, modulus),
                    None => self
                        .is_2_to_the_128(modulus.get())
                        .then(|| a.multiply_masked(b, addend, 128)),
                }
            }
            Instr::PowerModulo { a, b, modulus, .. } => {
                double(a)?.power_modulo(double(b)?, double(modulus)?)
            }
            _ => None,
        }
    }

    /// The remainder of a number of any size, if the modulus is a power of two up to 2^128.
    #[inline(never)]
    fn low_bits(&self, number: Value, modulus: Value) -> Option<Double> {
        let exponent = self.value(modulus).exponent_of_two().filter(|&exponent| exponent <= 128)?;
        Some(Double::masked(self.value(number).low_bits(), exponent as u32))
    }

    /// The modulus of 128-bit arithmetic is the first number that is too large for a double.
    #[inline(never)]
    fn is_2_to_the_128(&self, value: Value) -> bool {
        self.value(value).exponent_of_two() == Some(128)
    }
}
