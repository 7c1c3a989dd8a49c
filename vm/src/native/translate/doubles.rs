//! The common cases of arithmetic on [doubles](Double), in line. Any other case bails.
//!
//! Each case is one that `Machine::step` also does in doubles, and so at no cost in fuel or memory.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};

use super::Translator;
use crate::bytecode::{Operator, Relation, Value};
use crate::machine::{Double, Int, divide_two_limbs};

// Cranelift has no division of two limbs by one. The divisor is never zero.

extern "C" fn remainder_of_two_limbs(low: u64, high: u64, divisor: u64) -> u64 {
    divide_two_limbs(low, high, divisor).1
}

extern "C" fn low_quotient_of_two_limbs(low: u64, high: u64, divisor: u64) -> u64 {
    divide_two_limbs(low, high, divisor).0 as u64
}

/// A double in three limbs of two's complement. The last, `sign`, is 0 or −1.
#[derive(Clone, Copy)]
pub(super) struct Limbs {
    pub low: ir::Value,
    pub high: ir::Value,
    pub sign: ir::Value,
    /// Whether the number is known to be small.
    pub is_small: bool,
}

/// Whether [`Translator::compute_doubles`] has code for an operator.
pub(super) fn can_compute(operator: Operator) -> bool {
    use Operator::{Add, Divide, Modulo, Multiply, Subtract};
    matches!(operator, Add | Subtract | Multiply | Divide | Modulo)
}

