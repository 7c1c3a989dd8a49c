//! Tapes.
//!
//! A tape stores one stretch of *live* cells between two margins that stay zero:
//!
//! ```text
//! | margin | live cells, from `start` on | margin |
//!               ^ lowest   ^ head   ^ highest
//! ```
//!
//! The head keeps between `lowest` and `highest`, where the code's whole window is live. So only a
//! move needs a check, and a scan always ends, in a margin at the latest.
//!
//! `ring` says how a ring is kept in the same form, and `reclaim` how a tape gives memory back.

mod layout;
mod reclaim;
mod ring;
mod storage;

use std::mem::offset_of;
use std::ops::RangeInclusive;

pub(crate) use layout::{Layout, Storage};

use super::{Memory, scan};
use crate::bytecode::{MAX_OFFSET, Shape, Side, Window};
use crate::stop::Limit;

/// The live cells that a new tape has on each side of its window.
const INITIAL_SLACK: i128 = 32;

/// What a tape counts for beside its cells and the part of its margins that its scans need. It is
/// about the size of the struct, and fixed so that a limit means the same on every system.
const OVERHEAD: u64 = 256;

pub(crate) struct Tape {
    head: *mut u8,
    lowest: *mut u8,
    highest: *mut u8,
    /// The addresses that the tape's two end cells have or would have. They take 64 bits on every
    /// system, so that a check near the top of a 32-bit address space does not wrap round.
    first: i64,
    last: i64,
    /// How many times in a row a ring has turned the same way: negative for the left.
    streak: i8,
    storage: Vec<u8>,
    /// The bytes on each side of the live cells.
    margin: usize,
    /// The place of the first live cell, and how many there are.
    start: i128,
    live: i128,
    /// The least and the greatest place that the program is known to have reached. The engines do
    /// not report their moves, so it may have gone further.
    reached: [i64; 2],
    shape: Shape,
    window: Window,
    /// How far the window may reach to each side, whatever the code names.
    max_reach: i32,
    layout: Layout,
}

// SAFETY: the pointers lead only into `storage`, which the tape owns.
unsafe impl Send for Tape {}

impl Clone for Tape {
    fn clone(&self) -> Self {
        let mut copy = Self { storage: self.storage.clone(), ..*self };
        copy.point_at(self.index());
        copy
    }
}

impl Tape {
    /// Where machine code finds the head.
    pub const HEAD: usize = offset_of!(Self, head);
    /// Where it finds the two ends of [`head_range`](Self::head_range).
    pub const HEAD_RANGE: [usize; 2] = [offset_of!(Self, lowest), offset_of!(Self, highest)];
    /// Where it finds the two [`ends`](Self::ends).
    pub const ENDS: [usize; 2] = [offset_of!(Self, first), offset_of!(Self, last)];

    /// A tape of zeros, whose window covers only the head until [`set_window`](Self::set_window).
    fn new(shape: Shape, stride: u32, layout: Layout, memory: &mut Memory) -> Result<Self, Limit> {
        let window = Window { low: 0, high: 0, stride };
        let margin = Self::margin_for(window, layout);
        memory
            .claim(OVERHEAD + 2 * (margin - Self::margin_for(Window::default(), layout)) as u64)?;
        let nowhere = std::ptr::null_mut();
        let mut tape = Self {
            head: nowhere,
            lowest: nowhere,
            highest: nowhere,
            first: 0,
            last: 0,
            streak: 0,
            storage: vec![0; 2 * margin],
            margin,
            start: 0,
            live: 0,
            reached: [0; 2],
            shape,
            window,
            max_reach: MAX_OFFSET,
            layout,
        };
        // The slack is only for speed.
        let _ = tape.grow(INITIAL_SLACK, INITIAL_SLACK, memory);
        tape.move_to(0, memory)?;
        Ok(tape)
    }

    /// The tapes of a new machine, with windows as wide as the code asks for and the memory allows.
    pub fn all(
        shapes: &[Shape],
        windows: &[Window],
        layout: Layout,
        memory: &mut Memory,
    ) -> Result<Vec<Self>, Limit> {
        let mut tapes = Vec::with_capacity(shapes.len());
        for (&shape, window) in shapes.iter().zip(windows) {
            tapes.push(Self::new(shape, window.stride, layout, memory)?);
        }
        for (index, &window) in windows.iter().enumerate() {
            let widen = |tape: &mut Self, memory: &mut Memory| tape.set_window(window, memory);
            Self::reclaiming(&mut tapes, index, memory, &mut false, widen)?;
        }
        Ok(tapes)
    }

