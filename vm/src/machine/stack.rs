//! The stack, which is open at both ends.
//!
//! Both ends live in one small ring, so a stack that fits in it never leaves the engines. A larger
//! one keeps its middle in frozen blocks, which lie at the ring's *seam*:
//!
//! ```text
//! ring[bottom..seam]   blocks, front to back   ring[seam..top]
//! ```
//!
//! Each block knows which values it holds, so a rotation passes a whole block without reading it.

use std::collections::VecDeque;

use num_bigint::BigInt;

use super::{Int, Memory, Word};
use crate::bytecode::{Side, SmallSet};
use crate::observation::Rotated;
use crate::stop::Limit;

const BLOCK: usize = 128;
const BLOCK_BYTES: u64 = (BLOCK * size_of::<Word>() + 2 * size_of::<Block>()) as u64;
/// The seam of a stack that has no blocks. Places start far from it, and never come near.
const NO_SEAM: u64 = 0;

pub(crate) struct Stack {
    pub ring: [Word; Self::RING as usize],
    /// Places count without wrapping: place `p` is `ring[p % RING]`.
    pub bottom: u64,
    pub seam: u64,
    pub top: u64,
    blocks: VecDeque<Block>,
    /// How many values the blocks hold.
    frozen: u64,
    /// Emptied blocks' storage, to use again.
    spare: Vec<Vec<Word>>,
    /// The big integers that marks stand for, and the keys that are free.
    bigs: Vec<BigInt>,
    free_keys: Vec<usize>,
}

struct Block {
    /// From 1 to `BLOCK` values, lowest first.
    words: Vec<Word>,
    /// The values, if all of them are bytes.
    summary: Option<SmallSet>,
}

impl Default for Stack {
    fn default() -> Self {
        Self {
            ring: [Word(0); Self::RING as usize],
            bottom: 1 << 62,
            seam: NO_SEAM,
            top: 1 << 62,
            blocks: VecDeque::new(),
            frozen: 0,
            spare: Vec::new(),
            bigs: Vec::new(),
            free_keys: Vec::new(),
        }
    }
}

impl Stack {
    pub const RING: u64 = 4 * BLOCK as u64;

    pub fn len(&self) -> u64 {
        self.top - self.bottom + self.frozen
    }

    #[inline(always)]
    fn at(&mut self, place: u64) -> &mut Word {
        &mut self.ring[(place % Self::RING) as usize]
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
        if self.top == self.seam {
            self.thaw(memory);
        }
        self.top -= 1;
        *self.at(self.top)
    }

    /// Sees that the ring has room.
    pub fn make_room(&mut self, memory: &mut Memory) -> Result<(), Limit> {
        if self.has_room() {
            return Ok(());
        }
        memory.check(BLOCK_BYTES)?;
        if self.seam == NO_SEAM {
            self.seam = self.bottom + Self::RING / 2;
        }
        let end =
            if self.top - self.seam >= self.seam - self.bottom { Side::High } else { Side::Low };
        self.freeze(end, BLOCK as u64, memory);
        Ok(())
    }

    /// Keeps a big integer, for which there is room, and gives the mark to push for it.
    pub fn adopt(&mut self, number: BigInt, memory: &mut Memory) -> Word {
        memory.record(Int::Big(&number).heap_size());
        let key = self.free_keys.pop().unwrap_or_else(|| {
            self.bigs.push(BigInt::ZERO);
            self.bigs.len() - 1
        });
        self.bigs[key] = number;
        Word::mark(key)
    }

    /// Gives up the big integer of a mark that was popped.
    pub fn disown(&mut self, mark: Word, memory: &mut Memory) -> BigInt {
        let key = mark.payload() as usize;
        self.free_keys.push(key);
        memory.release(Int::Big(&self.bigs[key]).heap_size());
        std::mem::take(&mut self.bigs[key])
    }

