//! Finders that test 64 bytes at a time, with SSE2 or AVX2.

use std::arch::x86_64::*;

use super::Finder;

/// With a longer stride in bytes, 64 bytes hold too few cells.
pub const MAX_STRIDE: usize = 21;

/// After this many bytes, a search is taken to be a long one.
const LONG: usize = 255;

/// For each stride, a bit for each cell that starts in a window of 64 bytes, and the distance to
/// the cell after them.
const fn combs(size: usize, forward: bool) -> [(u64, usize); 32] {
    let mut combs = [(0, 0); 32];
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

/// Eight bytes of cells that all hold `value`.
const fn repeated<const SIZE: usize>(value: u64) -> i64 {
    let mask = u64::MAX >> (64 - 8 * SIZE);
    ((value & mask) * (u64::MAX / mask)) as i64
}

/// Searches window by window from `distance` on. It gives the marker's distance, or as an error the
/// distance to go on from, once that is past `reach`.
///
/// `matches` gives a bit for each of the 64 bytes at an address. The bit for the first byte of a
/// cell says whether that cell holds the marker.
#[inline(always)]
fn search<const SIZE: usize, const FORWARD: bool>(
    from: *const u8,
    stride: isize,
    (mut distance, reach): (isize, usize),
    matches: impl Fn(*const u8) -> u64,
) -> Result<isize, isize> {
    let step = if FORWARD { stride } else { -stride } as usize;
    let (teeth, span) = const { &combs(SIZE, FORWARD) }[step % 32];
    let window = if FORWARD { from } else { from.wrapping_sub(64 - SIZE) };
    loop {
        match matches(window.wrapping_offset(distance)) & teeth {
            0 => distance += if FORWARD { span as isize } else { -(span as isize) },
            found if FORWARD => return Ok(distance + found.trailing_zeros() as isize),
            found => return Ok(distance + SIZE as isize - 1 - found.leading_zeros() as isize),
        }
        if if FORWARD { distance } else { -distance } as usize > reach {
            return Err(distance);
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
    marker: u64,
    reach: usize,
) -> isize {
    let markers = match SIZE {
        1 => _mm256_set1_epi8(marker as i8),
        2 => _mm256_set1_epi16(marker as i16),
        4 => _mm256_set1_epi32(marker as i32),
        _ => _mm256_set1_epi64x(marker as i64),
    };
    let compare = |at: *const u8| {
        // SAFETY: each vector lies within the overshoot of a cell that must be looked at.
        let cells = unsafe { _mm256_loadu_si256(at.cast()) };
        match SIZE {
            1 => _mm256_cmpeq_epi8(cells, markers),
            2 => _mm256_cmpeq_epi16(cells, markers),
            4 => _mm256_cmpeq_epi32(cells, markers),
            _ => _mm256_cmpeq_epi64(cells, markers),
        }
    };
    let bits = |equal| _mm256_movemask_epi8(equal) as u32;
    let matches = |window: *const u8| {
        u64::from(bits(compare(window))) | u64::from(bits(compare(window.wrapping_add(32)))) << 32
    };
    let step = stride.unsigned_abs();
    let near = if step.is_power_of_two() { reach.min(LONG) } else { reach };
    let mut distance = match search::<SIZE, FORWARD>(from, stride, (0, near), matches) {
        Err(distance) if distance.unsigned_abs() <= reach => distance,
        Ok(distance) | Err(distance) => return distance,
    };

    // A stride that divides a vector puts the column in the same lanes of every vector. So a long
    // search can use aligned ones, and merge four of them before it looks at any lane.
    let next = from.wrapping_offset(distance).addr();
    let misalignment = next % 32 / SIZE * SIZE;
    let lanes = (const { &combs(SIZE, true) }[step % 32].0 as u32) << (misalignment & (step - 1));
    let block = from.wrapping_sub(misalignment + if FORWARD { 0 } else { 96 });
    let start = distance;
    while distance.unsigned_abs() <= reach {
        let pair = |at: isize| {
            let at = block.wrapping_offset(distance + at);
            _mm256_or_si256(compare(at), compare(at.wrapping_add(32)))
        };
        if bits(_mm256_or_si256(pair(0), pair(64))) & lanes != 0 {
            break;
        }
        distance += if FORWARD { 128 } else { -128 };
    }
    // The last block may have begun up to a vector before `distance`.
    let back = if distance == start {
        0
    } else if FORWARD {
        -32
    } else {
        32
    };
    if (distance + back).unsigned_abs() > reach {
        return distance;
    }
    search::<SIZE, FORWARD>(from, stride, (distance + back, reach), matches)
        .unwrap_or_else(|past| past)
}

#[target_feature(enable = "sse2")]
pub unsafe extern "C" fn with_sse2<const SIZE: usize, const FORWARD: bool>(
    from: *const u8,
    stride: isize,
    marker: u64,
    reach: usize,
) -> isize {
    let markers = _mm_set1_epi64x(repeated::<SIZE>(marker));
    search::<SIZE, FORWARD>(from, stride, (0, reach), |window| {
        let equal_bytes = (0..4).fold(0, |matches, part| {
            // SAFETY: as in `with_avx2`.
            let cells = unsafe { _mm_loadu_si128(window.add(16 * part).cast()) };
            matches | (_mm_movemask_epi8(_mm_cmpeq_epi8(cells, markers)) as u64) << (16 * part)
        });
        (0..SIZE.ilog2()).fold(equal_bytes, |equal, doubling| equal & equal >> (1 << doubling))
    })
    .unwrap_or_else(|past| past)
}
