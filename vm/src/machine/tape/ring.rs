//! Rings, kept so that a cell is still read at its head plus an offset.
//!
//! A ring grows as a line does until all of it is live. From then on it *turns*, by rotating its
//! cells, whenever the head comes near the seam.
//!
//! A short ring that keeps turning is *mirrored* instead: two laps are live, and every write also
//! goes a lap to each side. One of those lands on the cell's twin, and the other in a spare lap
//! whose contents mean nothing. A head that passes a limit just moves back by a lap.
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
const MAX_MIRRORED: i128 = 2048;
/// A seam that can settle outside the cells in use does so in fewer turns than this.
const RESTLESS_TURNS: u32 = 32;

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

    fn length_to_mirror(&self) -> Option<i128> {
        self.ring_length().filter(|&length| length <= MAX_MIRRORED && self.period == 0)
    }

    /// Whether this is a ring that would be better mirrored.
    pub fn is_restless(&self) -> bool {
        self.turns >= RESTLESS_TURNS && self.length_to_mirror().is_some()
    }

    /// Mirrors a short ring, if there is memory for that. Engines must then be loaded again.
    pub fn mirror(&mut self, memory: &mut Memory) {
        let (Some(length), available) = (self.length_to_mirror(), memory.available()) else {
            return;
        };
        match self.mirrored(length, memory) {
            Ok(mirrored) => {
                let old = std::mem::replace(self, mirrored);
                memory.release((size_of::<Self>() + old.storage.len()) as u64);
            }
            Err(_) => memory.release(available - memory.available()),
        }
    }

    fn mirrored(&self, length: i128, memory: &mut Memory) -> Result<Self, Limit> {
        let period = length as usize * self.layout.bytes;
        let mut new = Self::blank(self.shape, self.window, self.layout, period, memory)?;
        new.widen(0, 2 * length, memory)?;
        new.start = self.start;
        (0..self.live).for_each(|index| new.write(index, self.read(index) as i64));
        new.move_to(self.start + self.index(), memory)?;
        Ok(new)
    }

    /// [`distance_to_zero`](Self::distance_to_zero), from a live cell of a mirrored ring.
    pub(super) fn distance_round(&self, from: i128, stride: i32) -> i64 {
        let most = (self.period / self.layout.bytes) as i64;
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
        self.streak =
            if self.streak.signum() == way { (self.streak + way).clamp(-8, 8) } else { way };
        self.turns = self.turns.saturating_add(1);
        let eighths = if (way < 0) == (self.streak.abs() < 8) { 1 } else { 7 };
        let goal = -low + (self.live - 1 + low - high) * eighths / 8;
        let turn = self.within_a_lap(index - goal);
        let cells = self.byte_of(0)..self.byte_of(self.live);
        self.storage[cells].rotate_left(turn as usize * self.layout.bytes);
        self.start = self.within_a_lap(self.start + turn);
        goal
    }
}
