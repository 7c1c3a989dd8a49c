//! Schoolbook multiplication and division, in buffers that are used again.
//!
//! `num-bigint` allocates every product, and several numbers in each division. On a few dozen limbs
//! that takes longer than the arithmetic.

use std::hint::{cold_path, select_unpredictable};

use num_bigint::Sign;

use super::double::{divide_limb, join};
use super::{Big, Double, Int};

/// An integer that keeps its buffer when it is given a new value.
#[derive(Clone, Default)]
pub(crate) struct Limbs {
    is_negative: bool,
    /// The magnitude in base 2^64, lowest first. The last limb is not zero.
    limbs: Vec<u64>,
}

impl Limbs {
    #[inline(always)]
    pub fn load(&mut self, number: Int<'_>) {
        self.is_negative = number.sign() == Sign::Minus;
        self.limbs.clear();
        match number {
            Int::Small(0) => {}
            Int::Small(number) => self.limbs.push(number.unsigned_abs()),
            Int::Double(number) => {
                self.limbs.extend(number.magnitude_limbs());
                self.trim();
            }
            Int::Big(_, magnitude) => self.limbs.extend(magnitude.iter_u64_digits()),
        }
    }

    pub fn negate(&mut self) -> &Self {
        self.is_negative = !self.is_negative;
        self
    }

    #[inline(always)]
    pub fn to_double(&self) -> Option<Double> {
        let magnitude = match self.limbs[..] {
            [] => 0,
            [low] => low.into(),
            [low, high] => join(low, high),
            [0, 0, 1] if self.is_negative => return Some(Double::MIN),
            _ => return None,
        };
        Some(Double::from_magnitude(magnitude, self.is_negative))
    }

    /// Sets `storage` to this integer. `num-bigint` takes only halves of limbs, which pass through
    /// `halves`.
    #[inline]
    pub fn write_to(&self, storage: &mut Big, halves: &mut Vec<u32>) {
        halves.clear();
        halves.extend(self.limbs.iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]));
        storage.magnitude.assign_from_slice(halves);
        storage.sign = if self.is_negative { Sign::Minus } else { Sign::Plus };
    }

    #[inline(always)]
    fn trim(&mut self) {
        while self.limbs.pop_if(|limb| *limb == 0).is_some() {}
    }

    pub fn set_product(&mut self, a: &Self, b: &Self) {
        let (short, long) = if a.limbs.len() < b.limbs.len() { (a, b) } else { (b, a) };
        self.is_negative = a.is_negative != b.is_negative;
        self.limbs.clear();
        self.limbs.resize(a.limbs.len() + b.limbs.len(), 0);
        for (row, &factor) in short.limbs.iter().enumerate() {
            let mut carry = 0;
            for (sum, &limb) in self.limbs[row..].iter_mut().zip(&long.limbs) {
                (*sum, carry) = limb.carrying_mul_add(factor, carry, *sum);
            }
            self.limbs[row + long.limbs.len()] = carry;
        }
        self.trim();
    }

    pub fn add(&mut self, other: &Self) {
        self.limbs.resize(self.limbs.len().max(other.limbs.len()) + 1, 0);
        if self.is_negative == other.is_negative {
            ripple(&mut self.limbs, &other.limbs, u64::carrying_add);
        } else if ripple(&mut self.limbs, &other.limbs, u64::borrowing_sub) {
            // The difference is negative, so these limbs are its two's complement.
            self.limbs.iter_mut().for_each(|limb| *limb = !*limb);
            ripple(&mut self.limbs, &[1], u64::carrying_add);
            self.is_negative = other.is_negative;
        }
        self.trim();
    }

    /// Divides, rounding down, by a number that is not zero. The remainder is left in `self`.
    pub fn divide(&mut self, divisor: &Self, quotient: &mut Self) {
        quotient.is_negative = self.is_negative != divisor.is_negative;
        quotient.limbs.clear();
        if let Some(spare) = self.limbs.len().checked_sub(divisor.limbs.len()) {
            quotient.limbs.resize(spare + 1, 0);
            self.limbs.push(0);
            divide_magnitudes(&mut self.limbs, &divisor.limbs, &mut quotient.limbs);
            self.limbs.truncate(divisor.limbs.len());
            self.trim();
        }
        if quotient.is_negative && !self.limbs.is_empty() {
            self.add(divisor);
            quotient.limbs.push(0);
            ripple(&mut quotient.limbs, &[1], u64::carrying_add);
        }
        quotient.trim();
    }
}

/// Adds or subtracts `other`, which is no longer than `limbs`, and gives the carry out of the top.
#[inline(always)]
fn ripple(limbs: &mut [u64], other: &[u64], step: impl Fn(u64, u64, bool) -> (u64, bool)) -> bool {
    let ((low, high), mut carry) = (limbs.split_at_mut(other.len()), false);
    for (limb, &other) in low.iter_mut().zip(other) {
        (*limb, carry) = step(*limb, other, carry);
    }
    for limb in high {
        if !carry {
            break;
        }
        (*limb, carry) = step(*limb, 0, true);
    }
    carry
}

