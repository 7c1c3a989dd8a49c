//! Rewrites each run of cell arithmetic from its net effect. That folds repeated additions, and
//! removes the trips through temporary cells that copying takes on a tape.
//!
//! ```text
//! t0[1] += t0[0] * 1
//! t0[2] = t0[0] * 1                t0[1] += t0[0] * 1
//! t0[0] = 0                 =>     t0[2] = 0
//! t0[0] += t0[2] * 1
//! t0[2] = 0
//! ```
//!
//! Arithmetic cannot fault or be observed, so only the values at the end of a run matter.

use crate::analysis::cell_effect::is_arithmetic;
use crate::analysis::effect::Effect;
use crate::ir::{CellFormat, Instr, Ir, Op, Pos};

/// Longer runs are cut, since ordering the new instructions takes quadratic time.
const MAX_RUN: usize = 32;

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    let format = ir.declarations.cells;
    let mut ops = Vec::new();
    for block in ir.blocks.iter_mut().filter(|block| block.ops.len() > 1) {
        for run in block.ops.chunk_by(|a, b| is_arithmetic(&a.instr) && is_arithmetic(&b.instr)) {
            match run {
                [op] => push_merging_saturating_adds(*op, &mut ops),
                _ => rewrite(run, format, &mut ops),
            }
        }
        block.ops.clear();
        block.ops.append(&mut ops);
    }
}

fn rewrite(run: &[Op], format: CellFormat, out: &mut Vec<Op>) {
    if run.len() < 2 {
        return out.extend(run);
    }
    let mut effect = Effect::new(format);
    let understood = run.len() <= MAX_RUN && run.iter().all(|op| effect.apply(&op.instr).is_some());
    match understood.then(|| effect.instructions()).flatten() {
        Some(code) if code.len() < run.len() => {
            out.extend(code.into_iter().map(|instr| Op { instr, at: origin(run, &instr) }))
        }
        Some(code) if code.len() == run.len() => out.extend(run),
        _ => {
            let (front, back) = run.split_at(cut(run));
            rewrite(front, format, out);
            rewrite(back, format, out);
        }
    }
}

/// The position of the last instruction of `run` that wrote the cell that `instr` writes.
fn origin(run: &[Op], instr: &Instr) -> Pos {
    run.iter().rfind(|op| op.instr.written_cell() == instr.written_cell()).unwrap_or(&run[0]).at
}

/// Where to cut a run of two or more: near the middle, and preferably after a store, which is how
/// a folded loop ends.
fn cut(run: &[Op]) -> usize {
    let middle = run.len() / 2;
    let near =
        middle.saturating_sub(run.len() / 4).max(1)..(middle + run.len() / 4 + 1).min(run.len());
    let after_store = near.filter(|&cut| matches!(run[cut - 1].instr, Instr::Set { .. }));
    after_store.min_by_key(|cut| cut.abs_diff(middle)).unwrap_or(middle)
}

/// Saturation makes `+1 -1` differ from nothing, so only steps the same way merge.
fn push_merging_saturating_adds(op: Op, out: &mut Vec<Op>) {
    if let Instr::SaturatingAdd { cell, side, amount } = op.instr
        && let Some(Instr::SaturatingAdd { cell: same, side: way, amount: total }) =
            out.last_mut().map(|last| &mut last.instr)
        && (cell, side) == (*same, *way)
    {
        *total = total.saturating_add(amount);
    } else {
        out.push(op);
    }
}
