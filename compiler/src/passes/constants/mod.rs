//! Propagates constants through registers and cells, decides the branches that it can, and drops
//! the bounds checks that earlier ones imply.
//!
//! ```text
//! t0[0] = 3                        t0[0] = 3
//! t0[1] += t0[0] * 2        =>     t0[1] += 6
//! if t0[0] goto b1 else b2         goto b1
//! ```
//!
//! It is one sweep in block order, and a block starts with the facts that hold on every edge into
//! it. Back edges have not been seen by then, so at a loop's header it first forgets whatever the
//! loop may change, which `changes` works out beforehand.

mod changes;
mod fold;

use rustc_hash::FxHashMap;

use crate::analysis::facts::{Facts, Known, Place};
use crate::ir::{BlockId, Cell, Exit, Instr, Ir, Shape, Side, Test, Treatment};

/// Runs the pass, if there are checks to drop. Each one that goes lets more loops fold.
pub fn drop_checks(ir: &mut Ir) {
    if ir
        .declarations
        .tapes
        .iter()
        .any(|&shape| matches!(shape, Shape::Line { .. }) && shape != Shape::ENDLESS)
    {
        run(ir);
        super::tidy::run(ir);
    }
}

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    let mut loops = changes::of_loops(ir);
    let mut arriving = FxHashMap::from_iter([(BlockId(0), initial_facts(ir))]);
    arriving.extend(ir.tables.iter().flatten().map(|&entry| (entry, Facts::default())));
    let entry_tests = entry_tests(ir);
    for id in ir.ids() {
        let changes = loops.pop_if(|(header, _)| *header == id);
        let mut facts = match (arriving.remove(&id), changes) {
            (Some(facts), None) => facts,
            (Some(mut facts), Some((_, Some(changes)))) => {
                changes.forget_in(&mut facts);
                facts
            }
            (_, Some((_, None))) => Facts::default(),
            (None, _) => {
                note_removed(ir, id);
                continue;
            }
        };
        if let Some(cell) = entry_tests[id.index()] {
            learn(ir, &mut facts, cell, Known::NonZero);
        }
        fold::block(ir, id, &mut facts);
        facts.end_block();
        propagate(ir, id, facts, &mut arriving);
    }
}

fn initial_facts(ir: &Ir) -> Facts {
    let mut facts = Facts::initial(&ir.declarations);
    for op in ir.blocks.iter().flat_map(|block| &block.ops) {
        if let Instr::Spawn { register, .. } = op.instr {
            facts.set(Place::Reg(register), Known::Nothing);
        }
    }
    facts
}

/// For each block, the cell that every way into it has just found to be non-zero.
fn entry_tests(ir: &Ir) -> Vec<Option<Cell>> {
    let mut tests: Vec<Option<Option<Cell>>> = vec![None; ir.blocks.len()];
    let mut arrive = |at: BlockId, test: Option<Cell>| {
        let agreed = tests[at.index()].get_or_insert(test);
        *agreed = agreed.filter(|_| *agreed == test);
    };
    ir.tables.iter().flatten().chain(&[BlockId(0)]).for_each(|&entry| arrive(entry, None));
    for block in &ir.blocks {
        match block.exit {
            Exit::Branch { test: Test::NonZero(cell), then, otherwise } => {
                arrive(then, Some(cell));
                arrive(otherwise, None);
            }
            exit => exit.successors().for_each(|next| arrive(next, None)),
        }
    }
    tests.into_iter().map(Option::flatten).collect()
}

/// Notes the outcome of a test of a cell.
fn learn(ir: &Ir, facts: &mut Facts, cell: Cell, outcome: Known) {
    if !matches!(facts.get(Place::Cell(cell)), Known::Number(_)) {
        facts.set(Place::Cell(cell), outcome);
    }
    if let Shape::Line { first, last } = ir.declarations.tapes[cell.tape.index()] {
        first.inspect(|_| facts.reach(cell.tape, Side::Low, cell.offset.into()));
        last.inspect(|_| facts.reach(cell.tape, Side::High, cell.offset.into()));
    }
}

/// Propagates a block's final facts to the later blocks that it leads to.
fn propagate(ir: &Ir, id: BlockId, mut facts: Facts, arriving: &mut FxHashMap<BlockId, Facts>) {
    let mut send = |to: BlockId, facts: Facts| match arriving.get_mut(&to) {
        _ if to <= id => {}
        Some(known) => known.meet(&facts),
        None => _ = arriving.insert(to, facts),
    };
    match ir[id].exit {
        Exit::Halt | Exit::Switch { .. } => {}
        Exit::Jump(next) => send(next, facts),
        Exit::Branch { test, then, otherwise } => {
            let mut if_held = if then > id { facts.clone() } else { Facts::default() };
            if let Test::NonZero(cell) = test {
                learn(ir, &mut if_held, cell, Known::NonZero);
                learn(ir, &mut facts, cell, Known::Number(0));
            }
            send(then, if_held);
            send(otherwise, facts);
        }
    }
}

fn note_removed(ir: &mut Ir, id: BlockId) {
    if ir[id].exit.successors().any(|next| next <= id) {
        ir.note(ir[id].exit_at, Treatment::Removed);
    }
}
