//! A byte buffer that counts against the memory limit.

use crate::machine::{Memory, ReadBuffer};
use crate::stop::Limit;

/// An empty queue keeps an allocation only of this size, so that idle connections stay small.
const KEPT: usize = 32;

/// Bytes, first in and first out. Its owner must [`clear`](Self::clear) it before dropping it.
#[derive(Clone, Default)]
pub(super) struct ByteQueue {
    bytes: Vec<u8>,
    consumed: usize,
    /// The bytes that count against the limit. A vector's own capacity would change in a clone.
    capacity: usize,
}

impl ByteQueue {
    pub fn unread(&self) -> &[u8] {
        &self.bytes[self.consumed..]
    }

    #[inline]
    pub fn push(&mut self, new: &[u8], memory: &mut Memory) -> Result<(), Limit> {
        if self.bytes.len() + new.len() > self.capacity {
            self.bytes.drain(..std::mem::take(&mut self.consumed));
            let wanted =
                (self.bytes.len() + new.len()).next_power_of_two().max(KEPT).max(self.capacity);
            memory.claim((wanted - self.capacity) as u64)?;
            self.bytes.reserve_exact(wanted - self.bytes.len());
            self.capacity = wanted;
        }
        self.bytes.extend_from_slice(new);
        Ok(())
    }

    pub fn consume(&mut self, count: usize, memory: &mut Memory) {
        self.consumed += count;
        if self.unread().is_empty() && self.capacity > KEPT {
            self.clear(memory);
        }
    }

    pub fn clear(&mut self, memory: &mut Memory) {
        memory.release(std::mem::take(self).capacity as u64);
    }

    /// Hands the bytes to the engines, until [`take_back`](Self::take_back).
    pub fn lend(&mut self) -> ReadBuffer {
        ReadBuffer::new(std::mem::take(&mut self.bytes), self.consumed)
    }

    /// Ends a loan, and gives how many bytes were read during it.
    #[inline]
    pub fn take_back(&mut self, lent: &mut ReadBuffer, memory: &mut Memory) -> usize {
        let (bytes, position) = lent.take();
        let count = position - self.consumed;
        self.bytes = bytes;
        self.consume(count, memory);
        count
    }
}
