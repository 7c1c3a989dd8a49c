//! Machine code in memory that is never writable and executable at once.

use std::io;

use memmap2::{Mmap, MmapMut};

use crate::dispatch::NativeFunction;

/// One function, which is unmapped when this is dropped.
pub(super) struct Executable(Mmap);

impl Executable {
    pub fn new(code: &[u8]) -> io::Result<Self> {
        let mut pages = MmapMut::map_anon(code.len())?;
        pages.copy_from_slice(code);
        let pages = pages.make_exec()?;
        let range = pages.as_ptr_range();
        // SAFETY: the range is the mapping.
        if !unsafe { clear_cache::clear_cache(range.start, range.end) } {
            return Err(io::Error::other("the instruction cache cannot be flushed"));
        }
        Ok(Self(pages))
    }

    pub fn function(&self) -> NativeFunction {
        // SAFETY: the pages start with a function that the translator gave this signature.
        unsafe { std::mem::transmute::<*const u8, NativeFunction>(self.0.as_ptr()) }
    }
}
