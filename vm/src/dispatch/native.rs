//! The way from the dispatch loop into machine code, and back.

use std::cell::Cell;

use super::Dispatcher;
use super::cpu::{Cpu, Handler, Left, Slot, Tail, handler};
use crate::machine::Machine;

/// Runs a region from one of its entries, and gives an encoded [`Handback`].
pub(crate) type NativeFunction = unsafe extern "C" fn(machine: *mut Machine<'_>, entry: u64) -> u64;

/// Why machine code returned.
#[derive(Clone, Copy)]
pub(crate) enum Handback {
    /// This instruction is for `Machine::step`.
    Step(u32),
    /// This instruction is outside the region, or a computed jump that may lead outside.
    Dispatch(u32),
    /// A register that the code takes to be small is not, so it has done nothing.
    Refused,
}

impl Handback {
    /// An encoded handback has this many bits for its kind, and its instruction above them.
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

/// What a slot that enters machine code needs.
pub(super) struct Door {
    function: NativeFunction,
    entry: u64,
    pc: u32,
    /// The slot's own handler.
    own: Handler,
    was_refused: Cell<bool>,
}

impl Dispatcher {
    /// Makes the slot at `pc` enter machine code.
    ///
    /// # Safety
    ///
    /// From entry number `entry`, `function` must do what this program does from `pc`, for as long
    /// as the dispatcher runs.
    pub unsafe fn enter_native_at(&mut self, pc: u32, function: NativeFunction, entry: u64) {
        let own = self.own_handler(pc);
        let door = Door { function, entry, pc, own, was_refused: Cell::new(false) };
        let door: *const Door =
            &raw const **self.doors.entry(pc).insert_entry(Box::new(door)).into_mut();
        // Jump tables point into the slots, so this must not take a reference to all of them.
        let slot = self.slots.as_mut_ptr().wrapping_add(pc as usize);
        // SAFETY: `own_handler` has seen that the slot exists, and no handler is running.
        unsafe { ((*slot).handler, (*slot).detour) = (handler::<Enter>, door.cast()) };
    }

    fn own_handler(&self, pc: u32) -> Handler {
        let slot = &self.slots[pc as usize];
        match self.doors.get(&pc) {
            Some(door) => door.own,
            None if slot.detour.is_null() => slot.handler,
            // SAFETY: a detour that is not a door is a poll's, and so a handler.
            None => unsafe { std::mem::transmute::<*const (), Handler>(slot.detour) },
        }
    }

    /// Whether the slot at `pc` enters machine code that accepts it.
    pub fn enters_native(&self, pc: u32) -> bool {
        self.doors.get(&pc).is_some_and(|door| !door.was_refused.get())
    }
}

/// `detour`: the door. It polls, since it may have taken a poll's place.
struct Enter;

impl Tail for Enter {
    #[inline(always)]
    fn run(mut cpu: Cpu<'_>, slot: Slot) -> Left {
        if cpu.must_pause() {
            return cpu.leave();
        }
        // SAFETY: the dispatcher keeps the door alive.
        let door = unsafe { &*slot.detour.cast::<Door>() };
        cpu.save();
        // SAFETY: `enter_native_at` was promised that this is the program's own code.
        let handback = Handback::decode(unsafe { (door.function)(cpu.machine, door.entry) });
        cpu.restore();
        let slot_at = |pc: u32| cpu.ip.wrapping_offset(pc as isize - door.pc as isize);
        match handback {
            Handback::Step(pc) => Cpu { ip: slot_at(pc), ..cpu }.leave(),
            Handback::Dispatch(pc) => {
                let mut cpu = Cpu { ip: slot_at(pc), ..cpu };
                if cpu.must_pause() { cpu.leave() } else { cpu.dispatch() }
            }
            Handback::Refused => {
                door.was_refused.set(true);
                cpu.call(door.own)
            }
        }
    }
}
