//! Unbounded integers, in three sizes, and the arithmetic of each.
//!
//! | Size | Range | Is kept as | Computed by |
//! |---|---|---|---|
//! | Small | 63 bits | A [`Word`] | The processor |
//! | Double | −2^128 to 2^128 − 1 | A [`Double`] | `double.rs`, which never allocates |
//! | Big | Any | A [`Big`], which is a `BigUint` and a sign | Itself in place, [`Limbs`], or [`long`] |

mod big;
mod blocks;
mod dashu;
mod double;
mod limbs;
pub(super) mod long;
mod space;
#[cfg(test)]
mod tests;
mod word;

use std::borrow::Cow;
use std::cmp::Ordering;

use num_bigint::{BigInt, BigUint, Sign};

pub(crate) use big::Big;
pub(crate) use double::{Double, divide_two_limbs};
pub(super) use limbs::{Limbs, divide_by_limb};
pub(super) use space::{QUICK_DECIMAL_PEAK, Room, Space};
pub(crate) use word::Word;

use crate::bytecode::Value;

/// A big integer of up to this many bits is *short*, and any other is *long*.
pub(super) const SHORT_BITS: u64 = 8192;

/// An integer, wherever it is kept.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Int<'a> {
    Small(i64),
    Double(Double),
    /// Its magnitude is at least 2^128, except while it is being made.
    Big(Sign, &'a BigUint),
}

impl<'a> Int<'a> {
    /// A number in the least size that holds it.
    pub fn of(number: &'a BigInt) -> Self {
        let big = Self::Big(number.sign(), number.magnitude());
        big.to_double().map_or(big, Self::from)
    }

    /// What an operand is worth, unless it is a register.
    pub fn of_constant(value: Value, constants: &'a [BigInt]) -> Option<Self> {
        match value {
            Value::Reg(_) => None,
            Value::Small(number) => Some(Self::Small(number.into())),
            Value::Constant(index) => Some(Self::of(&constants[index as usize])),
        }
    }

    #[inline(always)]
    pub fn to_double(self) -> Option<Double> {
        match self {
            Self::Small(number) => Some(number.into()),
            Self::Double(number) => Some(number),
            Self::Big(sign, magnitude) => Double::of(sign, magnitude),
        }
    }

