//! Products and quotients in little memory.
//!
//! These are the schoolbook methods, with *blocks* of many limbs for digits. `dashu-int` works on one
//! pair of blocks at a time, so its working space depends on the size of a block alone. A block is as
//! large as the room allows, since numbers of `k` blocks take about `k` times as long as they would
//! in one piece.

use dashu_int::UBig;
use num_bigint::BigUint;

use super::dashu::{Limb, length, limbs, part};
use super::space::{QUICK_PEAK, Room};

/// How many blocks are held at once: a product of two, and the sum that it is added to.
const BLOCKS_HELD: u64 = 2 * QUICK_PEAK + 4;

/// The limbs of a block, if `held` other limbs take their share of the room.
fn block_length(room: Room, held: usize) -> usize {
    let limb = size_of::<Limb>() as u64;
    let block = room.less(held as u64 * limb).0 / limb / BLOCKS_HELD;
    block.clamp(1, i32::MAX as u64 / u64::from(Limb::BITS)) as usize
}

/// A number that is written a block at a time, in any order.
///
/// `num-bigint` copies any limbs that it is given, which would take the room of a second result.
/// Setting bits is its only way to write in place.
struct Writer {
    number: BigUint,
    /// A bit above all others, which is set until the end so that the storage is allocated once.
    guard: u64,
}

impl Writer {
    fn new(length: usize) -> Self {
        let guard = length as u64 * u64::from(Limb::BITS);
        let mut number = BigUint::ZERO;
        number.set_bit(guard, true);
        Self { number, guard }
    }

    fn write(&mut self, place: usize, limbs: &[Limb]) {
        for (place, &(mut limb)) in (place as u64..).zip(limbs) {
            while limb != 0 {
                let bit = place * u64::from(Limb::BITS) + u64::from(limb.trailing_zeros());
                self.number.set_bit(bit, true);
                limb &= limb - 1;
            }
        }
    }

    fn finish(mut self) -> BigUint {
        self.number.set_bit(self.guard, false);
        self.number
    }
}

/// Sums the products of each column of blocks, lowest first, and carries to the next.
pub fn multiply(a: &BigUint, b: &BigUint, room: Room) -> BigUint {
    let total = length(a) + length(b);
    let block = block_length(room, total);
    let block_of = |number, index: usize| part(number, index * block..(index + 1) * block);
    let (a_blocks, b_blocks) = (length(a).div_ceil(block), length(b).div_ceil(block));
    let mut product = Writer::new(total);
    let mut sum = UBig::ZERO;
    for column in 0..a_blocks + b_blocks {
        for index in (column + 1).saturating_sub(b_blocks)..a_blocks.min(column + 1) {
            sum += block_of(a, index) * block_of(b, column - index);
        }
        let limbs = sum.as_words();
        product.write(column * block, &limbs[..block.min(limbs.len())]);
        sum >>= block * Limb::BITS as usize;
    }
    product.finish()
}

/// The quotient and the remainder. The dividend is at least the divisor, which is not zero.
pub fn divide(dividend: &BigUint, divisor: &BigUint, room: Room) -> (BigUint, BigUint) {
    let places = length(dividend) - length(divisor) + 1;
    let mut quotient = Writer::new(places);
    let room = room.less((places * size_of::<Limb>()) as u64);
    let rest = long_division(dividend, divisor, room, |place, limbs| quotient.write(place, limbs));
    (quotient.finish(), rest)
}

/// As [`divide`], without the room for a quotient.
pub fn remainder(dividend: &BigUint, divisor: &BigUint, room: Room) -> BigUint {
    long_division(dividend, divisor, room, |_, _| {})
}

/// Shows `emit` each block of the quotient with its place, highest first, and gives the remainder.
fn long_division(
    dividend: &BigUint,
    divisor: &BigUint,
    room: Room,
    mut emit: impl FnMut(usize, &[Limb]),
) -> BigUint {
    let size = length(divisor);
    let mut place = length(dividend) - size + 1;
    let block = block_length(room, size);
    // Each block of the quotient is estimated from the limbs above `cut`. The divisor is rounded up,
    // so an estimate is never too large, and it keeps two limbs more than a block, so an estimate
    // is too small by at most one.
    let cut = size.saturating_sub(block.min(place) + 2);
    let leading = part(divisor, cut..size) + u8::from(cut > 0);

    let mut rest = limbs(dividend, place..length(dividend));
    rest.reserve_exact(block.min(place) + 1);
    while place > 0 {
        let start = place.saturating_sub(block);
        rest.splice(..0, limbs(dividend, start..place));
        let mut digit = UBig::from_words(&rest[cut..]) / &leading;
        subtract_multiple(&mut rest, divisor, &digit, block);
        while !is_less(&rest, divisor, block) {
            subtract_multiple(&mut rest, divisor, &UBig::ONE, block);
            digit += 1u8;
        }
        rest.truncate(size);
        emit(start, digit.as_words());
        place = start;
    }
    let mut remainder = Writer::new(size);
    remainder.write(0, &rest);
    remainder.finish()
}

/// Subtracts `divisor * factor`, which is at most `rest`.
fn subtract_multiple(rest: &mut [Limb], divisor: &BigUint, factor: &UBig, block: usize) {
    for start in (0..length(divisor)).step_by(block) {
        let product = part(divisor, start..start + block) * factor;
        let mut terms = product.as_words().iter();
        let mut borrow = false;
        for limb in &mut rest[start..] {
            let Some(&term) = terms.next().or(borrow.then_some(&0)) else { break };
            (*limb, borrow) = limb.borrowing_sub(term, borrow);
        }
    }
}

/// Whether `rest`, which has at least as many limbs as `divisor`, is the smaller.
fn is_less(rest: &[Limb], divisor: &BigUint, block: usize) -> bool {
    let mut orders = rest.chunks(block).enumerate().rev().map(|(index, own)| {
        UBig::from_words(own).cmp(&part(divisor, index * block..(index + 1) * block))
    });
    orders.find(|order| order.is_ne()).is_some_and(|order| order.is_lt())
}
