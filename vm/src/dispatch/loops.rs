//! The branch that closes a loop on a tape, and whole loops in one handler.

use super::cells::IsZero;
use super::control::{Back, Branch, Condition};
use super::cpu::{Cpu, Exit};
use super::operands::Tapes;
use super::slot::{Sequence, Single, Slot, Tail};

/// The branch that closes a loop.
pub(super) type Repeat<X> = Branch<IsZero<X, false>, Back>;

/// What the slot of such a branch holds. It can be fetched as a plain [`Repeat`] too.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Latch<X, const IS_BULK: bool> {
    pub branch: Repeat<X>,
    /// How many iterations a [`Loop`] makes before it hands over to this slot's own handler.
    pub patience: u32,
    /// If its loop may be run in bulk, that loop's number.
    pub number: u32,
}

impl<X: Tapes, const IS_BULK: bool> Single for Latch<X, IS_BULK> {
    #[inline(always)]
    unsafe fn run(self, mut cpu: Cpu) -> Exit {
        if IS_BULK && self.branch.condition.holds(&mut cpu) == Some(true) {
            cpu.run_in_bulk(self.number);
            // If an interrupt came meanwhile, a profile's sample belongs here.
            if cpu.must_stop() {
                return cpu.leave();
            }
        }
        // SAFETY: the branch comes from the same slot.
        unsafe { self.branch.run(cpu) }
    }
}

/// A whole loop: a sequence, and a branch back to its start. The sequence must move a head. The
/// loop then needs no poll, because it ends at the last live cell if not before.
#[derive(Clone, Copy)]
pub(super) struct Loop<S, X>(S, Latch<X, false>);

impl<S: Sequence, X: Tapes> Tail for Loop<S, X> {
    #[inline(always)]
    unsafe fn fetch(ip: *const Slot) -> Self {
        // SAFETY: the caller vouches that the slots hold the sequence, and then a latch.
        unsafe { Self(S::fetch_all(ip), Slot::operands(ip.add(S::SLOTS))) }
    }

    #[inline(always)]
    unsafe fn finish(self, mut cpu: Cpu) -> Exit {
        let (Self(body, latch), start) = (self, cpu.ip);
        let fewest_ticks = (cpu.ticks - i64::from(latch.patience)).max(0);
        while body.run_all(&mut cpu).is_some() {
            if latch.branch.condition.holds(&mut cpu) == Some(false) {
                cpu.advance(1);
                // SAFETY: verified code never ends with a branch.
                return unsafe { cpu.dispatch() };
            }
            if cpu.ticks <= fewest_ticks {
                // SAFETY: `ip` is at the latch.
                return unsafe { cpu.dispatch() };
            }
            (cpu.ip, cpu.ticks) = (start, cpu.ticks - 1);
        }
        cpu.leave()
    }
}
