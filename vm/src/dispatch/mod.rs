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

use crate::machine::Machine;

/// A program in its executed form.
pub(crate) struct Dispatcher {
    slots: Vec<Slot>,
    /// The jump tables, which slots point into.
    _tables: Vec<Vec<*const Slot>>,
    /// The ways into machine code, which slots point to.
    #[cfg(feature = "native")]
    doors: rustc_hash::FxHashMap<u32, Box<native::Door>>,
}

impl Dispatcher {
    fn new(slots: Vec<Slot>, tables: Vec<Vec<*const Slot>>) -> Self {
        Self {
            slots,
            _tables: tables,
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

    /// Runs from `pc`, and gives the first instruction that it leaves to `Machine::step`.
    ///
    /// `machine` must be the one that it was loaded for.
    #[inline]
    pub fn run(&mut self, machine: &mut Machine<'_>, pc: u32) -> u32 {
        let first = self.slots.as_ptr();
        let start = first.with_addr((&raw const self.slots[pc as usize]).addr());
        // SAFETY: the slots were loaded for this machine, and a handler leaves at one of them.
        unsafe { cpu::enter(start, machine).offset_from(first) as u32 }
    }
}
