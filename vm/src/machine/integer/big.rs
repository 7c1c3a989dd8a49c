//! A big integer that is changed in place.

use std::mem::take;

use num_bigint::{BigInt, BigUint, Sign};
use num_traits::Zero;

use super::Int;

/// The two parts of a `BigInt`. That type moves itself out and back in every operation, which takes
/// longer than adding a few limbs, and does not lend out its magnitude for changing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Big {
    /// Any sign will do for a magnitude of zero.
    pub sign: Sign,
    pub magnitude: BigUint,
}

impl Default for Big {
    fn default() -> Self {
        Self { sign: Sign::NoSign, magnitude: BigUint::ZERO }
    }
}

impl From<BigInt> for Big {
    fn from(number: BigInt) -> Self {
        let (sign, magnitude) = number.into_parts();
        Self { sign, magnitude }
    }
}

impl From<Int<'_>> for Big {
    fn from(number: Int<'_>) -> Self {
        Self { sign: number.sign(), magnitude: number.magnitude().into_owned() }
    }
}

impl Big {
    #[inline(always)]
    pub fn as_int(&self) -> Int<'_> {
        Int::Big(if self.magnitude.is_zero() { Sign::NoSign } else { self.sign }, &self.magnitude)
    }

    #[inline(always)]
    pub fn assign(&mut self, source: &Self) {
        self.sign = source.sign;
        self.magnitude.clone_from(&source.magnitude);
    }

    /// Adds `other`, or subtracts it.
    #[inline(always)]
    pub fn add(&mut self, other: Int<'_>, is_sum: bool) {
        let sign = if is_sum { other.sign() } else { -other.sign() };
        let has_two_limbs = self.magnitude.iter_u64_digits().len() > 1;
        match other {
            Int::Big(_, magnitude) => self.add_parts(sign, magnitude),
            Int::Small(word) if sign == self.sign => self.magnitude += word.unsigned_abs(),
            Int::Small(word) if has_two_limbs => self.magnitude -= word.unsigned_abs(),
            _ => self.add_double(sign, other),
        }
    }

    #[inline(always)]
    fn add_parts(&mut self, sign: Sign, magnitude: &BigUint) {
        if sign == self.sign {
            self.magnitude += magnitude;
        } else if self.magnitude >= *magnitude {
            self.magnitude -= magnitude;
        } else {
            *self = Self { sign, magnitude: magnitude - take(&mut self.magnitude) };
        }
    }

    fn add_double(&mut self, sign: Sign, other: Int<'_>) {
        match other.to_double().and_then(|double| double.magnitude()) {
            Some(size) if sign == self.sign => self.magnitude += size,
            Some(size) if self.magnitude.bits() > 128 => self.magnitude -= size,
            _ => self.add_parts(sign, &other.magnitude()),
        }
    }

    #[inline(always)]
    pub fn multiply(&mut self, factor: i64) {
        self.magnitude *= factor.unsigned_abs();
        if factor < 0 {
            self.sign = -self.sign;
        }
    }

    /// Divides by 2^`exponent`, rounding down.
    #[inline]
    pub fn shift_right(&mut self, exponent: u64) {
        let is_inexact = || self.magnitude.trailing_zeros().is_some_and(|zeros| zeros < exponent);
        let grows = self.sign == Sign::Minus && is_inexact();
        self.magnitude >>= exponent;
        if grows {
            self.magnitude += 1u8;
        }
    }
}
