//! Byte buffers with a layout that machine code can use.

use std::mem::{offset_of, take};

use super::Exposed;

/// Bytes waiting to be read.
#[derive(Clone, Default)]
pub(crate) struct ReadBuffer {
    bytes: Exposed<u8>,
    position: usize,
    /// The length of `bytes`.
    limit: usize,
}

impl ReadBuffer {
    /// Where the address of the bytes, the position and the limit lie.
    pub const FIELDS: [usize; 3] =
        [offset_of!(Self, bytes), offset_of!(Self, position), offset_of!(Self, limit)];

    /// A buffer that yields `bytes[position..]`.
    pub fn new(bytes: Vec<u8>, position: usize) -> Self {
        Self { position, limit: bytes.len(), bytes: bytes.into() }
    }

    /// Empties the buffer, and gives its bytes and how many of them have been read.
    pub fn take(&mut self) -> (Vec<u8>, usize) {
        let Self { bytes, position, .. } = take(self);
        (bytes.into_vec(), position)
    }

    /// Puts `more` behind what is unread.
    pub fn append(&mut self, more: Vec<u8>) {
        let (mut bytes, mut position) = self.take();
        if position == bytes.len() {
            (bytes, position) = (more, 0);
        } else {
            // Waiting until half has been read keeps the copying linear in all.
            if position > bytes.len() / 2 {
                bytes.drain(..take(&mut position));
            }
            bytes.extend(more);
        }
        *self = Self::new(bytes, position);
    }

    pub fn unread(&self) -> &[u8] {
        &self.bytes[self.position..]
    }

    /// Passes over `count` of the [unread](Self::unread) bytes.
    pub fn skip(&mut self, count: usize) {
        self.position += count;
    }

    #[inline(always)]
    pub fn next(&mut self) -> Option<u8> {
        let byte = *self.bytes.get(self.position)?;
        self.position += 1;
        Some(byte)
    }
}

/// Room for bytes to be written.
#[derive(Clone)]
pub(crate) struct WriteBuffer {
    bytes: Exposed<u8>,
    position: usize,
    /// How many bytes [`push`](Self::push) takes in all. It is at most the length of `bytes`.
    limit: usize,
}

impl WriteBuffer {
    /// Where the address of the bytes, the position and the limit lie.
    pub const FIELDS: [usize; 3] =
        [offset_of!(Self, bytes), offset_of!(Self, position), offset_of!(Self, limit)];

    pub fn new(limit: usize) -> Self {
        Self { bytes: vec![0; limit].into(), position: 0, limit }
    }

    pub fn set_limit(&mut self, limit: usize) {
        self.make_room(limit);
        self.limit = limit;
    }

    fn make_room(&mut self, length: usize) {
        if length > self.bytes.len() {
            let mut bytes = take(&mut self.bytes).into_vec();
            bytes.resize(length, 0);
            self.bytes = bytes.into();
        }
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.position >= self.limit
    }

    /// Appends a byte, unless the buffer is full.
    #[inline(always)]
    pub fn push(&mut self, byte: u8) -> Option<()> {
        let position = self.position;
        if self.is_full() {
            return None;
        }
        // SAFETY: the position is below the limit, which is at most the length of the bytes.
        unsafe { self.bytes.base().add(position).write(byte) };
        self.position = position + 1;
        Some(())
    }

    /// Appends all of `more`, past the limit if need be.
    #[inline]
    pub fn append(&mut self, more: &[u8]) {
        if self.position + more.len() > self.bytes.len() {
            self.make_room(self.position + more.len());
        }
        self.bytes[self.position..][..more.len()].copy_from_slice(more);
        self.position += more.len();
    }

    pub fn filled(&self) -> &[u8] {
        &self.bytes[..self.position]
    }

    pub fn clear(&mut self) {
        self.position = 0;
        // The digits of a huge number should not hold on to their memory.
        if self.bytes.len() > 1 << 20 {
            *self = Self::new(self.limit);
        }
    }
}
