//! The middle of a large stack: a deque of blocks, which a rotation moves whole.
//!
//! Blocks follow the data. A rotation cuts the block that holds the value at which it stops, and
//! neighbours join again only if the smaller brings no new kind of value. So a stack of long runs
//! between markers settles into a block for each run and each marker, however long the runs are.

use std::collections::VecDeque;

use super::census::Census;
use super::{FEW, Observer};
use crate::bytecode::{Side, SmallSet};
use crate::machine::{Memory, Word};
use crate::stop::Limit;

/// Blocks join whatever they hold while they stay within this many values, so that few are tiny.
const SMALL_BLOCK: usize = 64;
/// The most values that pushing puts in one block. It bounds the unused room at a stack's ends.
const PUSHED_BLOCK: usize = 1 << 13;
/// The most values that joining puts in one block. It bounds the time that a later cut takes.
const JOINED_BLOCK: usize = 1 << 20;
/// How many emptied blocks are kept, since most rotations empty one and start another.
const MAX_SPARE: usize = 4;
const HEADER_BYTES: u64 = (size_of::<Census>() + 2 * size_of::<Block>()) as u64;

#[derive(Clone, Default)]
struct Block {
    /// The values, lowest first.
    words: VecDeque<Word>,
    /// How many values the memory limit has been charged for. A clone does not keep a capacity.
    room: usize,
    /// Taken when a rotation first needs it, and kept exact from then on.
    census: Option<Box<Census>>,
}

impl Block {
    #[inline(always)]
    fn census(&mut self) -> &Census {
        self.census.get_or_insert_with(|| Census::of(self.words.iter().copied()))
    }

    /// Makes room for `more` values.
    #[inline]
    fn reserve(&mut self, more: usize, memory: &mut Memory) -> Result<(), Limit> {
        let needed = self.words.len() + more;
        if needed > self.room {
            let room = needed.next_power_of_two();
            memory.claim(bytes_of(room - self.room))?;
            self.words.reserve_exact(room - self.words.len());
            self.room = room;
        }
        Ok(())
    }

    /// Gives back room once three quarters of it are unused.
    #[inline]
    fn trim(&mut self, memory: &mut Memory) {
        if self.room > SMALL_BLOCK && self.words.len() < self.room / 4 {
            let room = (2 * self.words.len()).next_power_of_two().max(SMALL_BLOCK);
            memory.release(bytes_of(self.room - room));
            self.words.shrink_to(room);
            self.room = room;
        }
    }

    /// Adds values, given lowest first, at one end. There must be room.
    #[inline]
    fn put(&mut self, end: Side, words: &[Word]) {
        if let Some(census) = &mut self.census {
            words.iter().for_each(|&word| census.add(word));
        }
        match end {
            Side::High if words.len() < FEW => {
                words.iter().for_each(|&it| self.words.push_back(it))
            }
            Side::Low if words.len() < FEW => {
                words.iter().rev().for_each(|&it| self.words.push_front(it))
            }
            Side::High => self.words.extend(words),
            Side::Low => {
                self.words.extend(words);
                self.words.rotate_right(words.len());
            }
        }
    }

    /// Moves `count` values from one end to `taken`, lowest first.
    #[inline]
    fn take(&mut self, end: Side, count: usize, taken: &mut Vec<Word>) {
        let length = self.words.len();
        let places = if end == Side::High { length - count..length } else { 0..count };
        taken.clear();
        taken.extend(self.words.range(places.clone()));
        if end == Side::High {
            self.words.truncate(places.start);
        } else {
            self.words.drain(places);
        }
        if let Some(census) = &mut self.census {
            taken.iter().for_each(|&word| census.remove(word));
        }
    }

    /// How many values lie above the topmost one that is not in `passes`. The census tells how many
    /// such stops there are, so it can search from both ends, in a time that goes with the nearer.
    fn run_length(&mut self, passes: &SmallSet) -> usize {
        let (length, mut stops) = (self.words.len(), self.census().count_outside(passes));
        if stops == 0 {
            return length;
        }
        for (depth, (high, low)) in self.words.iter().rev().zip(&self.words).enumerate() {
            if !high.is_in(passes) {
                return depth;
            }
            stops -= u32::from(!low.is_in(passes));
            if stops == 0 {
                return length - 1 - depth;
            }
        }
        length
    }
}

