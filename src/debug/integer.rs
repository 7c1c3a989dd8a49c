//! The numbers that a debugger reads and writes.

use std::fmt;

use num_bigint::{BigInt, BigUint, Sign};
use num_traits::{Pow, ToPrimitive};

/// A number with more digits than this is abridged, to this many at each end.
const MAX_DIGITS: u64 = 80;
const DIGITS_SHOWN: u32 = 20;
/// The precision with which a power of ten is estimated.
const MANTISSA_BITS: u64 = 256;

/// An integer of any size. It displays in decimal, and parses from that or from a character such
/// as `'a'`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Integer(pub(super) BigInt);

impl Integer {
    /// The same number, if it fits.
    pub fn to_i128(&self) -> Option<i128> {
        self.0.to_i128()
    }

    /// In decimal if it has at most 80 digits. A longer one is given by its first and last digits
    /// and its length, which are quick to find however large it is.
    pub fn abridged(&self) -> String {
        let magnitude = self.0.magnitude();
        // A number has at least this many digits, and at most two more.
        let least_digits = (magnitude.bits() as f64 * std::f64::consts::LOG10_2) as u64;
        let dropped = least_digits.saturating_sub(u64::from(DIGITS_SHOWN) + 1);
        let first = without_last_digits(magnitude, dropped).to_string();
        let digits = dropped + first.len() as u64;
        if digits <= MAX_DIGITS {
            return self.to_string();
        }
        let sign = if self.0.sign() == Sign::Minus { "-" } else { "" };
        let (width, last) = (DIGITS_SHOWN as usize, magnitude % 10_u128.pow(DIGITS_SHOWN));
        format!("{sign}{first:.width$}…{last:0width$} ({digits} digits)")
    }
}

/// `number` divided by 10 to the power of `digits`.
fn without_last_digits(number: &BigUint, digits: u64) -> BigUint {
    // The power is huge, but a close bound on each side nearly always settles the quotient.
    let [most, least] = [false, true].map(|rounds_up| {
        let (mut mantissa, mut shift) = (BigUint::from(1u8), 0);
        for bit in (0..u64::BITS - digits.leading_zeros()).rev() {
            mantissa = &mantissa * &mantissa * if digits >> bit & 1 == 1 { 10u8 } else { 1 };
            let excess = mantissa.bits().saturating_sub(MANTISSA_BITS);
            mantissa = (mantissa >> excess) + u8::from(rounds_up && excess > 0);
            shift = 2 * shift + excess;
        }
        (number >> shift) / mantissa
    });
    if most == least { most } else { number / Pow::pow(BigUint::from(10u8), digits) }
}

impl From<i128> for Integer {
    fn from(number: i128) -> Self {
        Self(number.into())
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&ebc_vm::decimal(&self.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_abridged_number_agrees_with_all_of_its_digits() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in (1..120).chain([500, 4000]) {
            let mixed: String = (1..length).map(|_| random.digit(10)).collect();
            for digits in [format!("7{mixed}"), "9".repeat(length), format!("{:0<length$}", 1)] {
                let expected = match length {
                    ..=80 => digits.clone(),
                    _ => format!("{}…{} ({length} digits)", &digits[..20], &digits[length - 20..]),
                };
                let number: BigInt = digits.parse().unwrap();
                assert_eq!(Integer(-&number).abridged(), format!("-{expected}"));
                assert_eq!(Integer(number).abridged(), expected);
            }
        }
    }
}
