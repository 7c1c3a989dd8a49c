//! What handlers have in common: the slot, the state that they pass on, and how they combine.
//!
//! Every `unsafe` block in the dispatch loop rests on the *slot invariant*: a handler runs only
//! with `ip` at a slot that the loader filled for that handler, from a verified module, and with
//! the machine that it was loaded for.

use std::marker::PhantomData;
use std::sync::atomic::Ordering;

use crate::host::stack_pointer;
use crate::machine::{Machine, Tape, Word};

/// One instruction, ready to run. Each handler says what its operands are.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Slot {
    pub handler: Handler,
    pub a: i32,
    pub b: i32,
    pub wide: i64,
    /// What a handler that has been put in front of the slot's own needs to carry on.
    pub detour: *const (),
}

/// The arguments are the fields of a [`Cpu`], apart so that each has a processor register.
pub(super) type Handler = unsafe fn(*const Slot, *mut u8, *mut Machine<'_>, i64, *mut Tape) -> Left;

/// Where a handler left.
pub(super) struct Left {
    ip: *const Slot,
    head: *mut u8,
}

/// The state that stays in processor registers from one handler to the next.
pub(super) struct Cpu<'a> {
    pub ip: *const Slot,
    /// The head, in a program with one tape.
    pub head: *mut u8,
    pub machine: *mut Machine<'a>,
    /// Stands for `machine.fuel.ticks`.
    pub ticks: i64,
    pub tapes: *mut Tape,
    /// The period of the only tape, once this handler has read it. Any write to a cell might have
    /// changed the tape's own field, for all that the compiler knows.
    pub period: Option<usize>,
}

/// Runs handlers from `ip`, and gives the slot at which one left.
///
/// # Safety
///
/// The slot invariant must hold.
#[inline]
pub(super) unsafe fn enter(ip: *const Slot, machine: &mut Machine<'_>) -> *const Slot {
    let mut cpu = Cpu {
        ip,
        head: std::ptr::null_mut(),
        ticks: 0,
        tapes: machine.first_tape,
        machine,
        period: None,
    };
    cpu.restore();
    let left = cpu.dispatch();
    if let [only] = &mut machine.tapes[..] {
        only.head = left.head;
    }
    left.ip
}

impl<'a> Cpu<'a> {
    /// The slot at `ip`, or one after it that the handler is fused with or goes on to.
    #[inline(always)]
    pub fn slot_at(&self, distance: usize) -> Slot {
        // SAFETY: by the slot invariant these are slots, since verified code never runs off its end.
        unsafe { *self.ip.add(distance) }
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

    /// Does `T` from the slot at `ip`.
    #[inline(always)]
    pub fn go_on<T: Tail>(self) -> Left {
        let slot = self.slot_at(0);
        T::run(self, slot)
    }

    #[inline(always)]
    pub fn machine(&mut self) -> &mut Machine<'a> {
        // SAFETY: `enter` borrowed the machine for as long as handlers run.
        unsafe { &mut *self.machine }
    }

    /// Takes from the machine what is kept here while handlers run.
    #[inline(always)]
    pub fn restore(&mut self) {
        self.ticks = self.machine().fuel.ticks;
        if let [only] = &self.machine().tapes[..] {
            self.head = only.head;
        }
    }

    /// The reverse of [`restore`](Self::restore).
    #[cfg(feature = "native")]
    #[inline(always)]
    pub fn save(&mut self) {
        let (head, ticks) = (self.head, self.ticks);
        self.machine().fuel.ticks = ticks;
        if let [only] = &mut self.machine().tapes[..] {
            only.head = head;
        }
    }

    /// The word of a register or constant, which a slot names by its index.
    #[inline(always)]
    pub fn word(&mut self, index: i32) -> &mut Word {
        // SAFETY: the verifier has seen that each register and constant exists.
        unsafe { &mut *self.machine().registers.base.add(index as u32 as usize) }
    }

    /// Whether the alarm is ringing or the stack has grown too far.
    #[inline(always)]
    pub fn must_pause(&mut self) -> bool {
        // SAFETY: the clock keeps its floor alive.
        stack_pointer() < unsafe { &*self.machine().host.clock.floor }.load(Ordering::Relaxed)
    }

