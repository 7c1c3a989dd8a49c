//! Makes slots from verified bytecode.

mod probes;
mod registers;
mod tapes;

use super::Dispatcher;
use super::cells::{Access, Storage, Tapes};
use super::control::{Always, Back, Branch, Condition, Far, Near, Poll, Tallied};
use super::cpu::{Action, Leave, Slot, Tail, Then, handler};
use super::fuse::{self, Depth, One, Part, Three, Two};
use crate::bytecode::{Cell, Counter, Instr, Module, Side, Target};
use crate::machine::{Layout, Machine};

/// Control never passes more slots than this without a poll.
pub(super) const POLL_INTERVAL: usize = 256;

pub(super) fn load(machine: &Machine<'_>) -> Dispatcher {
    fn with_cells<C: Storage + 'static, D: Depth>(machine: &Machine<'_>) -> Dispatcher {
        match (machine.tapes.len(), machine.tapes.iter().any(|tape| tape.period > 0)) {
            (1, false) => load_with::<Tapes<C, true, false>, D>(machine),
            (1, true) => load_with::<Tapes<C, true, true>, Two>(machine),
            (_, false) => load_with::<Tapes<C, false, false>, One>(machine),
            (_, true) => load_with::<Tapes<C, false, true>, One>(machine),
        }
    }
    match Layout::of(machine.module.declarations.cells).bytes {
        1 => with_cells::<u8, Three>(machine),
        2 => with_cells::<u16, Two>(machine),
        4 => with_cells::<u32, Two>(machine),
        _ => with_cells::<u64, Two>(machine),
    }
}

fn load_with<X: Access, D: Depth>(machine: &Machine<'_>) -> Dispatcher {
    let module = machine.module;
    let mut slots: Vec<Slot> = Vec::with_capacity(module.code.len());
    let first = slots.as_mut_ptr().cast_const();
    let resolve = |table: &Vec<Target>| {
        table.iter().map(|target| first.wrapping_add(target.index())).collect()
    };
    let tables: Vec<Vec<*const Slot>> = module.tables.iter().map(resolve).collect();
    let layout = Layout::of(module.declarations.cells);
    let mut loader = Loader { module, tables: &tables, layout, subtotals: Vec::new(), pc: 0 };
    let mut parts = Vec::with_capacity(POLL_INTERVAL);
    for stretch in module.code.chunks(POLL_INTERVAL) {
        let start = slots.len();
        parts.clear();
        for instr in stretch {
            let (slot, part) = loader
                .tape_slot::<X>(instr)
                .or_else(|| loader.probe_slot::<X>(instr))
                .unwrap_or_else(|| (loader.other_slot(instr), Part::Alone));
            slots.push(slot);
            parts.push(part);
            loader.pc += 1;
        }
        mark_transfers(stretch, &mut parts);
        for (index, slot) in slots[start..].iter_mut().enumerate() {
            if parts[index] != Part::Alone {
                fuse::fuse::<X, D>(slot, &parts[index..]);
            }
        }
        let first = &mut slots[start];
        (first.handler, first.detour) = (handler::<Poll>, first.handler as *const ());
    }
    let subtotals = loader.subtotals;
    Dispatcher::new(slots, tables, subtotals)
}

/// Finds the pairs of instructions that one part stands for.
fn mark_transfers(code: &[Instr], parts: &mut [Part]) {
    for (pair, part) in code.windows(2).zip(parts) {
        *part = match (*part, pair[0]) {
            (Part::AddScaled, Instr::AddScaled { src, .. })
                if pair[1] == (Instr::Set { cell: src, value: 0 }) =>
            {
                Part::Transfer
            }
            (Part::SaturatingAddScaled, Instr::SaturatingAddScaled { src, factor: 1, .. })
                if empties(pair[1], src) =>
            {
                Part::Pour
            }
            _ => *part,
        };
    }
}

/// Whether an instruction does nothing but clear `cell`, if that is not negative.
fn empties(instr: Instr, cell: Cell) -> bool {
    [Instr::Set { cell, value: 0 }, Instr::Drain { cell, side: Side::Low }].contains(&instr)
}

struct Loader<'a> {
    module: &'a Module,
    tables: &'a [Vec<*const Slot>],
    layout: Layout,
    subtotals: Vec<(u32, Counter)>,
    pc: u32,
}

/// A slot for `T`.
fn slot<T: Tail>(a: i32, b: i32, wide: i64) -> Slot {
    Slot { handler: handler::<T>, a, b, wide, detour: std::ptr::null() }
}

/// A slot for `A` alone.
fn action<A: Action>(a: i32, b: i32, wide: i64) -> Slot {
    slot::<Then<(A, ())>>(a, b, wide)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Distance {
    Back,
    Near,
    Far,
}

impl Loader<'_> {
    fn other_slot(&self, instr: &Instr) -> Slot {
        match *instr {
            Instr::Jump { target } => self.branch::<Always>(target, 0, 0),
            _ => self.register_slot(instr).unwrap_or(slot::<Leave>(0, 0, 0)),
        }
    }

    fn distance(&self, Target(target): Target) -> Distance {
        match target {
            _ if target <= self.pc => Distance::Back,
            _ if target as usize / POLL_INTERVAL == self.pc as usize / POLL_INTERVAL => {
                Distance::Near
            }
            _ => Distance::Far,
        }
    }

    fn branch<C: Condition>(&self, target: Target, a: i32, wide: i64) -> Slot {
        // The verifier's limit on the number of instructions keeps this in range.
        let bytes = (target.0 as i32 - self.pc as i32) * size_of::<Slot>() as i32;
        match self.distance(target) {
            Distance::Back if self.module.counts_jump_at(self.pc) => {
                slot::<Branch<C, Tallied<Back>>>(a, bytes, wide)
            }
            _ if self.module.counts_jump_at(self.pc) => {
                slot::<Branch<C, Tallied<Far>>>(a, bytes, wide)
            }
            Distance::Back => slot::<Branch<C, Back>>(a, bytes, wide),
            Distance::Near => slot::<Branch<C, Near>>(a, bytes, wide),
            Distance::Far => slot::<Branch<C, Far>>(a, bytes, wide),
        }
    }
}
