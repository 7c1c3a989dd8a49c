//! Integers of two words and a sign: enough for the product of any two 64-bit numbers.
//!
//! The state of a hash or a random generator changes its size and its sign at random, so the common
//! operations do not branch on either. Each gives `None` for a fault, or for a result that it
//! cannot hold.

use std::cmp::Ordering;
use std::hint::select_unpredictable;

use num_bigint::{BigUint, Sign};

use super::Word;
use crate::bytecode::Operator;

/// An integer from −2^128 to 2^128 − 1, in two's complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Double {
    /// The 129th bit, which is worth −2^128.
    pub is_negative: bool,
    pub bits: u128,
}

impl From<i64> for Double {
    #[inline(always)]
    fn from(number: i64) -> Self {
        Self { is_negative: number < 0, bits: number as u128 }
    }
}

impl Ord for Double {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        (other.is_negative, self.bits).cmp(&(self.is_negative, other.bits))
    }
}

impl PartialOrd for Double {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Double {
    pub const ZERO: Self = Self::unsigned(0);
    pub(super) const MIN: Self = Self { is_negative: true, bits: 0 };

    #[inline(always)]
    const fn unsigned(bits: u128) -> Self {
        Self { is_negative: false, bits }
    }

    #[inline(always)]
    pub(super) fn from_magnitude(magnitude: u128, negate: bool) -> Self {
        let bits = select_unpredictable(negate, magnitude.wrapping_neg(), magnitude);
        Self { is_negative: negate & (magnitude != 0), bits }
    }

    #[inline(always)]
    pub fn of(sign: Sign, magnitude: &BigUint) -> Option<Self> {
        let (mut limbs, is_negative) = (magnitude.iter_u64_digits(), sign == Sign::Minus);
        if limbs.len() > 2 {
            return (limbs.len() == 3 && is_negative && limbs.eq([0, 0, 1])).then_some(Self::MIN);
        }
        let (low, high) = (limbs.next().unwrap_or(0), limbs.next().unwrap_or(0));
        Some(Self::from_magnitude(join(low, high), is_negative))
    }

    /// What a register's word is while it holds this: the number if it is small, or else a mark.
    #[inline(always)]
    pub fn word(self) -> Word {
        let sign = self.sign_mask();
        let is_small = (self.bits ^ sign) >> 62 == 0;
        Word(select_unpredictable(is_small, (self.bits as i64) << 1, Word::DOUBLE.0 | sign as i64))
    }

    /// All ones if the number is negative, and otherwise zero.
    #[inline(always)]
    fn sign_mask(self) -> u128 {
        -i128::from(self.is_negative) as u128
    }

    /// The magnitude, unless it is 2^128.
    #[inline(always)]
    pub fn magnitude(self) -> Option<u128> {
        (self.bits ^ self.sign_mask()).checked_add(self.is_negative.into())
    }

    /// The magnitude in base 2^64, lowest first.
    pub fn magnitude_limbs(self) -> [u64; 3] {
        self.magnitude().map_or([0, 0, 1], |it| [it as u64, (it >> 64) as u64, 0])
    }

    /// The magnitude in base 2^32, as `num-bigint` takes it.
    pub fn magnitude_halves(self) -> [u32; 5] {
        let limbs = self.magnitude_limbs();
        std::array::from_fn(|place| (limbs[place / 2] >> (place % 2 * 32)) as u32)
    }

    /// `n`, if this is 2^n.
    #[inline(always)]
    pub fn exponent_of_two(self) -> Option<u32> {
        let is_power = self > Self::ZERO && self.bits & (self.bits - 1) == 0;
        is_power.then(|| self.bits.trailing_zeros())
    }

    /// The remainder by 2^`exponent`, which is at most 2^128.
    #[inline(always)]
    pub fn masked(bits: u128, exponent: u32) -> Self {
        Self::unsigned(bits & !u128::MAX.unbounded_shl(exponent))
    }

    /// The quotient by 2^`exponent`.
    #[inline(always)]
    pub fn shifted_right(self, exponent: u32) -> Self {
        let sign = self.sign_mask();
        Self { bits: (self.bits ^ sign).unbounded_shr(exponent) ^ sign, ..self }
    }

    #[inline(always)]
    pub fn apply(self, operator: Operator, b: Self) -> Option<Self> {
        match operator {
            Operator::Add => self.add(b),
            Operator::Subtract => self.subtract(b),
            Operator::Multiply => self.multiply(b),
            Operator::Divide => self.divide(b),
            Operator::Modulo => self.modulo(b),
            Operator::Power => self.power(b),
            Operator::Minimum => Some(self.min(b)),
            Operator::Or => Some(Self {
                is_negative: self.is_negative | b.is_negative,
                bits: self.bits | b.bits,
            }),
            Operator::Distance => self.max(b).subtract(self.min(b)),
            Operator::Monus => self.max(b).subtract(b),
        }
    }

    /// The number `top` · 2^128 + `bits`, if that is a double.
    #[inline(always)]
    fn with_top(bits: u128, top: i8) -> Option<Self> {
        matches!(top, -1 | 0).then_some(Self { is_negative: top != 0, bits })
    }

    #[inline(always)]
    fn add(self, b: Self) -> Option<Self> {
        let (bits, carry) = self.bits.overflowing_add(b.bits);
        Self::with_top(bits, i8::from(carry) - i8::from(self.is_negative) - i8::from(b.is_negative))
    }

