//! Handlers that stand in front of a slot's own: polls, and entries into machine code.
//!
//! Machine code can be entered in the middle of a running loop, which is known as on-stack
//! replacement (OSR). It returns to the dispatch loop by a *side exit*.

use std::cell::Cell;

use super::Dispatcher;
use super::cpu::{Cpu, Exit, Handler, handler};
use super::slot::{Single, Slot};
use crate::machine::Machine;

/// Runs a region from one of its entries, and gives an encoded [`SideExit`].
pub(crate) type NativeFunction = unsafe extern "C" fn(machine: *mut Machine, entry: u64) -> u64;

/// Why machine code returned.
#[derive(Clone, Copy)]
pub(crate) enum SideExit {
    /// This instruction is for `Machine::step`.
    Step(u32),
    /// This instruction is outside the region, or a computed jump that may lead outside.
    Dispatch(u32),
    /// A register that the code takes to be small is not, so it has done nothing.
    Refused,
}

impl SideExit {
    /// An encoded side exit has this many bits for its kind, and its instruction above them.
    pub const TAG_BITS: u32 = 2;

    pub fn encode(self) -> u64 {
        match self {
            Self::Step(pc) => u64::from(pc) << Self::TAG_BITS,
            Self::Dispatch(pc) => u64::from(pc) << Self::TAG_BITS | 1,
            Self::Refused => 2,
        }
    }

    #[inline(always)]
    fn decode(code: u64) -> Self {
        match code % (1 << Self::TAG_BITS) {
            0 => Self::Step((code >> Self::TAG_BITS) as u32),
            1 => Self::Dispatch((code >> Self::TAG_BITS) as u32),
            _ => Self::Refused,
        }
    }
}

/// What a handler in front of a slot's own needs.
pub(super) struct Detour {
    own: Handler,
    osr: Option<OsrEntry>,
}

struct OsrEntry {
    function: NativeFunction,
    number: u64,
    pc: u32,
    has_run: Cell<bool>,
    /// Whether the code has refused to run, or was made before one of its instructions was widened.
    is_stale: Cell<bool>,
}

impl Dispatcher {
    /// Makes the slot at `pc` poll before it does its work.
    pub(super) fn poll_at(&mut self, pc: u32) {
        self.divert(pc, handler::<Poll>, None);
    }

    /// Makes the slot at `pc` enter machine code.
    ///
    /// # Safety
    ///
    /// From the entry with this number, `function` must do what this program does from `pc`, for as
    /// long as the dispatcher runs.
    pub unsafe fn add_osr_entry(&mut self, pc: u32, function: NativeFunction, number: u64) {
        let (has_run, is_stale) = Default::default();
        self.divert(
            pc,
            handler::<Enter>,
            Some(OsrEntry { function, number, pc, has_run, is_stale }),
        );
    }

    fn divert(&mut self, pc: u32, first: Handler, osr: Option<OsrEntry>) {
        let slot = &mut self.slots[pc as usize];
        let own = self.detours.get(&pc).map_or(slot.handler, |detour| detour.own);
        let detour = self.detours.entry(pc).insert_entry(Box::new(Detour { own, osr })).into_mut();
        (slot.handler, slot.detour) = (first, &raw const **detour);
    }

    /// Replaces the slot at `pc`, but keeps any handler that stands in front of its own.
    pub(super) fn replace_slot(&mut self, pc: u32, mut new: Slot) {
        let slot = &mut self.slots[pc as usize];
        if let Some(detour) = self.detours.get_mut(&pc) {
            detour.own = std::mem::replace(&mut new.handler, slot.handler);
            new.detour = &raw const **detour;
        }
        *slot = new;
    }

    /// Notes that the machine code behind the slot at `pc` is out of date. It is still correct, so
    /// it runs until it is replaced.
    pub fn mark_stale(&self, pc: u32) {
        if let Some(osr) = self.detours.get(&pc).and_then(|detour| detour.osr.as_ref()) {
            osr.is_stale.set(true);
        }
    }

    /// Whether the slot at `pc` enters machine code that is not stale.
    pub fn enters_native(&self, pc: u32) -> bool {
        let osr = self.detours.get(&pc).and_then(|detour| detour.osr.as_ref());
        osr.is_some_and(|osr| !osr.is_stale.get())
    }

    /// The slots from which machine code has run.
    pub fn used_osr_entries(&self) -> impl Iterator<Item = u32> {
        let entries = self.detours.values().filter_map(|detour| detour.osr.as_ref());
        entries.filter(|osr| osr.has_run.get()).map(|osr| osr.pc)
    }
}

/// Polls, and then does the slot's own work.
#[derive(Clone, Copy)]
struct Poll;

impl Single for Poll {
    #[inline(always)]
    unsafe fn run(self, mut cpu: Cpu) -> Exit {
        if cpu.must_stop() {
            return cpu.leave();
        }
        // SAFETY: `divert` gave the slot a detour, which holds the handler that was chosen for it.
        unsafe {
            let own = (*(*cpu.ip).detour).own;
            cpu.call(own)
        }
    }
}

/// Enters machine code. It polls first, since it may have taken a poll's place.
#[derive(Clone, Copy)]
struct Enter;

impl Single for Enter {
    #[inline(always)]
    unsafe fn run(self, mut cpu: Cpu) -> Exit {
        // SAFETY: `divert` gave the slot a detour, which the dispatcher keeps alive.
        let detour = unsafe { &*(*cpu.ip).detour };
        let (Some(osr), false) = (&detour.osr, cpu.must_stop()) else { return cpu.leave() };
        cpu.save();
        // SAFETY: `add_osr_entry` was promised that this is the program's own code, which
        // changes the machine only as instructions do.
        let exit = SideExit::decode(unsafe { (osr.function)(cpu.lend_machine(), osr.number) });
        cpu.restore();

        let (SideExit::Step(pc) | SideExit::Dispatch(pc)) = exit else {
            osr.is_stale.set(true);
            // SAFETY: that handler was chosen for this slot.
            return unsafe { cpu.call(detour.own) };
        };
        osr.has_run.set(true);
        cpu.ip = cpu.ip.wrapping_offset(pc as isize - osr.pc as isize);
        if matches!(exit, SideExit::Step(_)) || cpu.must_stop() {
            return cpu.leave();
        }
        // SAFETY: a side exit names an instruction of the program.
        unsafe { cpu.dispatch() }
    }
}