    #[inline(always)]
    pub fn layout(&self) -> Layout {
        self.layout
    }

    #[inline(always)]
    pub fn head(&self) -> *mut u8 {
        self.head
    }

    /// Moves the head without a check.
    ///
    /// # Safety
    ///
    /// `head` must be this tape's head moved by a whole number of cells, within
    /// [`head_range`](Self::head_range). The engines read and write round it unchecked.
    #[inline(always)]
    pub unsafe fn set_head(&mut self, head: *mut u8) {
        self.head = head;
    }

    /// The heads whose whole window is live.
    #[inline(always)]
    pub fn head_range(&self) -> RangeInclusive<*mut u8> {
        self.lowest..=self.highest
    }

    /// The addresses that the first cell and the last have, or would have if they were live.
    #[inline(always)]
    pub fn ends(&self) -> RangeInclusive<i64> {
        self.first..=self.last
    }

    fn margin_for(window: Window, layout: Layout) -> usize {
        (window.stride as usize * layout.bytes + scan::OVERSHOOT).next_multiple_of(64)
    }

    /// Makes the tape fit other code, with the same cells and the head where it is.
    pub fn set_window(&mut self, window: Window, memory: &mut Memory) -> Result<(), Limit> {
        let place = self.start + self.index();
        let added = Self::margin_for(window, self.layout).saturating_sub(self.margin);
        if added > 0 {
            memory.claim(2 * added as u64)?;
            let zeros = vec![0; added];
            self.storage = [&zeros[..], &self.storage, &zeros].concat();
            self.margin += added;
            self.point_at(place - self.start);
        }
        let old = std::mem::replace(&mut self.window, window.within(self.max_reach));
        self.move_to(place, memory).inspect_err(|_| {
            self.window = old;
            self.point_at(place - self.start);
        })
    }

    /// The cell at any place, counted from where the head started.
    pub fn at_place(&self, place: i128) -> i128 {
        let index = place.saturating_sub(self.start);
        self.read(self.ring_length().map_or(index, |length| index.rem_euclid(length)))
    }

    /// Whether the cell at this offset is live wherever the head is.
    pub fn has_in_window(&self, offset: i32) -> bool {
        (self.window.low..=self.window.high).contains(&offset)
    }

    /// Which live cell the head is on.
    fn index(&self) -> i128 {
        ((self.head.addr() - self.storage.as_ptr().addr() - self.margin)
            >> self.layout.bytes.ilog2()) as i128
    }

    /// Which live cell lies `offset` from the head. Outside the window there may be none, and the
    /// index then lies past the nearer end of the live cells.
    fn index_at(&self, offset: i64) -> i128 {
        let index = self.index() + i128::from(offset);
        if self.is_live(index) {
            return index;
        }
        let Some(length) = self.ring_length() else { return index };
        let half_gap = (length - self.live) / 2;
        (index + half_gap).rem_euclid(length) - half_gap
    }

    fn is_live(&self, index: i128) -> bool {
        (0..self.live).contains(&index)
    }

    /// A cell's place, counted from where the head started.
    pub fn place(&self, offset: i32) -> i128 {
        self.wrap(self.start + self.index() + i128::from(offset))
    }

    fn end(&self, side: Side) -> Option<i128> {
        match (self.shape, side) {
            (Shape::Line { first: end, .. }, Side::Low)
            | (Shape::Line { last: end, .. }, Side::High) => end.map(i128::from),
            (Shape::Ring { .. }, _) => None,
        }
    }

    /// Where in `storage` a live cell starts.
    fn byte_of(&self, index: i128) -> usize {
        self.margin + index as usize * self.layout.bytes
    }

    fn read(&self, index: i128) -> i128 {
        if !self.is_live(index) {
            return 0;
        }
        self.layout.format.value((self.stored_at(self.byte_of(index)) >> self.layout.shift) as i64)
    }

    #[inline(always)]
    fn stored_at(&self, byte: usize) -> u64 {
        let bytes = &self.storage[byte..];
        match self.layout.bytes {
            1 => bytes[0].into(),
            2 => u16::from_ne_bytes(std::array::from_fn(|i| bytes[i])).into(),
            4 => u32::from_ne_bytes(std::array::from_fn(|i| bytes[i])).into(),
            _ => u64::from_ne_bytes(std::array::from_fn(|i| bytes[i])),
        }
    }

