//! The dispatch loop.
//!
//! Loading gives each instruction a [`Slot`]: a handler and operands that are ready to use. A
//! handler does its work and ends by calling the next slot's, which an optimised build turns into
//! a jump. A *fused* handler does the work of several slots in a row. Each of those keeps a handler
//! of its own, so any of them can be jumped to, and slot *n* is always instruction *n*.
//!
//! A handler covers only its instruction's common case. On anything else it *leaves*, before
//! changing anything, and `Machine::step` takes over for that one instruction.
//!
//! Rust does not promise that a tail call is a jump. So control polls at least every
//! [`load::POLL_INTERVAL`] slots, and leaves if the thread's stack has grown: where the calls stay
//! calls, that unwinds them.

mod cells;
mod control;
mod cpu;
mod fuse;
mod integers;
mod load;
#[cfg(feature = "native")]
mod native;
mod probes;
mod scans;
mod services;

use cpu::Slot;
#[cfg(feature = "native")]
pub(crate) use native::{Handback, NativeFunction};

use crate::bytecode::Counter;
use crate::machine::{Counters, Int, Machine};

/// A program in its executed form.
pub(crate) struct Dispatcher {
    slots: Vec<Slot>,
    /// The jump tables, which slots point into.
    _tables: Vec<Vec<*const Slot>>,
    /// The slots that keep a subtotal, each with its counter.
    subtotals: Vec<(u32, Counter)>,
    /// The ways into machine code, which slots point to.
    #[cfg(feature = "native")]
    doors: rustc_hash::FxHashMap<u32, Box<native::Door>>,
}

impl Dispatcher {
    fn new(
        slots: Vec<Slot>,
        tables: Vec<Vec<*const Slot>>,
        subtotals: Vec<(u32, Counter)>,
    ) -> Self {
        Self {
            slots,
            _tables: tables,
            subtotals,
            #[cfg(feature = "native")]
            doors: rustc_hash::FxHashMap::default(),
        }
    }

    /// Loads the verified program that `machine` was made for.
    pub fn load(machine: &mut Machine<'_>) -> Self {
        let dispatcher = load::load(machine);
        machine.first_slot = dispatcher.slots.as_ptr().addr();
        dispatcher
    }

    /// Moves what the slots have counted to the counters.
    pub fn hand_in_subtotals(&mut self, counters: &mut Counters) {
        for &(pc, counter) in &self.subtotals {
            let subtotal = std::mem::take(&mut self.slots[pc as usize].wide);
            counters.add(counter, Int::Small(subtotal));
        }
    }

    /// Runs from `pc`, and gives the first instruction that it leaves to `Machine::step`.
    ///
    /// # Safety
    ///
    /// `machine` must be the one that it was loaded for, with no ring mirrored since.
    #[inline]
    pub unsafe fn run(&mut self, machine: &mut Machine<'_>, pc: u32) -> u32 {
        assert!((pc as usize) < self.slots.len(), "control stays inside verified code");
        let first = self.slots.as_mut_ptr().cast_const();
        let start = first.wrapping_add(pc as usize);
        // SAFETY: the slots were loaded for this machine, and a handler leaves at one of them.
        unsafe { cpu::enter(start, machine).offset_from(first) as u32 }
    }
}
