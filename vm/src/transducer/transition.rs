//! One entry of the table, packed into a word.

use super::walk::{Emitted, Sink, Source};

/// The most bytes that a transition holds itself.
pub const INLINE: usize = 4;
/// A row is longer than its 256 values need. Rows of 2 KiB would all start in the same few sets of
/// the processor's cache.
pub const ROW: usize = 256 + 8;
const LENGTH_BITS: u8 = 0b111;

/// A state, by its place in the table.
pub type StateId = u16;
/// A state's transition on each byte.
pub type Row = [Transition; ROW];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Unknown,
    /// The engines must take this value.
    Refused,
    /// It emits its own bytes, to one sink.
    Short,
    /// Its bytes are a place in the table's list of long outputs.
    Long,
}

/// A kind of batch, by its source and its sink, as one bit of a transition's shape.
#[derive(Clone, Copy)]
pub struct Lane(u8);

impl Lane {
    /// Nothing goes from the stack to its own top, so five bits are enough.
    #[inline]
    pub fn new(source: Source, sink: Sink) -> Self {
        let is_possible = (source, sink) != (Source::Stack, Sink::Top);
        Self((u8::from(is_possible) * (LENGTH_BITS + 1)) << (2 * source as u8 + sink as u8))
    }
}

/// What a state does on one value.
#[derive(Clone, Copy, Default)]
#[repr(C, align(8))]
pub struct Transition {
    pub bytes: [u8; INLINE],
    pub next: StateId,
    /// In the low bits, how many bytes it emits. Above them, each [`Lane`] that it is in.
    shape: u8,
    pub kind: Kind,
}

impl Transition {
    /// A short transition, if what it emits allows. One that emits nothing is in every lane.
    pub fn short(source: Source, emitted: &Emitted, next: StateId) -> Option<Self> {
        let total = emitted.iter().map(|bytes| bytes.len()).sum();
        let mut short = Self { next, shape: total as u8, ..Self::default() };
        for (sink, bytes) in Sink::ALL.into_iter().zip(emitted).filter(|it| it.1.len() == total) {
            short.bytes.get_mut(..total)?.copy_from_slice(bytes);
            short.set_lane(Lane::new(source, sink), true);
            short.kind = Kind::Short;
        }
        (short.kind == Kind::Short).then_some(short)
    }

    pub fn refused() -> Self {
        Self { kind: Kind::Refused, ..Self::default() }
    }

    pub fn long(place: u32, next: StateId) -> Self {
        Self { bytes: place.to_le_bytes(), next, shape: 0, kind: Kind::Long }
    }

    #[inline(always)]
    pub fn length(&self) -> usize {
        usize::from(self.shape & LENGTH_BITS)
    }

    #[inline(always)]
    pub fn is_in(&self, lane: Lane) -> bool {
        self.shape & lane.0 != 0
    }

    pub fn set_lane(&mut self, lane: Lane, is_in: bool) {
        self.shape = if is_in { self.shape | lane.0 } else { self.shape & !lane.0 };
    }

    /// All but its bytes, which takes one load.
    #[inline(always)]
    pub fn signature(&self) -> u32 {
        u32::from(self.next) | u32::from(self.shape) << 16 | (self.kind as u32) << 24
    }
}
