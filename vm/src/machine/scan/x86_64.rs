//! Finders that test 64 bytes at a time, with SSE2 or AVX2.

use std::arch::x86_64::*;

use super::Finder;

/// With a longer stride, 64 bytes hold too few cells.
pub const MAX_STRIDE: usize = 21;

/// For each stride, a bit for each cell that starts in the first 57 to 64 bytes, and the
/// distance to the cell after them.
const fn combs(size: usize, forward: bool) -> [(u64, usize); MAX_STRIDE + 1] {
    let mut combs = [(0, 0); MAX_STRIDE + 1];
    let mut stride = 1;
    while stride <= MAX_STRIDE {
        let (teeth, span) = &mut combs[stride];
        while *span + size <= 64 {
            *teeth |= 1 << if forward { *span } else { 64 - size - *span };
            *span += stride;
        }
        stride += 1;
    }
    combs
}

/// `zero_bytes` gives a bit for each of the 64 bytes at an address that is zero.
#[inline(always)]
fn search<const SIZE: usize, const FORWARD: bool>(
    from: *const u8,
    stride: isize,
    zero_bytes: impl Fn(*const u8) -> u64,
) -> *const u8 {
    let (teeth, span) = const { &combs(SIZE, FORWARD) }[stride.unsigned_abs().min(MAX_STRIDE)];
    let mut window = if FORWARD { from } else { from.wrapping_sub(64 - SIZE) };
    loop {
        let zero_cells = (0..SIZE.ilog2())
            .fold(zero_bytes(window), |zeros, doubling| zeros & zeros >> (1 << doubling));
        match zero_cells & teeth {
            0 if FORWARD => window = window.wrapping_add(span),
            0 => window = window.wrapping_sub(span),
            found if FORWARD => return window.wrapping_add(found.trailing_zeros() as usize),
            found => return window.wrapping_add(found.ilog2() as usize),
        }
    }
}

pub fn finder<const SIZE: usize, const FORWARD: bool>() -> Finder {
    if is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("lzcnt")
    {
        with_avx2::<SIZE, FORWARD>
    } else {
        with_sse2::<SIZE, FORWARD>
    }
}

#[target_feature(enable = "avx2,bmi1,lzcnt")]
unsafe extern "C" fn with_avx2<const SIZE: usize, const FORWARD: bool>(
    from: *const u8,
    stride: isize,
) -> *const u8 {
    search::<SIZE, FORWARD>(from, stride, |window| {
        (0..2).fold(0, |zeros, part| {
            // SAFETY: a window starts at a cell that is not past the one to be found, so it
            // lies within the overshoot.
            let bytes = unsafe { _mm256_loadu_si256(window.add(32 * part).cast()) };
            zeros
                | u64::from(
                    _mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_setzero_si256())) as u32
                ) << (32 * part)
        })
    })
}

#[target_feature(enable = "sse2")]
pub unsafe extern "C" fn with_sse2<const SIZE: usize, const FORWARD: bool>(
    from: *const u8,
    stride: isize,
) -> *const u8 {
    search::<SIZE, FORWARD>(from, stride, |window| {
        (0..4).fold(0, |zeros, part| {
            // SAFETY: as in `with_avx2`.
            let bytes = unsafe { _mm_loadu_si128(window.add(16 * part).cast()) };
            zeros
                | (_mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_setzero_si128())) as u64)
                    << (16 * part)
        })
    })
}
