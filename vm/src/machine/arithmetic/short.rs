//! Instructions on short big integers. Allocating would take longer than the arithmetic, so a result
//! is built in the storage that its register already has.
//!
//! `num-bigint` adds, shifts, and multiplies by a word in place. Other products and
//! quotients are made in [`Limbs`], and copied back.

use num_bigint::Sign;

use super::cost::Cost;
use crate::bytecode::{Instr, Operator, Reg, Value};
use crate::machine::integer::{Limbs, SHORT_BITS, divide_by_limb};
use crate::machine::registers::Held;
use crate::machine::{Int, Machine};

/// Room for products and quotients. It holds nothing from one instruction to the next.
#[derive(Clone, Default)]
pub(in crate::machine) struct Buffers {
    left: Limbs,
    right: Limbs,
    result: Limbs,
    halves: Vec<u32>,
}

impl Machine {
    /// Carries out an instruction on extended registers, and gives the fuel that the caller must
    /// burn for it. It gives `None`, having changed nothing, if that would be more than `fuel`, or
    /// for anything but common arithmetic on short numbers that is within the memory limit.
    #[inline(always)]
    pub(in crate::machine) fn try_short(&mut self, instr: Instr, fuel: i64) -> Option<u64> {
        use Operator::{
            Add, Distance, Divide, Minimum, Modulo, Monus, Multiply, Or, Power, Subtract,
        };
        match instr {
            Instr::Copy { dst, src } => self.short_copy(dst, src, fuel),
            Instr::Compute { dst, a, operator, b } => match operator {
                Add | Subtract => self.short_sum(dst, a, operator, b, fuel),
                Multiply => self.short_product(dst, a, b, fuel),
                Divide | Modulo => self.short_division(dst, a, operator, b, fuel),
                Minimum | Distance | Monus => self.short_by_order(dst, a, operator, b, fuel),
                Power | Or => None,
            },
            Instr::MultiplyModulo { dst, a, b, addend, modulus } => self.short_multiply_modulo(
                dst,
                [a.get(), b.get(), addend.get(), modulus.get()],
                fuel,
            ),
            _ => None,
        }
    }

    /// Finds room in `dst` for a short result of up to `bits` bits, and gives the fuel that it takes.
    #[inline(always)]
    fn admit(&mut self, dst: Reg, bits: u64, fuel: i64) -> Option<u64> {
        let burnt = Cost::fuel_for(bits);
        (bits <= SHORT_BITS && burnt as i64 <= fuel).then_some(())?;
        self.registers.reserve(dst, bits, &mut self.memory).map(|()| burnt)
    }

    #[inline(never)]
    fn short_copy(&mut self, dst: Reg, src: Value, fuel: i64) -> Option<u64> {
        let src = self.registers.held(src)?;
        let burnt = self.admit(dst, src.size, fuel)?;
        self.registers.copy(dst, src);
        Some(burnt)
    }

    #[inline(never)]
    fn short_sum(
        &mut self,
        dst: Reg,
        a: Value,
        operator: Operator,
        b: Value,
        fuel: i64,
    ) -> Option<u64> {
        // The work starts from a big operand, and best from the one that is in place already.
        let (base, other, is_swapped) = match (self.registers.held(a), self.registers.held(b)) {
            (Some(x), Some(y)) if x == y => return self.in_limbs(dst, a, operator, b, fuel),
            (Some(x), Some(y)) if b == Value::Reg(dst) => (y, Ok(x), true),
            (Some(x), y) => (x, y.ok_or(b), false),
            (None, Some(y)) => (y, Err(a), true),
            (None, None) => return self.in_limbs(dst, a, operator, b, fuel),
        };
        let is_sum = operator == Operator::Add;
        let size = other.map_or(0, |other| other.size).max(base.size) + 1;
        let burnt;
        match other {
            Ok(other) => {
                burnt = self.admit(dst, size, fuel)?;
                self.registers.copy(dst, base);
                let (own, other) = self.registers.storage_beside(dst, other);
                own.add(other, is_sum);
            }
            Err(other) => {
                let other = self.registers.double(other)?.into();
                burnt = self.admit(dst, size, fuel)?;
                self.registers.copy(dst, base).add(other, is_sum);
            }
        }
        if is_swapped && !is_sum {
            let own = self.registers.storage(dst);
            own.sign = -own.sign;
        }
        self.registers.adopt_storage(dst);
        Some(burnt)
    }

    /// The operators that are a copy or a difference, once it is known which operand is the larger.
    #[inline(never)]
    fn short_by_order(
        &mut self,
        dst: Reg,
        a: Value,
        operator: Operator,
        b: Value,
        fuel: i64,
    ) -> Option<u64> {
        let (x, y) = (self.value(a), self.value(b));
        (x.size().max(y.size()) <= SHORT_BITS).then_some(())?;
        let (smaller, larger) = if x.compare(y).is_lt() { (a, b) } else { (b, a) };
        match (operator, self.registers.double(smaller)) {
            (Operator::Minimum, None) => self.short_copy(dst, smaller, fuel),
            (Operator::Minimum, Some(number)) => {
                self.registers.set_double(dst, number);
                Some(0)
            }
            (Operator::Monus, _) => self.short_sum(dst, larger, Operator::Subtract, b, fuel),
            _ => self.short_sum(dst, larger, Operator::Subtract, smaller, fuel),
        }
    }

