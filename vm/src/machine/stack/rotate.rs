//! Sending a run of values from the top of the stack to the bottom.

use super::{Observer, Stack};
use crate::bytecode::{Side, SmallSet};
use crate::machine::{Memory, Word};
use crate::stop::Limit;

/// How many values of the ring are tested and moved together.
const BATCH: usize = 16;
/// How many values are thawed after a rotation.
const THAW_AFTER_ROTATION: u64 = 1;

impl Stack {
    /// Whether [`rotate`](Self::rotate) might move anything.
    #[inline(always)]
    pub fn may_pass(&mut self, passes: &SmallSet) -> bool {
        self.is_top_frozen() || self.at(self.top - 1).is_in(passes)
    }

    /// Sends the top value to the bottom while it is in `passes`, for at most one lap and `most`
    /// values, and gives how many went.
    pub fn rotate(
        &mut self,
        passes: &SmallSet,
        most: u64,
        mut observer: Observer<'_>,
        memory: &mut Memory,
    ) -> Result<u64, Limit> {
        let upper = self.top - self.floor();
        let run = self.run_length(upper.min(most), passes);
        if run < upper || self.blocks.len() == 0 {
            return Ok(self.send_run(run, observer));
        }
        // The run goes on into the blocks, so the values above them join them.
        self.freeze(Side::High, upper, memory)?;
        self.thaw_size = THAW_AFTER_ROTATION;
        let (lower, frozen) = (self.seam - self.bottom, self.blocks.len());
        if frozen <= most && self.blocks.all_pass(passes, &mut observer) {
            // Moving the seam takes the blocks to the bottom, and what lay below them to the top.
            self.seam = self.bottom;
            let run = self.run_length(lower.min(most - frozen), passes);
            return Ok(frozen + self.send_run(run, observer));
        }
        self.freeze(Side::Low, lower, memory)?;
        self.blocks.rotate(passes, most, observer, memory)
    }

    /// How many of the ring's top `most` values are in `passes`, before the first that is not.
    #[inline(always)]
    fn run_length(&self, most: u64, passes: &SmallSet) -> u64 {
        let mut run = if most < BATCH as u64 { 0 } else { self.run_in_range(most, passes) };
        while run < most && self.ring[((self.top - 1 - run) % Self::RING) as usize].is_in(passes) {
            run += 1;
        }
        run
    }

    /// A lower bound on [`run_length`](Self::run_length), which is found many values at a time.
    #[inline(never)]
    fn run_in_range(&self, most: u64, passes: &SmallSet) -> u64 {
        let Some((least, greatest)) = passes.first_range() else { return 0 };
        let (range, mut run) = ([least, greatest].map(|byte| Word::from(i32::from(byte)).0), 0);
        for span in Self::spans(self.top - most, most).into_iter().rev() {
            let (rest, batches) = self.ring[span].as_rchunks();
            for batch in batches.iter().rev() {
                if !are_in_range(batch, range) {
                    return run as u64;
                }
                run += BATCH;
            }
            if !rest.iter().all(|word| word.is_in(passes)) {
                break;
            }
            run += rest.len();
        }
        run as u64
    }

    /// Sends the ring's top `run` values, which are bytes, to the bottom, and gives their number.
    #[inline]
    fn send_run(&mut self, run: u64, observer: Observer<'_>) -> u64 {
        if let Some(observe) = observer {
            (self.top - run..self.top).for_each(|place| observe(self.at(place).payload() as u8, 1));
        }
        let mut count = run;
        while count > 0 {
            // The next values that wrap neither where they are nor where they go.
            let [from, to] = [self.top, self.bottom].map(|end| (end - 1) % Self::RING + 1);
            let length = count.min(from).min(to);
            self.ring.copy_within((from - length) as usize..from as usize, (to - length) as usize);
            (self.top, self.bottom) = (self.top - length, self.bottom - length);
            count -= length;
        }
        run
    }
}

/// Whether all the words are small and in a range. It works in lanes, to be vectorised.
#[inline(always)]
fn are_in_range(batch: &[Word; BATCH], [least, greatest]: [i64; 2]) -> bool {
    let mut distances = [0; 2];
    for lanes in batch.as_chunks::<2>().0 {
        for (bits, word) in distances.iter_mut().zip(lanes) {
            *bits |= word.0.wrapping_sub(least) | greatest.wrapping_sub(word.0);
        }
    }
    // A word out of range makes one distance negative, and a big integer's mark makes both odd.
    distances.iter().fold(0, |all, bits| all | bits) & (i64::MIN | 1) == 0
}
