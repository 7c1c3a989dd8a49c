//! The stack, which is open at both ends.
//!
//! Both ends live in one small ring buffer, so a stack that fits in it never leaves the engines. A
//! larger one *freezes* its middle into [blocks](blocks), which belong at the ring's *seam*, and
//! *thaws* them when the top comes down to it. From bottom to top, the stack is:
//!
//! ```text
//! ring[bottom..seam]   the blocks   ring[seam..top]
//! ```

mod blocks;
mod census;
mod rotate;

#[cfg(test)]
mod tests;

use std::ops::Range;

use num_bigint::BigInt;

use blocks::Blocks;

use super::{Int, Memory, Word};
use crate::bytecode::Side;
use crate::stop::Limit;

/// Hears of each byte that a rotation moves, and of how many times it does.
pub(crate) type Observer<'a> = Option<&'a mut dyn FnMut(u8, u64)>;

/// The seam of a stack that has no blocks. Places start far from it, and never come near.
const NO_SEAM: u64 = 0;
/// Fewer values than this are moved one by one, which is quicker than setting up a copy.
const FEW: usize = 8;
/// How many values are frozen when the ring is full, and the most that are thawed at once.
const PIECE: u64 = 256;

#[derive(Clone)]
pub(crate) struct Stack {
    pub ring: [Word; Self::RING as usize],
    /// Places count without wrapping: place `p` is `ring[p % RING]`.
    pub bottom: u64,
    pub seam: u64,
    pub top: u64,
    blocks: Blocks,
    /// How many values the next thaw takes. A rotation must freeze again what was not popped, so
    /// this is small after one, and doubles with each thaw.
    thaw_size: u64,
    /// The big integers that marks stand for, and the keys that are free.
    bigs: Vec<BigInt>,
    free_keys: Vec<usize>,
}

impl Default for Stack {
    fn default() -> Self {
        Self {
            ring: [Word(0); Self::RING as usize],
            bottom: 1 << 62,
            seam: NO_SEAM,
            top: 1 << 62,
            blocks: Blocks::default(),
            thaw_size: PIECE,
            bigs: Vec::new(),
            free_keys: Vec::new(),
        }
    }
}

impl Stack {
    pub const RING: u64 = 4 * PIECE;

    #[inline]
    pub fn len(&self) -> u64 {
        self.top - self.bottom + self.blocks.len()
    }

    #[inline(always)]
    fn at(&mut self, place: u64) -> &mut Word {
        &mut self.ring[(place % Self::RING) as usize]
    }

    /// The lowest place that can be popped without a thaw.
    #[inline(always)]
    fn floor(&self) -> u64 {
        self.seam.max(self.bottom)
    }