    #[inline(always)]
    fn subtract(self, b: Self) -> Option<Self> {
        let (bits, borrow) = self.bits.overflowing_sub(b.bits);
        Self::with_top(
            bits,
            i8::from(b.is_negative) - i8::from(self.is_negative) - i8::from(borrow),
        )
    }

    #[inline(always)]
    fn multiply(self, b: Self) -> Option<Self> {
        let magnitude = self.magnitude()?.checked_mul(b.magnitude()?)?;
        Some(Self::from_magnitude(magnitude, self.is_negative != b.is_negative))
    }

    #[inline(always)]
    fn divide(self, b: Self) -> Option<Self> {
        let dividend = if b.is_negative { Self::ZERO.subtract(self)? } else { self };
        Some(dividend.divide_by_unsigned(b.magnitude()?)?.0)
    }

    #[inline(always)]
    fn modulo(self, b: Self) -> Option<Self> {
        let remainder = self.divide_by_unsigned(b.magnitude()?)?.1;
        if b.is_negative && remainder != Self::ZERO { remainder.add(b) } else { Some(remainder) }
    }

    /// The quotient, rounded down, and the remainder.
    ///
    /// Inverting the bits of a negative number n gives −1 − n. If that is q·d + r, then n is
    /// (−1 − q)·d + (d − 1 − r), so inverting the results as well rounds down.
    #[inline(always)]
    fn divide_by_unsigned(self, divisor: u128) -> Option<(Self, Self)> {
        let sign = self.sign_mask();
        let dividend = self.bits ^ sign;
        let (quotient, remainder) = if divisor & divisor.checked_sub(1)? == 0 {
            (dividend >> divisor.trailing_zeros(), dividend & (divisor - 1))
        } else if let Ok(divisor) = u64::try_from(divisor) {
            let (quotient, remainder) =
                divide_two_limbs(dividend as u64, (dividend >> 64) as u64, divisor);
            (quotient, remainder.into())
        } else {
            (dividend / divisor, dividend % divisor)
        };
        let remainder = Self::unsigned((remainder ^ sign).wrapping_add(divisor & sign));
        Some((Self { bits: quotient ^ sign, ..self }, remainder))
    }

    fn power(self, exponent: Self) -> Option<Self> {
        let exponent = u32::try_from(exponent.bits).ok().filter(|_| !exponent.is_negative)?;
        let magnitude = match self.magnitude()? {
            2 => 1u128.checked_shl(exponent)?,
            base => base.checked_pow(exponent)?,
        };
        Some(Self::from_magnitude(magnitude, self.is_negative && exponent % 2 == 1))
    }

    /// The remainder of `self * b + addend`.
    #[inline(always)]
    pub fn multiply_modulo(self, b: Self, addend: Self, modulus: Self) -> Option<Self> {
        match modulus.exponent_of_two() {
            Some(exponent) => Some(self.multiply_masked(b, addend, exponent)),
            None => self.multiply(b)?.add(addend)?.modulo(modulus),
        }
    }

    /// The remainder of `self * b + addend` by 2^`exponent`. It depends only on the low bits of the
    /// operands, so the product may overflow.
    #[inline(always)]
    pub fn multiply_masked(self, b: Self, addend: Self, exponent: u32) -> Self {
        Self::masked(self.bits.wrapping_mul(b.bits).wrapping_add(addend.bits), exponent)
    }

    /// The remainder of a power, by squaring once for each bit of the exponent.
    pub fn power_modulo(self, exponent: Self, modulus: Self) -> Option<Self> {
        if exponent.is_negative {
            return None;
        }
        // One division is quicker than many, if the power fits.
        if let Some(power) = self.power(exponent) {
            return power.modulo(modulus);
        }
        let (base, mut result) = (self.modulo(modulus)?, Self::unsigned(1).modulo(modulus)?);
        for bit in (0..u128::BITS - exponent.bits.leading_zeros()).rev() {
            result = result.multiply_modulo(result, Self::ZERO, modulus)?;
            if exponent.bits >> bit & 1 == 1 {
                result = result.multiply_modulo(base, Self::ZERO, modulus)?;
            }
        }
        Some(result)
    }
}

#[inline(always)]
pub(super) fn join(low: u64, high: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

/// The quotient and the remainder by a divisor that is not zero.
#[inline(always)]
pub(crate) fn divide_two_limbs(low: u64, high: u64, divisor: u64) -> (u128, u64) {
    let (above, high) = if high < divisor { (0, high) } else { (high / divisor, high % divisor) };
    let (below, remainder) = divide_limb(low, high, divisor);
    (join(below, above), remainder)
}

/// One step of a long division. `high` must be below the divisor, so that the quotient is one limb.
#[inline(always)]
pub(super) fn divide_limb(low: u64, high: u64, divisor: u64) -> (u64, u64) {
    assert!(high < divisor, "the quotient fits in a limb");
    #[cfg(target_arch = "x86_64")]
    {
        // Rust would call a library's general division, which takes twice as long.
        let (quotient, remainder);
        // SAFETY: `div` traps only if the quotient does not fit, which the assertion rules out.
        unsafe {
            std::arch::asm!(
                "div {}",
                in(reg) divisor,
                inout("rax") low => quotient,
                inout("rdx") high => remainder,
                options(pure, nomem, nostack),
            );
        }
        (quotient, remainder)
    }
    #[cfg(not(target_arch = "x86_64"))]
    {
        let quotient = (join(low, high) / u128::from(divisor)) as u64;
        (quotient, low.wrapping_sub(quotient.wrapping_mul(divisor)))
    }
}
