//! Bytes and variable-length integers (LEB128, with zigzag for sign).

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
}

/// Takes an encoding apart. Every method gives `None` where the bytes are not what it reads.
pub(super) struct Reader<'a> {
    pub bytes: &'a [u8],
    /// The instruction that jump targets are read relative to.
    pub origin: u32,
}

impl Reader<'_> {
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
}

/// Interleaves signs (0, -1, 1, -2, …), so that small magnitudes stay short.
pub(super) fn zigzag(number: i64) -> u64 {
    ((number << 1) ^ (number >> 63)) as u64
}

pub(super) fn unzigzag(number: u64) -> i64 {
    (number >> 1) as i64 ^ -((number & 1) as i64)
}
