//! Finding the next zero cell, 64 bytes at a time where the processor can.

#[cfg(target_arch = "x86_64")]
mod x86_64;

/// How many bytes beyond the cell that it finds a search may read.
pub(crate) const OVERSHOOT: usize = 64;

/// How many cells the dispatch loop tries one by one before it calls a finder. Most scans are short,
/// and a vector load would have to wait for the stores just before it.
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
    if stride.unsigned_abs() as usize * SIZE <= x86_64::MAX_STRIDE {
        return if stride > 0 {
            x86_64::finder::<SIZE, true>()
        } else {
            x86_64::finder::<SIZE, false>()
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
            if step.unsigned_abs() <= x86_64::MAX_STRIDE {
                finders.push(if step > 0 {
                    x86_64::with_sse2::<SIZE, true>
                } else {
                    x86_64::with_sse2::<SIZE, false>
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
