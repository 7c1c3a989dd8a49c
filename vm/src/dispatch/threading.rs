//! How control passes from one handler to the next: by a call in tail position, which an optimised
//! build turns into a jump. `trampoline.rs` takes this file's place in WebAssembly.

use super::cpu::Cpu;
use super::slot::Slot;

/// Where a handler left.
pub(super) struct Exit(*const Slot, *mut u8);

/// Runs handlers from `cpu.ip`, and gives the slot and the head with which one left.
///
/// # Safety
///
/// `cpu.ip` must be at a slot.
#[inline(always)]
pub(super) unsafe fn run(cpu: Cpu) -> (*const Slot, *mut u8) {
    // SAFETY: the caller vouches for the slot.
    let Exit(ip, head) = unsafe { next(cpu) };
    (ip, head)
}

/// Ends a handler, so that the one for the slot at `cpu.ip` follows.
///
/// # Safety
///
/// `cpu.ip` must be at a slot.
#[inline(always)]
pub(super) unsafe fn next(mut cpu: Cpu) -> Exit {
    // SAFETY: a slot's handler was chosen for it.
    unsafe {
        let handler = (*cpu.ip).handler;
        cpu.call(handler)
    }
}

/// Ends a handler, so that no other follows.
#[inline(always)]
pub(super) fn leave(cpu: Cpu) -> Exit {
    Exit(cpu.ip, cpu.head)
}
