//! Makes slots from verified bytecode.

mod operations;

use std::marker::PhantomData;

use super::Dispatcher;
use super::cells::IsZero;
use super::control::{Back, Branch, Condition, Far, Near, Take};
use super::loops::Latch;
use super::operands::{ManyTapes, OneTape, Tapes};
use super::slot::{Leave, Slot};
use super::superinstructions::{self, Depth, Kind, One, Operation, Three, Two};
use crate::bytecode::{Instr, Target};
use crate::machine::{Layout, Machine, Method, Storage};

/// Control never passes more slots than this without a poll.
pub(super) const POLL_INTERVAL: usize = 256;

impl Dispatcher {
    /// Loads the verified program that `machine` was made for.
    pub fn load(machine: &Machine) -> Self {
        fn with_cells<C: Storage, D: Depth>(machine: &Machine) -> Dispatcher {
            match machine.tapes.len() {
                1 => load_for::<OneTape<C>, D>(machine),
                _ => load_for::<ManyTapes<C>, One>(machine),
            }
        }
        match Layout::of(machine.module.declarations.cells).bytes {
            1 => with_cells::<u8, Three>(machine),
            2 => with_cells::<u16, Two>(machine),
            4 => with_cells::<u32, Two>(machine),
            _ => with_cells::<u64, Two>(machine),
        }
    }
}

fn load_for<X: Tapes, D: Depth>(machine: &Machine) -> Dispatcher {
    let module = &*machine.module;
    // The slots never move, so the tables can point to them before they are filled.
    let mut slots: Vec<Slot> = Vec::with_capacity(module.code.len());
    let first = slots.as_mut_ptr().cast_const();
    let resolve = |table: &Vec<Target>| {
        table.iter().map(|target| first.wrapping_add(target.index())).collect()
    };
    let tables: Vec<Vec<*const Slot>> = module.tables.iter().map(resolve).collect();

    let mut loader =
        Loader { machine, tables: &tables, layout: Layout::of(module.declarations.cells), pc: 0 };
    let mut kinds = Vec::with_capacity(POLL_INTERVAL);
    // No superinstruction may run past a poll, so each stretch between two is loaded by itself.
    for stretch in module.code.chunks(POLL_INTERVAL) {
        let start = slots.len();
        kinds.clear();
        for instr in stretch {
            let (slot, kind) = loader.slot::<X>(instr).unwrap_or((Slot::new(Leave), Kind::Other));
            slots.push(slot);
            kinds.push(kind);
            loader.pc += 1;
        }
        mark_transfers(stretch, &mut kinds);
        for (index, slot) in slots[start..].iter_mut().enumerate() {
            if kinds[index] != Kind::Other
                && let Some(handler) = superinstructions::choose::<X, D>(&kinds[index..])
            {
                slot.handler = handler;
            }
        }
    }

    let mut dispatcher = Dispatcher {
        slots: slots.into(),
        _tables: tables,
        detours: Default::default(),
        widths: Default::default(),
    };
    (0..module.code.len() as u32).step_by(POLL_INTERVAL).for_each(|pc| dispatcher.poll_at(pc));
    dispatcher
}

/// Finds each `AddScaled` whose source the next instruction clears.
fn mark_transfers(code: &[Instr], kinds: &mut [Kind]) {
    for (pair, kind) in code.windows(2).zip(kinds) {
        if let [Instr::AddScaled { src, .. }, Instr::Set { cell, value: 0 }] = *pair
            && src == cell
            && *kind == Kind::Operation(Operation::AddScaled)
        {
            *kind = Kind::Operation(Operation::Transfer);
        }
    }
}

struct Loader<'a> {
    machine: &'a Machine,
    tables: &'a [Vec<*const Slot>],
    layout: Layout,
    /// The instruction that is being loaded.
    pc: u32,
}

impl Loader<'_> {
    /// Whether a jump to `target` goes forward, and skips no slot that polls.
    fn is_near(&self, Target(target): Target) -> bool {
        target > self.pc && target as usize / POLL_INTERVAL == self.pc as usize / POLL_INTERVAL
    }

    fn distance_to(&self, target: Target) -> i32 {
        // The verifier's limit on the number of instructions keeps this in range.
        (target.0 as i32 - self.pc as i32) * size_of::<Slot>() as i32
    }

    /// The slot for a branch on a cell that is not zero, which usually closes a loop.
    fn latch<X: Tapes>(&self, condition: IsZero<X, false>, target: Target) -> (Slot, Kind) {
        if target.0 > self.pc {
            return (self.branch(condition, target), Kind::Other);
        }
        let branch = Branch { condition, bytes: self.distance_to(target), kind: PhantomData };
        let bulk = self.machine.bulk_loop_closed_by(self.pc);
        let patience = match bulk {
            Some((_, Method::Sweep(sweep))) => sweep.patience(),
            _ => u32::MAX,
        };
        let slot = match bulk {
            Some((number, _)) => Slot::new(Latch::<X, true> { branch, patience, number }),
            None => Slot::new(Latch::<X, false> { branch, patience, number: 0 }),
        };
        (slot, Kind::Latch { length: (self.pc - target.0).min(255) as u8, is_bulk: bulk.is_some() })
    }

    fn branch<C: Condition>(&self, condition: C, target: Target) -> Slot {
        fn along<C: Condition, E: Take>(condition: C, bytes: i32) -> Slot {
            Slot::new(Branch::<C, E> { condition, bytes, kind: PhantomData })
        }
        let bytes = self.distance_to(target);
        match (target.0 <= self.pc, self.machine.module.counts_jump_at(self.pc)) {
            (true, true) => along::<C, Back<true>>(condition, bytes),
            (true, false) => along::<C, Back>(condition, bytes),
            (false, true) => along::<C, Far<true>>(condition, bytes),
            (false, false) if self.is_near(target) => along::<C, Near>(condition, bytes),
            (false, false) => along::<C, Far>(condition, bytes),
        }
    }
}
