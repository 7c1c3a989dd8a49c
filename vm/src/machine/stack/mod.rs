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

mod blocks;
mod rotate;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use num_bigint::BigInt;

use blocks::{BLOCK, BLOCK_BYTES, Block};

use super::{Int, Memory, Word};
use crate::bytecode::Side;
use crate::stop::Limit;

/// The seam of a stack that has no blocks. Places start far from it, and never come near.
const NO_SEAM: u64 = 0;

#[derive(Clone)]
pub(crate) struct Stack {
    pub ring: [Word; Self::RING as usize],
    /// Places count without wrapping: place `p` is `ring[p % RING]`.
    pub bottom: u64,
    pub seam: u64,
    pub top: u64,
    blocks: VecDeque<Block>,
    /// How many values the blocks hold.
    frozen: u64,
    /// Emptied blocks, to use again.
    spare: Vec<Block>,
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
        memory.record(Int::heap_size(number.bits()));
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
        memory.release(Int::heap_size(self.bigs[key].bits()));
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
            block.summarise();
        }
        (seam..self.top).zip(shuffled).for_each(|(place, word)| *self.at(place) = word);
        Ok(())
    }
}