    /// The live cell that lies `bytes` from the head, as it is stored.
    #[inline]
    pub fn stored(&self, bytes: isize) -> u64 {
        self.stored_at(self.head.wrapping_offset(bytes).addr() - self.storage.as_ptr().addr())
    }

    pub fn get(&self, offset: i32) -> i128 {
        self.read(self.index_at(offset.into()))
    }

    /// Sets a cell to the low bits of `bits`. One that is not live becomes so, unless it stays zero.
    pub fn set(&mut self, offset: i32, bits: i64, memory: &mut Memory) -> Result<(), Limit> {
        let mut index = self.index_at(offset.into());
        if !self.is_live(index) {
            if bits as u64 & self.layout.format.mask() == 0 {
                return Ok(());
            }
            let head = self.start + self.index();
            self.cover(index..=index, memory)?;
            self.point_at(head - self.start);
            index = self.index_at(offset.into());
            self.note_reached(index);
        }
        self.write(index, bits);
        Ok(())
    }

    /// Adds to a live cell.
    pub fn add_at(&mut self, offset: i64, amount: i64) {
        let index = self.index() + i128::from(offset);
        self.write(index, amount.wrapping_add(self.read(index) as i64));
    }

    fn write(&mut self, index: i128, bits: i64) {
        let (at, stored) = (self.byte_of(index), bits << self.layout.shift);
        let cell = &mut self.storage[at..at + self.layout.bytes];
        match self.layout.bytes {
            1 => cell[0] = stored as u8,
            2 => cell.copy_from_slice(&(stored as u16).to_ne_bytes()),
            4 => cell.copy_from_slice(&(stored as u32).to_ne_bytes()),
            _ => cell.copy_from_slice(&stored.to_ne_bytes()),
        }
    }

    pub fn lies_past(&self, side: Side, offset: i64) -> bool {
        let place = self.place(0) + i128::from(offset);
        self.end(side).is_some_and(|end| if side == Side::Low { place < end } else { place > end })
    }

    /// The values from a cell rightwards, as far as one lap, the tape's end or the live cells go,
    /// without the first `skipped`.
    pub fn rightwards(&self, offset: i32, skipped: usize) -> impl Iterator<Item = i128> {
        let from = self.index_at(offset.into());
        let places = match (self.whole_lap(), self.end(Side::High)) {
            (Some(lap), _) => from..from + lap,
            (None, Some(last)) => from..self.live.min(last - self.start + 1),
            (None, None) => from..self.live,
        };
        places.skip(skipped).map(|index| self.read(self.within_a_lap(index)))
    }

    /// Up to `count` values at one end of a line, and the place of the leftmost.
    pub fn cells_at_end(&self, side: Side, count: i64) -> (i64, Vec<i128>) {
        let first = self.end(Side::Low).unwrap_or(i64::MIN.into());
        let last = self.end(Side::High).unwrap_or(i64::MAX.into());
        let reach = i128::from(count - 1);
        let places = if side == Side::Low {
            first..=last.min(first + reach)
        } else {
            first.max(last - reach)..=last
        };
        (*places.start() as i64, places.map(|place| self.read(place - self.start)).collect())
    }

    /// The place and value of each cell of the tape within `reach` of the place `middle`.
    pub fn cells_around(&self, middle: i128, reach: i128) -> impl Iterator<Item = (i128, i128)> {
        let first = (middle - reach).max(self.end(Side::Low).unwrap_or(i128::MIN));
        let last = (middle + reach).min(self.end(Side::High).unwrap_or(i128::MAX));
        (first..=last).map(|place| (self.wrap(place), self.read(self.wrap(place - self.start))))
    }

    /// The place and value of each cell that is not zero.
    pub fn cells_in_use(&self) -> impl Iterator<Item = (i128, i128)> {
        let distinct = self.live.min(self.ring_length().unwrap_or(i128::MAX));
        let values = (0..distinct).map(|index| (index, self.read(index)));
        values
            .filter(|&(_, value)| value != 0)
            .map(|(at, value)| (self.wrap(self.start + at), value))
    }

    /// On a ring, the number within its first lap that is the same cell.
    fn wrap(&self, place: i128) -> i128 {
        self.ring_length().map_or(place, |length| place.rem_euclid(length))
    }

