//! Finding the next cell that holds some value, 64 bytes at a time where the processor can.

#[cfg(target_arch = "x86_64")]
mod x86_64;

/// How many bytes beyond the last cell that it must look at a search may read.
pub(crate) const OVERSHOOT: usize = 160;

/// How many cells the dispatch loop tries one by one before it calls a finder. Most scans are short,
/// and a vector load would have to wait for the stores just before it.
pub(crate) const SCALAR_STEPS: usize = 6;

/// Gives the distance to the first cell among `from`, `from + stride`, and so on, that holds
/// `marker`. If none within `reach` does, it may give any longer distance. Distances are in bytes.
///
/// # Safety
///
/// All must be readable from `from` to [`OVERSHOOT`] bytes past that cell, or past `reach` if that
/// is nearer. The stride must be the one that the finder was chosen for.
pub(crate) type Finder =
    unsafe extern "C" fn(from: *const u8, stride: isize, marker: u64, reach: usize) -> isize;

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
    portable::<SIZE>
}

/// The bytes of a cell that holds `value`.
fn bytes_of<const SIZE: usize>(value: u64) -> [u8; SIZE] {
    let skipped = if cfg!(target_endian = "big") { 8 - SIZE } else { 0 };
    std::array::from_fn(|index| value.to_ne_bytes()[skipped + index])
}

unsafe extern "C" fn portable<const SIZE: usize>(
    from: *const u8,
    stride: isize,
    marker: u64,
    reach: usize,
) -> isize {
    let (marker, mut distance) = (bytes_of::<SIZE>(marker), 0isize);
    // SAFETY: the caller promises readable memory as far as the marker or the reach.
    let is_marker =
        |distance| unsafe { from.offset(distance).cast::<[u8; SIZE]>().read() == marker };
    while distance.unsigned_abs() <= reach && !is_marker(distance) {
        distance += stride;
    }
    distance
}

#[cfg(test)]
mod tests {
    use super::*;

    fn agrees_with_a_plain_search<const SIZE: usize>() {
        let mut random = fastrand::Rng::with_seed(SIZE as u64);
        for _ in 0..2000 {
            let stride = random.i32(1..=34) * if random.bool() { 1 } else { -1 };
            let step = stride as isize * SIZE as isize;
            let (marker, reach) = (random.u64(..2) * random.u64(..8), random.usize(..1800));
            // There are few different bytes, so cells that match only in part are common.
            let mut cells = vec![[0; SIZE]; 4096 / SIZE];
            cells.as_flattened_mut().fill_with(|| random.u8(..8) * random.u8(..2));
            // Long searches take another path.
            if random.bool() {
                cells
                    .iter_mut()
                    .filter(|cell| **cell == bytes_of(marker))
                    .for_each(|cell| cell[0] = 9);
            }
            cells[random.usize(..4096 / SIZE)] = bytes_of(marker);
            let distances = (0..=reach / step.unsigned_abs()).map(|steps| steps as isize * step);
            let holds_marker =
                |bytes: &isize| cells[(2048 + bytes) as usize / SIZE] == bytes_of(marker);
            let expected = distances.into_iter().find(holds_marker);

            let mut finders = vec![finder(SIZE, stride), portable::<SIZE>];
            #[cfg(target_arch = "x86_64")]
            if step.unsigned_abs() <= x86_64::MAX_STRIDE {
                finders.push(if step > 0 {
                    x86_64::with_sse2::<SIZE, true>
                } else {
                    x86_64::with_sse2::<SIZE, false>
                });
            }
            for find in finders {
                // SAFETY: the cells go on for more than the reach and the overshoot, both ways.
                let found =
                    unsafe { find(cells.as_ptr().byte_add(2048).cast(), step, marker, reach) };
                let found = (found.unsigned_abs() <= reach).then_some(found);
                assert_eq!(found, expected, "stride {stride}");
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
