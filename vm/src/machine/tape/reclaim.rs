//! Giving memory back when the limit is near.
//!
//! A tape holds more than its program needs, to be fast. It grows by doubling, and it keeps live
//! every cell that the code can name, even code that never runs. Neither may be what breaks the
//! limit, so a tape that cannot grow tries two remedies before it fails:
//!
//! 1. Every tape is *trimmed* of the zeros at its two ends that the program has not reached.
//! 2. Every window is *narrowed*, a step at a time. The engines leave an instruction that names a
//!    cell outside its window to `Machine::step`, which makes that cell live only to store
//!    something other than zero.

use super::{Tape, storage};
use crate::machine::Memory;
use crate::stop::Limit;

/// Each narrowing divides the reach of a window by this. The engines are loaded again each time.
const NARROWING: i32 = 16;

impl Tape {
    /// Applies `change` to one of `tapes`, and reclaims memory for as long as it fails. A `change`
    /// that fails must have had no effect. `has_narrowed` is set if any window was narrowed.
    pub fn reclaiming(
        tapes: &mut [Self],
        index: usize,
        memory: &mut Memory,
        has_narrowed: &mut bool,
        change: impl Fn(&mut Self, &mut Memory) -> Result<(), Limit>,
    ) -> Result<(), Limit> {
        if change(&mut tapes[index], memory).is_ok() {
            return Ok(());
        }
        loop {
            tapes.iter_mut().for_each(|tape| tape.trim(memory));
            let changed = change(&mut tapes[index], memory);
            let max_reach = tapes[index].max_reach;
            if changed.is_ok() || max_reach == 0 {
                return changed;
            }
            for tape in &mut *tapes {
                *has_narrowed |= tape.narrow(max_reach / NARROWING);
            }
        }
    }

    /// Limits the window to `max_reach` cells on each side, and gives whether it was wider.
    fn narrow(&mut self, max_reach: i32) -> bool {
        let old = self.window;
        self.max_reach = max_reach;
        self.window = old.within(max_reach);
        self.point_at(self.index());
        self.window != old
    }

    /// Frees the zeros at both ends of the live cells, outside the window.
    fn trim(&mut self, memory: &mut Memory) {
        let head = self.index();
        let mut first = head + i128::from(self.window.low);
        let mut last = head + i128::from(self.window.high);
        // Zeros that the program has reached stay, so a head that runs away still meets the limit.
        let reached =
            self.reached.map(|place| (i128::from(place) - self.start).clamp(0, self.live - 1));
        let cells = &self.storage[self.byte_of(0)..self.byte_of(self.live)];
        let in_use = storage::outermost_non_zero(cells).into_iter().flatten();
        for index in in_use.map(|byte| (byte / self.layout.bytes) as i128).chain(reached) {
            first = first.min(index);
            last = last.max(index);
        }

        let freed =
            self.storage.len() - 2 * self.margin - self.layout.bytes * (last + 1 - first) as usize;
        let kept = self.byte_of(first)..self.byte_of(last + 1);
        storage::shrink(&mut self.storage, kept, self.margin);
        memory.release(freed as u64);
        self.start += first;
        self.live = last + 1 - first;
        self.point_at(head - first);
    }
}
