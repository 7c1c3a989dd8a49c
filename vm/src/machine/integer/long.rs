//! Arithmetic on integers of any length.
//!
//! `num-bigint` has no multiplication by FFT, so the larger products, powers, quotients and decimal
//! texts are made by `dashu-int`, which has. Converting takes linear time, and they take more.
//!
//! Each function stays within its [`Room`], if that is at least the [`Space`](super::space::Space)
//! of its operation. It takes the quickest method that fits.

use std::borrow::Cow;
use std::fmt::Write;

use dashu_int::ops::DivRem;
use num_bigint::{BigUint, Sign};
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};

use super::dashu::{from_dashu, to_dashu};
use super::space::{QUICK_DECIMAL_PEAK, QUICK_PEAK, Room};
use super::{Big, Int, blocks};
use crate::bytecode::{Operator, bits_of_power};

/// From about this many bits on `dashu-int` is the faster, conversions included.
const DASHU_ABOVE: u64 = 2048;
/// A copy of up to this many bits may double its storage as it grows, which saves clearing it first.
const EXACT_COPY_ABOVE: u64 = 1 << 20;

fn bytes(number: &BigUint) -> u64 {
    number.bits().div_ceil(8)
}

fn exponent_of_two(number: &BigUint) -> Option<u64> {
    Int::Big(Sign::Plus, number).exponent_of_two()
}

/// A copy that can grow to `bits` bits in its own storage.
fn copy_for(number: &BigUint, bits: u64) -> BigUint {
    let mut copy = BigUint::ZERO;
    if bits > EXACT_COPY_ABOVE {
        copy.set_bit(bits, true);
    }
    copy.clone_from(number);
    copy
}

/// What [`Operator::on_bigs`] gives, on the same conditions.
pub fn apply(a: Int<'_>, operator: Operator, b: Int<'_>, room: Room) -> Big {
    let ordered = || if a.compare(b).is_lt() { (a, b) } else { (b, a) };
    match operator {
        Operator::Add | Operator::Subtract => {
            let magnitude = copy_for(&a.magnitude(), a.size().max(b.size()));
            apply_in_place(Big { sign: a.sign(), magnitude }, operator, b, room)
        }
        Operator::Multiply => {
            let magnitude = multiply(&a.magnitude(), &b.magnitude(), room);
            Big { sign: a.sign() * b.sign(), magnitude }
        }
        Operator::Divide if b.exponent_of_two().is_some() => {
            apply_in_place(a.into(), operator, b, room)
        }
        Operator::Divide => quotient(a, b, room),
        Operator::Modulo => remainder(a.sign(), a.magnitude(), b, room),
        Operator::Power => {
            let exponent = &*b.magnitude();
            // Only the powers of 0 and 1 have room for a larger exponent, and those are all alike.
            let times = u64::try_from(exponent).unwrap_or(u64::MAX);
            Big { sign: sign_of_power(a, exponent), magnitude: power(&a.magnitude(), times, room) }
        }
        Operator::Minimum => ordered().0.into(),
        Operator::Distance => apply(ordered().1, Operator::Subtract, ordered().0, room),
        Operator::Monus => apply(ordered().1, Operator::Subtract, b, room),
        Operator::Or => (a.to_big() | b.to_big()).into(),
    }
}

/// As [`apply`], in the storage of `a` where that is possible.
pub fn apply_in_place(mut a: Big, operator: Operator, b: Int<'_>, room: Room) -> Big {
    match (operator, b) {
        (Operator::Add | Operator::Subtract, _) => a.add(b, operator == Operator::Add),
        (Operator::Multiply, Int::Small(factor)) => a.multiply(factor),
        (Operator::Divide, _) if let Some(exponent) = b.exponent_of_two() => {
            a.shift_right(exponent)
        }
        _ => return apply(a.as_int(), operator, b, room),
    }
    a
}

