//! The state that handlers pass to one another in processor registers.

use super::slot::{Slot, Tail};
use super::threading;
pub(super) use super::threading::Exit;
use crate::machine::{Machine, Tape, Word};

/// It takes the fields of a [`Cpu`] one by one, so that each gets a processor register.
pub(super) type Handler = unsafe fn(*const Slot, *mut u8, *mut Machine, i64, *mut Tape) -> Exit;

/// What stays in processor registers from one handler to the next.
#[derive(Clone)]
pub(super) struct Cpu {
    pub ip: *const Slot,
    /// The head, in a program with one tape.
    pub head: *mut u8,
    machine: *mut Machine,
    /// Stands for `machine.fuel.ticks`.
    pub ticks: i64,
    tapes: *mut Tape,
}

impl Cpu {
    /// Runs handlers from `ip`, and gives the slot at which one left.
    ///
    /// # Safety
    ///
    /// `ip` must be at a slot that was loaded for this machine's module.
    #[inline]
    pub unsafe fn enter(ip: *const Slot, machine: &mut Machine) -> *const Slot {
        let tapes = machine.tapes.base();
        let mut cpu = Self { ip, head: std::ptr::null_mut(), machine, ticks: 0, tapes };
        cpu.restore();
        // SAFETY: the caller vouches for the slot.
        let (ip, head) = unsafe { threading::run(cpu) };
        if let [only] = &mut machine.tapes[..] {
            // SAFETY: it is that tape's head, and a handler checks each move of it.
            unsafe { only.set_head(head) };
        }
        ip
    }

    #[inline(always)]
    pub fn machine(&mut self) -> &mut Machine {
        // SAFETY: `enter` borrowed the machine for as long as handlers run.
        unsafe { &mut *self.machine }
    }

    /// Where a tape is, if it exists.
    #[inline(always)]
    pub fn tape(&self, index: usize) -> *mut Tape {
        self.tapes.wrapping_add(index)
    }

    /// Where the word of a register or a constant is, if it exists.
    #[inline(always)]
    pub fn word(&mut self, index: u32) -> *mut Word {
        self.machine().registers.words.base().wrapping_add(index as usize)
    }

    /// Takes from the machine what is kept here while handlers run.
    #[inline(always)]
    pub fn restore(&mut self) {
        self.ticks = self.machine().fuel.ticks;
        if let [only] = &self.machine().tapes[..] {
            self.head = only.head();
        }
    }

    /// The reverse of [`restore`](Self::restore).
    #[inline(always)]
    pub fn save(&mut self) {
        let (head, ticks) = (self.head, self.ticks);
        self.machine().fuel.ticks = ticks;
        if let [only] = &mut self.machine().tapes[..] {
            // SAFETY: it is that tape's head, and a handler checks each move of it.
            unsafe { only.set_head(head) };
        }
    }

    #[inline(always)]
    pub fn advance(&mut self, slots: usize) {
        self.ip = self.ip.wrapping_add(slots);
    }

    /// The instruction that the slot at `ip` stands for.
    #[inline(always)]
    pub fn pc(&mut self) -> u32 {
        ((self.ip.addr() - self.machine().first_slot) / size_of::<Slot>()) as u32
    }

    /// Polls: whether an interrupt is pending, or the thread's stack has grown too far.
    #[inline(always)]
    pub fn must_stop(&mut self) -> bool {
        self.machine().alarm.must_stop()
    }

    /// Does `T` from the slot at `ip`.
    ///
    /// # Safety
    ///
    /// The slots from `ip` on must hold what `T` fetches.
    #[inline(always)]
    pub unsafe fn go_on<T: Tail>(self) -> Exit {
        // SAFETY: the caller vouches for the slots.
        unsafe { T::fetch(self.ip).finish(self) }
    }

    /// Goes on with the handler of the slot at `ip`.
    ///
    /// # Safety
    ///
    /// `ip` must be at a slot.
    #[inline(always)]
    pub unsafe fn dispatch(self) -> Exit {
        // SAFETY: the caller vouches for the slot.
        unsafe { threading::next(self) }
    }

    /// Goes on with `handler`.
    ///
    /// # Safety
    ///
    /// The slots from `ip` on must hold what that handler fetches.
    #[inline(always)]
    pub unsafe fn call(self, handler: Handler) -> Exit {
        // SAFETY: with the caller's promise, the slot invariant carries over.
        unsafe { handler(self.ip, self.head, self.machine, self.ticks, self.tapes) }
    }

    /// Hands the slot at `ip` to `Machine::step`.
    #[inline(always)]
    pub fn leave(mut self) -> Exit {
        std::hint::cold_path();
        self.machine().fuel.ticks = self.ticks;
        threading::leave(self)
    }
}

/// The handler that does `T`. It is never inlined, so that a handler which falls back on another
/// does not pay for the processor registers that the other needs.
///
/// # Safety
///
/// The slot invariant must hold.
#[inline(never)]
pub(super) unsafe fn handler<T: Tail>(
    ip: *const Slot,
    head: *mut u8,
    machine: *mut Machine,
    ticks: i64,
    tapes: *mut Tape,
) -> Exit {
    // SAFETY: by the slot invariant, the slots hold what `T` fetches.
    unsafe { Cpu { ip, head, machine, ticks, tapes }.go_on::<T>() }
}