    #[inline(never)]
    fn short_product(&mut self, dst: Reg, a: Value, b: Value, fuel: i64) -> Option<u64> {
        let by_word = |big, word| self.registers.held(big).zip(self.small(word));
        let Some((base, factor)) = by_word(a, b).or_else(|| by_word(b, a)) else {
            return self.in_limbs(dst, a, Operator::Multiply, b, fuel);
        };
        let burnt = self.admit(dst, base.size + Int::Small(factor).size(), fuel)?;
        self.registers.copy(dst, base).multiply(factor);
        self.registers.adopt_storage(dst);
        Some(burnt)
    }

    #[inline(never)]
    fn short_division(
        &mut self,
        dst: Reg,
        a: Value,
        operator: Operator,
        b: Value,
        fuel: i64,
    ) -> Option<u64> {
        match (self.registers.held(a), operator, self.value(b)) {
            (_, _, divisor) if divisor.is_zero() => None,
            (Some(base), Operator::Divide, divisor)
                if let Some(exponent) = divisor.exponent_of_two() =>
            {
                let burnt = self.admit(dst, base.size, fuel)?;
                self.registers.copy(dst, base).shift_right(exponent);
                self.registers.adopt_storage(dst);
                Some(burnt)
            }
            (Some(base), _, Int::Small(divisor @ 1..)) if self.value(a).sign() == Sign::Plus => {
                let burnt = self.admit(dst, base.size, fuel)?;
                self.divide_by_word(dst, base, operator, divisor as u64);
                Some(burnt)
            }
            // A sum of residues is often one already.
            (Some(base), Operator::Modulo, Int::Big(Sign::Plus, modulus))
                if let Int::Big(Sign::Plus, dividend) = self.value(a)
                    && base.size <= SHORT_BITS
                    && dividend < modulus =>
            {
                self.short_copy(dst, a, fuel)
            }
            _ => self.in_limbs(dst, a, operator, b, fuel),
        }
    }

    /// The quotient or the remainder of a positive number, which need not be loaded first.
    #[inline(always)]
    fn divide_by_word(&mut self, dst: Reg, dividend: Held, operator: Operator, divisor: u64) {
        let limbs = self.registers.big(dividend).magnitude.iter_u64_digits();
        if operator == Operator::Modulo {
            let remainder = divide_by_limb(limbs, divisor, |_, _| {});
            return self.registers.set_double(dst, (remainder as i64).into());
        }
        let halves = &mut self.buffers.halves;
        halves.resize(2 * limbs.len(), 0);
        let pairs = halves.as_chunks_mut().0;
        divide_by_limb(limbs, divisor, |place, limb| {
            pairs[place] = [limb as u32, (limb >> 32) as u32]
        });
        let storage = self.registers.storage(dst);
        storage.magnitude.assign_from_slice(halves);
        storage.sign = Sign::Plus;
        self.registers.adopt_storage(dst);
    }

    #[inline(never)]
    fn in_limbs(
        &mut self,
        dst: Reg,
        a: Value,
        operator: Operator,
        b: Value,
        fuel: i64,
    ) -> Option<u64> {
        let (a_size, b_size) = (self.value(a).size(), self.value(b).size());
        let burnt = self.admit(dst, Cost::result_size(a_size, operator, b_size), fuel)?;
        let value = |value| self.registers.get(value, &self.module.declarations.constants);
        let Buffers { left, right, result, .. } = &mut self.buffers;
        let is_in_place = !matches!(operator, Operator::Multiply | Operator::Divide);
        if is_in_place { &mut *result } else { &mut *left }.load(value(a));
        right.load(value(b));
        match operator {
            Operator::Multiply => result.set_product(left, right),
            Operator::Divide => left.divide(right, result),
            Operator::Modulo => result.divide(right, left),
            Operator::Subtract => result.add(right.negate()),
            _ => result.add(right),
        }
        self.store_result(dst);
        Some(burnt)
    }

    #[inline(never)]
    fn short_multiply_modulo(&mut self, dst: Reg, operands: [Value; 4], fuel: i64) -> Option<u64> {
        let [a, b, addend, modulus] = operands;
        let value = |value| self.value(value);
        let numbers = [value(a), value(b), value(addend), value(modulus)];
        (!numbers[3].is_zero()).then_some(())?;
        let burnt = self.admit(dst, Cost::of_multiply_modulo(numbers).bits, fuel)?;

        let value = |value| self.registers.get(value, &self.module.declarations.constants);
        let Buffers { left, right, result, .. } = &mut self.buffers;
        left.load(value(a));
        right.load(value(b));
        result.set_product(left, right);
        if addend != 0.into() {
            right.load(value(addend));
            result.add(right);
        }
        right.load(value(modulus));
        result.divide(right, left);
        self.store_result(dst);
        Some(burnt)
    }

    #[inline(always)]
    fn store_result(&mut self, dst: Reg) {
        let Buffers { result, halves, .. } = &mut self.buffers;
        match result.to_double() {
            Some(number) => self.registers.set_double(dst, number),
            None => {
                result.write_to(self.registers.storage(dst), halves);
                self.registers.adopt_storage(dst);
            }
        }
    }
}
