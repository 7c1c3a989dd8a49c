//! Sending a run of values from the top of the stack to the bottom.

use super::{Observer, Stack};
use crate::bytecode::{Side, SmallSet};
use crate::machine::{Memory, Word};
use crate::stop::Limit;

/// How many values of the ring are tested and moved together.
const BATCH: usize = 16;
/// How many values are thawed after a rotation.
const THAW_AFTER_ROTATION: u64 = 2;

impl Stack {
    /// Whether [`rotate`](Self::rotate) might move anything.
    #[inline(always)]
    pub fn may_pass(&mut self, passes: &SmallSet) -> bool {
        self.top == self.seam || self.at(self.top - 1).is_in(passes)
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
    #[inline]
    fn run_length(&self, most: u64, passes: &SmallSet) -> u64 {
        let mut run = 0;
        for span in Self::spans(self.top - most, most).into_iter().rev() {
            let mut words = &self.ring[span];
            while let Some((rest, batch)) = words.split_last_chunk()
                && are_in_first_range(batch, passes)
            {
                (words, run) = (rest, run + BATCH);
            }
            let passed = words.iter().rev().take_while(|word| word.is_in(passes)).count();
            run += passed;
            if passed < words.len() {
                break;
            }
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

/// Whether all the words lie in the set's first stretch of consecutive values below 64. Most sets
/// are no more than that, and this test has no branch, so it is vectorised.
#[inline(always)]
fn are_in_first_range(batch: &[Word; BATCH], set: &SmallSet) -> bool {
    let first = set.0[0].trailing_zeros();
    let length = set.0[0].unbounded_shr(first).trailing_ones();
    let (least, greatest) = (Word::from(first as i32).0, Word::from((first + length) as i32 - 1).0);
    let above = batch.iter().fold(0, |bits, word| bits | word.0.wrapping_sub(least));

    let below = batch.iter().fold(-1, |bits, word| bits & word.0.wrapping_sub(greatest + 1));
    // A word out of range gives a difference of the wrong sign, and a big integer's mark an odd one.
    above & (i64::MIN | 1) == 0 && below < 0
}
