//! Bytes and variable-length integers (LEB128, with zigzag for sign).

use super::verify::MAX_ITEMS;

/// Builds an encoding.
#[derive(Default)]
pub(super) struct Writer {
    pub bytes: Vec<u8>,
    /// The instruction that jump targets are written relative to.
    pub origin: u32,
}

impl Writer {
    pub fn byte(&mut self, byte: u8) {
        self.bytes.push(byte);
    }

    pub fn unsigned(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.byte(number as u8 | 0x80);
            number >>= 7;
        }
        self.byte(number as u8);
    }

    pub fn signed(&mut self, number: i64) {
        self.unsigned(zigzag(number));
    }

    pub fn count(&mut self, count: usize) {
        self.unsigned(count as u64);
    }

    /// A length, then that many bytes.
    pub fn blob(&mut self, bytes: &[u8]) {
        self.count(bytes.len());
        self.bytes.extend_from_slice(bytes);
    }

    /// A count, then that many items.
    pub fn list<T>(&mut self, items: &[T], mut write: impl FnMut(&mut Self, &T)) {
        self.count(items.len());
        items.iter().for_each(|item| write(self, item));
    }
}

/// Takes an encoding apart. Every method returns `None` where the bytes are not what it reads.
pub(super) struct Reader<'a> {
    pub bytes: &'a [u8],
    /// The instruction that jump targets are read relative to.
    pub origin: u32,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, origin: 0 }
    }

    pub fn byte(&mut self) -> Option<u8> {
        self.bytes.split_off_first().copied()
    }

    pub fn unsigned(&mut self) -> Option<u64> {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = self.byte()?;
            let bits = u64::from(byte & 0x7f);
            if bits << shift >> shift != bits {
                return None;
            }
            number |= bits << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }

    pub fn signed(&mut self) -> Option<i64> {
        self.unsigned().map(unzigzag)
    }

    pub fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.bytes.split_off(..N)?.try_into().ok()
    }

    pub fn blob(&mut self) -> Option<&'a [u8]> {
        let length = usize::try_from(self.unsigned()?).ok()?;
        self.bytes.split_off(..length)
    }

    pub fn string(&mut self) -> Option<String> {
        str::from_utf8(self.blob()?).ok().map(String::from)
    }

    /// A count, then that many items. Room is made for each as it is read, so a count that lies
    /// costs nothing.
    pub fn list<T>(&mut self, mut read: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let count = self.unsigned().filter(|&count| count <= MAX_ITEMS as u64)?;
        (0..count).map(|_| read(self)).collect()
    }

    /// Items, until no bytes are left.
    pub fn until_end<T>(&mut self, mut read: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let mut items = Vec::new();
        while !self.bytes.is_empty() && items.len() < MAX_ITEMS {
            items.push(read(self)?);
        }
        self.bytes.is_empty().then_some(items)
    }
}

/// Interleaves signs (0, -1, 1, -2, …), so that small magnitudes stay short.
pub(super) fn zigzag(number: i64) -> u64 {
    ((number << 1) ^ (number >> 63)) as u64
}

pub(super) fn unzigzag(number: u64) -> i64 {
    (number >> 1) as i64 ^ -((number & 1) as i64)
}
