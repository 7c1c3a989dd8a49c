//! How control passes from one handler to the next in WebAssembly: each returns to a loop, which
//! calls the next. The three functions are those of `threading.rs`.
//!
//! Tail calls would not do there. The compiler makes few of them jumps, and the calls would pile up
//! on a stack of the browser's, whose depth a program cannot see.

use std::ptr::{with_exposed_provenance, with_exposed_provenance_mut};

use super::cpu::Cpu;
use super::slot::Slot;

/// `ip` and the head in one word, since a pair would be returned through memory.
pub(super) struct Exit(u64);

/// The bit of an exit that ends the loop. A slot is aligned, so its address does not use it.
const LEAVES: u64 = 1;

impl Exit {
    #[inline(always)]
    fn new(cpu: &Cpu) -> Self {
        Self(cpu.ip.expose_provenance() as u64 | (cpu.head.expose_provenance() as u64) << 32)
    }
}

#[inline(always)]
pub(super) unsafe fn run(mut cpu: Cpu) -> (*const Slot, *mut u8) {
    loop {
        // SAFETY: the caller of `run` or of `next` has vouched for the slot, whose handler was
        // chosen for it.
        let Exit(word) = unsafe { cpu.call((*cpu.ip).handler) };
        cpu.ip = with_exposed_provenance(word as u32 as usize);
        cpu.head = with_exposed_provenance_mut((word >> 32) as usize);
        if word & LEAVES != 0 {
            return (cpu.ip.wrapping_byte_sub(LEAVES as usize), cpu.head);
        }
        cpu.restore_fuel();
    }
}

#[inline(always)]
pub(super) unsafe fn next(mut cpu: Cpu) -> Exit {
    cpu.save_fuel();
    Exit::new(&cpu)
}

#[inline(always)]
pub(super) fn leave(cpu: Cpu) -> Exit {
    Exit(Exit::new(&cpu).0 | LEAVES)
}