fn bytes_of(values: usize) -> u64 {
    (values * size_of::<Word>()) as u64
}

#[derive(Clone, Default)]
pub struct Blocks {
    /// Lowest first. None is empty.
    list: VecDeque<Block>,
    /// How many values they hold.
    len: u64,
    spare: Vec<Block>,
    /// Values on their way from one block to another.
    moving: Vec<Word>,
}

impl Blocks {
    #[inline]
    pub fn len(&self) -> u64 {
        self.len
    }

    #[cfg(test)]
    pub fn count(&self) -> usize {
        self.list.len()
    }

    /// The values, lowest first.
    pub fn words(&self) -> impl DoubleEndedIterator<Item = Word> {
        self.list.iter().flat_map(|block| block.words.iter().copied())
    }

    /// The values, lowest first, to be overwritten.
    pub fn words_mut(&mut self) -> impl Iterator<Item = &mut Word> {
        self.list.iter_mut().flat_map(|block| {
            block.census = None;
            block.words.iter_mut()
        })
    }

    /// Adds values, given lowest first, at one end. If it fails, no value has moved.
    pub fn put(&mut self, end: Side, words: &[Word], memory: &mut Memory) -> Result<(), Limit> {
        let outermost =
            if end == Side::High { self.list.back_mut() } else { self.list.front_mut() };
        let admits = |block: &&mut Block| match (block.words.len() + words.len(), &block.census) {
            (..=SMALL_BLOCK, _) => true,
            (total, None) => total <= PUSHED_BLOCK,
            (total, Some(census)) => {
                let is_larger = block.words.len() >= words.len();
                is_larger && total <= JOINED_BLOCK && words.iter().all(|&word| census.has(word))
            }
        };
        if let Some(block) = outermost.filter(admits) {
            block.reserve(words.len(), memory)?;
            block.put(end, words);
        } else if !words.is_empty() {
            let block = self.new_block(words, memory)?;
            if end == Side::High { self.list.push_back(block) } else { self.list.push_front(block) }
        }
        self.len += words.len() as u64;
        Ok(())
    }

    fn new_block(&mut self, words: &[Word], memory: &mut Memory) -> Result<Block, Limit> {
        let room = words.len().next_power_of_two().max(SMALL_BLOCK);
        memory.claim(HEADER_BYTES + bytes_of(room))?;
        let spare = if room == SMALL_BLOCK { self.spare.pop() } else { None };
        let mut block = spare.unwrap_or_else(|| Block {
            words: VecDeque::with_capacity(room),
            room,
            census: None,
        });
        block.put(Side::High, words);
        Ok(block)
    }

    fn discard(&mut self, emptied: Block, memory: &mut Memory) {
        memory.release(HEADER_BYTES + bytes_of(emptied.room));
        if emptied.room == SMALL_BLOCK && self.spare.len() < MAX_SPARE {
            self.spare.push(emptied);
        }
    }

    /// Moves some of the topmost values to the start of `room`, lowest first, and gives how many.
    #[inline]
    pub fn take(&mut self, room: &mut [Word], memory: &mut Memory) -> usize {
        let Some(block) = self.list.back_mut() else { return 0 };
        let (lower, upper) = block.words.as_slices();
        let words = if upper.is_empty() { lower } else { upper };
        let count = words.len().min(room.len());
        match (&mut room[..count], &words[words.len() - count..]) {
            ([slot], &[word]) => *slot = word,
            (slots, words) => slots.copy_from_slice(words),
        }
        block.words.truncate(block.words.len() - count);
        if let Some(census) = &mut block.census {
            room[..count].iter().for_each(|&word| census.remove(word));
        }
        self.len -= count as u64;
        block.trim(memory);
        if let Some(emptied) = self.list.pop_back_if(|block| block.words.is_empty()) {
            self.discard(emptied, memory);
        }
        count
    }

