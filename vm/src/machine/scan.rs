//! Finding the next zero cell.

/// How many bytes beyond the cell that it finds a search may read.
pub(crate) const OVERSHOOT: usize = 128;

/// Gives the first zero cell among `from`, `from + stride`, and so on, with `stride` in bytes.
///
/// # Safety
///
/// There must be such a cell, and all from `from` to [`OVERSHOOT`] bytes past it must be readable.
pub(crate) type Finder = unsafe extern "C" fn(from: *const u8, stride: isize) -> *const u8;

/// The best search for cells of `size` bytes that lie `stride` cells apart.
pub(crate) fn finder(size: usize, _stride: i32) -> Finder {
    match size {
        1 => one_by_one::<u8>,
        2 => one_by_one::<u16>,
        4 => one_by_one::<u32>,
        _ => one_by_one::<u64>,
    }
}

unsafe extern "C" fn one_by_one<C: Default + PartialEq>(
    mut from: *const u8,
    stride: isize,
) -> *const u8 {
    // SAFETY: the caller promises a zero cell, and readable memory up to it.
    while unsafe { from.cast::<C>().read_unaligned() } != C::default() {
        from = from.wrapping_offset(stride);
    }
    from
}
