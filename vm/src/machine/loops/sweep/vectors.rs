//! Maps over a column of cells, a vector at a time.
//!
//! A vector is 32 bytes of the tape, and so holds cells of other columns too. They are written back
//! as they were. The code is portable: it works on arrays, which the compiler keeps in vector
//! registers.

use std::array::from_fn;

use super::Map;
use crate::machine::Storage;

const VECTOR: usize = 32;

type Kernel = unsafe fn(lanes: &Lanes, map: &Map, head: *mut u8, count: usize);

/// How the cells of a column lie in a vector. Going right, the first of them is the vector's first
/// cell, and going left it is the last.
#[derive(Clone)]
pub(super) struct Lanes {
    /// For each byte, which of those cells it is part of, or 255 for none.
    ranks: [u8; VECTOR],
    /// How many of them there are.
    cells: usize,
    /// The distance from the first of them to the vector, and from one vector to the next.
    start: isize,
    span: isize,
    kernel: Kernel,
}

impl Lanes {
    /// Whether a vector holds enough cells of this stride, in bytes, to be of use.
    pub fn suit(stride: isize) -> bool {
        stride.unsigned_abs() <= VECTOR / 2
    }

    /// For cells of `size` bytes.
    pub fn new(size: usize, stride: isize) -> Self {
        let step = stride.unsigned_abs();
        let mut ranks = from_fn(|byte| if byte % step < size { (byte / step) as u8 } else { 255 });
        if stride < 0 {
            ranks.reverse();
        }
        let cells = VECTOR.div_ceil(step);
        let start = if stride < 0 { size as isize - VECTOR as isize } else { 0 };
        let kernel = match size {
            1 => kernel::<u8, 32>(),
            2 => kernel::<u16, 16>(),
            4 => kernel::<u32, 8>(),
            _ => kernel::<u64, 4>(),
        };
        Self { ranks, cells, start, span: cells as isize * stride, kernel }
    }

    /// Does a map for `count` iterations, the first of which has its head at `head`.
    ///
    /// # Safety
    ///
    /// The cells that those iterations name must be writable, with a vector's length beyond them.
    pub unsafe fn map(&self, map: &Map, head: *mut u8, count: usize) {
        // SAFETY: the caller vouches for the cells, and `new` chose the kernel for this processor.
        unsafe { (self.kernel)(self, map, head, count) }
    }
}

fn kernel<C: Storage, const N: usize>() -> Kernel {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        unsafe fn with_avx2<C: Storage, const N: usize>(
            lanes: &Lanes,
            map: &Map,
            head: *mut u8,
            count: usize,
        ) {
            // SAFETY: the two functions ask the same of their callers.
            unsafe { portable::<C, N>(lanes, map, head, count) }
        }
        return with_avx2::<C, N>;
    }
    portable::<C, N>
}

/// The kernel for vectors of `N` cells. See [`Lanes::map`].
#[inline(always)]
unsafe fn portable<C: Storage, const N: usize>(
    lanes: &Lanes,
    map: &Map,
    head: *mut u8,
    count: usize,
) {
    let amount = C::truncate(map.amount);
    let kept = C::truncate(if map.accumulates { -1 } else { 0 });
    let (src, factor) = map.src.map_or((map.dst, C::ZERO), |(src, by)| (src, C::truncate(by)));
    let (dst, src) = (head.wrapping_offset(map.dst), head.wrapping_offset(src));
    // SAFETY: the caller vouches for the cells.
    unsafe {
        // Few processors multiply bytes in vectors, so the usual cases do without.
        if factor == C::ZERO {
            walk::<C, N>(lanes, dst, dst, count, kept, |_| amount)
        } else if factor == C::one() {
            walk::<C, N>(lanes, dst, src, count, kept, |src| src)
        } else {
            walk::<C, N>(lanes, dst, src, count, kept, |src| src.wrapping_mul(&factor))
        }
    }
}

/// Makes each of `count` cells `(dst & kept) + term(src)`.
#[inline(always)]
unsafe fn walk<C: Storage, const N: usize>(
    lanes: &Lanes,
    dst: *mut u8,
    src: *const u8,
    mut count: usize,
    kept: C,
    term: impl Fn(C) -> C,
) {
    let (mut at, cells, span) = (lanes.start, lanes.cells, lanes.span);
    let whole = mask_of_first::<C, N>(lanes, cells);
    // SAFETY: each vector starts at a cell of the column, which the caller vouches for.
    unsafe {
        while count > cells {
            update(dst.offset(at).cast(), src.offset(at).cast(), whole, kept, &term);
            (at, count) = (at + span, count - cells);
        }
        let rest = mask_of_first::<C, N>(lanes, count);
        update(dst.offset(at).cast(), src.offset(at).cast(), rest, kept, &term);
    }
}

/// All bits in the first few cells of the column, and none in the other cells of a vector.
#[inline(always)]
fn mask_of_first<C: Storage, const N: usize>(lanes: &Lanes, cells: usize) -> [C; N] {
    const { assert!(size_of::<[C; N]>() == VECTOR) };
    let mut bytes = lanes.ranks;
    for byte in &mut bytes {
        *byte = if *byte < cells as u8 { 255 } else { 0 };
    }
    // SAFETY: the two arrays have the same size, and any bytes are a cell.
    unsafe { bytes.as_ptr().cast::<[C; N]>().read_unaligned() }
}

/// Does one vector of a [`walk`]. Both vectors must be in memory that the caller may write.
#[inline(always)]
unsafe fn update<C: Storage, const N: usize>(
    dst: *mut [C; N],
    src: *const [C; N],
    mask: [C; N],
    kept: C,
    term: impl Fn(C) -> C,
) {
    // SAFETY: the caller vouches for the memory.
    let (mut cells, src) = unsafe { (dst.read_unaligned(), src.read_unaligned()) };
    for lane in 0..N {
        cells[lane] =
            (cells[lane] & (kept | !mask[lane])).wrapping_add(&(term(src[lane]) & mask[lane]));
    }
    // SAFETY: as above.
    unsafe { dst.write_unaligned(cells) };
}