/// Fills `quotient`, and leaves the remainder in as many low limbs of `dividend` as the divisor
/// has. The dividend is as long as the other two together, and its last limb is zero.
fn divide_magnitudes(dividend: &mut [u64], divisor: &[u64], quotient: &mut [u64]) {
    let (&top, lower) = divisor.split_last().expect("the divisor is not zero");
    if top.is_power_of_two() && lower.iter().all(|&limb| limb == 0) {
        let above = &mut dividend[lower.len()..];
        for (limb, pair) in quotient.iter_mut().zip(above.windows(2)) {
            *limb = (join(pair[0], pair[1]) >> top.trailing_zeros()) as u64;
        }
        above[0] &= top - 1;
    } else if lower.is_empty() {
        let parts = dividend[..quotient.len()].iter().copied();
        dividend[0] = divide_by_limb(parts, top, |place, limb| quotient[place] = limb);
    } else {
        divide_long(dividend, divisor, quotient);
    }
}

/// Divides limbs, lowest first, by one that is not zero. It shows `emit` each limb of the quotient
/// with its place, and gives the remainder.
#[inline(always)]
pub(crate) fn divide_by_limb(
    limbs: impl DoubleEndedIterator<Item = u64> + ExactSizeIterator,
    divisor: u64,
    mut emit: impl FnMut(usize, u64),
) -> u64 {
    const RECIPROCAL_ABOVE: usize = 8;
    let mut remainder = 0;
    if limbs.len() <= RECIPROCAL_ABOVE {
        for (place, limb) in limbs.enumerate().rev() {
            let (quotient, rest) = divide_limb(limb, remainder, divisor);
            emit(place, quotient);
            remainder = rest;
        }
        return remainder;
    }
    // Möller and Granlund's method multiplies by a reciprocal, which is quicker than dividing. The
    // divisor and the remainder are scaled so that the divisor's top bit is set.
    let shift = divisor.leading_zeros();
    let divisor = divisor << shift;
    let reciprocal = divide_limb(u64::MAX, !divisor, divisor).0;
    for (place, limb) in limbs.enumerate().rev() {
        let scaled = join(0, remainder) | u128::from(limb) << shift;
        let estimate = scaled.wrapping_add((scaled >> 64) * u128::from(reciprocal));
        let guess = ((estimate >> 64) as u64).wrapping_add(1);
        let rest = (scaled as u64).wrapping_sub(guess.wrapping_mul(divisor));
        let is_too_large = rest > estimate as u64;
        let mut quotient = guess.wrapping_sub(is_too_large.into());
        remainder = select_unpredictable(is_too_large, rest.wrapping_add(divisor), rest);
        if remainder >= divisor {
            cold_path();
            (quotient, remainder) = (quotient + 1, remainder - divisor);
        }
        emit(place, quotient);
    }
    remainder >> shift
}

/// Knuth's algorithm D, for a divisor of two limbs or more. Each limb of the quotient is estimated
/// from the leading limbs, scaled so that the divisor's top bit is set. Only those are scaled.
fn divide_long(dividend: &mut [u64], divisor: &[u64], quotient: &mut [u64]) {
    let length = divisor.len();
    let shift = divisor[length - 1].leading_zeros();
    let scaled = |limbs: &[u64], place: usize| {
        let below = place.checked_sub(1).map_or(0, |below| limbs[below]);
        (join(below, limbs[place]) << shift >> 64) as u64
    };
    let leading = [scaled(divisor, length - 1), scaled(divisor, length - 2)];
    for (place, limb) in quotient.iter_mut().enumerate().rev() {
        let window = &mut dividend[place..=place + length];
        *limb = estimate([0, 1, 2].map(|down| scaled(window, length - down)), leading);
        let mut owed = 0;
        for (rest, &part) in window.iter_mut().zip(divisor) {
            let (low, high) = part.carrying_mul(*limb, owed);
            let (difference, borrow) = rest.overflowing_sub(low);
            (*rest, owed) = (difference, high + u64::from(borrow));
        }
        if window[length] < owed {
            // The estimate was one too large.
            *limb -= 1;
            ripple(&mut window[..length], divisor, u64::carrying_add);
        }
    }
}

/// A limb of the quotient, or one more, from the leading limbs of the two numbers, highest first.
#[inline(always)]
fn estimate([high, middle, low]: [u64; 3], [first, second]: [u64; 2]) -> u64 {
    let (mut guess, mut rest) = if high < first {
        let (guess, rest) = divide_limb(middle, high, first);
        (guess, Some(rest))
    } else {
        (u64::MAX, middle.checked_add(first))
    };
    while let Some(above) = rest
        && u128::from(guess) * u128::from(second) > join(low, above)
    {
        (guess, rest) = (guess - 1, above.checked_add(first));
    }
    guess
}
