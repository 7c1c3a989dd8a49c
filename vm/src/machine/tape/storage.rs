//! Growing and shrinking the bytes of a tape.

use std::alloc::{Layout, alloc_zeroed};
use std::ops::Range;

use crate::allocation::fallibly;

/// The usual size of a page of memory.
const PAGE: usize = 4096;

/// Adds zero bytes to `bytes`, in which only `cells` are not zero, and moves those to `moved_to`.
/// It changes nothing if the system has no memory to give.
pub(super) fn grow(
    bytes: &mut Vec<u8>,
    added: usize,
    cells: Range<usize>,
    moved_to: usize,
) -> Option<()> {
    // The system provides a page of zeros only once it is written, and a large tape is often sparse.
    // Two copies of the cells must fit in the new size, since the limit on memory allows only that.
    if added >= cells.len().max(PAGE) {
        let mut grown = try_zeroed(bytes.len().checked_add(added)?)?;
        for (old, new) in bytes[cells].chunks(PAGE).zip(grown[moved_to..].chunks_mut(PAGE)) {
            if *old != [0; PAGE] {
                new[..old.len()].copy_from_slice(old);
            }
        }
        *bytes = grown;
        return Some(());
    }
    fallibly(|| bytes.try_reserve_exact(added)).ok()?;
    bytes.resize(bytes.len() + added, 0);
    if moved_to > cells.start {
        bytes.copy_within(cells.clone(), moved_to);
        bytes[cells.start..moved_to.min(cells.end)].fill(0);
    }
    Some(())
}

/// Leaves only `kept`, outside which every byte is zero, and `margin` bytes on each side of it.
pub(super) fn shrink(bytes: &mut Vec<u8>, kept: Range<usize>, margin: usize) {
    bytes.truncate(kept.end + margin);
    bytes.drain(..kept.start - margin);
    bytes.shrink_to_fit();
}

/// The places of the first and the last byte that are not zero.
pub(super) fn outermost_non_zero(bytes: &[u8]) -> Option<[usize; 2]> {
    let is_used = |page: &[u8]| *page != [0; PAGE][..page.len()];
    let start = PAGE * bytes.chunks(PAGE).position(is_used)?;
    let end = bytes.len() - PAGE * bytes.rchunks(PAGE).position(is_used)?;
    let first = start + bytes[start..].iter().position(|&byte| byte != 0)?;
    Some([first, bytes[..end].iter().rposition(|&byte| byte != 0)?])
}

/// As `vec![0; length]`, which would abort where this fails.
fn try_zeroed(length: usize) -> Option<Vec<u8>> {
    let layout = Layout::array::<u8>(length).ok().filter(|layout| layout.size() > 0)?;
    // SAFETY: the layout is not empty.
    let start = fallibly(|| unsafe { alloc_zeroed(layout) });
    // SAFETY: the global allocator gave `length` bytes there, all of them initialised.
    (!start.is_null()).then(|| unsafe { Vec::from_raw_parts(start, length, length) })
}
