//! Handlers for scans. In each, `a` is the cell and `b` the stride in bytes.

use std::marker::PhantomData;

use super::cells::{Access, Storage};
use super::cpu::{Action, Cpu, Dispatch, Left, Slot, Tail, Then};
use crate::bytecode::Counter;
use crate::machine::scan::{Finder, SCALAR_STEPS, finder};
use crate::machine::{Machine, Tape};

/// Tries a few cells, and then does `T` from the next slot. `wide`: the finder.
pub(super) struct Scan<X, T = Dispatch>(PhantomData<(X, T)>);

impl<X: Access, T: Tail> Tail for Scan<X, T> {
    #[inline(always)]
    fn run(mut cpu: Cpu<'_>, slot: Slot) -> Left {
        if X::RINGS && X::tape(&cpu, slot.a).period > 0 {
            return cpu.go_on::<Then<(RingScan<X>, ()), T>>();
        }
        let mut head = X::head(&cpu, slot.a);
        for _ in 0..SCALAR_STEPS {
            // SAFETY: the first cell is live, and each next one is one stride from a cell that is
            // not zero, and so at worst in a margin.
            if unsafe { head.offset(X::offset(slot.a)).cast::<X::Cell>().read_unaligned() }
                == Storage::truncate(0)
            {
                if X::move_head(&mut cpu, slot.a, head).is_none() {
                    return cpu.leave();
                }
                cpu.advance(1);
                return cpu.go_on::<T>();
            }
            head = head.wrapping_offset(slot.b as isize);
        }
        // A handler of its own, so that only a long scan pays for saving registers round a call.
        cpu.call(long_scan::<X>)
    }
}

#[inline(never)]
unsafe fn long_scan<X: Access>(
    ip: *const Slot,
    head: *mut u8,
    machine: *mut Machine<'_>,
    ticks: i64,
    tapes: *mut Tape,
) -> Left {
    Cpu { ip, head, machine, ticks, tapes }.go_on::<Then<(LongScan<X>, ())>>()
}

/// `wide`: the finder.
pub(super) struct LongScan<X>(PhantomData<X>);

impl<X: Access> Action for LongScan<X> {
    #[inline(always)]
    fn run(cpu: &mut Cpu<'_>, slot: Slot) -> Option<()> {
        // SAFETY: the loader put a finder there.
        let find = unsafe { std::mem::transmute::<usize, Finder>(slot.wide as usize) };
        X::move_head(cpu, slot.a, destination::<X>(cpu, slot, find))
    }
}

/// A scan of a short ring, for at most a step for each cell.
struct RingScan<X>(PhantomData<X>);

impl<X: Access> Action for RingScan<X> {
    #[inline(always)]
    fn run(cpu: &mut Cpu<'_>, slot: Slot) -> Option<()> {
        let start = X::head(cpu, slot.a);
        for _ in 0..X::tape(cpu, slot.a).period / size_of::<X::Cell>() {
            if X::get(cpu, slot.a) == Storage::truncate(0) {
                return Some(());
            }
            if X::move_head(cpu, slot.a, X::head(cpu, slot.a).wrapping_offset(slot.b as isize))
                .is_none()
            {
                break;
            }
        }
        X::move_head(cpu, slot.a, start).and(None)
    }
}

/// `wide`: the counter.
pub(super) struct CountScan<X>(PhantomData<X>);

impl<X: Access> Action for CountScan<X> {
    #[inline(always)]
    fn run(cpu: &mut Cpu<'_>, slot: Slot) -> Option<()> {
        (X::tape(cpu, slot.a).period == 0).then_some(())?;
        let size = size_of::<X::Cell>();
        let (from, to) =
            (X::head(cpu, slot.a), destination::<X>(cpu, slot, finder(size, slot.b / size as i32)));
        let tape = X::tape(cpu, slot.a);
        // A long scan is where the time went, so it must not pass a sample on to what follows.
        if cpu.must_pause() || !(tape.lowest..=tape.highest).contains(&to) {
            return None;
        }
        let moves = to.addr().abs_diff(from.addr()) / slot.b.unsigned_abs() as usize;
        cpu.machine().counters.try_add(Counter(slot.wide as u32), moves as u64)?;
        X::move_head(cpu, slot.a, to)
    }
}

/// Where a scan would take the head. `find` must be the finder for its stride.
#[inline(always)]
fn destination<X: Access>(cpu: &Cpu<'_>, slot: Slot, find: Finder) -> *mut u8 {
    // SAFETY: the cell is live, and the margins are zero for a stride and the overshoot.
    let found = unsafe { find(X::pointer(cpu, slot.a).cast(), slot.b as isize) };
    found.cast_mut().wrapping_offset(-X::offset(slot.a))
}