    pub fn magnitude(self) -> Cow<'a, BigUint> {
        Cow::Owned(match self {
            Self::Small(number) => number.unsigned_abs().into(),
            Self::Double(number) => BigUint::from_slice(&number.magnitude_halves()),
            Self::Big(_, magnitude) => return Cow::Borrowed(magnitude),
        })
    }

    pub fn to_big(self) -> BigInt {
        BigInt::from_biguint(self.sign(), self.magnitude().into_owned())
    }

    /// Sets `storage` to this integer. For a double, that allocates only if it has too little room.
    pub fn write_to(self, storage: &mut BigInt) {
        match self {
            Self::Double(number) => {
                let halves = &number.magnitude_halves()[..self.bits().div_ceil(32) as usize];
                storage.assign_from_slice(self.sign(), halves);
            }
            _ => *storage = self.to_big(),
        }
    }

    /// The low bits, in two's complement.
    pub fn low_bits(self) -> u128 {
        match self {
            Self::Small(number) => number as u128,
            Self::Double(number) => number.bits,
            Self::Big(sign, number) => {
                let limbs = number.iter_u64_digits().take(2).zip([0, 64]);
                let magnitude =
                    limbs.fold(0, |bits, (limb, shift)| bits | u128::from(limb) << shift);
                if sign == Sign::Minus { magnitude.wrapping_neg() } else { magnitude }
            }
        }
    }

    /// The bits of the magnitude.
    pub fn bits(self) -> u64 {
        match self {
            Self::Small(number) => (u64::BITS - number.unsigned_abs().leading_zeros()).into(),
            Self::Double(number) => {
                number.magnitude().map_or(129, |it| (u128::BITS - it.leading_zeros()).into())
            }
            Self::Big(_, magnitude) => magnitude.bits(),
        }
    }

    /// The bits of the limbs that the magnitude fills. That is quicker to find than its own bits.
    #[inline(always)]
    pub fn size(self) -> u64 {
        match self {
            Self::Small(_) => 64,
            Self::Double(Double::MIN) => 192,
            Self::Double(_) => 128,
            Self::Big(_, magnitude) => 64 * magnitude.iter_u64_digits().len() as u64,
        }
    }

    #[inline(always)]
    pub fn sign(self) -> Sign {
        let against_zero = match self {
            Self::Small(number) => number.cmp(&0),
            Self::Double(number) => number.cmp(&Double::ZERO),
            Self::Big(sign, _) => return sign,
        };
        match against_zero {
            Ordering::Less => Sign::Minus,
            Ordering::Equal => Sign::NoSign,
            Ordering::Greater => Sign::Plus,
        }
    }

    #[inline(always)]
    pub fn is_zero(self) -> bool {
        self.sign() == Sign::NoSign
    }

    /// `n`, if this is 2^n.
    #[inline(always)]
    pub fn exponent_of_two(self) -> Option<u64> {
        match self {
            Self::Big(Sign::Plus, magnitude) => {
                let (mut limbs, top) =
                    (magnitude.iter_u64_digits(), magnitude.iter_u64_digits().next_back()?);
                let below = limbs.len() - 1;
                let is_power = top.is_power_of_two() && limbs.position(|it| it != 0) == Some(below);
                is_power.then(|| 64 * below as u64 + u64::from(top.trailing_zeros()))
            }
            Self::Big(..) => None,
            _ => self.to_double()?.exponent_of_two().map(u64::from),
        }
    }

    /// `n`, if an operand is the constant 2^n, and that is small.
    pub fn small_exponent_of_two(value: Value, constants: &'a [BigInt]) -> Option<u32> {
        match Self::of_constant(value, constants)? {
            Self::Small(number @ 1..) if number.count_ones() == 1 => Some(number.ilog2()),
            _ => None,
        }
    }

    pub fn compare(self, other: Self) -> Ordering {
        match (self, other) {
            (Self::Small(a), Self::Small(b)) => a.cmp(&b),
            (Self::Big(Sign::Minus, a), Self::Big(Sign::Minus, b)) => b.cmp(a),
            (Self::Big(Sign::Plus, a), Self::Big(Sign::Plus, b)) => a.cmp(b),
            _ => match (self.to_double(), other.to_double()) {
                (Some(a), Some(b)) => a.cmp(&b),
                // A number that is no double lies beyond them all, on the side of its sign.
                (None, _) => self.sign().cmp(&Sign::NoSign),
                (_, None) => Sign::NoSign.cmp(&other.sign()),
            },
        }
    }

    /// The bytes that a big integer of `bits` bits takes beyond its word.
    #[inline(always)]
    pub const fn heap_size(bits: u64) -> u64 {
        bits / 8 + 2 * size_of::<BigInt>() as u64
    }

    pub fn decimal(self) -> String {
        self.decimal_within(Room::UNLIMITED)
    }

    pub(super) fn decimal_within(self, room: Room) -> String {
        match self {
            Self::Small(number) => number.to_string(),
            Self::Double(Double { is_negative: false, bits }) => bits.to_string(),
            _ => long::decimal(self, room),
        }
    }

    /// Decimal, or its size if that would be too long to read.
    pub fn brief(self) -> String {
        match self.bits() {
            ..=256 => self.decimal(),
            bits => format!("{}<{bits} bits>", if self.sign() == Sign::Minus { "-" } else { "" }),
        }
    }
}

impl From<Double> for Int<'_> {
    fn from(number: Double) -> Self {
        match number.word() {
            word if word.is_small() => Self::Small(word.payload()),
            _ => Self::Double(number),
        }
    }
}
