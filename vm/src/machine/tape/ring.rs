//! Rings, kept so that a cell is still read at its head plus an offset.
//!
//! A ring grows as a line does until all of it is live. Its two ends then meet at a *seam*, which
//! the code's window must never cross. So when the head comes near the seam, the ring *turns*: its
//! cells are rotated in storage, which puts the seam somewhere else.

use super::Tape;
use crate::bytecode::Shape;

/// After this many turns in a row the same way, the program is taken to be going round the ring.
const LAPPING_STREAK: u8 = 8;

impl Tape {
    pub(super) fn ring_length(&self) -> Option<i128> {
        match self.shape {
            Shape::Ring { length } => Some(length.into()),
            Shape::Line { .. } => None,
        }
    }

    /// The length of a ring all of whose cells are live.
    pub(super) fn whole_lap(&self) -> Option<i128> {
        self.ring_length().filter(|&length| length <= self.live)
    }

    /// The live cell that stands for `index`, which on a whole ring may be laps away.
    pub(super) fn within_a_lap(&self, index: i128) -> i128 {
        match self.whole_lap() {
            // A short ring turns very often, and a division would be much of that.
            Some(lap) if (-lap..2 * lap).contains(&index) => {
                index
                    + if index < 0 {
                        lap
                    } else if index >= lap {
                        -lap
                    } else {
                        0
                    }
            }
            Some(lap) => index.rem_euclid(lap),
            None => index,
        }
    }

    /// Turns a whole ring so that the window round the cell at `index` is live, and gives that
    /// cell's new index.
    pub(super) fn turn(&mut self, index: i128) -> i128 {
        let (low, high) = (i128::from(self.window.low), i128::from(self.window.high));
        let way = if index + low < 0 { -1 } else { 1 };
        self.streak =
            if self.streak.signum() == way { self.streak.saturating_add(way) } else { way };
        // A small turn lets the seam settle outside the cells that a program sweeps back and forth.
        // A program that goes round gets nearly the whole ring ahead of it instead.
        let is_lapping = self.streak.unsigned_abs() >= LAPPING_STREAK;
        let eighths = if (way < 0) == is_lapping { 7 } else { 1 };
        let goal = -low + (self.live - 1 + low - high) * eighths / 8;

        let turn = self.within_a_lap(index - goal);
        let cells = self.byte_of(0)..self.byte_of(self.live);
        self.storage[cells].rotate_left(turn as usize * self.layout.bytes);
        self.start = self.within_a_lap(self.start + turn);
        goal
    }
}
