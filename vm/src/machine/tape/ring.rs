//! Rings, kept so that a cell is still read at its head plus an offset.
//!
//! A long ring grows as a line does until all of it is live. From then on its cells are rotated
//! whenever the head comes near the seam.
//!
//! On a short ring that could be all the time, so it is *mirrored*: two laps are live, and every
//! write also goes a lap to each side. One of those lands on the cell's twin, and the other in a
//! spare lap whose contents mean nothing. A head that passes a limit just moves back by a lap.
//!
//! ```text
//! | margin | spare lap | live lap | live lap | spare lap | margin |
//!                                 ^ middle
//! ```

use super::Tape;
use crate::bytecode::Shape;
use crate::machine::Memory;
use crate::stop::Limit;

/// Beyond this length, turns are rare enough to cost less than mirrored writes.
const MAX_MIRRORED: u64 = 2048;

/// The length of a ring that is mirrored, and 0 for any other tape.
pub(super) fn mirrored_length(shape: Shape) -> usize {
    match shape {
        Shape::Ring { length: length @ ..=MAX_MIRRORED } => length as usize,
        _ => 0,
    }
}

impl Tape {
    /// Brings a head that has passed a limit of a mirrored ring back, if one lap is enough.
    #[inline(always)]
    pub fn come_round(&self, head: *mut u8) -> Option<*mut u8> {
        let back = if head < self.lowest {
            head.wrapping_add(self.period)
        } else {
            head.wrapping_sub(self.period)
        };
        (self.lowest..=self.highest).contains(&back).then_some(back)
    }

    /// A live cell or its twin: whichever has a live lap ahead of it, going the way of `stride`.
    #[inline(always)]
    pub fn with_a_lap_ahead(&self, cell: *const u8, stride: i32) -> *const u8 {
        match (cell < self.middle, stride < 0) {
            (true, true) => cell.wrapping_add(self.period),
            (false, false) => cell.wrapping_sub(self.period),
            _ => cell,
        }
    }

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
        self.whole_lap().map_or(index, |lap| (index as i64).rem_euclid(lap as i64).into())
    }

    /// Makes a new mirrored ring live. Most programs go right, so most of the room is that way.
    pub(super) fn lay_two_laps(&mut self, memory: &mut Memory) -> Result<(), Limit> {
        let length = mirrored_length(self.shape) as i128;
        let left = length / 2 - i128::from(self.window.low);
        self.widen(left, 2 * length - left, memory)
    }

    /// [`distance_to_zero`](Self::distance_to_zero), from a live cell of a mirrored ring.
    pub(super) fn distance_round(&self, from: i128, stride: i32) -> i64 {
        let most = mirrored_length(self.shape) as i64;
        let distances = (0..most).map(|steps| steps * i64::from(stride));
        let mut zeros = distances
            .filter(|&distance| self.read(self.within_a_lap(from + i128::from(distance))) == 0);
        zeros.next().unwrap_or(most * i64::from(stride))
    }

    /// On a whole ring, gives the cell at `index` a place where the window round it is live.
    pub(super) fn round_the_seam(&mut self, index: i128) -> i128 {
        let (low, high) = (i128::from(self.window.low), i128::from(self.window.high));
        if self.period > 0 {
            return self.within_a_lap(index + low) - low;
        }
        // It turns by a little more than it must, so that the seam settles outside the cells that
        // the program goes back and forth over. Once such turns add up to a lap, the program is
        // going round, and it turns nearly all it can.
        let way = if index + low < 0 { -1 } else { 1 };
        self.turns = if self.turns.signum() == way { (self.turns + way).clamp(-8, 8) } else { way };
        let eighths = if (way < 0) == (self.turns.abs() < 8) { 1 } else { 7 };
        let goal = -low + (self.live - 1 + low - high) * eighths / 8;
        let turn = self.within_a_lap(index - goal);
        let cells = self.byte_of(0)..self.byte_of(self.live);
        self.storage[cells].rotate_left(turn as usize * self.layout.bytes);
        self.start = self.within_a_lap(self.start + turn);
        goal
    }
}
