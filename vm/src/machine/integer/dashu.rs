//! Conversions between `num-bigint`, which keeps the numbers, and `dashu-int`.

use std::ops::Range;

use dashu_int::UBig;
pub use dashu_int::Word as Limb;
use num_bigint::BigUint;

/// How many limbs a number has.
pub fn length(number: &BigUint) -> usize {
    number.bits().div_ceil(Limb::BITS.into()) as usize
}

/// The limbs of a number at these places, lowest first, as far as it has any.
#[allow(clippy::useless_conversion, reason = "a limb has 32 bits on some targets")]
pub fn limbs(number: &BigUint, places: Range<usize>) -> Vec<Limb> {
    let (skipped, count) = (places.start, places.len());
    match Limb::BITS {
        64 => number.iter_u64_digits().skip(skipped).take(count).map(|it| it as Limb).collect(),
        _ => number.iter_u32_digits().skip(skipped).take(count).map(Limb::from).collect(),
    }
}

/// The number that those limbs make.
pub fn part(number: &BigUint, places: Range<usize>) -> UBig {
    UBig::from_words(&limbs(number, places))
}

pub fn to_dashu(number: &BigUint) -> UBig {
    part(number, 0..length(number))
}

#[allow(clippy::unnecessary_cast, reason = "a limb has 32 bits on some targets")]
pub fn from_dashu(number: UBig) -> BigUint {
    let halves = number.as_words().iter().flat_map(|&limb| {
        std::array::from_fn::<_, { Limb::BITS as usize / 32 }, _>(|i| (limb >> (32 * i)) as u32)
    });
    let halves = halves.collect();
    drop(number);
    BigUint::new(halves)
}
