//! Operators and relations, and what they mean. The compiler folds constants with these
//! functions, and the faster arithmetic of the machine is tested against them.

use std::cmp::Ordering;
use std::fmt::{self, Display};
use std::str::FromStr;

use num_bigint::{BigInt, BigUint, Sign};
use num_integer::Integer;
use num_traits::{Pow, Signed, Zero};

use super::operand::Operand;
use super::wire::{Reader, Writer};

/// Declares an enum that is encoded as one byte, its variant's place in the list.
macro_rules! words {
    ($(#[$doc:meta])* $name:ident { $($(#[$meaning:meta])* $variant:ident $word:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $name {
            $($(#[$meaning])* $variant,)+
        }

        impl $name {
            /// Every variant, in the order of their encodings.
            pub const ALL: &[Self] = &[$(Self::$variant),+];
        }

        impl Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(match self { $(Self::$variant => $word,)+ })
            }
        }

        impl FromStr for $name {
            type Err = ();
            fn from_str(word: &str) -> Result<Self, ()> {
                match word {
                    $($word => Ok(Self::$variant),)+
                    _ => Err(()),
                }
            }
        }

        impl Operand for $name {
            fn encode(&self, out: &mut Writer) {
                out.byte(*self as u8);
            }
            fn decode(input: &mut Reader<'_>) -> Option<Self> {
                Self::ALL.get(usize::from(input.byte()?)).copied()
            }
        }
    };
}

words! {
    /// A function of two unbounded integers.
    Operator {
        /// The sum.
        Add "+",
        /// The difference.
        Subtract "-",
        /// The product.
        Multiply "*",
        /// The quotient, rounded down. Faults on a zero divisor.
        Divide "/",
        /// The remainder, with the divisor's sign. Faults on a zero divisor.
        Modulo "%",
        /// The power. Faults on a negative exponent; `0 ** 0` is 1.
        Power "**",
        /// The smaller of the two.
        Minimum "min",
        /// The bitwise or, in two's complement.
        Or "|",
        /// The absolute value of the difference.
        Distance "distance",
        /// The difference, or 0 where that is negative.
        Monus "monus",
    }
}

words! {
    /// A comparison of two unbounded integers.
    Relation {
        /// Equal.
        Equal "==",
        /// Not equal.
        NotEqual "!=",
        /// Less.
        Less "<",
        /// Less or equal.
        LessOrEqual "<=",
        /// Greater.
        Greater ">",
        /// Greater or equal.
        GreaterOrEqual ">=",
    }
}

words! {
    /// An end of a tape, or of a cell's range.
    Side {
        /// The left end, or the smallest value.
        Low "low",
        /// The right end, or the largest value.
        High "high",
    }
}

/// Why an operator has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArithmeticError {
    /// The divisor is zero.
    DivisionByZero,
    /// The exponent is negative.
    NegativeExponent,
}

impl Operator {
    /// Whether some right operand makes this operator fault.
    pub fn can_fault(self) -> bool {
        matches!(self, Self::Divide | Self::Modulo | Self::Power)
    }

    /// The result, unless it overflows a machine word or is a fault.
    #[inline]
    pub fn on_words(self, a: i64, b: i64) -> Option<i64> {
        match self {
            Self::Add => a.checked_add(b),
            Self::Subtract => a.checked_sub(b),
            Self::Multiply => a.checked_mul(b),
            Self::Divide => a.checked_div(b).map(|_| Integer::div_floor(&a, &b)),
            Self::Modulo => a.checked_rem(b).map(|_| Integer::mod_floor(&a, &b)),
            Self::Power => a.checked_pow(b.try_into().ok()?),
            Self::Minimum => Some(a.min(b)),
            Self::Or => Some(a | b),
            Self::Distance => a.checked_sub(b)?.checked_abs(),
            Self::Monus => Some(a.checked_sub(b)?.max(0)),
        }
    }

    /// The fault that a right operand of this sign causes, if any.
    pub fn check(self, right: Sign) -> Result<(), ArithmeticError> {
        match (self, right) {
            (Self::Divide | Self::Modulo, Sign::NoSign) => Err(ArithmeticError::DivisionByZero),
            (Self::Power, Sign::Minus) => Err(ArithmeticError::NegativeExponent),
            _ => Ok(()),
        }
    }

    /// An upper bound on the bits of the result, cheap enough to ask before computing it.
    pub fn result_bits(self, a: &BigInt, b: &BigInt) -> u64 {
        match self {
            Self::Multiply => a.bits() + b.bits(),
            Self::Power => bits_of_power(a.magnitude(), b.try_into().ok()),
            _ => a.bits().max(b.bits()) + 1,
        }
    }

    /// The result, built in `a`'s storage where the operator allows it.
    ///
    /// The caller has seen [`check`](Self::check) pass and has room for
    /// [`result_bits`](Self::result_bits).
    pub fn on_bigs(self, a: BigInt, b: &BigInt) -> BigInt {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => match i64::try_from(b) {
                Ok(word) => a * word,
                Err(_) => a * b,
            },
            Self::Divide => a.div_floor(b),
            Self::Modulo => a.mod_floor(b),
            Self::Power => Pow::pow(a, b.magnitude()),
            Self::Minimum if a <= *b => a,
            Self::Minimum => b.clone(),
            Self::Or => a | b,
            Self::Distance => BigInt::from((a - b).into_parts().1),
            Self::Monus => Some(a - b).filter(Signed::is_positive).unwrap_or_else(BigInt::zero),
        }
    }
}

/// An upper bound on the bits of a power. An exponent of `None` is one of more than 64 bits.
pub(crate) fn bits_of_power(base: &BigUint, exponent: Option<u64>) -> u64 {
    if base.bits() <= 1 {
        return 1;
    }
    // The ceiling of the base's logarithm, which is exact for a power of two.
    let per_factor = base.bits() - u64::from(base.count_ones() == 1);
    exponent.map_or(u64::MAX, |times| times.saturating_mul(per_factor).saturating_add(1))
}

/// The inverse of an odd number modulo 2^64, by Newton's method: each round doubles the right bits.
pub fn odd_inverse(odd: i64) -> i64 {
    (0..5).fold(odd, |guess, _| guess.wrapping_mul(2i64.wrapping_sub(odd.wrapping_mul(guess))))
}

impl Side {
    /// The end that a step of `distance` goes towards.
    pub fn of(distance: i64) -> Self {
        if distance < 0 { Self::Low } else { Self::High }
    }

    /// Whether steps towards this side take `value` to zero, or it is there already.
    pub fn leads_to_zero(self, value: i128) -> bool {
        if self == Self::Low { value >= 0 } else { value <= 0 }
    }
}

impl Relation {
    /// Whether the relation holds between two values that compare so.
    #[inline]
    pub fn holds(self, ordering: Ordering) -> bool {
        match self {
            Self::Equal => ordering.is_eq(),
            Self::NotEqual => ordering.is_ne(),
            Self::Less => ordering.is_lt(),
            Self::LessOrEqual => ordering.is_le(),
            Self::Greater => ordering.is_gt(),
            Self::GreaterOrEqual => ordering.is_ge(),
        }
    }

    /// The relation that holds exactly when this one does not.
    #[must_use]
    pub fn negated(self) -> Self {
        match self {
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::Less => Self::GreaterOrEqual,
            Self::LessOrEqual => Self::Greater,
            Self::Greater => Self::LessOrEqual,
            Self::GreaterOrEqual => Self::Less,
        }
    }

    /// The same relation with its operands exchanged.
    #[must_use]
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            symmetric => symmetric,
        }
    }
}
