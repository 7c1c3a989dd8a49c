//! Unbounded integers in one machine word.

use crate::bytecode::SmallSet;

/// A small integer shifted left by one, or an odd mark that stands for a larger one kept elsewhere.
///
/// Two small words add, subtract and compare as they are, and overflow exactly when the result is
/// not small.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct Word(pub i64);

impl Word {
    /// In a register, the mark of a big integer.
    pub const BIG: Self = Self(1);
    /// In a register, the mark of a double. That of a negative one has all its bits set, so that
    /// the word of any small integer or double has the sign of its number.
    pub const DOUBLE: Self = Self(3);

    /// The word for `number`, if that fits in 63 bits.
    #[inline(always)]
    pub fn small(number: i64) -> Option<Self> {
        number.checked_add(number).map(Self)
    }

    /// The mark for the integer that the stack keeps under `key`.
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