    /// How far the head must move, in steps of `stride`, for the cell at `offset` to be zero or
    /// to lie in a margin.
    pub fn distance_to_zero(&self, offset: i64, stride: i32) -> i64 {
        let from = self.index_at(offset);
        if !self.is_live(from) {
            return 0;
        }
        let size = self.layout.bytes as isize;
        let cell = self.storage.as_ptr().wrapping_add(self.byte_of(from));
        assert!((1..=self.window.stride).contains(&stride.unsigned_abs()));
        let find = scan::finder(self.layout.bytes, stride);
        // SAFETY: the cell is live, and the stride is within what the margins were sized for.
        (unsafe { find(cell, stride as isize * size, 0, usize::MAX) } / size) as i64
    }

    /// Whether the head can move by `distance` with its window still live.
    pub fn has_room_to_move(&self, distance: i64) -> bool {
        let moved = |bytes: i32| self.head.wrapping_offset(bytes as isize);
        self.layout
            .distance(distance)
            .is_some_and(|bytes| self.head_range().contains(&moved(bytes)))
    }

    pub fn move_by(&mut self, distance: i64, memory: &mut Memory) -> Result<(), Limit> {
        // Where an engine would simply move, a ring must not turn: its seam affects a scan's fuel.
        if self.has_room_to_move(distance) {
            self.point_at(self.index() + i128::from(distance));
            return Ok(());
        }
        self.move_to(self.start + self.index() + i128::from(distance), memory)
    }

    fn move_to(&mut self, mut place: i128, memory: &mut Memory) -> Result<(), Limit> {
        let (low, high) = (i128::from(self.window.low), i128::from(self.window.high));
        let middle = self.start + self.live / 2;
        place = middle + self.shape.shortest(place - middle);
        self.cover(place + low - self.start..=place + high - self.start, memory)?;
        let mut index = place - self.start;
        if index + low < 0 || index + high >= self.live {
            index = self.turn(index);
            self.reached = [(self.start + index) as i64; 2];
        }
        self.note_reached(index);
        self.point_at(index);
        Ok(())
    }

    fn note_reached(&mut self, index: i128) {
        let place = (self.start + index) as i64;
        self.reached = [self.reached[0].min(place), self.reached[1].max(place)];
    }

    /// Makes the cells at these indices live, or all of a ring. The caller must then point the head.
    fn cover(&mut self, cells: RangeInclusive<i128>, memory: &mut Memory) -> Result<(), Limit> {
        let missing_left = (-cells.start()).max(0);
        let missing_right = (cells.end() + 1 - self.live).max(0);
        if missing_left + missing_right > 0 && self.whole_lap().is_none() {
            // Doubling keeps growth linear in all, but it must not be what breaks the limit.
            let affordable = i128::from(memory.available() / self.layout.bytes as u64)
                - missing_left
                - missing_right;
            let slack = self.live.min(affordable / 2 + affordable.min(INITIAL_SLACK) / 2).max(0);
            let with_slack = |missing: i128| if missing > 0 { missing + slack } else { 0 };
            self.grow(with_slack(missing_left), with_slack(missing_right), memory)?;
        }
        Ok(())
    }

    /// Makes more cells live on each side, but no more than a ring has.
    fn grow(&mut self, left: i128, right: i128, memory: &mut Memory) -> Result<(), Limit> {
        let room = self.ring_length().map_or(i128::MAX, |length| length - self.live);
        let left = left.min(room);
        let right = right.min(room - left);
        let added = usize::try_from((left + right) * self.layout.bytes as i128)
            .map_err(|_| Limit::Memory)?;
        memory.check(added as u64)?;
        let (cells, moved_to) = (self.byte_of(0)..self.byte_of(self.live), self.byte_of(left));
        storage::grow(&mut self.storage, added, cells, moved_to).ok_or(Limit::Memory)?;
        memory.record(added as u64);
        self.start -= left;
        self.live += left + right;
        Ok(())
    }

    fn point_at(&mut self, index: i128) {
        let base = self.storage.as_mut_ptr();
        self.head = base.wrapping_add(self.byte_of(index));

        self.lowest = base.wrapping_add(self.byte_of((-self.window.low).into()));
        self.highest =
            base.wrapping_add(self.byte_of(self.live - 1 - i128::from(self.window.high)));
        let address_of = |place: i128| {
            let address = (base.addr() + self.margin) as i128
                + (place - self.start) * self.layout.bytes as i128;
            address.clamp(i64::MIN.into(), i64::MAX.into()) as i64
        };
        (self.first, self.last) = (
            self.end(Side::Low).map_or(i64::MIN, address_of),
            self.end(Side::High).map_or(i64::MAX, address_of),
        );
    }
}
