//! Slots, and the pieces from which handlers are composed.
//!
//! Each operation is a type whose fields are its operands. The loader stores a value of that type
//! in a slot, together with a handler that fetches it back and runs it.

use std::mem::MaybeUninit;

use super::cpu::{Cpu, Exit, Handler, handler};
use super::detour::Detour;

/// One instruction, ready to run.
#[repr(C)]
pub(super) struct Slot {
    pub handler: Handler,
    operands: MaybeUninit<[u64; 2]>,
    /// Null, unless another handler has been put in front of the slot's own.
    pub detour: *const Detour,
}

impl Slot {
    /// A slot that does `tail`.
    pub fn new<T: Single>(tail: T) -> Self {
        Self::with_handler(handler::<T>, tail)
    }

    /// A slot that does `action`, and goes on to the next.
    pub fn of<A: Action>(action: A) -> Self {
        const { assert!(A::SLOTS == 1) };
        Self::with_handler(handler::<Then<(A, ()), Dispatch>>, action)
    }

    fn with_handler<T: Copy>(handler: Handler, value: T) -> Self {
        let mut operands = MaybeUninit::<[u64; 2]>::uninit();
        const { assert!(size_of::<T>() <= 16 && align_of::<T>() <= align_of::<u64>()) };
        // SAFETY: the value fits, and is aligned.
        unsafe { operands.as_mut_ptr().cast::<T>().write(value) };
        Self { handler, operands, detour: std::ptr::null() }
    }

    /// The value that a slot was made from.
    ///
    /// # Safety
    ///
    /// `slot` must point to a slot that was made from a `T`, or from a type that begins with one.
    #[inline(always)]
    pub unsafe fn operands<T: Copy>(slot: *const Self) -> T {
        // SAFETY: the caller vouches for the slot and its type.
        unsafe { (&raw const (*slot).operands).cast::<T>().read() }
    }
}

/// An operation after which control goes on to the next slot.
pub(super) trait Action: Copy {
    /// How many slots it stands for. Its operands are those of the first.
    const SLOTS: usize = 1;

    /// Does it, or gives `None` having changed nothing.
    fn run(self, cpu: &mut Cpu) -> Option<()>;
}

/// An operation of one slot that decides for itself where control goes.
pub(super) trait Single: Copy {
    /// # Safety
    ///
    /// `self` must come from the slot at `cpu.ip`.
    unsafe fn run(self, cpu: Cpu) -> Exit;
}

/// All that is left for a handler to do, over any number of slots.
pub(super) trait Tail: Copy {
    /// Fetches its operands.
    ///
    /// # Safety
    ///
    /// The slots from `ip` on must have been made from the operations that this type is made of.
    unsafe fn fetch(ip: *const Slot) -> Self;

    /// # Safety
    ///
    /// `self` must have been fetched from `cpu.ip`.
    unsafe fn finish(self, cpu: Cpu) -> Exit;
}

impl<T: Single> Tail for T {
    #[inline(always)]
    unsafe fn fetch(ip: *const Slot) -> Self {
        // SAFETY: the caller vouches that the slot holds a `T`.
        unsafe { Slot::operands(ip) }
    }

    #[inline(always)]
    unsafe fn finish(self, cpu: Cpu) -> Exit {
        // SAFETY: the two methods ask the same of their callers.
        unsafe { self.run(cpu) }
    }
}

/// The actions of some slots in a row, as a list of nested pairs: `(A, (B, ()))`.
///
/// All of their operands are fetched before any is used. A processor may hold each load back until
/// it knows where earlier stores go, and that would make every cell wait for the one before.
pub(super) trait Sequence: Copy {
    const SLOTS: usize;

    /// # Safety
    ///
    /// As for [`Tail::fetch`].
    unsafe fn fetch_all(ip: *const Slot) -> Self;

    /// Does it and moves `ip` past it, or gives `None` with `ip` at the first slot not done.
    fn run_all(self, cpu: &mut Cpu) -> Option<()>;
}

impl Sequence for () {
    const SLOTS: usize = 0;

    #[inline(always)]
    unsafe fn fetch_all(_: *const Slot) {}

    #[inline(always)]
    fn run_all(self, _: &mut Cpu) -> Option<()> {
        Some(())
    }
}

impl<A: Action, Rest: Sequence> Sequence for (A, Rest) {
    const SLOTS: usize = A::SLOTS + Rest::SLOTS;

    #[inline(always)]
    unsafe fn fetch_all(ip: *const Slot) -> Self {
        // SAFETY: the caller vouches that the slots hold an `A`, and then the rest.
        unsafe { (Slot::operands(ip), Rest::fetch_all(ip.add(A::SLOTS))) }
    }

    #[inline(always)]
    fn run_all(self, cpu: &mut Cpu) -> Option<()> {
        self.0.run(cpu)?;
        cpu.advance(A::SLOTS);
        self.1.run_all(cpu)
    }
}

/// A sequence, and then a tail from the next slot.
#[derive(Clone, Copy)]
pub(super) struct Then<S, T>(S, T);

impl<S: Sequence, T: Tail> Tail for Then<S, T> {
    #[inline(always)]
    unsafe fn fetch(ip: *const Slot) -> Self {
        // SAFETY: the caller vouches for the slots. Verified code never ends with an action.
        unsafe { Self(S::fetch_all(ip), T::fetch(ip.add(S::SLOTS))) }
    }

    #[inline(always)]
    unsafe fn finish(self, mut cpu: Cpu) -> Exit {
        match self.0.run_all(&mut cpu) {
            // SAFETY: the sequence has moved `ip` to where the tail was fetched.
            Some(()) => unsafe { self.1.finish(cpu) },
            None => cpu.leave(),
        }
    }
}

/// Whatever the slot's handler does. It has no operands, so it can be fetched from any slot.
#[derive(Clone, Copy)]
pub(super) struct Dispatch;

impl Single for Dispatch {
    #[inline(always)]
    unsafe fn run(self, cpu: Cpu) -> Exit {
        // SAFETY: `ip` is at a slot.
        unsafe { cpu.dispatch() }
    }
}

/// An instruction that has no common case worth a handler.
#[derive(Clone, Copy)]
pub(super) struct Leave;

impl Single for Leave {
    #[inline(always)]
    unsafe fn run(self, cpu: Cpu) -> Exit {
        cpu.leave()
    }
}