fn multiply(a: &BigUint, b: &BigUint, room: Room) -> BigUint {
    let (short, long) = if a.bits() < b.bits() { (a, b) } else { (b, a) };
    match short.bits() {
        ..=64 => copy_for(long, long.bits() + 64) * short,
        65..=DASHU_ABOVE => a * b,
        _ if !room.holds(QUICK_PEAK, bytes(a) + bytes(b)) => blocks::multiply(a, b, room),
        _ if a == b => from_dashu(to_dashu(a).sqr()),
        _ => from_dashu(to_dashu(a) * to_dashu(b)),
    }
}

/// The quotient and the remainder, if a quick method has room.
fn divide_quickly(a: &BigUint, b: &BigUint, room: Room) -> Option<(BigUint, BigUint)> {
    match b.bits() {
        _ if a < b => Some((BigUint::ZERO, a.clone())),
        // `num-bigint` divides a copy of the dividend: by one limb in place, and else into another,
        // whose storage it may double.
        bits @ ..=DASHU_ABOVE => {
            let copies = if bits <= usize::BITS.into() { 1 } else { 3 };
            room.holds(copies, bytes(a)).then(|| a.div_rem(b))
        }
        _ => room.holds(QUICK_PEAK, bytes(a)).then(|| {
            let (quotient, remainder) = to_dashu(a).div_rem(to_dashu(b));
            (from_dashu(quotient), from_dashu(remainder))
        }),
    }
}

fn divide(a: &BigUint, b: &BigUint, room: Room) -> (BigUint, BigUint) {
    divide_quickly(a, b, room).unwrap_or_else(|| blocks::divide(a, b, room))
}

fn quotient(a: Int<'_>, b: Int<'_>, room: Room) -> Big {
    let sign = a.sign() * b.sign();
    let (magnitude, rest) = divide(&a.magnitude(), &b.magnitude(), room);
    Big { sign, magnitude: magnitude + u8::from(sign == Sign::Minus && !rest.is_zero()) }
}

/// The remainder of two magnitudes. By a power of two it is a mask, whose time depends on the
/// modulus alone.
fn reduce(number: Cow<'_, BigUint>, modulus: &BigUint, room: Room) -> BigUint {
    match (number, exponent_of_two(modulus)) {
        (number, _) if *number < *modulus => number.into_owned(),
        (Cow::Owned(mut number), Some(bits)) if !room.holds(1, bytes(modulus)) => {
            while number.bits() > bits {
                number.set_bit(number.bits() - 1, false);
            }
            number
        }
        (number, Some(_)) => (modulus - 1u8) & &*number,
        (number, None) => match divide_quickly(&number, modulus, room) {
            Some((_, rest)) => rest,
            None => blocks::remainder(&number, modulus, room),
        },
    }
}

fn remainder(sign: Sign, magnitude: Cow<'_, BigUint>, modulus: Int<'_>, room: Room) -> Big {
    let size = &*modulus.magnitude();
    let magnitude = if sign == modulus.sign() || magnitude.is_zero() {
        reduce(magnitude, size, room)
    } else if let Cow::Borrowed(magnitude) = magnitude
        && magnitude < size
    {
        size - magnitude
    } else {
        let rest = reduce(magnitude, size, room);
        if rest.is_zero() { rest } else { size - rest }
    };
    Big { sign: modulus.sign(), magnitude }
}

fn sign_of_power(base: Int<'_>, exponent: &BigUint) -> Sign {
    if exponent.is_odd() { base.sign() } else { Sign::Plus }
}

/// An upper bound on the bits of a power, which is closer than [`bits_of_power`] for a small base.
pub fn close_bits_of_power(base: &BigUint, times: Option<u64>) -> u64 {
    let logarithm = base.to_f64().map_or(f64::INFINITY, f64::log2);
    // The margins cover the errors of rounding, and the cast saturates.
    let close = |times| (logarithm * times as f64 * (1.0 + 1e-9) + 2.0) as u64;
    bits_of_power(base, times).min(times.filter(|_| logarithm.is_finite()).map_or(u64::MAX, close))
}

