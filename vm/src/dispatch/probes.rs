//! Handlers that count, for a profile.
//!
//! Those whose amounts are too small to overflow keep a *subtotal* in their slot's own `wide`,
//! which takes no load to find. The dispatcher hands those to the counters when the run ends.

use std::marker::PhantomData;

use num_traits::AsPrimitive;

use super::cells::{Access, actions, scaled};
use super::cpu::{Action, Cpu, Left, Slot, Tail};
use super::integers::Operand;
use crate::bytecode::Counter;

/// `a`: the counter.
pub(super) struct Count<S>(PhantomData<S>);

impl<S: Operand> Action for Count<S> {
    #[inline(always)]
    fn run(cpu: &mut Cpu<'_>, slot: Slot) -> Option<()> {
        let amount = (S::fetch(cpu, slot)? >> 1) as u64;
        cpu.machine().counters.try_add(Counter(slot.a as u32), amount)
    }
}

actions! {
    /// Counts 1, in a subtotal.
    CountOne(cpu, _slot) {
        add_to_subtotal(cpu, 1)
    }

    /// Counts a cell that fills its storage, in a subtotal. `b`: the cell.
    CountWhole(cpu, slot) {
        add_to_subtotal(cpu, X::get(cpu, slot.b).as_())
    }

    /// `a`: the counter. `b`: the cell. `wide`: the factor.
    CountCell(cpu, slot) {
        let amount = scaled::<X>(cpu, slot) >> X::tape(cpu, slot.b).layout.shift as usize;
        cpu.machine().counters.try_add(Counter(slot.a as u32), amount.as_())
    }
}

/// The bit of `a` that is set in a count with a subtotal if the next slot is one too. With their
/// number instead, the address of every later slot would have to wait for that to be loaded.
pub(super) const MORE_COUNTS: i32 = i32::MIN;

/// The bit of `a` that tells a `CountOne` from the others.
pub(super) const OF_ONE: i32 = 1 << 16;

/// A count with a subtotal, any counts of cells that follow it, and then `T`.
pub(super) struct AfterCounts<X, T>(PhantomData<(X, T)>);

impl<X: Access, T: Tail> Tail for AfterCounts<X, T> {
    #[inline(always)]
    fn run(mut cpu: Cpu<'_>, first: Slot) -> Left {
        let mut marks = MORE_COUNTS;
        if first.a & OF_ONE != 0 {
            CountOne::<X>::run(&mut cpu, first);
            cpu.advance(1);
            marks = first.a;
        }
        while marks & MORE_COUNTS != 0 {
            let slot = cpu.slot_at(0);
            CountWhole::<X>::run(&mut cpu, slot);
            cpu.advance(1);
            marks = slot.a;
        }
        cpu.go_on::<T>()
    }
}

#[inline(always)]
pub(super) fn add_to_subtotal(cpu: &mut Cpu<'_>, amount: u64) -> Option<()> {
    // SAFETY: `ip` is a slot, and comes from a pointer that may write: the dispatcher is borrowed
    // mutably for as long as handlers run.
    unsafe { (*cpu.ip.cast_mut()).wide += amount as i64 };
    Some(())
}
