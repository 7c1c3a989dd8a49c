//! Makes slots from verified bytecode.

mod operations;

use std::marker::PhantomData;

use super::Dispatcher;
use super::cells::IsZero;
use super::control::{Back, Branch, Condition, Far, Near, Take};
use super::loops::Latch;
use super::operands::{ManyTapes, OneTape, Tapes};
use super::slot::{Leave, Slot};
use super::superinstructions::{self, Depth, One, Skip, Tagged, Three, Two};
use crate::bytecode::Target;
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
    // No superinstruction may run past a poll, so each stretch between two is loaded by itself.
    for stretch in module.code.chunks(POLL_INTERVAL) {
        superinstructions::append::<X, D>(&mut slots, stretch, |instr| {
            let slot = loader.slot(instr).unwrap_or_else(|| Slot::new(Leave).into());
            loader.pc += 1;
            slot
        });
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

    /// The slot for a branch on a cell that is zero, which usually opens a loop.
    fn skip<X: Tapes>(&self, condition: IsZero<X, true>, target: Target) -> Tagged<X> {
        if !self.is_near(target) {
            return self.branch(condition, target).into();
        }
        Skip::<X> { condition, bytes: self.distance_to(target), kind: PhantomData }.into()
    }

    /// The slot for a branch on a cell that is not zero, which usually closes a loop.
    fn latch<X: Tapes>(&self, condition: IsZero<X, false>, target: Target) -> Tagged<X> {
        if target.0 > self.pc {
            return self.branch(condition, target).into();
        }
        let branch = Branch { condition, bytes: self.distance_to(target), kind: PhantomData };
        let bulk = self.machine.bulk_loop_closed_by(self.pc);
        let patience = match bulk {
            Some((_, Method::Sweep(sweep))) => sweep.patience(),
            _ => u32::MAX,
        };
        match bulk {
            Some((number, _)) => Latch::<X, true> { branch, patience, number }.into(),
            None => Latch::<X, false> { branch, patience, number: 0 }.into(),
        }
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
