//! Cells in memory.

use num_traits::{AsPrimitive, PrimInt, WrappingAdd, WrappingMul, WrappingSub};

use crate::bytecode::CellFormat;

/// How a cell is kept: in the high bits of 1, 2, 4 or 8 bytes, so that for every width the
/// processor's own arithmetic wraps at the right place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub format: CellFormat,
    pub bytes: usize,
    /// The unused low bits.
    pub shift: u32,
    /// The ends of the range, as they are stored.
    pub least: i64,
    pub greatest: i64,
}

impl Layout {
    /// A distance in bytes, if it is short enough for the engines to add to an address.
    pub fn distance(self, cells: i64) -> Option<i32> {
        cells.checked_mul(self.bytes as i64)?.try_into().ok()
    }

    pub fn of(format: CellFormat) -> Self {
        let bytes = usize::from(format.bits).div_ceil(8).next_power_of_two();
        let shift = bytes as u32 * 8 - u32::from(format.bits);
        let (least, greatest) = format.range();
        Self {
            format,
            bytes,
            shift,
            least: (least << shift) as i64,
            greatest: (greatest << shift) as i64,
        }
    }
}

/// The unsigned integer that holds one cell.
pub(crate) trait Storage:
    PrimInt + WrappingAdd + WrappingSub + WrappingMul + AsPrimitive<u64>
{
    const ZERO: Self;

    fn truncate(bits: i64) -> Self;
}

macro_rules! storage {
    ($($kind:ty)+) => {$(
        impl Storage for $kind {
            const ZERO: Self = 0;

            #[inline(always)]
            fn truncate(bits: i64) -> Self {
                bits as Self
            }
        }
    )+};
}
storage!(u8 u16 u32 u64);
