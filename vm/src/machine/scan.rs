//! Finding the next zero cell, 64 bytes at a time where the processor can.

/// How many bytes beyond the cell that it finds a search may read.
pub(crate) const OVERSHOOT: usize = 64;

/// How many cells the engines try one by one before they call a finder. Most scans are short, and
/// a vector load would have to wait for the stores just before it.
pub(crate) const SCALAR_STEPS: usize = 4;

/// Gives the first zero cell among `from`, `from + stride`, and so on, with `stride` in bytes.
///
/// # Safety
///
/// There must be such a cell, and all from `from` to [`OVERSHOOT`] bytes past it must be readable.
/// The stride must be the one that the finder was chosen for.
pub(crate) type Finder = unsafe extern "C" fn(from: *const u8, stride: isize) -> *const u8;

/// The best search for cells of `size` bytes that lie `stride` cells apart.
pub(crate) fn finder(size: usize, stride: i32) -> Finder {
    match size {
        1 => finder_of::<1>(stride),
        2 => finder_of::<2>(stride),
        4 => finder_of::<4>(stride),
        _ => finder_of::<8>(stride),
    }
}

fn finder_of<const SIZE: usize>(stride: i32) -> Finder {
    #[cfg(target_arch = "x86_64")]
    if stride.unsigned_abs() as usize * SIZE <= vector::MAX_STRIDE {
        return if stride > 0 {
            vector::finder::<SIZE, true>()
        } else {
            vector::finder::<SIZE, false>()
        };
    }
    let _ = stride;
    one_by_one::<SIZE>
}

unsafe extern "C" fn one_by_one<const SIZE: usize>(
    mut from: *const u8,
    stride: isize,
) -> *const u8 {
    // SAFETY: the caller promises a zero cell, and readable memory up to it.
    while unsafe { from.cast::<[u8; SIZE]>().read() } != [0; SIZE] {
        from = from.wrapping_offset(stride);
    }
    from
}

#[cfg(target_arch = "x86_64")]
mod vector {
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
                    | u64::from(_mm256_movemask_epi8(_mm256_cmpeq_epi8(
                        bytes,
                        _mm256_setzero_si256(),
                    )) as u32)
                        << (32 * part)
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
}

#[cfg(test)]
mod tests {
    use super::*;

    fn agrees_with_a_plain_search<const SIZE: usize>() {
        let mut random = fastrand::Rng::with_seed(SIZE as u64);
        for _ in 0..2000 {
            let stride = random.i32(1..=24) * if random.bool() { 1 } else { -1 };
            // Zero bytes are common, so that cells which are only partly zero are too.
            let mut bytes: Vec<u8> = (0..4096).map(|_| random.u8(..8)).collect();
            bytes[..512].fill(0);
            bytes[4096 - 512..].fill(0);
            let (from, step) = (bytes.as_ptr().wrapping_add(2048), stride as isize * SIZE as isize);
            let mut finders = vec![finder(SIZE, stride)];
            #[cfg(target_arch = "x86_64")]
            if step.unsigned_abs() <= vector::MAX_STRIDE {
                finders.push(if step > 0 {
                    vector::with_sse2::<SIZE, true>
                } else {
                    vector::with_sse2::<SIZE, false>
                });
            }
            for find in finders {
                // SAFETY: both ends are zero for longer than a stride and the overshoot.
                unsafe {
                    assert_eq!(find(from, step), one_by_one::<SIZE>(from, step), "stride {stride}")
                };
            }
        }
    }

    #[test]
    fn every_finder_agrees_with_a_plain_search() {
        agrees_with_a_plain_search::<1>();
        agrees_with_a_plain_search::<2>();
        agrees_with_a_plain_search::<4>();
        agrees_with_a_plain_search::<8>();
    }
}
