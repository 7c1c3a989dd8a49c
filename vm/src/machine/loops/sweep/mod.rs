//! Sweeps: loops that do the same at each step along a tape, run as a search and then vector maps.
//!
//! ```text
//! again: t0[1] += 1                      n = how many steps until t0[0] is zero
//!        t0[-1] += t0[3]                 in each of n records: t0[1] += 1
//!        t0[3] = 0                =>     in each of n records: t0[-1] = t0[3]
//!        move t0 by 4                    in the last of them:  t0[3] = 0
//!        if t0[0] goto again             move t0 by 4 * n
//! ```
//!
//! Vectors pay only if the loop goes on for long, and most such loops stop after a step or two. So
//! the engines offer a loop only once it has outlasted its [patience](Sweep::patience). The one
//! exception is a loop that is too long for a superinstruction, which the dispatch loop offers at once.

mod analysis;
mod payload;
mod vectors;

use payload::{Payload, Way};
use smallvec::SmallVec;

use crate::bytecode::{Cell, Counter};
use crate::machine::scan::Finder;
use crate::machine::{Counters, Layout, Tape};

/// A loop that can be swept. Offsets and distances are in bytes, and numbers are as cells store
/// them.
#[derive(Clone)]
pub(crate) struct Sweep {
    /// The cell that the closing branch tests.
    tested: Cell,
    pub stride: isize,
    end: End,
    payloads: Vec<Payload>,
    way: Way,
    /// The least and the greatest offset that the loop checks against the ends of its tape.
    checked: Option<(isize, isize)>,
    /// Cells that each iteration clears for the next, and so must be zero at the start.
    cleared: SmallVec<[isize; 2]>,
    steps: Vec<Step>,
    lanes: vectors::Lanes,
}

/// Where a loop ends.
#[derive(Clone, Copy)]
enum End {
    /// At the first cell of the tested column that holds this value beforehand.
    Marker(u64, Finder),
    /// Where the payload with this index has counted down to zero.
    Countdown(usize),
}

/// One instruction of the body, done for many iterations at once.
#[derive(Clone, Copy)]
enum Step {
    Map(Map, Iterations),
    Count(Counter, u32),
    CountCell { counter: Counter, cell: isize, factor: i64 },
}

/// `dst = src * factor + amount`, plus the old value of `dst` if it `accumulates`.
#[derive(Clone, Copy)]
struct Map {
    dst: isize,
    accumulates: bool,
    src: Option<(isize, i64)>,
    amount: i64,
}

impl Map {
    fn set(dst: isize, amount: i64) -> Self {
        Self { dst, accumulates: false, src: None, amount }
    }
}

/// The iterations in which a map has an effect that lasts.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Iterations {
    All,
    First,
    Last,
}

impl Sweep {
    /// How many iterations the engines make one by one before they offer the loop. Those take about
    /// as long as starting a sweep does.
    pub fn patience(&self) -> u32 {
        // A sweep gains less if a vector holds fewer cells, or if it has fewer payloads.
        8 + match self.payloads.len() as u32 {
            0 => 3 * self.stride.unsigned_abs() as u32,
            payloads => 48 / payloads.pow(2),
        }
    }

    /// How far the head can move with every check passing, and its window live.
    fn room(&self, tape: &Tape) -> i64 {
        let head = tape.head().addr() as i64;
        let mut lowest = tape.head_range().start().addr() as i64;
        let mut highest = tape.head_range().end().addr() as i64;
        if let Some((least, greatest)) = self.checked {
            lowest = lowest.max(tape.ends().start().saturating_sub(least as i64));
            highest = highest.min(tape.ends().end().saturating_sub(greatest as i64));
        }
        match (lowest..=highest).contains(&head) {
            true if self.stride > 0 => highest - head,
            true => head - lowest,
            false => 0,
        }
    }

