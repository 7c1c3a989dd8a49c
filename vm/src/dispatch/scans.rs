//! Scans: a few cells one by one, and a finder for the rest.

use super::cells::actions;
use super::cpu::{Cpu, Exit, handler};
use super::operands::{Address, Tapes};
use super::slot::{Action, Dispatch, Single, Then};
use crate::bytecode::Counter;
use crate::machine::Storage;
use crate::machine::scan::{Finder, SCALAR_STEPS, finder};

/// The stride is in bytes, and `find` is the finder for it.
#[derive(Clone, Copy)]
pub(super) struct Scan<X> {
    pub cell: Address<X>,
    pub stride: i32,
    pub find: Finder,
}

impl<X: Tapes> Single for Scan<X> {
    #[inline(always)]
    unsafe fn run(self, mut cpu: Cpu) -> Exit {
        if short_scan(&cpu, self.cell, self.stride)
            .and_then(|bytes| self.cell.move_head(&mut cpu, bytes))
            .is_none()
        {
            // SAFETY: a `LongScan` has the layout of the `Scan` that the slot holds.
            return unsafe { cpu.call(handler::<Then<(LongScan<X>, ()), Dispatch>>) };
        }
        cpu.advance(1);
        // SAFETY: verified code never ends with a scan.
        unsafe { cpu.dispatch() }
    }
}

/// The rest of a scan has its own handler, so that only that saves registers round a call.
#[derive(Clone, Copy)]
#[repr(transparent)]
struct LongScan<X>(Scan<X>);

impl<X: Tapes> Action for LongScan<X> {
    #[inline(always)]
    fn run(self, cpu: &mut Cpu) -> Option<()> {
        let Scan { cell, stride, find } = self.0;
        cell.move_head(cpu, long_scan(cpu, cell, stride, find))
    }
}

actions! {
    CountScan { counter: Counter, cell: Address<X>, stride: i32 } |cpu| {
        let size = size_of::<X::Cell>();
        let bytes = short_scan(cpu, cell, stride)
            .unwrap_or_else(|| long_scan(cpu, cell, stride, finder(size, stride / size as i32)));
        // If an interrupt came during the scan, the profile's sample belongs here.
        (!cpu.must_stop()).then_some(())?;
        cell.move_head(cpu, bytes)?;
        cpu.count_moves(counter, (bytes / stride as isize) as u64);
        Some(())
    }
}

/// How many bytes a scan moves the head, if it ends within a few cells.
#[inline(always)]
fn short_scan<X: Tapes>(cpu: &Cpu, cell: Address<X>, stride: i32) -> Option<isize> {
    let first = cell.pointer(cpu);
    (0..SCALAR_STEPS as isize).map(|steps| steps * stride as isize).find(|&bytes| {
        // SAFETY: the first cell is live, and each next one is one stride from a cell that is not
        // zero, and so at worst in a margin.
        unsafe { first.byte_offset(bytes).read_unaligned() == X::Cell::ZERO }
    })
}

/// How many bytes a scan moves the head.
#[inline(always)]
fn long_scan<X: Tapes>(cpu: &Cpu, cell: Address<X>, stride: i32, find: Finder) -> isize {
    // SAFETY: the cell is live, and the margins are zero for a stride and the overshoot.
    unsafe { find(cell.pointer(cpu).cast_const().cast(), stride as isize, 0, usize::MAX) }
}