fn power(base: &BigUint, times: u64, room: Room) -> BigUint {
    match exponent_of_two(base) {
        Some(twos) => BigUint::one() << (twos * times),
        None if base.is_zero() || times == 0 => u8::from(times == 0).into(),
        None if room.holds(QUICK_PEAK, close_bits_of_power(base, Some(times)) / 8) => {
            from_dashu(to_dashu(base).pow(times.try_into().unwrap_or(usize::MAX)))
        }
        None => {
            let root = power(base, times / 2, room);
            let square = multiply(&root, &root, room.less(bytes(&root)));
            drop(root);
            if times.is_even() {
                square
            } else {
                multiply(&square, base, room.less(bytes(&square)))
            }
        }
    }
}

/// The remainder of `a * b + addend` by a modulus that is not zero.
pub fn multiply_modulo([a, b, addend, modulus]: [Int<'_>; 4], room: Room) -> Big {
    let sum = apply_in_place(apply(a, Operator::Multiply, b, room), Operator::Add, addend, room);
    let room = room.less(bytes(&sum.magnitude));
    remainder(sum.sign, Cow::Owned(sum.magnitude), modulus, room)
}

/// The remainder of a power by a modulus that is not zero, by squaring once for each bit of the
/// exponent. It works on magnitudes, so no number on the way is longer than the power itself.
pub fn power_modulo([base, exponent, modulus]: [Int<'_>; 3], room: Room) -> Big {
    let (exponent, size) = (&*exponent.magnitude(), &*modulus.magnitude());
    let factor = reduce(base.magnitude(), size, room);
    let room = room.less(bytes(&factor));
    // Multiplies by the base, or else squares.
    let step = |number: BigUint, by: Option<&BigUint>| {
        let product = multiply(&number, by.unwrap_or(&number), room.less(bytes(&number)));
        drop(number);
        let room = room.less(bytes(&product));
        reduce(Cow::Owned(product), size, room)
    };
    let mut magnitude = BigUint::one();
    for bit in (0..exponent.bits()).rev() {
        magnitude = step(magnitude, None);
        if exponent.bit(bit) {
            magnitude = step(magnitude, Some(&factor));
        }
    }
    remainder(sign_of_power(base, exponent), Cow::Owned(magnitude), modulus, room)
}

/// An upper bound on the decimal digits of a number of `bits` bits.
fn most_digits(bits: u64) -> u64 {
    bits * 30_103 / 100_000 + 1
}

pub fn decimal(number: Int<'_>, room: Room) -> String {
    let mut text = String::with_capacity(most_digits(number.bits()) as usize + 1);
    text.extend((number.sign() == Sign::Minus).then_some('-'));
    let room = room.less(text.capacity() as u64);
    write_digits(&mut text, &number.magnitude(), 0, room);
    text
}

/// Writes a number, after as many zeros as make `width` digits. If the quick method has no room, a
/// power of ten cuts the number in two.
fn write_digits(text: &mut String, number: &BigUint, width: u64, room: Room) {
    if number.bits() > DASHU_ABOVE && !room.holds(QUICK_DECIMAL_PEAK, bytes(number)) {
        let low_digits = most_digits(number.bits()) / 2;
        let divisor = power(&10u8.into(), low_digits, room);
        let (high, low) = divide(number, &divisor, room.less(bytes(&divisor)));
        drop(divisor);
        write_digits(text, &high, width.saturating_sub(low_digits), room.less(bytes(number)));
        drop(high);
        return write_digits(text, &low, low_digits, room.less(bytes(&low)));
    }
    let start = text.len();
    let written = match number.bits() {
        ..=DASHU_ABOVE => write!(text, "{number}"),
        _ => write!(text, "{}", to_dashu(number)),
    };
    written.expect("a string takes any text");
    // A format's width has only 16 bits, so the zeros are put in afterwards.
    let missing = (width as usize).saturating_sub(text.len() - start);
    if missing > 0 {
        let digits = text.split_off(start);
        text.extend(std::iter::repeat_n('0', missing));
        text.push_str(&digits);
    }
}
