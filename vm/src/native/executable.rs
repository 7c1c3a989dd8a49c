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
        if !flush_instruction_cache(&pages) {
            return Err(io::Error::other("the instruction cache cannot be flushed"));
        }
        Ok(Self(pages))
    }

    pub fn function(&self) -> NativeFunction {
        // SAFETY: the pages start with a function that the translator gave this signature.
        unsafe { std::mem::transmute::<*const u8, NativeFunction>(self.0.as_ptr()) }
    }
}

/// Makes the processor see new code, and says whether it could.
fn flush_instruction_cache(code: &[u8]) -> bool {
    std::cfg_select! {
        // `Cargo.toml` has the same list.
        any(
            all(
                target_arch = "aarch64",
                any(target_os = "linux", target_os = "android", target_os = "macos", target_os = "windows"),
            ),
            all(target_arch = "riscv64", target_os = "linux"),
        ) => {
            let range = code.as_ptr_range();
            // SAFETY: the range is that of a live slice.
            unsafe { clear_cache::clear_cache(range.start, range.end) }
        }
        _ => {
            // These two keep their instruction cache coherent by themselves.
            code.is_empty() || cfg!(any(target_arch = "x86_64", target_arch = "s390x"))
        }
    }
}
