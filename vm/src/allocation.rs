//! Tells a global allocator which requests it may refuse.
//!
//! When the system refuses memory, Rust prints its own message and aborts, and some crates panic.
//! A program that wants to say something else must do so from its allocator. But a few requests,
//! such as those for a tape, end in an ordinary error if they fail, and the allocator should let them.

use std::cell::Cell;

thread_local!(static IS_FALLIBLE: Cell<bool> = const { Cell::new(false) });

/// Runs `request`, which handles the failure of every allocation that it makes.
pub fn fallibly<T>(request: impl FnOnce() -> T) -> T {
    let outer = IS_FALLIBLE.replace(true);
    let result = request();
    IS_FALLIBLE.set(outer);
    result
}

/// Whether this thread is inside [`fallibly`]. It does not allocate, so an allocator can call it.
pub fn is_fallible() -> bool {
    IS_FALLIBLE.get()
}