    /// The values, from the top down.
    pub fn downwards(&self) -> impl Iterator<Item = Int<'_>> {
        self.words().rev().map(|word| match word.payload() {
            number if word.is_small() => Int::Small(number),
            key => Int::Big(&self.bigs[key as usize]),
        })
    }

    fn words(&self) -> impl DoubleEndedIterator<Item = Word> {
        let seam = self.seam.max(self.bottom);
        let in_ring = |place: u64| self.ring[(place % Self::RING) as usize];
        let frozen = self.blocks.iter().flat_map(|block| block.words.iter().copied());
        (self.bottom..seam).map(in_ring).chain(frozen).chain((seam..self.top).map(in_ring))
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
        let mut shuffled = words.into_iter();
        let seam = self.seam.max(self.bottom);
        (self.bottom..seam).zip(&mut shuffled).for_each(|(place, word)| *self.at(place) = word);
        for block in &mut self.blocks {
            block.words.iter_mut().zip(&mut shuffled).for_each(|(slot, word)| *slot = word);
            block.summary = summarise(&block.words);
        }
        (seam..self.top).zip(shuffled).for_each(|(place, word)| *self.at(place) = word);
        Ok(())
    }

    /// Sends the top value to the bottom while it is one of `passes`, for at most one lap.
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
                log.count += moved;
                if !log.values.covers(passes) {
                    let bottom = self.bottom;
                    (bottom..bottom + moved)
                        .filter_map(|place| self.at(place).as_byte())
                        .for_each(|byte| log.values.insert(byte));
                }
            }
            if moved < ready || lap == 0 {
                return;
            }
            lap -= self.rotate_blocks(lap, passes, log.as_deref_mut(), memory);
            self.thaw(memory);
        }
    }

    /// Rotates up to `most` values within the ring, and gives how many passed.
    fn rotate_ring(&mut self, most: u64, passes: &SmallSet) -> u64 {
        let (top, bottom) = (self.top, self.bottom);
        let mut moved = 0;
        while moved < most {
            let word = *self.at(top - 1 - moved);
            if !word.as_byte().is_some_and(|byte| passes.contains(byte)) {
                break;
            }
            *self.at(bottom - 1 - moved) = word;
            moved += 1;
        }
        (self.top, self.bottom) = (top - moved, bottom - moved);
        moved
    }

    /// With the top at the seam, rotates whole blocks of up to `most` values in all, and gives how
    /// many values that was.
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
        if blocks == 0 {
            return 0;
        }
        // The blocks go beneath the ring's lower part, so that must join them first. It must not
        // merge into a block that is about to move.
        let moving = self.blocks.len() == blocks;
        let mut may_merge = !moving;
        while self.seam > self.bottom {
            self.freeze_merging(
                Side::Low,
                (self.seam - self.bottom).min(BLOCK as u64),
                may_merge,
                memory,
            );
            may_merge = true;
        }
        self.blocks.rotate_right(blocks);
        if let Some(log) = log {
            log.count += moved;
            log.values.extend(&seen);
        }
        moved
    }

    fn freeze(&mut self, end: Side, count: u64, memory: &mut Memory) {
        self.freeze_merging(end, count, false, memory);
    }

    /// Turns the `count` values next to the seam on one side into a block, and closes the gap.
    fn freeze_merging(&mut self, end: Side, count: u64, may_merge: bool, memory: &mut Memory) {
        let mut words = self.spare.pop().unwrap_or_else(|| Vec::with_capacity(BLOCK));
        let first = if end == Side::High { self.seam } else { self.seam - count };
        let (before_wrap, after_wrap) = Self::spans(first, count);
        words.extend_from_slice(&self.ring[before_wrap]);
        words.extend_from_slice(&self.ring[after_wrap]);
        let mut block = Block { summary: summarise(&words), words };
        memory.record(BLOCK_BYTES);
        self.frozen += count;
        if end == Side::High {
            self.top -= count;
            (self.seam..self.top).for_each(|place| *self.at(place) = *self.at(place + count));
            self.blocks.push_back(block);
            return;
        }
        self.bottom += count;
        (self.bottom..self.seam).rev().for_each(|place| *self.at(place) = *self.at(place - count));
        // Rotations cut blocks up, and would leave only crumbs if neighbours never joined.
        if let Some(above) = self
            .blocks
            .pop_front_if(|above| may_merge && above.words.len() + block.words.len() <= BLOCK)
        {
            block.words.extend_from_slice(&above.words);
            block.summary = block.summary.zip(above.summary).map(|(mut both, above)| {
                both.extend(&above);
                both
            });
            self.recycle(above, memory);
        }
        self.blocks.push_front(block);
    }

    /// With the top at the seam, moves the topmost block into the ring.
    fn thaw(&mut self, memory: &mut Memory) {
        let Some(block) = self.blocks.pop_back() else { return };
        let count = block.words.len() as u64;
        if self.top - self.bottom + count > Self::RING {
            self.freeze(Side::Low, BLOCK as u64, memory);
        }
        let (before_wrap, after_wrap) = Self::spans(self.top, count);
        let (first, rest) = block.words.split_at(before_wrap.len());
        self.ring[before_wrap].copy_from_slice(first);
        self.ring[after_wrap].copy_from_slice(rest);
        self.top += count;
        self.frozen -= count;
        self.recycle(block, memory);
        if self.blocks.is_empty() {
            self.seam = NO_SEAM;
        }
    }

    fn recycle(&mut self, Block { mut words, .. }: Block, memory: &mut Memory) {
        memory.release(BLOCK_BYTES);
        if self.spare.len() < 8 {
            words.clear();
            self.spare.push(words);
        }
    }

    /// The one or two stretches of the ring that hold `count` places from `first`.
    fn spans(first: u64, count: u64) -> (std::ops::Range<usize>, std::ops::Range<usize>) {
        let start = first % Self::RING;
        let before_wrap = count.min(Self::RING - start);
        (start as usize..(start + before_wrap) as usize, 0..(count - before_wrap) as usize)
    }
}

fn summarise(words: &[Word]) -> Option<SmallSet> {
    let mut summary = SmallSet::default();
    let all_bits = words.iter().fold(0, |bits, word| bits | word.0);
    if Word(all_bits).as_byte()? < 64 {
        // The usual case stays in one processor register.
        summary.0[0] = words.iter().fold(0, |set, word| set | 1 << (word.payload() & 63));
    } else {
        words.iter().for_each(|word| summary.insert(word.payload() as u8));
    }
    Some(summary)
}
