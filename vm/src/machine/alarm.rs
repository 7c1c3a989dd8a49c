//! The word that the engines check on a back edge, to learn whether they must stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// How far the dispatch loop may grow the thread's stack, in a build without tail calls.
const STACK_ALLOWANCE: usize = 32 << 10;

/// One comparison answers two questions. The word normally holds the lowest stack address that the
/// engines may use. To interrupt them, any thread sets it to [`PENDING`](Self::PENDING), which is
/// above every address.
#[repr(C)]
pub(crate) struct Alarm {
    /// Points to `shared`. It comes first, so that machine code can find it.
    word: *const AtomicUsize,
    shared: Arc<AtomicUsize>,
}

// SAFETY: `word` points only to the atomic that `shared` keeps alive.
unsafe impl Send for Alarm {}

impl Alarm {
    pub const PENDING: usize = usize::MAX;

    /// A second handle on the same word.
    pub fn share(&self) -> Self {
        Self { word: self.word, shared: Arc::clone(&self.shared) }
    }

    /// Interrupts the engines, and gives whether an interrupt was pending already.
    pub fn raise(&self) -> bool {
        self.shared.swap(Self::PENDING, Ordering::Relaxed) == Self::PENDING
    }

    /// Withdraws the interrupt. The next [`guard_stack`](Self::guard_stack) sets the limit again.
    pub fn clear(&self) {
        self.shared.store(0, Ordering::Relaxed);
    }

    #[inline]
    pub fn is_pending(&self) -> bool {
        self.shared.load(Ordering::Relaxed) == Self::PENDING
    }

    /// Sets the stack limit for engines that are called from here, unless an interrupt is pending.
    pub fn guard_stack(&self) {
        let limit = stack_pointer().saturating_sub(STACK_ALLOWANCE);
        let unless_pending = |word| (word != Self::PENDING).then_some(limit);
        let _ = self.shared.try_update(Ordering::Relaxed, Ordering::Relaxed, unless_pending);
    }

    /// Whether an interrupt is pending, or the stack has grown past its limit.
    #[inline(always)]
    pub fn must_stop(&self) -> bool {
        // WebAssembly has no other thread to interrupt, and its handlers return to a loop.
        !cfg!(target_arch = "wasm32") && stack_pointer() < self.shared.load(Ordering::Relaxed)
    }
}

impl Default for Alarm {
    fn default() -> Self {
        let shared = Arc::default();
        Self { word: Arc::as_ptr(&shared), shared }
    }
}

/// A copy of a machine has an alarm of its own.
impl Clone for Alarm {
    fn clone(&self) -> Self {
        Self::default()
    }
}

/// The current stack address. Where it can, it reads it without making a frame, which would keep
/// the caller from ending in a jump.
#[inline(always)]
fn stack_pointer() -> usize {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    {
        let address: usize;
        // SAFETY: the instruction copies one register to another and touches nothing else.
        unsafe {
            #[cfg(target_arch = "x86_64")]
            std::arch::asm!("mov {}, rsp", out(reg) address, options(nomem, nostack, preserves_flags));
            #[cfg(target_arch = "aarch64")]
            std::arch::asm!("mov {}, sp", out(reg) address, options(nomem, nostack, preserves_flags));
        }
        address
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    {
        #[inline(never)]
        fn address_of_a_local() -> usize {
            let local = 0u8;
            std::hint::black_box(&raw const local).addr()
        }
        address_of_a_local()
    }
}