    /// Whether every value is in `passes`. If so, `observer` hears of them all.
    #[inline]
    pub fn all_pass(&mut self, passes: &SmallSet, observer: &mut Observer<'_>) -> bool {
        for block in self.list.iter_mut().rev() {
            if !block.census().lies_in(passes) {
                return false;
            }
        }
        if let Some(observe) = observer {
            self.list.iter_mut().for_each(|block| block.census().for_each(&mut *observe));
        }
        true
    }

    /// As [`Stack::rotate`](super::Stack::rotate), for a stack that lies wholly in the blocks and
    /// that will not go a whole lap.
    pub fn rotate(
        &mut self,
        passes: &SmallSet,
        most: u64,
        mut observer: Observer<'_>,
        memory: &mut Memory,
    ) -> Result<u64, Limit> {
        let (mut whole, mut moved, mut run) = (0, 0, 0);
        for block in self.list.iter_mut().rev() {
            run = (block.run_length(passes) as u64).min(most - moved) as usize;
            if run < block.words.len() {
                break;
            }
            if let Some(observe) = &mut observer {
                block.census().for_each(observe);
            }
            (whole, moved) = (whole + 1, moved + run as u64);
        }
        for _ in 0..whole {
            self.send_top_block(memory);
        }
        if let Some(block) = self.list.back().filter(|_| run > 0) {
            if let Some(observe) = observer {
                let bytes = block.words.iter().rev().take(run).filter_map(|word| word.as_byte());
                bytes.for_each(|byte| observe(byte, 1));
            }
            self.cut_top_block(run, memory)?;
            self.send_top_block(memory);
        }
        Ok(moved + run as u64)
    }

    /// Makes the top `count` values a block of their own, by copying the smaller part.
    fn cut_top_block(&mut self, count: usize, memory: &mut Memory) -> Result<(), Limit> {
        let last = self.list.len() - 1;
        let (block, mut part) = (&mut self.list[last], std::mem::take(&mut self.moving));
        let rest = block.words.len() - count;
        let (end, length) = if count <= rest { (Side::High, count) } else { (Side::Low, rest) };
        memory.check(HEADER_BYTES + bytes_of(3 * length.max(SMALL_BLOCK)))?;
        block.take(end, length, &mut part);
        block.trim(memory);
        let block = self.new_block(&part, memory)?;
        self.list.insert(last + usize::from(end == Side::High), block);
        self.keep_buffer(part);
        Ok(())
    }

    /// Moves the topmost block to the bottom, and joins it with its new neighbour if they are alike.
    fn send_top_block(&mut self, memory: &mut Memory) {
        let Some(mut sent) = self.list.pop_back() else { return };
        // A lone other block is where the rotation stops, and would only have to be cut again.
        let has_neighbour = self.list.len() > 1;
        if let Some(above) = self.list.front_mut().filter(|_| has_neighbour) {
            let (length, total) = (sent.words.len(), sent.words.len() + above.words.len());
            let (larger, smaller, end) = if 2 * length > total {
                (&mut sent, &mut *above, Side::High)
            } else {
                (&mut *above, &mut sent, Side::Low)
            };
            let count = smaller.words.len();
            let joins = total <= SMALL_BLOCK
                || total <= JOINED_BLOCK && larger.census().covers(smaller.census());
            if joins && larger.reserve(count, memory).is_ok() {
                let mut part = std::mem::take(&mut self.moving);
                smaller.take(Side::High, count, &mut part);
                larger.put(end, &part);
                if end == Side::High {
                    std::mem::swap(&mut sent, above);
                }
                self.keep_buffer(part);
                return self.discard(sent, memory);
            }
        }
        self.list.push_front(sent);
    }

    /// Keeps a buffer for the next move, unless it is too large to go uncharged.
    fn keep_buffer(&mut self, buffer: Vec<Word>) {
        if buffer.capacity() <= PUSHED_BLOCK {
            self.moving = buffer;
        }
    }
}
