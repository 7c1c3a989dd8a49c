//! Unbounded integers in one machine word.

use std::borrow::Cow;
use std::cmp::Ordering;

use num_bigint::{BigInt, Sign};

use crate::bytecode::SmallSet;

/// A small integer shifted left by one, or an odd mark that stands for a big one kept elsewhere.
///
/// Two small words add, subtract and compare as they are, and overflow exactly when the result is
/// not small.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct Word(pub i64);

impl Word {
    /// The word for `number`, if that fits in 63 bits.
    #[inline(always)]
    pub fn small(number: i64) -> Option<Self> {
        number.checked_add(number).map(Self)
    }

    /// The word for `number`, if that fits in 63 bits.
    pub fn shrunk(number: &BigInt) -> Option<Self> {
        i64::try_from(number).ok().and_then(Self::small)
    }

    /// The mark for the big integer that its owner keeps under `key`.
    pub fn mark(key: usize) -> Self {
        Self((key as i64) << 1 | 1)
    }

    #[inline(always)]
    pub fn is_small(self) -> bool {
        self.0 & 1 == 0
    }

    /// The small integer, or the key of a mark.
    #[inline(always)]
    pub fn payload(self) -> i64 {
        self.0 >> 1
    }

    /// The integer if it is not negative, and otherwise a number of at least 2^62.
    #[inline(always)]
    pub fn as_index(self) -> u64 {
        // A mark's low bit comes round to the top, so one comparison rules out both.
        (self.0 as u64).rotate_right(1)
    }

    /// The integer, if it is from 0 to 255.
    #[inline(always)]
    pub fn as_byte(self) -> Option<u8> {
        self.as_index().try_into().ok()
    }

    #[inline(always)]
    pub fn is_in(self, set: &SmallSet) -> bool {
        self.as_byte().is_some_and(|byte| set.contains(byte))
    }
}

impl From<i32> for Word {
    #[inline(always)]
    fn from(number: i32) -> Self {
        Self(i64::from(number) << 1)
    }
}

/// An integer, wherever it is kept.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Int<'a> {
    Small(i64),
    Big(&'a BigInt),
}

impl<'a> Int<'a> {
    pub fn to_big(self) -> Cow<'a, BigInt> {
        match self {
            Self::Small(number) => Cow::Owned(number.into()),
            Self::Big(number) => Cow::Borrowed(number),
        }
    }

    /// The low bits, in two's complement.
    pub fn low_bits(self) -> u128 {
        match self {
            Self::Small(number) => number as u128,
            Self::Big(number) => {
                let digits = number.iter_u64_digits().take(2).zip([0, 64]);
                let magnitude =
                    digits.fold(0, |bits, (digit, shift)| bits | u128::from(digit) << shift);
                if number.sign() == Sign::Minus { magnitude.wrapping_neg() } else { magnitude }
            }
        }
    }

    /// The bits of the magnitude.
    pub fn bits(self) -> u64 {
        match self {
            Self::Small(number) => (u64::BITS - number.unsigned_abs().leading_zeros()).into(),
            Self::Big(number) => number.bits(),
        }
    }

    pub fn is_zero(self) -> bool {
        self.compare(Self::Small(0)).is_eq()
    }

    pub fn compare(self, other: Self) -> Ordering {
        match (self, other) {
            (Self::Small(a), Self::Small(b)) => a.cmp(&b),
            _ => self.to_big().cmp(&other.to_big()),
        }
    }

    /// The bytes that a big integer of `bits` bits takes beyond its word.
    pub fn heap_size(bits: u64) -> u64 {
        bits / 8 + 2 * size_of::<BigInt>() as u64
    }

    /// Decimal, or its size if that would be too long to read.
    pub fn brief(self) -> String {
        match self {
            Self::Big(number) if number.bits() > 256 => {
                let sign = if number.sign() == Sign::Minus { "-" } else { "" };
                format!("{sign}<{} bits>", number.bits())
            }
            _ => self.to_big().to_string(),
        }
    }
}
