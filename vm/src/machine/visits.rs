//! Decides on which of its visits a `Transduce` hands over to the transducer.

use super::Exposed;

/// For each instruction, a count that wraps. Only that of a `Transduce` is used.
#[derive(Clone)]
pub(crate) struct Visits {
    pub counts: Exposed<u8>,
}

impl Visits {
    /// The count at which a `Transduce` is due. Counts start at 0, so code that runs only a few
    /// times is never learnt.
    pub const DUE: u8 = 3;

    pub fn new(instructions: usize) -> Self {
        Self { counts: vec![0; instructions].into() }
    }

    /// Whether the `Transduce` at `pc` is not due yet. If so, this counts the visit.
    #[inline(always)]
    pub fn skips(&mut self, pc: u32) -> bool {
        let count = self.counts.get_mut(pc as usize).filter(|count| **count != Self::DUE);
        count.map(|count| *count = count.wrapping_add(1)).is_some()
    }

    /// Makes the `Transduce` at `pc` skip this many visits.
    pub fn pause(&mut self, pc: u32, visits: u8) {
        self.counts[pc as usize] = Self::DUE.wrapping_sub(visits);
    }
}
