//! The allocator: tuning it, and ending with our own message when the system refuses it memory.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering};

use super::terminal;
use crate::status::Status;

/// What the user is told when an allocation fails.
pub const REFUSED: &str = "the system refused memory before the limit of --max-memory was reached";

static WAS_REFUSED: AtomicBool = AtomicBool::new(false);

#[global_allocator]
static ALLOCATOR: Watched = Watched;

/// The system's allocator, which returns a failure only to a caller that can handle it.
struct Watched;

// SAFETY: every call is passed to `System` as it is, and so is the result.
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` needs.
        watched(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        watched(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as in `alloc`.
        watched(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as in `alloc`.
        unsafe { System.dealloc(block, layout) }
    }
}

fn watched(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        WAS_REFUSED.store(true, Ordering::SeqCst);
        if !ebc::allocation::is_fallible() {
            give_up();
        }
    }
    block
}

/// Ends the process, before the caller can abort or panic in words of its own. Nothing here
/// allocates, or takes a lock that the caller may hold.
#[cold]
fn give_up() -> ! {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    // Several threads may be refused at once, and only the first should speak.
    while IS_ENDING.swap(true, Ordering::SeqCst) {
        std::thread::sleep(std::time::Duration::from_secs(1));
    }
    terminal::restore();
    for part in ["error: ", REFUSED, "\n"] {
        // SAFETY: the bytes are those of a live string.
        #[cfg(unix)]
        unsafe {
            libc::write(libc::STDERR_FILENO, part.as_ptr().cast(), part.len())
        };
        #[cfg(not(unix))]
        let _ = std::io::Write::write_all(&mut std::io::stderr(), part.as_bytes());
    }
    signal_hook::low_level::exit(Status::Error as i32)
}

/// Whether an allocation has failed.
pub fn was_refused() -> bool {
    WAS_REFUSED.load(Ordering::SeqCst)
}

/// Under a limit on address space, has all threads share one arena. glibc otherwise reserves
/// 64 MiB for each, which the program then lacks.
pub fn spare_address_space() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: `getrlimit` writes only `limit`, and `mallopt` has no preconditions.
        unsafe {
            if libc::getrlimit(libc::RLIMIT_AS, &mut limit) == 0
                && limit.rlim_cur != libc::RLIM_INFINITY
            {
                libc::mallopt(libc::M_ARENA_MAX, 1);
            }
        }
    }
}

/// Hands the system the memory that has been freed, where the allocator would keep it.
pub fn release_free_memory() {
    // SAFETY: `malloc_trim` has no preconditions, and touches no memory that is in use.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0)
    };
}

/// Has the next stretch of the heap backed by huge pages, where the system offers them. One fault
/// then does the work of 512.
pub fn prefer_huge_pages() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        const HUGE_PAGE: usize = 2 << 20;
        const STRETCH: usize = 12 * HUGE_PAGE;
        // SAFETY: the advice covers only the block that `malloc` gave, and changes no contents.
        unsafe {
            // The block must come from the heap, and stay there once it is given back.
            libc::mallopt(libc::M_MMAP_THRESHOLD, (STRETCH + HUGE_PAGE) as libc::c_int);
            libc::mallopt(libc::M_TRIM_THRESHOLD, (2 * STRETCH) as libc::c_int);
            // The thread that makes machine code shares it.
            libc::mallopt(libc::M_ARENA_MAX, 1);
            let block = libc::malloc(STRETCH);
            if !block.is_null() {
                let gap = block.addr().wrapping_neg() % HUGE_PAGE;
                libc::madvise(block.byte_add(gap), STRETCH - HUGE_PAGE, libc::MADV_HUGEPAGE);
                // The gap is kept, untouched, so that the next allocation starts a huge page.
                libc::realloc(block, gap.max(1));
            }
        }
    }
}
