//! Handlers for scans. In each, `a` is the cell and `b` the stride in bytes.

use std::marker::PhantomData;

use super::cells::{Access, Storage};
use super::cpu::{Action, Cpu, Dispatch, Left, Slot, Tail, Then};
use super::probes::add_to_subtotal;
use crate::machine::scan::{Finder, SCALAR_STEPS, finder};
use crate::machine::{Machine, Tape};

/// Tries a few cells, and then does `T` from the next slot. `wide`: the finder.
pub(super) struct Scan<X, T = Dispatch>(PhantomData<(X, T)>);

impl<X: Access, T: Tail> Tail for Scan<X, T> {
    #[inline(always)]
    fn run(mut cpu: Cpu<'_>, slot: Slot) -> Left {
        if short_scan::<X>(&mut cpu, slot).is_none() {
            return cpu.call(apart::<LongScan<X>>);
        }
        cpu.advance(1);
        cpu.go_on::<T>()
    }
}

/// Counts its moves in a subtotal. Each of them took time, so they are too few to overflow it.
pub(super) struct CountScan<X>(PhantomData<X>);

impl<X: Access> Tail for CountScan<X> {
    #[inline(always)]
    fn run(mut cpu: Cpu<'_>, slot: Slot) -> Left {
        let Some(moves) = short_scan::<X>(&mut cpu, slot) else {
            return cpu.call(apart::<LongCountScan<X>>);
        };
        add_to_subtotal(&mut cpu, moves as u64);
        cpu.advance(1);
        cpu.dispatch()
    }
}

/// Does a scan that ends within a few cells and the head's limits, and gives its number of moves.
#[inline(always)]
fn short_scan<X: Access>(cpu: &mut Cpu<'_>, slot: Slot) -> Option<usize> {
    let mut head = X::head(cpu, slot.a);
    for moves in 0..SCALAR_STEPS {
        // SAFETY: the first cell is live, and each next one is one stride from a cell that is not
        // zero, and so at worst in a margin.
        let value = unsafe { head.offset(X::offset(slot.a)).cast::<X::Cell>().read_unaligned() };
        if value == Storage::truncate(0) {
            // Past the limits, the cells of a mirrored ring may be stale.
            let tape = X::tape(cpu, slot.a);
            (tape.lowest..=tape.highest).contains(&head).then_some(())?;
            return X::move_head(cpu, slot.a, head).map(|()| moves);
        }
        head = head.wrapping_offset(slot.b as isize);
    }
    None
}

/// A handler of its own, so that only a long scan pays for saving registers round a call.
///
/// # Safety
///
/// The slot invariant must hold.
#[inline(never)]
unsafe fn apart<A: Action>(
    ip: *const Slot,
    head: *mut u8,
    machine: *mut Machine<'_>,
    ticks: i64,
    tapes: *mut Tape,
) -> Left {
    Cpu { ip, head, machine, ticks, tapes, period: None }.go_on::<Then<(A, ())>>()
}

struct LongScan<X>(PhantomData<X>);

impl<X: Access> Action for LongScan<X> {
    #[inline(always)]
    fn run(cpu: &mut Cpu<'_>, slot: Slot) -> Option<()> {
        let address = std::ptr::with_exposed_provenance(slot.wide as usize);
        // SAFETY: the loader put a finder there.
        let find = unsafe { std::mem::transmute::<*const (), Finder>(address) };
        let distance = distance::<X>(cpu, slot, find)?;
        X::move_head(cpu, slot.a, X::head(cpu, slot.a).wrapping_offset(distance))
    }
}

struct LongCountScan<X>(PhantomData<X>);

impl<X: Access> Action for LongCountScan<X> {
    #[inline(always)]
    fn run(cpu: &mut Cpu<'_>, slot: Slot) -> Option<()> {
        let size = size_of::<X::Cell>();
        let distance = distance::<X>(cpu, slot, finder(size, slot.b / size as i32))?;
        // A long scan is where the time went, so it must not pass a sample on to what follows.
        if cpu.must_pause() {
            return None;
        }
        X::move_head(cpu, slot.a, X::head(cpu, slot.a).wrapping_offset(distance))?;
        add_to_subtotal(cpu, (distance / slot.b as isize) as u64)
    }
}

/// How many bytes a scan would move the head, unless that is more than a lap of a mirrored ring.
/// `find` must be the finder for its stride.
#[inline(always)]
fn distance<X: Access>(cpu: &Cpu<'_>, slot: Slot, find: Finder) -> Option<isize> {
    let (tape, mut from) = (X::tape(cpu, slot.a), X::pointer(cpu, slot.a).cast_const().cast());
    if X::RINGS {
        from = tape.with_a_lap_ahead(from, slot.b);
    }
    // SAFETY: the cell is live, and the margins are zero for a stride and the overshoot.
    let found = unsafe { find(from, slot.b as isize) };
    let distance = found.addr().wrapping_sub(from.addr()) as isize;
    (!X::RINGS || tape.period == 0 || distance.unsigned_abs() <= tape.period).then_some(distance)
}
