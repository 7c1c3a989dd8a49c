//! The state that handlers pass to one another in processor registers.

use super::slot::{Slot, Tail};
use super::threading;
pub(super) use super::threading::Exit;
use crate::bytecode::{Counter, Module, RotationId, Side};
use crate::machine::{Machine, Tape, Word};
use crate::observation::Jump;

/// It takes the fields of a [`Cpu`] one by one, so that each gets a processor register.
pub(super) type Handler = unsafe fn(*const Slot, *mut u8, *mut Machine, i64, *mut Tape) -> Exit;

/// What stays in processor registers from one handler to the next.
///
/// It has the only access to its machine, so it cannot be copied. Slots rely on the machine's
/// registers, tapes and counters staying where they are, so safe code gets single operations on the
/// machine and never the machine itself.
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
    fn machine(&mut self) -> &mut Machine {
        // SAFETY: `enter` borrowed the machine for as long as handlers run, and any earlier
        // handler's `Cpu` is borrowed by the `call` that led here.
        unsafe { &mut *self.machine }
    }

    /// The whole machine, for code that runs instructions by itself.
    ///
    /// # Safety
    ///
    /// The caller must leave it a machine for the same module, with its tapes where they are.
    #[inline(always)]
    pub unsafe fn lend_machine(&mut self) -> &mut Machine {
        self.machine()
    }

    #[inline(always)]
    pub fn module(&mut self) -> &Module {
        &self.machine().module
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
        self.restore_fuel();
        if let [only] = &self.machine().tapes[..] {
            self.head = only.head();
        }
    }

    /// The reverse of [`restore`](Self::restore).
    #[inline(always)]
    pub fn save(&mut self) {
        let head = self.head;
        self.save_fuel();
        if let [only] = &mut self.machine().tapes[..] {
            // SAFETY: it is that tape's head, and a handler checks each move of it.
            unsafe { only.set_head(head) };
        }
    }

    /// As [`restore`](Self::restore), for the fuel alone.
    #[inline(always)]
    pub fn restore_fuel(&mut self) {
        self.ticks = self.machine().fuel.ticks;
    }

    /// As [`save`](Self::save), for the fuel alone.
    #[inline(always)]
    pub fn save_fuel(&mut self) {
        self.machine().fuel.ticks = self.ticks;
    }

    #[inline(always)]
    pub fn advance(&mut self, slots: usize) {
        self.ip = self.ip.wrapping_add(slots);
    }

    /// The instruction that the slot at `ip` stands for.
    #[inline(always)]
    fn pc(&mut self) -> u32 {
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
    pub unsafe fn call(&mut self, handler: Handler) -> Exit {
        // SAFETY: with the caller's promise, the slot invariant carries over.
        unsafe { handler(self.ip, self.head, self.machine, self.ticks, self.tapes) }
    }

    /// Hands the slot at `ip` to `Machine::step`.
    #[inline(always)]
    pub fn leave(mut self) -> Exit {
        std::hint::cold_path();
        self.save_fuel();
        threading::leave(self)
    }
}

/// What handlers may do to the machine, besides using registers and cells. Each operation that gives
/// `None` has changed nothing.
impl Cpu {
    /// Takes a byte of input, or one from the current connection.
    #[inline(always)]
    pub fn read<const CONNECTION: bool>(&mut self) -> Option<u8> {
        let machine = self.machine();
        if CONNECTION { machine.inbox.next() } else { machine.input.next() }
    }

    /// Gives a byte to the output, or to the current connection.
    #[inline(always)]
    pub fn write<const CONNECTION: bool>(&mut self, byte: u8) -> Option<()> {
        let machine = self.machine();
        if CONNECTION { machine.outbox.push(byte) } else { machine.output.push(byte) }
    }

    /// Pushes a small word.
    #[inline(always)]
    pub fn push(&mut self, word: Word, end: Side) -> Option<()> {
        let stack = &mut self.machine().stack;
        stack.has_room().then(|| stack.push(word, end))
    }

    #[inline(always)]
    pub fn pop_small(&mut self) -> Option<Word> {
        self.machine().stack.pop_small()
    }

    #[inline(always)]
    pub fn rotate(&mut self, rotation: RotationId) -> Option<()> {
        self.machine().rotate(rotation).ok()
    }

    /// Passes the `Transduce` at `pc`, unless it is due.
    #[inline(always)]
    pub fn skip_transduce(&mut self, pc: u32) -> Option<()> {
        self.machine().visits.skips(pc).then_some(())
    }

    /// Makes as many iterations of a bulk loop as it can, within the fuel.
    #[inline(always)]
    pub fn run_in_bulk(&mut self, number: u32) {
        let most = self.ticks.max(0).unsigned_abs();
        self.save();
        let made = self.machine().run_in_bulk(number, most);
        self.restore();
        self.ticks -= made as i64;
    }

    #[inline(always)]
    pub fn count(&mut self, counter: Counter, amount: u64) -> Option<()> {
        self.machine().counters.try_add(counter, amount)
    }

    /// Counts the moves of a scan, which are too few to overflow.
    #[inline(always)]
    pub fn count_moves(&mut self, counter: Counter, moves: u64) {
        self.machine().counters.add_unchecked(counter, moves);
    }

    /// Counts the jump at `ip`. `entry` is its place in a jump table, if it has one.
    #[inline(always)]
    pub fn count_jump(&mut self, entry: u32) -> Option<()> {
        let jump = Jump { from: self.pc(), entry };
        self.machine().counters.try_count_edge(jump)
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
