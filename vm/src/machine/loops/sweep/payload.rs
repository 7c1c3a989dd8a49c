//! Payloads: values that a sweep carries along with it, as a loop does to reach an element of an
//! array. The cells that one stride spans are a *record*.
//!
//! ```text
//! t0[3] += t0[0] * 1
//! t0[0] = 0                 =>     t0[3 * n] = t0[0] - n
//! t0[3] += -1                      t0[0] = 0
//! move t0 by 3
//! ```
//!
//! That holds as far as the cells in the payload's way are zero, which they nearly always are.

use smallvec::SmallVec;

use super::{Iterations, Map, Step};
use crate::bytecode::Counter;
use crate::machine::Layout;

/// A value that each iteration takes from `cell` to the same cell of the next record.
#[derive(Clone)]
pub(super) struct Payload {
    pub cell: isize,
    /// What it gains on the way.
    pub gain: i64,
    /// For each of a profile's counts of it: the counter, what the payload has gained in this
    /// iteration by the time of the count, and the factor.
    pub counts: SmallVec<[(Counter, i64, i64); 1]>,
}

/// A constant, with or without the payload added to it.
#[derive(Clone, Copy)]
struct Held {
    has_payload: bool,
    constant: i64,
}

impl Payload {
    /// If `steps` carry a payload from `cell` and do nothing else with its column, gives that and
    /// the step that writes its *trail*: the constant that it leaves in each cell that it passes.
    pub fn of(cell: isize, stride: isize, steps: &[Step]) -> Option<(Self, Step)> {
        let zero = Held { has_payload: false, constant: 0 };
        // What `cell` and the same cell of the next record hold, as the steps go by.
        let (mut held, mut counts) = ([Held { has_payload: true, ..zero }, zero], SmallVec::new());
        let index = |used| [cell, cell + stride].iter().position(|&it| it == used);
        for &step in steps {
            match step {
                Step::Map(Map { dst, accumulates, src, amount }, _) => {
                    let old = if accumulates { held[index(dst)?] } else { zero };
                    let added = match src {
                        None => Held { constant: amount, ..zero },
                        Some((src, 1)) => held[index(src)?],
                        Some(_) => return None,
                    };
                    (!(old.has_payload && added.has_payload)).then_some(())?;
                    held[index(dst)?] = Held {
                        has_payload: old.has_payload || added.has_payload,
                        constant: old.constant.wrapping_add(added.constant),
                    };
                }
                Step::CountCell { counter, cell, factor } => {
                    let counted = Some(held[index(cell)?]).filter(|it| it.has_payload)?;
                    counts.push((counter, counted.constant, factor));
                }
                Step::Count(..) => return None,
            }
        }
        let [trail, moved] = held;
        // The cells on the way are zero already, so a trail of zeros is written only to the first.
        let lasting = if trail.constant == 0 { Iterations::First } else { Iterations::All };
        let leave = Step::Map(Map::set(cell, trail.constant), lasting);
        (moved.has_payload && !trail.has_payload)
            .then_some((Self { cell, gain: moved.constant, counts }, leave))
    }

    /// What it is after some iterations, if it is `value` now.
    pub fn after(&self, value: u64, iterations: usize) -> i64 {
        (value as i64).wrapping_add(self.gain.wrapping_mul(iterations as i64))
    }
}

/// The cells of a record that payloads pass through: the offsets of some words, each with a mask.
#[derive(Clone)]
pub(super) struct Way(SmallVec<[(isize, [u8; 8]); 2]>);

impl Way {
    pub fn of(payloads: &[Payload], layout: Layout) -> Self {
        let mut cells: SmallVec<[isize; 8]> = payloads.iter().map(|it| it.cell).collect();
        cells.sort_unstable();
        let mut words = SmallVec::<[(isize, [u8; 8]); 2]>::new();
        for cell in cells {
            if words.last().is_none_or(|&(start, _)| cell - start >= 8) {
                words.push((cell, [0; 8]));
            }
            if let Some((start, mask)) = words.last_mut() {
                mask[(cell - *start) as usize..][..layout.bytes].fill(255);
            }
        }
        Self(words)
    }

    /// For how many of the `most` records after the one at `head` these cells are all zero.
    ///
    /// # Safety
    ///
    /// A word must be readable from each of the cells, in each of those records.
    pub unsafe fn clear_for(&self, head: *const u8, stride: isize, most: u32) -> u32 {
        self.0.iter().fold(most, |most, &(start, mask)| {
            let is_blocked = |record: &u32| {
                let word = head.wrapping_offset(start + (*record as isize + 1) * stride);
                // SAFETY: the caller vouches for the word.
                unsafe { word.cast::<u64>().read_unaligned() & u64::from_ne_bytes(mask) != 0 }
            };
            (0..most).find(is_blocked).unwrap_or(most)
        })
    }
}
