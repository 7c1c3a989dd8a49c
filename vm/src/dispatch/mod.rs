//! The dispatch loop.
//!
//! Loading gives each instruction a [`Slot`]: a handler, and operands that are ready to use. A
//! handler does its work and ends by calling the next slot's, which an optimised build turns into
//! a jump. A *superinstruction* is a handler that does the work of several slots in a row. Each of
//! those keeps a handler of its own, so any of them can be jumped to, and slot *n* is always
//! instruction *n*.
//!
//! A handler covers only its instruction's common case. On anything else it *leaves*, before
//! changing anything, and `Machine::step` takes over for that one instruction.
//!
//! Rust does not promise that a tail call is a jump. So control *polls* the machine's alarm on each
//! back edge and at least every [`load::POLL_INTERVAL`] slots. It leaves if the thread's stack has
//! grown, which unwinds the calls, or if an interrupt is pending. Only a superinstruction for a
//! whole loop does without, since it ends at the last live cell if not before. In
//! WebAssembly a handler returns instead of calling the next, so the stack cannot grow.
//!
//! Every `unsafe` block here rests on the *slot invariant*: a handler runs only with `ip` at the
//! slot for which the loader chose it, and with a machine for the verified module that was loaded.

mod cells;
mod control;
mod counts;
mod cpu;
mod detour;
mod integers;
mod load;
mod loops;
mod operands;
mod scans;
mod services;
mod slot;
mod superinstructions;
#[cfg_attr(target_arch = "wasm32", path = "trampoline.rs")]
mod threading;
mod widening;

use cpu::Cpu;
use detour::Detour;
pub(crate) use detour::{NativeFunction, SideExit};
use rustc_hash::FxHashMap;
use slot::Slot;

use crate::machine::{Exposed, Machine};

/// A program in its executed form.
pub(crate) struct Dispatcher {
    slots: Exposed<Slot>,
    /// The jump tables, which slots point into.
    _tables: Vec<Vec<*const Slot>>,
    /// The detours, by the slot that points to each.
    detours: FxHashMap<u32, Box<Detour>>,
    widths: widening::Widths,
}

// SAFETY: its pointers lead only to what it owns, and to functions.
unsafe impl Send for Dispatcher {}

impl Dispatcher {
    /// Runs from `pc`, and gives the first instruction that it leaves to `Machine::step`.
    ///
    /// # Safety
    ///
    /// `machine` must have been made for the program that was loaded.
    #[inline]
    pub unsafe fn run(&mut self, machine: &mut Machine, pc: u32) -> u32 {
        assert!((pc as usize) < self.slots.len(), "control stays inside verified code");
        let first = self.slots.base().cast_const();
        machine.first_slot = first.addr();
        // SAFETY: the caller vouches for the machine, and a handler leaves at one of the slots.
        unsafe { Cpu::enter(first.add(pc as usize), machine).offset_from(first) as u32 }
    }
}
