//! Sending a run of values from the top of the stack to the bottom.

use super::Stack;
use super::blocks::{BLOCK, BLOCK_BYTES};
use crate::bytecode::{Side, SmallSet};
use crate::machine::{Memory, Word};
use crate::observation::Rotated;

/// How many values of the ring are tested and moved together.
const BATCH: usize = 16;

fn is_in(passes: &SmallSet, word: Word) -> bool {
    word.as_byte().is_some_and(|byte| passes.contains(byte))
}

impl Stack {
    /// Whether [`rotate`](Self::rotate) might move anything.
    #[inline(always)]
    pub fn may_pass(&mut self, passes: &SmallSet) -> bool {
        self.top == self.seam || is_in(passes, *self.at(self.top - 1))
    }

    /// Sends the top value to the bottom while it is one of `passes`, for at most one lap.
    #[inline]
    pub fn rotate(
        &mut self,
        passes: &SmallSet,
        mut log: Option<&mut Rotated>,
        memory: &mut Memory,
    ) {
        let mut lap = self.len();
        loop {
            let ready = lap.min(self.top - self.seam.max(self.bottom));
            let moved = self.rotate_ring(ready, passes);
            lap -= moved;
            if let Some(log) = &mut log {
                self.log_lowest(moved, passes, log);
            }
            if moved < ready || lap == 0 {
                return;
            }
            lap -= self.rotate_blocks(lap, passes, log.as_deref_mut(), memory);
            self.thaw(memory);
        }
    }

    fn log_lowest(&mut self, count: u64, passes: &SmallSet, log: &mut Rotated) {
        log.count += count;
        if !log.values.covers(passes) {
            let places = self.bottom..self.bottom + count;
            places
                .filter_map(|place| self.at(place).as_byte())
                .for_each(|byte| log.values.insert(byte));
        }
    }

    /// Rotates up to `most` values within the ring, and gives how many passed.
    #[inline]
    fn rotate_ring(&mut self, most: u64, passes: &SmallSet) -> u64 {
        let (top, bottom) = (self.top, self.bottom);
        // If the set has all of 0 to 2^k - 1, a batch passes when no value has a higher bit.
        let dense = passes.0[0].trailing_ones().checked_ilog2().map(|bits| (2 << bits) - 2);
        let mut moved = 0;
        while moved < most {
            let below = |place: u64| ((place - moved - 1) % Self::RING) as usize + 1;
            let (from, to) = (below(top), below(bottom));
            if let Some(allowed) = dense
                && (most - moved).min(from.min(to) as u64) >= BATCH as u64
                && self.ring[from - BATCH..from].iter().fold(0, |bits, word| bits | word.0)
                    & !allowed
                    == 0
            {
                self.ring.copy_within(from - BATCH..from, to - BATCH);
                moved += BATCH as u64;
                continue;
            }
            let batch_end = if dense.is_some() { most.min(moved + BATCH as u64) } else { most };
            while moved < batch_end && is_in(passes, *self.at(top - 1 - moved)) {
                *self.at(bottom - 1 - moved) = *self.at(top - 1 - moved);
                moved += 1;
            }
            if moved < batch_end {
                break;
            }
        }
        (self.top, self.bottom) = (top - moved, bottom - moved);
        moved
    }

    /// With the top at the seam, rotates whole blocks of up to `most` values in all, and gives how
    /// many values that was.
    #[inline(never)]
    fn rotate_blocks(
        &mut self,
        most: u64,
        passes: &SmallSet,
        log: Option<&mut Rotated>,
        memory: &mut Memory,
    ) -> u64 {
        let (mut blocks, mut moved, mut seen) = (0, 0, SmallSet::default());
        for block in self.blocks.iter().rev() {
            match &block.summary {
                Some(summary)
                    if passes.covers(summary) && moved + block.words.len() as u64 <= most =>
                {
                    seen.extend(summary)
                }
                _ => break,
            }
            blocks += 1;
            moved += block.words.len() as u64;
        }
        // The blocks go beneath the ring's lower part, so that must be frozen first. Without room
        // for it, their values go through the ring instead.
        let new_blocks = self.seam.saturating_sub(self.bottom).div_ceil(BLOCK as u64);
        if blocks == 0 || memory.check(new_blocks * BLOCK_BYTES).is_err() {
            return 0;
        }
        while self.seam > self.bottom {
            self.freeze(Side::Low, (self.seam - self.bottom).min(BLOCK as u64), memory);
            if self.blocks.len() >= blocks + 2 {
                self.join(0, memory);
            }
        }
        self.blocks.rotate_right(blocks);
        self.join(blocks - 1, memory);
        if let Some(log) = log {
            log.count += moved;
            log.values.extend(&seen);
        }
        moved
    }
}