impl Translator<'_> {
    pub(super) fn constant_limbs(&mut self, number: Double) -> Limbs {
        let [low, high, sign] =
            [number.bits as i64, (number.bits >> 64) as i64, -i64::from(number.is_negative)]
                .map(|limb| self.number(limb));
        Limbs { low, high, sign, is_small: number.word().is_small() }
    }

    pub(super) fn unsigned(&mut self, low: ir::Value, high: Option<ir::Value>) -> Limbs {
        let zero = self.number(0);
        Limbs { low, high: high.unwrap_or(zero), sign: zero, is_small: false }
    }

    /// `n`, if an operand is the constant 2^n, and that is at most 2^128.
    fn constant_exponent(&self, value: Value) -> Option<u32> {
        let exponent = self.plan.constant(value).and_then(Int::exponent_of_two)?;
        (exponent <= 128).then_some(exponent as u32)
    }

    pub(super) fn compute_doubles(&mut self, a: Value, operator: Operator, b: Value) -> Limbs {
        let a = self.double(a);
        match (operator, self.constant_exponent(b)) {
            (Operator::Divide, Some(exponent)) => self.shift_right(a, exponent),
            (Operator::Modulo, _) => {
                self.reduce(b, |_| a, |this, divisor| this.remainder_of(a, divisor))
            }
            _ => {
                let b = self.double(b);
                match operator {
                    Operator::Multiply => self.product(a, b),
                    Operator::Divide => self.quotient_of(a, b),
                    _ => self.sum(a, operator, b),
                }
            }
        }
    }

    pub(super) fn multiply_modulo_doubles(&mut self, [a, b, addend, modulus]: [Value; 4]) -> Limbs {
        let (a, b) = (self.double(a), self.double(b));
        let addend = (addend != 0.into()).then(|| self.double(addend));
        self.reduce(
            modulus,
            |this| {
                let product = this.wrapping_product(a, b);
                addend.map_or(product, |addend| this.wrapping_sum(product, Operator::Add, addend))
            },
            |this, divisor| {
                let product = this.product(a, b);
                let sum = addend.map_or(product, |addend| this.sum(product, Operator::Add, addend));
                this.rounding_down(sum, divisor, Self::call_remainder)
            },
        )
    }

    pub(super) fn compare_doubles(&mut self, a: Value, relation: Relation, b: Value) -> ir::Value {
        let (a, b) = (self.double(a), self.double(b));
        let (comparison, limb) = match relation {
            Relation::Equal => (IntCC::Equal, self.differing_bits(a, b)),
            Relation::NotEqual => (IntCC::NotEqual, self.differing_bits(a, b)),
            Relation::Less
            | Relation::GreaterOrEqual
            | Relation::Greater
            | Relation::LessOrEqual => {
                let is_mirrored = matches!(relation, Relation::Greater | Relation::LessOrEqual);
                let (a, b) = if is_mirrored { (b, a) } else { (a, b) };
                let difference = self.wrapping_sum(a, Operator::Subtract, b);
                match relation {
                    Relation::Less | Relation::Greater => (IntCC::SignedLessThan, difference.sign),
                    _ => (IntCC::SignedGreaterThanOrEqual, difference.sign),
                }
            }
        };
        self.b.ins().icmp_imm_s(comparison, limb, 0)
    }

    /// A limb that is zero only if the numbers are equal.
    fn differing_bits(&mut self, a: Limbs, b: Limbs) -> ir::Value {
        let [low, high, sign] = [(a.low, b.low), (a.high, b.high), (a.sign, b.sign)]
            .map(|(a, b)| self.b.ins().bxor(a, b));
        let either = self.b.ins().bor(low, high);
        self.b.ins().bor(either, sign)
    }

    /// A sum or a difference whose `sign` is its whole third limb, from −2 to 1.
    fn wrapping_sum(&mut self, a: Limbs, operator: Operator, b: Limbs) -> Limbs {
        let (left, right) =
            (self.b.ins().iconcat(a.low, a.high), self.b.ins().iconcat(b.low, b.high));
        let is_sum = operator == Operator::Add;
        let (bits, carry) = match is_sum {
            true => self.b.ins().uadd_overflow(left, right),
            false => self.b.ins().usub_overflow(left, right),
        };
        let ((low, high), carry) = (self.b.ins().isplit(bits), self.b.ins().uextend(I64, carry));
        let right = self.b.ins().iadd(b.sign, carry);
        let sign = if is_sum {
            self.b.ins().iadd(a.sign, right)
        } else {
            self.b.ins().isub(a.sign, right)
        };
        Limbs { low, high, sign, is_small: false }
    }

    fn sum(&mut self, a: Limbs, operator: Operator, b: Limbs) -> Limbs {
        let sum = self.wrapping_sum(a, operator, b);
        let raised = self.b.ins().iadd_imm_s(sum.sign, 1);
        self.bail_if(IntCC::UnsignedGreaterThan, raised, 1);
        sum
    }

    /// The low two limbs of a product.
    fn wrapping_product(&mut self, a: Limbs, b: Limbs) -> Limbs {
        let (low, mut high) = (self.b.ins().imul(a.low, b.low), self.b.ins().umulhi(a.low, b.low));
        for (low, above) in [(a.low, b.high), (b.low, a.high)] {
            let cross = self.b.ins().imul(low, above);
            high = self.b.ins().iadd(high, cross);
        }
        self.unsigned(low, Some(high))
    }

    fn product(&mut self, a: Limbs, b: Limbs) -> Limbs {
        if a.is_small && b.is_small {
            let (low, high) = (self.b.ins().imul(a.low, b.low), self.b.ins().smulhi(a.low, b.low));
            return Limbs { low, high, sign: self.b.ins().sshr_imm_u(high, 63), is_small: false };
        }
        // Any two numbers from −2^64 to 2^64 − 1 will do. Others must have 127 bits at most between
        // them.
        let (unbalanced, checked) = (self.b.create_block(), self.b.create_block());
        let [a_high, b_high] = [a, b].map(|factor| self.b.ins().bxor(factor.high, factor.sign));
        let either = self.b.ins().bor(a_high, b_high);
        self.b.ins().brif(either, unbalanced, &[], checked, &[]);
        self.continue_in(unbalanced);
        let [a_unused, b_unused] = [a, b].map(|factor| self.leading_sign_bits(factor));
        let unused = self.b.ins().iadd(a_unused, b_unused);
        self.bail_if(IntCC::UnsignedLessThan, unused, 2 * 128 - 127);
        self.b.ins().jump(checked, &[]);
        self.continue_in(checked);

        let Limbs { low, high, .. } = self.wrapping_product(a, b);
        // If no bit is set, the product is 0, or else it is (−2^64)², which is too large.
        let bits = self.b.ins().bor(low, high);
        let (both_negative, signs_differ) =
            (self.b.ins().band(a.sign, b.sign), self.b.ins().bxor(a.sign, b.sign));
        let zero = self.number(0);
        let overflows = self.b.ins().select(bits, zero, both_negative);
        self.bail_when(overflows);
        Limbs { low, high, sign: self.b.ins().select(bits, signs_differ, zero), is_small: false }
    }

    /// How many of the 128 bits, from the top down, only repeat the sign.
    fn leading_sign_bits(&mut self, number: Limbs) -> ir::Value {
        let [low, high] = self.inverted_if_negative(number);
        let (in_low, in_high) = (self.b.ins().clz(low), self.b.ins().clz(high));
        let in_both = self.b.ins().iadd_imm_s(in_low, 64);
        self.b.ins().select(high, in_high, in_both)
    }

    fn shift_right(&mut self, a: Limbs, exponent: u32) -> Limbs {
        let (limbs, bits) = ([a.low, a.high, a.sign, a.sign, a.sign], i64::from(exponent % 64));
        let [low, high] = [0, 1].map(|place| {
            let place = place + exponent as usize / 64;
            if bits == 0 {
                return limbs[place];
            }
            let own = self.b.ins().ushr_imm_u(limbs[place], bits);
            let from_above = self.b.ins().ishl_imm_u(limbs[place + 1], 64 - bits);
            self.b.ins().bor(own, from_above)
        });
        Limbs { low, high, ..a }
    }

    /// A remainder: by masking what `low_limbs` gives if the modulus is a power of two, and otherwise
    /// by `divide`, which is given a positive divisor of one limb.
    fn reduce(
        &mut self,
        modulus: Value,
        low_limbs: impl FnOnce(&mut Self) -> Limbs,
        divide: impl FnOnce(&mut Self, ir::Value) -> ir::Value,
    ) -> Limbs {
        let masked = |this: &mut Self, mask: Limbs| {
            let number = low_limbs(this);
            [this.b.ins().band(number.low, mask.low), this.b.ins().band(number.high, mask.high)]
        };
        if let Some(exponent) = self.constant_exponent(modulus) {
            let mask = self.constant_limbs(Double::masked(u128::MAX, exponent));
            let [low, high] = masked(self, mask);
            return self.unsigned(low, Some(high));
        }
        let (is_constant, modulus) = (self.plan.constant(modulus).is_some(), self.double(modulus));
        if is_constant {
            return self.by_one_limb(modulus, divide);
        }

        let (dividing, done) = (self.b.create_block(), self.b.create_block());
        let [low, high, sign] = [(); 3].map(|()| self.b.append_block_param(done, I64));
        // The modulus is a power of two if one less is not negative, and has no bit in common with it.
        let one = self.constant_limbs(1.into());
        let mask = self.wrapping_sum(modulus, Operator::Subtract, one);
        let common =
            [self.b.ins().band(modulus.low, mask.low), self.b.ins().band(modulus.high, mask.high)];
        let is_other = common.into_iter().fold(mask.sign, |any, limb| self.b.ins().bor(any, limb));
        self.divert(is_other, dividing);
        let ([masked_low, masked_high], zero) = (masked(self, mask), self.number(0));
        self.b.ins().jump(done, &[masked_low.into(), masked_high.into(), zero.into()]);

        self.continue_in(dividing);
        let rest = self.by_one_limb(modulus, divide);
        self.b.ins().jump(done, &[rest.low.into(), rest.high.into(), rest.sign.into()]);
        self.continue_in(done);
        Limbs { low, high, sign, is_small: false }
    }

    /// A remainder with the sign of the modulus, from what `divide` makes of its magnitude. Bails
    /// unless that is one limb, and is not zero.
    fn by_one_limb(
        &mut self,
        modulus: Limbs,
        divide: impl FnOnce(&mut Self, ir::Value) -> ir::Value,
    ) -> Limbs {
        self.bail_if_pair(IntCC::NotEqual, modulus.high, modulus.sign);
        self.bail_if(IntCC::Equal, modulus.low, 0);
        let inverted = self.b.ins().bxor(modulus.low, modulus.sign);
        let magnitude = self.b.ins().isub(inverted, modulus.sign);
        let remainder = divide(self, magnitude);

        // A branch keeps the rare correction off the critical path.
        let (negative, done) = (self.b.create_block(), self.b.create_block());
        let [low, sign] = [(); 2].map(|()| self.b.append_block_param(done, I64));
        let (is_negative, zero) =
            (self.b.ins().select(remainder, modulus.sign, remainder), self.number(0));
        self.b.ins().brif(is_negative, negative, &[], done, &[remainder.into(), zero.into()]);
        self.continue_in(negative);
        let lowered = self.b.ins().iadd(remainder, modulus.low);
        self.b.ins().jump(done, &[lowered.into(), modulus.sign.into()]);
        self.continue_in(done);
        Limbs { low, high: sign, sign, is_small: false }
    }

    /// The bits of a number, inverted if it is negative. [`Double`] explains why dividing those, and
    /// inverting the result, rounds down.
    fn inverted_if_negative(&mut self, number: Limbs) -> [ir::Value; 2] {
        [number.low, number.high].map(|limb| self.b.ins().bxor(limb, number.sign))
    }

    /// The remainder of a signed number, from a function that finds it for an unsigned one.
    fn rounding_down(
        &mut self,
        a: Limbs,
        divisor: ir::Value,
        unsigned: impl FnOnce(&mut Self, [ir::Value; 3]) -> ir::Value,
    ) -> ir::Value {
        let [low, high] = self.inverted_if_negative(a);
        let remainder = unsigned(self, [low, high, divisor]);
        let (inverted, returned) =
            (self.b.ins().bxor(remainder, a.sign), self.b.ins().band(divisor, a.sign));
        self.b.ins().iadd(inverted, returned)
    }

    fn call_remainder(&mut self, arguments: [ir::Value; 3]) -> ir::Value {
        self.call(remainder_of_two_limbs as *const (), &arguments)
    }

    /// A dividend that is no product often has just one limb, and then needs no call.
    fn remainder_of(&mut self, a: Limbs, divisor: ir::Value) -> ir::Value {
        self.rounding_down(a, divisor, |this, arguments @ [low, high, divisor]| {
            let (two_limbs, done) = (this.b.create_block(), this.b.create_block());
            this.divert(high, two_limbs);
            let remainder = this.b.ins().urem(low, divisor);
            this.b.ins().jump(done, &[remainder.into()]);
            this.continue_in(two_limbs);
            let remainder = this.call_remainder(arguments);
            this.b.ins().jump(done, &[remainder.into()]);
            let remainder = this.b.append_block_param(done, I64);
            this.continue_in(done);
            remainder
        })
    }

    /// The quotient by a positive divisor of one limb.
    fn quotient_of(&mut self, a: Limbs, b: Limbs) -> Limbs {
        let above = self.b.ins().bor(b.high, b.sign);
        self.bail_when(above);
        self.bail_if(IntCC::Equal, b.low, 0);
        let [low, high] = self.inverted_if_negative(a);
        let (two_limbs, done) = (self.b.create_block(), self.b.create_block());
        let quotient = [(); 2].map(|()| self.b.append_block_param(done, I64));
        self.divert(high, two_limbs);
        let below = self.b.ins().udiv(low, b.low);
        self.b.ins().jump(done, &[below.into(), high.into()]);

        self.continue_in(two_limbs);
        let below = self.call(low_quotient_of_two_limbs as *const (), &[low, high, b.low]);
        let above = self.b.ins().udiv(high, b.low);
        self.b.ins().jump(done, &[below.into(), above.into()]);
        self.continue_in(done);
        let [low, high] = quotient.map(|limb| self.b.ins().bxor(limb, a.sign));
        Limbs { low, high, ..a }
    }
}