    /// How many of the next iterations can be swept, up to `most`.
    fn trip_count(&self, tape: &Tape, most: u64) -> u32 {
        // A payload may be stopped long before the loop ends. Looking only a little further each
        // time keeps the searches in proportion to the iterations that are made.
        let mut limit = if self.payloads.is_empty() { most } else { most.min(1) };
        loop {
            let count = self.trip_count_within(tape, limit);
            if u64::from(count) < limit || limit == most {
                return count;
            }
            limit = most.min(limit * 8);
        }
    }

    /// The same, in time that may be in proportion to `most`.
    fn trip_count_within(&self, tape: &Tape, most: u64) -> u32 {
        let stride = self.stride.unsigned_abs() as u32;
        let room = (self.room(tape) as u64).min(most.saturating_mul(stride.into()));
        let room = room.min(u32::MAX.into()) as u32;
        let tested = self.tested.offset as isize * tape.layout().bytes as isize;
        let is_ready =
            tape.stored(tested) != 0 && self.cleared.iter().all(|&at| tape.stored(at) == 0);
        let Some(reach) = room.checked_sub(stride).filter(|_| is_ready) else { return 0 };
        let count = match self.end {
            End::Marker(marker, find) => {
                let next = tape.head().wrapping_offset(tested + self.stride);
                // SAFETY: the tested cell is live wherever the head has room, and the margins hold
                // the overshoot.
                let found = unsafe { find(next, self.stride, marker, reach as usize) };
                found.unsigned_abs().min(reach as usize) as u32 / stride + 1
            }
            End::Countdown(index) => {
                let Layout { format, shift, .. } = tape.layout();
                let (value, gain) = (tape.stored(tested) as i64, self.payloads[index].gain);
                let left = format.steps_to_zero(value >> shift, gain >> shift);
                left.min((room / stride).into()) as u32
            }
        };
        // SAFETY: the head has room for that many iterations, and the margins are wider than a word.
        unsafe { self.way.clear_for(tape.head(), self.stride, count) }
    }

    /// Makes up to `most` iterations, and gives how many.
    pub(super) fn run(&self, tapes: &mut [Tape], counters: &mut Counters, most: u64) -> u64 {
        let tape = &mut tapes[self.tested.tape.index()];
        let count = self.trip_count(tape, most) as usize;
        if count == 0 {
            return 0;
        }
        let place = |iteration: usize| iteration as isize * self.stride;
        let layout = tape.layout();
        let scaled = |stored: u64, factor: i64| {
            u128::from((stored >> layout.shift).wrapping_mul(factor as u64) & layout.format.mask())
        };
        for payload in &self.payloads {
            let value = tape.stored(payload.cell);
            for &(counter, gained, factor) in &payload.counts {
                let counted = (0..count).map(|it| payload.after(value, it).wrapping_add(gained));
                counters.add_wide(counter, counted.map(|it| scaled(it as u64, factor)).sum());
            }
            let arrival = Map::set(payload.cell, payload.after(value, count));
            // SAFETY: the head has room to go there, and the margins are wider than a vector.
            unsafe { self.lanes.map(&arrival, tape.head().offset(place(count)), 1) };
        }
        for &step in &self.steps {
            match step {
                Step::Map(map, iterations) => {
                    let (first, count) = match iterations {
                        Iterations::All => (0, count),
                        Iterations::First => (0, 1),
                        Iterations::Last => (count - 1, 1),
                    };
                    // SAFETY: the head has room for these iterations, so their windows are live,
                    // and the margins are wider than a vector.
                    unsafe { self.lanes.map(&map, tape.head().offset(place(first)), count) };
                }
                Step::Count(counter, amount) => {
                    counters.add_wide(counter, count as u128 * u128::from(amount));
                }
                Step::CountCell { counter, cell, factor } => {
                    // An iterator's `sum` is not always inlined, and is then half as fast.
                    let mut sum = 0;
                    for iteration in 0..count {
                        sum += scaled(tape.stored(cell + place(iteration)), factor);
                    }
                    counters.add_wide(counter, sum);
                }
            }
        }
        // SAFETY: the head has room for `count` iterations, each of a whole number of cells.
        unsafe { tape.set_head(tape.head().wrapping_offset(place(count))) };
        count as u64
    }
}
