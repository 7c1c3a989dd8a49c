//! The frozen middle of a large stack, and the moves between it and the ring.

use std::ops::Range;

use super::{NO_SEAM, Stack};
use crate::bytecode::{Side, SmallSet};
use crate::machine::{Memory, Word};

/// The most values in a block. A rotation reads one summary for each block that it passes, and the
/// values of the one at which it stops.
pub const BLOCK: usize = 256;
pub const BLOCK_BYTES: u64 = (BLOCK * size_of::<Word>() + 2 * size_of::<Block>()) as u64;
const MAX_SPARE: usize = 8;

#[derive(Clone)]
pub struct Block {
    /// From 1 to `BLOCK` values, lowest first.
    pub words: Vec<Word>,
    /// The values, if all of them are bytes.
    pub summary: Option<SmallSet>,
}

impl Block {
    pub fn summarise(&mut self) {
        let all_bits = Word(self.words.iter().fold(0, |bits, word| bits | word.0));
        self.summary = all_bits.as_byte().map(|bound| {
            let mut summary = SmallSet::default();
            match bound {
                // These two cases need no more than a second pass that the compiler vectorises.
                0 => summary.insert(0),
                1 => {
                    summary.0[0] =
                        0b10 | u64::from(self.words.iter().fold(2, |bits, word| bits & word.0) == 0)
                }
                // This one stays in a processor register.
                2..64 => {
                    summary.0[0] =
                        self.words.iter().fold(0, |set, word| set | 1 << (word.payload() & 63))
                }
                _ => self.words.iter().for_each(|word| summary.insert(word.payload() as u8)),
            }
            summary
        });
    }
}

impl Stack {
    /// Turns the `count` values next to the seam on one side into a block, and closes the gap.
    pub(super) fn freeze(&mut self, end: Side, count: u64, memory: &mut Memory) {
        let mut block = self
            .spare
            .pop()
            .unwrap_or_else(|| Block { words: Vec::with_capacity(BLOCK), summary: None });
        for span in spans(if end == Side::High { self.seam } else { self.seam - count }, count) {
            block.words.extend_from_slice(&self.ring[span]);
        }
        block.summarise();
        memory.record(BLOCK_BYTES);
        self.frozen += count;
        if end == Side::High {
            self.top -= count;
            (self.seam..self.top).for_each(|place| *self.at(place) = *self.at(place + count));
            self.blocks.push_back(block);
        } else {
            self.bottom += count;
            (self.bottom..self.seam)
                .rev()
                .for_each(|place| *self.at(place) = *self.at(place - count));
            self.blocks.push_front(block);
        }
    }

    /// Joins a block with the one above it, if they fit in one. Rotations cut blocks up, and would
    /// leave only crumbs if new neighbours never joined.
    pub(super) fn join(&mut self, index: usize, memory: &mut Memory) {
        let mut pair = self.blocks.range_mut(index..);
        if let (Some(below), Some(above)) = (pair.next(), pair.next())
            && below.words.len() + above.words.len() <= BLOCK
        {
            below.words.extend_from_slice(&above.words);
            below.summary = below.summary.zip(above.summary).map(|(mut both, above)| {
                both.extend(&above);
                both
            });
            let emptied = self.blocks.remove(index + 1);
            memory.release(BLOCK_BYTES);
            self.recycle(emptied);
        }
    }

    /// With the top at the seam, moves the topmost block into the ring.
    pub(super) fn thaw(&mut self, memory: &mut Memory) {
        let Some(block) = self.blocks.pop_back() else { return };
        // This pays for the block that may be frozen to make way, so a thaw cannot fail.
        memory.release(BLOCK_BYTES);
        let count = block.words.len() as u64;
        if self.top - self.bottom + count > Self::RING {
            self.freeze(Side::Low, BLOCK as u64, memory);
        }
        let [before_wrap, after_wrap] = spans(self.top, count);
        let (first, rest) = block.words.split_at(before_wrap.len());
        self.ring[before_wrap].copy_from_slice(first);
        self.ring[after_wrap].copy_from_slice(rest);
        self.top += count;
        self.frozen -= count;
        self.recycle(Some(block));
        if self.blocks.is_empty() {
            self.seam = NO_SEAM;
        }
    }

    fn recycle(&mut self, block: Option<Block>) {
        if let Some(mut block) = block.filter(|_| self.spare.len() < MAX_SPARE) {
            block.words.clear();
            self.spare.push(block);
        }
    }
}

/// The two stretches of the ring that hold `count` places from `first`. The second may be empty.
fn spans(first: u64, count: u64) -> [Range<usize>; 2] {
    let start = first % Stack::RING;
    let before_wrap = count.min(Stack::RING - start);
    [start as usize..(start + before_wrap) as usize, 0..(count - before_wrap) as usize]
}
