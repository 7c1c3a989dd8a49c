//! The counters that probes add to.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::{Exposed, Int};
use crate::bytecode::{Counter, Declarations};
use crate::observation::{Jump, Measurements, Transduced};

/// Each counter is a word that the engines add to, plus whatever has been carried out of it.
#[derive(Clone, Default)]
pub(crate) struct Counters {
    pub words: Exposed<u64>,
    carried: FxHashMap<Counter, BigUint>,
    jumps: FxHashMap<Jump, u64>,
    /// How many values each rotation has moved.
    pub rotated: Vec<u64>,

    /// Whether the code has counters, or has its jumps counted.
    pub is_profiling: bool,
}

impl Counters {
    /// The engines add amounts below this without a check. Any other addition keeps the word
    /// below 2^63, so it would take 2^47 of them to overflow.
    pub const UNCHECKED: u64 = 1 << 16;

    pub fn new(declarations: &Declarations) -> Self {
        Self {
            words: vec![0; declarations.counters as usize].into(),
            rotated: vec![0; declarations.rotations.len()],
            is_profiling: declarations.counters > 0 || declarations.counts_jumps,
            ..Self::default()
        }
    }

    /// Adds to a counter's word, unless that would take it to 2^63.
    #[inline(always)]
    pub fn try_add(&mut self, counter: Counter, amount: u64) -> Option<()> {
        let word = self.words.get_mut(counter.index())?;
        *word = word.checked_add(amount).filter(|&sum| sum < 1 << 63)?;
        Some(())
    }

    /// Adds an amount that took time to count, such as the moves of a scan, and so cannot overflow.
    #[inline(always)]
    pub fn add_unchecked(&mut self, counter: Counter, amount: u64) {
        self.words[counter.index()] += amount;
    }

    pub fn add(&mut self, counter: Counter, amount: Int<'_>) {
        if !matches!(amount, Int::Small(amount) if self.try_add(counter, amount.unsigned_abs()).is_some())
        {
            let word = std::mem::take(&mut self.words[counter.index()]);
            *self.carried.entry(counter).or_default() += &*amount.magnitude() + word;
        }
    }

    pub fn add_wide(&mut self, counter: Counter, amount: u128) {
        if u64::try_from(amount).ok().and_then(|amount| self.try_add(counter, amount)).is_none() {
            *self.carried.entry(counter).or_default() += amount;
        }
    }

    /// Counts a jump, unless this is its first time, which may allocate.
    #[inline(always)]
    pub fn try_count_edge(&mut self, jump: Jump) -> Option<()> {
        self.jumps.get_mut(&jump).map(|count| *count += 1)
    }

    pub fn count_edge(&mut self, jump: Jump) {
        *self.jumps.entry(jump).or_default() += 1;
    }

    /// The totals so far, with the transducer's part and with no times.
    pub fn measurements(&self, transduced: Transduced) -> Measurements {
        let mut counts: Vec<BigUint> = self.words.iter().map(|&word| word.into()).collect();
        for (counter, more) in self.carried.iter().chain(&transduced.counts) {
            counts[counter.index()] += more;
        }
        let mut jumps = self.jumps.clone();
        transduced.jumps.iter().for_each(|(&jump, times)| *jumps.entry(jump).or_default() += times);
        let rotated = self.rotated.clone();
        Measurements { counts, jumps, rotated, transduced, ..Measurements::default() }
    }
}
