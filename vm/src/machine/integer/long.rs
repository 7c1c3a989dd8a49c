//! Arithmetic on integers of any length.
//!
//! `num-bigint` has no multiplication by FFT, so the larger products, powers, quotients and decimal
//! texts are made by `dashu-int`, which has. Converting takes linear time, and they take more.

use dashu_int::ops::DivRem;
use dashu_int::{UBig, Word as Limb};
use num_bigint::{BigUint, Sign};
use num_integer::Integer;
use num_traits::{One, Zero};

use super::{Big, Int};
use crate::bytecode::Operator;

/// From about this many bits on `dashu-int` is the faster, conversions included.
const DASHU_ABOVE: u64 = 2048;

/// What a long product, power or division holds at its peak, as a multiple of its largest number.
pub const ARITHMETIC_PEAK: u64 = 10;
/// The same for a conversion to decimal, whose text alone is 2.4 times the size of the number.
pub const DECIMAL_PEAK: u64 = 20;

#[allow(clippy::useless_conversion, reason = "a limb has 32 bits on some targets")]
fn to_dashu(number: &BigUint) -> UBig {
    let limbs: Vec<Limb> = match Limb::BITS {
        64 => number.iter_u64_digits().map(|limb| limb as Limb).collect(),
        _ => number.iter_u32_digits().map(Limb::from).collect(),
    };
    UBig::from_words(&limbs)
}

#[allow(clippy::unnecessary_cast, reason = "a limb has 32 bits on some targets")]
fn from_dashu(number: UBig) -> BigUint {
    let halves = number.as_words().iter().flat_map(|&limb| {
        std::array::from_fn::<_, { Limb::BITS as usize / 32 }, _>(|i| (limb >> (32 * i)) as u32)
    });
    BigUint::new(halves.collect())
}

/// What [`Operator::on_bigs`] gives, on the same conditions.
pub fn apply(a: Int<'_>, operator: Operator, b: Int<'_>) -> Big {
    let ordered = || if a.compare(b).is_lt() { (a, b) } else { (b, a) };
    match operator {
        Operator::Add | Operator::Subtract => apply_in_place(a.into(), operator, b),
        Operator::Multiply => {
            Big { sign: a.sign() * b.sign(), magnitude: multiply(&a.magnitude(), &b.magnitude()) }
        }
        Operator::Divide if b.exponent_of_two().is_some() => apply_in_place(a.into(), operator, b),
        Operator::Divide => quotient(a, b),
        Operator::Modulo => remainder(a, b),
        Operator::Power => power(a, &b.magnitude()),
        Operator::Minimum => ordered().0.into(),
        Operator::Distance => apply(ordered().1, Operator::Subtract, ordered().0),
        Operator::Monus => apply(ordered().1, Operator::Subtract, b),
        Operator::Or => (a.to_big() | b.to_big()).into(),
    }
}

/// As [`apply`], in the storage of `a` where that is possible.
pub fn apply_in_place(mut a: Big, operator: Operator, b: Int<'_>) -> Big {
    match (operator, b) {
        (Operator::Add | Operator::Subtract, _) => a.add(b, operator == Operator::Add),
        (Operator::Multiply, Int::Small(factor)) => a.multiply(factor),
        (Operator::Divide, _) if let Some(exponent) = b.exponent_of_two() => {
            a.shift_right(exponent)
        }
        _ => return apply(a.as_int(), operator, b),
    }
    a
}

fn multiply(a: &BigUint, b: &BigUint) -> BigUint {
    match a.bits().min(b.bits()) {
        ..=DASHU_ABOVE => a * b,
        _ if a == b => from_dashu(to_dashu(a).sqr()),
        _ => from_dashu(to_dashu(a) * to_dashu(b)),
    }
}

fn divide(a: &BigUint, b: &BigUint) -> (BigUint, BigUint) {
    if b.bits() <= DASHU_ABOVE || a < b {
        return a.div_rem(b);
    }
    let (quotient, remainder) = to_dashu(a).div_rem(to_dashu(b));
    (from_dashu(quotient), from_dashu(remainder))
}

fn quotient(a: Int<'_>, b: Int<'_>) -> Big {
    let (sign, (magnitude, rest)) = (a.sign() * b.sign(), divide(&a.magnitude(), &b.magnitude()));
    Big { sign, magnitude: magnitude + u8::from(sign == Sign::Minus && !rest.is_zero()) }
}

/// By a power of two it is a mask, whose time depends on the modulus alone.
fn remainder(a: Int<'_>, b: Int<'_>) -> Big {
    let (dividend, modulus) = (&*a.magnitude(), &*b.magnitude());
    let rest = match b.exponent_of_two() {
        Some(_) => dividend & (modulus - 1u8),
        None => divide(dividend, modulus).1,
    };
    let is_final = a.sign() == b.sign() || rest.is_zero();
    Big { sign: b.sign(), magnitude: if is_final { rest } else { modulus - rest } }
}

fn sign_of_power(base: Int<'_>, exponent: &BigUint) -> Sign {
    if exponent.is_odd() { base.sign() } else { Sign::Plus }
}

fn power(base: Int<'_>, exponent: &BigUint) -> Big {
    let size = &*base.magnitude();
    // Only the powers of 0 and 1 have room for a larger exponent, and all of those are the same.
    let times = u64::try_from(exponent).unwrap_or(u64::MAX);
    let magnitude = match Int::Big(Sign::Plus, size).exponent_of_two() {
        Some(twos) => BigUint::one() << (twos * times),
        None if size.is_zero() => u8::from(times == 0).into(),
        None => from_dashu(to_dashu(size).pow(times.try_into().unwrap_or(usize::MAX))),
    };
    Big { sign: sign_of_power(base, exponent), magnitude }
}

/// The remainder of `a * b + addend` by a modulus that is not zero.
pub fn multiply_modulo([a, b, addend, modulus]: [Int<'_>; 4]) -> Big {
    let sum = apply_in_place(apply(a, Operator::Multiply, b), Operator::Add, addend);
    remainder(sum.as_int(), modulus)
}

/// The remainder of a power by a modulus that is not zero, by squaring once for each bit of the
/// exponent. It works on magnitudes, so no number on the way is longer than the power itself.
pub fn power_modulo([base, exponent, modulus]: [Int<'_>; 3]) -> Big {
    let (exponent, size) = (&*exponent.magnitude(), &*modulus.magnitude());
    let reduce =
        |it: &BigUint| remainder(Int::Big(Sign::Plus, it), Int::Big(Sign::Plus, size)).magnitude;
    let (factor, mut magnitude) = (reduce(&base.magnitude()), BigUint::one());
    for bit in (0..exponent.bits()).rev() {
        magnitude = reduce(&multiply(&magnitude, &magnitude));
        if exponent.bit(bit) {
            magnitude = reduce(&multiply(&magnitude, &factor));
        }
    }
    remainder(Big { sign: sign_of_power(base, exponent), magnitude }.as_int(), modulus)
}

pub fn decimal(number: Int<'_>) -> String {
    let sign = if number.sign() == Sign::Minus { "-" } else { "" };
    match &*number.magnitude() {
        magnitude if magnitude.bits() <= DASHU_ABOVE => format!("{sign}{magnitude}"),
        magnitude => format!("{sign}{}", to_dashu(magnitude)),
    }
}