    /// Goes on with the handler of the slot at `ip`.
    #[inline(always)]
    pub fn dispatch(self) -> Left {
        let handler = self.slot_at(0).handler;
        self.call(handler)
    }

    /// Goes on with a handler that the loader chose for the slot at `ip`.
    #[inline(always)]
    pub fn call(self, handler: Handler) -> Left {
        // SAFETY: the slot invariant carries over, since verified code never runs off its end.
        unsafe { handler(self.ip, self.head, self.machine, self.ticks, self.tapes) }
    }

    /// Hands the slot at `ip` to `Machine::step`.
    #[inline(always)]
    pub fn leave(mut self) -> Left {
        std::hint::cold_path();
        self.machine().fuel.ticks = self.ticks;
        Left { ip: self.ip, head: self.head }
    }
}

/// The work of a slot after which control goes on to the next.
pub(super) trait Action {
    /// How many slots it stands for.
    const SLOTS: usize = 1;

    /// Does it, or gives `None` having changed nothing.
    fn run(cpu: &mut Cpu<'_>, slot: Slot) -> Option<()>;
}

/// All that is left for a handler to do. `slot` is the one at `ip`.
pub(super) trait Tail {
    fn run(cpu: Cpu<'_>, slot: Slot) -> Left;
}

/// The work of some slots in a row.
///
/// All of their operands are fetched before any is used. A processor may hold each load back until
/// it knows where earlier stores go, and that would make every cell wait for the one before.
pub(super) trait Sequence {
    const LENGTH: usize;
    type Slots: Copy;

    /// Fetches the slots from `distance` after `ip` on.
    fn fetch(cpu: &Cpu<'_>, distance: usize) -> Self::Slots;
    /// Does it and moves `ip` past it, or gives `None` with `ip` at the first slot not done.
    fn run_all(cpu: &mut Cpu<'_>, slots: Self::Slots) -> Option<()>;
}

impl Sequence for () {
    const LENGTH: usize = 0;
    type Slots = ();

    #[inline(always)]
    fn fetch(_: &Cpu<'_>, _: usize) {}

    #[inline(always)]
    fn run_all(_: &mut Cpu<'_>, (): ()) -> Option<()> {
        Some(())
    }
}

impl<A: Action, Rest: Sequence> Sequence for (A, Rest) {
    const LENGTH: usize = A::SLOTS + Rest::LENGTH;
    type Slots = (Slot, Rest::Slots);

    #[inline(always)]
    fn fetch(cpu: &Cpu<'_>, distance: usize) -> Self::Slots {
        (cpu.slot_at(distance), Rest::fetch(cpu, distance + A::SLOTS))
    }

    #[inline(always)]
    fn run_all(cpu: &mut Cpu<'_>, (first, rest): Self::Slots) -> Option<()> {
        A::run(cpu, first)?;
        cpu.advance(A::SLOTS);
        Rest::run_all(cpu, rest)
    }
}

/// A sequence, and then a tail from the next slot.
pub(super) struct Then<S, T = Dispatch>(PhantomData<(S, T)>);

impl<S: Sequence, T: Tail> Tail for Then<S, T> {
    #[inline(always)]
    fn run(mut cpu: Cpu<'_>, _: Slot) -> Left {
        let (slots, next) = (S::fetch(&cpu, 0), cpu.slot_at(S::LENGTH));
        match S::run_all(&mut cpu, slots) {
            Some(()) => T::run(cpu, next),
            None => cpu.leave(),
        }
    }
}

/// Whatever the slot's own handler does.
pub(super) struct Dispatch;

impl Tail for Dispatch {
    #[inline(always)]
    fn run(cpu: Cpu<'_>, _: Slot) -> Left {
        cpu.dispatch()
    }
}

/// An instruction that has no common case worth a handler.
pub(super) struct Leave;

impl Tail for Leave {
    #[inline(always)]
    fn run(cpu: Cpu<'_>, _: Slot) -> Left {
        cpu.leave()
    }
}

/// The handler that does `T`.
///
/// # Safety
///
/// The slot invariant must hold.
pub(super) unsafe fn handler<T: Tail>(
    ip: *const Slot,
    head: *mut u8,
    machine: *mut Machine<'_>,
    ticks: i64,
    tapes: *mut Tape,
) -> Left {
    Cpu { ip, head, machine, ticks, tapes, period: None }.go_on::<T>()
}
