//! Byte buffers with a layout that machine code can use.

/// Bytes waiting to be read. `base[position..limit]` is always valid to read.
pub(crate) struct ReadBuffer {
    base: *const u8,
    position: usize,
    limit: usize,
    bytes: Vec<u8>,
}

impl Default for ReadBuffer {
    fn default() -> Self {
        Self::new(Vec::new(), 0)
    }
}

impl ReadBuffer {
    /// Where `base`, `position` and `limit` lie.
    #[cfg(feature = "native")]
    pub const FIELDS: [usize; 3] = [
        std::mem::offset_of!(Self, base),
        std::mem::offset_of!(Self, position),
        std::mem::offset_of!(Self, limit),
    ];

    /// A buffer that yields `bytes[position..]`.
    pub fn new(bytes: Vec<u8>, position: usize) -> Self {
        Self { base: bytes.as_ptr(), position, limit: bytes.len(), bytes }
    }

    /// Empties the buffer, and gives its bytes and how many of them have been read.
    pub fn take(&mut self) -> (Vec<u8>, usize) {
        let Self { bytes, position, .. } = std::mem::take(self);
        (bytes, position)
    }

    #[inline(always)]
    pub fn next(&mut self) -> Option<u8> {
        let byte = *self.bytes.get(self.position)?;
        self.position += 1;
        Some(byte)
    }
}

/// Room for bytes to be written. `base[position..limit]` is always valid to write.
pub(crate) struct WriteBuffer {
    base: *mut u8,
    position: usize,
    limit: usize,
    bytes: Vec<u8>,
}

impl WriteBuffer {
    /// Where `base`, `position` and `limit` lie.
    #[cfg(feature = "native")]
    pub const FIELDS: [usize; 3] = [
        std::mem::offset_of!(Self, base),
        std::mem::offset_of!(Self, position),
        std::mem::offset_of!(Self, limit),
    ];

    pub fn new(capacity: usize) -> Self {
        let mut bytes = vec![0; capacity];
        Self { base: bytes.as_mut_ptr(), position: 0, limit: capacity, bytes }
    }

    /// Takes no more than `limit` bytes in all, however large its capacity.
    pub fn set_limit(&mut self, limit: usize) {
        self.limit = limit.clamp(self.position, self.bytes.len());
    }

    /// Appends a byte, unless the buffer is full.
    #[inline(always)]
    pub fn push(&mut self, byte: u8) -> Option<()> {
        let position = self.position;
        if position >= self.limit {
            return None;
        }
        // SAFETY: `base` points to `bytes`, and `limit` is at most their length.
        unsafe { self.base.add(position).write(byte) };
        self.position = position + 1;
        Some(())
    }

    /// Appends as much as fits, and gives how much that was.
    pub fn extend(&mut self, bytes: &[u8]) -> usize {
        let count = bytes.len().min(self.limit - self.position);
        self.bytes[self.position..][..count].copy_from_slice(&bytes[..count]);
        self.position += count;
        count
    }

    pub fn filled(&self) -> &[u8] {
        &self.bytes[..self.position]
    }

    pub fn clear(&mut self) {
        self.position = 0;
    }
}
