//! Handlers that count, for a profile.

use std::marker::PhantomData;

use num_traits::{AsPrimitive, WrappingAdd};

use super::cells::{Access, Storage, actions, scaled};
use super::cpu::{Action, Cpu, Slot};
use super::integers::Operand;
use crate::bytecode::Counter;
use crate::machine::Counters;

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
    /// `b`: an amount that needs no check. `wide`: the address of the counter's word.
    CountSmall(_cpu, slot) {
        add_at(slot.wide, slot.b as u64, false)
    }

    /// Counts a cell that fills its storage. `a`: the bias. `b`: the cell. `wide`: as above.
    CountWhole(cpu, slot) {
        let amount = X::get(cpu, slot.b).wrapping_add(&Storage::truncate(slot.a.into()));
        add_at(slot.wide, amount.as_(), needs_check::<X>())
    }

    /// `a`: the counter. `b`: the cell. `wide`: the factor.
    CountCell(cpu, slot) {
        let amount = scaled::<X>(cpu, slot) >> X::tape(cpu, slot.b).layout.shift as usize;
        cpu.machine().counters.try_add(Counter(slot.a as u32), amount.as_())
    }

    /// `a`: the counter. `b`: one cell. `wide`: the other in its high half, and a byte each for
    /// the two factors, the bias and the cells' shift, from the lowest up.
    CountPair(cpu, slot) {
        let [a_factor, b_factor, bias, shift] = (slot.wide as u32).to_le_bytes().map(|byte| byte as i8);
        let term = |address, factor: i8| (X::get(cpu, address).as_() as i64).wrapping_mul(factor.into());
        let sum = term(slot.b, a_factor).wrapping_add(term((slot.wide >> 32) as i32, b_factor));
        let bits = X::Cell::truncate(sum.wrapping_add(i64::from(bias) << shift));
        cpu.machine().counters.try_add(Counter(slot.a as u32), bits.as_() >> shift)
    }

    /// `a`: the first counter. `b`: the cell. `wide`: the levels.
    CountLevel(cpu, slot) {
        let level = (X::get(cpu, slot.b).as_() >> X::tape(cpu, slot.b).layout.shift).min(slot.wide as u64);
        cpu.machine().counters.try_add(Counter(slot.a as u32 + level as u32), 1)
    }
}

#[inline(always)]
fn needs_check<X: Access>() -> bool {
    X::Cell::truncate(-1).as_() >= Counters::UNCHECKED
}

/// Adds to the counter whose address a slot holds.
#[inline(always)]
pub(super) fn add_at(address: i64, amount: u64, checks: bool) -> Option<()> {
    // SAFETY: the loader put there the address of a counter that the verifier has seen to exist,
    // and the machine keeps its counters in place.
    let word = unsafe { &mut *std::ptr::with_exposed_provenance_mut::<u64>(address as usize) };
    *word = if checks { Counters::sum(*word, amount)? } else { *word + amount };
    Some(())
}