    /// The two stretches of the ring that hold `count` places from `first`. The second may be empty.
    #[inline(always)]
    fn spans(first: u64, count: u64) -> [Range<usize>; 2] {
        let start = first % Self::RING;
        let before_wrap = count.min(Self::RING - start);
        [start as usize..(start + before_wrap) as usize, 0..(count - before_wrap) as usize]
    }

    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.top - self.bottom < Self::RING
    }

    /// Puts a word at one end. The ring must [have room](Self::has_room).
    #[inline(always)]
    pub fn push(&mut self, word: Word, end: Side) {
        let place = match end {
            Side::High => {
                self.top += 1;
                self.top - 1
            }
            Side::Low => {
                self.bottom -= 1;
                self.bottom
            }
        };
        *self.at(place) = word;
    }

    /// Takes the top value, if it is small and in the ring.
    #[inline(always)]
    pub fn pop_small(&mut self) -> Option<Word> {
        let word = *self.at(self.top - 1);
        if self.top == self.bottom || self.top == self.seam || !word.is_small() {
            return None;
        }
        self.top -= 1;
        Some(word)
    }

    /// Takes the top word of a stack that is not empty.
    pub fn pop(&mut self, memory: &mut Memory) -> Word {
        if self.is_top_frozen() {
            // Taking this one straight from the blocks works even if the ring is full.
            let mut word = [Word(0)];
            self.blocks.take(&mut word, memory);
            self.thaw(memory);
            return word[0];
        }
        self.top -= 1;
        *self.at(self.top)
    }

    /// Pops up to `most` values into `bytes`. It pops none only if the top value is not a byte.
    #[inline(always)]
    pub fn pop_bytes(
        &mut self,
        most: usize,
        bytes: &mut Vec<u8>,
        memory: &mut Memory,
    ) -> Result<(), Limit> {
        if self.is_top_frozen() {
            self.make_room(memory)?;
            self.thaw(memory);
        }
        let end = (self.top - 1) % Self::RING + 1;
        let count = end.min(self.top - self.floor()).min(most as u64);
        let words = self.ring[(end - count) as usize..end as usize].iter().rev();
        let before = bytes.len();
        // One test of all their bits is vectorised, as is the copy after it.
        if words.len() >= FEW
            && Word(words.clone().fold(0, |all, word| all | word.0)).as_byte().is_some()
        {
            bytes.extend(words.map(|word| word.payload() as u8));
        } else {
            bytes.extend(words.map_while(|word| word.as_byte()));
        }
        self.top -= (bytes.len() - before) as u64;
        Ok(())
    }

    /// The top word, if it is in the ring.
    pub fn peek(&self) -> Option<Word> {
        (self.top > self.floor()).then(|| self.ring[((self.top - 1) % Self::RING) as usize])
    }

    /// Whether the top value lies in a block.
    #[inline(always)]
    fn is_top_frozen(&self) -> bool {
        self.top == self.seam
    }

    /// Pushes each byte in turn at one end.
    #[inline(always)]
    pub fn push_bytes(
        &mut self,
        bytes: &[u8],
        end: Side,
        memory: &mut Memory,
    ) -> Result<(), Limit> {
        if bytes.len() >= FEW {
            return self.push_many(bytes, end, memory);
        }
        for &byte in bytes {
            self.make_room(memory)?;
            self.push(i32::from(byte).into(), end);
        }
        Ok(())
    }

    fn push_many(&mut self, mut bytes: &[u8], end: Side, memory: &mut Memory) -> Result<(), Limit> {
        while !bytes.is_empty() {
            self.make_room(memory)?;
            // As many as fit without a wrap.
            let before_wrap = match end {
                Side::High => Self::RING - self.top % Self::RING,
                Side::Low => (self.bottom - 1) % Self::RING + 1,
            };
            let count =
                before_wrap.min(Self::RING - (self.top - self.bottom)).min(bytes.len() as u64);
            let (piece, rest) = bytes.split_at(count as usize);
            if end == Side::High {
                let slots = &mut self.ring[(self.top % Self::RING) as usize..][..piece.len()];
                for (slot, &byte) in slots.iter_mut().zip(piece) {
                    *slot = i32::from(byte).into();
                }
                self.top += count;
            } else {
                self.bottom -= count;
                let slots = &mut self.ring[(self.bottom % Self::RING) as usize..][..piece.len()];
                for (slot, &byte) in slots.iter_mut().zip(piece.iter().rev()) {
                    *slot = i32::from(byte).into();
                }
            }
            bytes = rest;
        }
        Ok(())
    }

    /// Sees that the ring has room.
    #[inline(always)]
    pub fn make_room(&mut self, memory: &mut Memory) -> Result<(), Limit> {
        if self.has_room() { Ok(()) } else { self.freeze_a_piece(memory) }
    }

    fn freeze_a_piece(&mut self, memory: &mut Memory) -> Result<(), Limit> {
        if self.seam == NO_SEAM {
            self.seam = self.bottom + Self::RING / 2;
        }
        let is_top_heavy = self.top - self.seam >= self.seam - self.bottom;
        self.freeze(if is_top_heavy { Side::High } else { Side::Low }, PIECE, memory)
    }

    /// Moves the `count` values next to the seam on one side into the blocks, and closes the gap.
    fn freeze(&mut self, side: Side, mut count: u64, memory: &mut Memory) -> Result<(), Limit> {
        // It takes two rounds if the values wrap.
        while count > 0 {
            let span = if side == Side::High {
                let [nearest, _] = Self::spans(self.seam, count);
                nearest
            } else {
                let [lower, upper] = Self::spans(self.seam - count, count);
                if upper.is_empty() { lower } else { upper }
            };
            let gap = span.len() as u64;
            self.blocks.put(side, &self.ring[span], memory)?;
            if side == Side::High {
                self.top -= gap;
                (self.seam..self.top).for_each(|place| *self.at(place) = *self.at(place + gap));
            } else {
                self.bottom += gap;
                let places = (self.bottom..self.seam).rev();
                places.for_each(|place| *self.at(place) = *self.at(place - gap));
            }
            count -= gap;
        }
        Ok(())
    }

    /// With the top at the seam, moves some values from the blocks into the ring.
    fn thaw(&mut self, memory: &mut Memory) {
        let room = Self::RING - (self.top - self.bottom);
        let [span, _] = Self::spans(self.top, self.thaw_size.min(room));
        self.top += self.blocks.take(&mut self.ring[span], memory) as u64;
        self.thaw_size = PIECE.min(2 * self.thaw_size);
        if self.blocks.len() == 0 {
            self.seam = NO_SEAM;
        }
    }

    /// Keeps an integer that is not small, for which there is room, and gives the mark to push for it.
    pub fn adopt(&mut self, number: Int<'_>, memory: &mut Memory) -> Word {
        memory.record(Int::heap_size(number.bits()));
        let key = self.free_keys.pop().unwrap_or_else(|| {
            self.bigs.push(BigInt::ZERO);
            self.bigs.len() - 1
        });
        number.write_to(&mut self.bigs[key]);
        Word::mark(key)
    }

    /// Gives up the integer of a mark that was popped. The caller must take a big one. The storage of
    /// a double can stay, for the next.
    pub fn disown(&mut self, mark: Word, memory: &mut Memory) -> &mut BigInt {
        let key = mark.payload() as usize;
        self.free_keys.push(key);
        memory.release(Int::heap_size(self.bigs[key].bits()));
        &mut self.bigs[key]
    }

    /// Whether there is a top value, and it is not small.
    pub fn has_mark_on_top(&self) -> bool {
        self.words().next_back().is_some_and(|word| !word.is_small())
    }

    /// The values, from the top down.
    pub fn downwards(&self) -> impl Iterator<Item = Int<'_>> {
        self.words().rev().map(|word| match word.payload() {
            number if word.is_small() => Int::Small(number),
            key => Int::of(&self.bigs[key as usize]),
        })
    }

    fn words(&self) -> impl DoubleEndedIterator<Item = Word> {
        let in_ring = |place: u64| self.ring[(place % Self::RING) as usize];
        let (lower, upper) = (self.bottom..self.floor(), self.floor()..self.top);
        lower.map(in_ring).chain(self.blocks.words()).chain(upper.map(in_ring))
    }

    /// Replaces the value that has `above` values above it.
    pub fn replace(
        &mut self,
        above: u64,
        number: Int<'_>,
        memory: &mut Memory,
    ) -> Result<(), Limit> {
        let small = if let Int::Small(small) = number { Word::small(small) } else { None };
        let word = match small {
            Some(word) => word,
            None => {
                memory.check(Int::heap_size(number.bits()))?;
                self.adopt(number, memory)
            }
        };
        let upper = self.top - self.floor();
        let slot = if above < upper {
            self.at(self.top - 1 - above)
        } else if let Some(index) = (upper + self.blocks.len()).checked_sub(above + 1) {
            self.blocks.words_mut().nth(index as usize).expect("the blocks hold that many")
        } else {
            self.at(self.bottom + self.len() - 1 - above)
        };
        let old = std::mem::replace(slot, word);
        if !old.is_small() {
            *self.disown(old, memory) = BigInt::ZERO;
        }
        Ok(())
    }

    pub fn shuffle(
        &mut self,
        random: &mut fastrand::Rng,
        memory: &mut Memory,
    ) -> Result<(), Limit> {
        memory.check(self.len() * size_of::<Word>() as u64)?;
        let mut words = Vec::with_capacity(self.len() as usize);
        words.extend(self.words());
        random.shuffle(&mut words);
        let (mut shuffled, floor) = (words.into_iter(), self.floor());
        (self.bottom..floor).zip(&mut shuffled).for_each(|(place, word)| *self.at(place) = word);
        self.blocks.words_mut().zip(&mut shuffled).for_each(|(slot, word)| *slot = word);
        (floor..self.top).zip(shuffled).for_each(|(place, word)| *self.at(place) = word);
        Ok(())
    }
}
