//! Folds *ladders*: `if c { step; if c { step; if c { … } } }`, where each step takes `c` one
//! nearer to zero and adds the same constants to other cells.
//!
//! That is how tape code carries between digits or picks a case, and its exit is hard to predict.
//! A ladder of `k` rungs takes `min(c, k)` steps, which one saturating subtraction finds.

use crate::analysis::loops::predecessor_counts;
use crate::ir::{Block, BlockId, Cell, Exit, Instr, Ir, Op, Side, Test};

/// Fewer rungs are quicker as they are.
const MIN_RUNGS: usize = 4;
const MAX_RUNGS: usize = 128;

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    let format = ir.declarations.cells;
    if format.signed {
        return;
    }
    let predecessors = predecessor_counts(ir);
    let mut is_kept = vec![true; ir.blocks.len()];
    for top in ir.ids() {
        let Exit::Branch { test: Test::NonZero(cell), then: first, otherwise } = ir[top].exit
        else {
            continue;
        };
        let own_step = |step| match step {
            Instr::Add { cell: added, amount } if added == cell => Some(format.wrap(amount)),
            _ => None,
        };
        let mut own_steps = steps(&ir[first]).filter_map(own_step);
        let (Some(way @ (1 | -1)), None) = (own_steps.next(), own_steps.next()) else { continue };
        drop(own_steps);
        let next = |rung: &BlockId| ir[*rung].exit.successors().next();
        let is_rung = |&rung: &BlockId| {
            let leads_on = matches!(ir[rung].exit, Exit::Branch { test, then, otherwise: out } if (test, out) == (Test::NonZero(cell), otherwise) && then > rung);
            leads_on
                && predecessors[rung.index()] == 1
                && ir[rung].ops.iter().all(fits_a_rung)
                && steps(&ir[rung]).eq(steps(&ir[first]))
        };
        let most = MAX_RUNGS.min(format.mask().try_into().unwrap_or(usize::MAX));
        let rungs: Vec<BlockId> =
            std::iter::successors(Some(first), next).take_while(is_rung).take(most).collect();
        if is_kept[top.index()] && first > top && rungs.len() >= MIN_RUNGS {
            rungs.iter().for_each(|rung| is_kept[rung.index()] = false);
            fold(ir, top, &rungs, cell, way);
        }
    }
    let order: Vec<BlockId> = ir.ids().filter(|id| is_kept[id.index()]).collect();
    ir.reorder(&order);
}

fn fits_a_rung(op: &Op) -> bool {
    matches!(op.instr, Instr::Add { .. })
}

fn steps(block: &Block) -> impl Iterator<Item = Instr> {
    block.ops.iter().map(|op| op.instr)
}

/// Appends the rungs' effect to `top`. `way` is what each adds to `cell`.
fn fold(ir: &mut Ir, top: BlockId, rungs: &[BlockId], cell: Cell, way: i64) {
    let transfers = |sign: i64| {
        steps(&ir[rungs[0]]).filter_map(move |step| match step {
            Instr::Add { cell: dst, amount } if dst != cell => {
                Some(Instr::AddScaled { dst, src: cell, factor: amount.wrapping_mul(sign) })
            }
            _ => None,
        })
    };
    // Each cell gets its share of all that `cell` holds, and gives back its share of what is left.
    let subtract = Instr::SaturatingAdd { cell, side: Side::Low, amount: rungs.len() as u64 };
    let mut code: Vec<Instr> = transfers(1).chain([subtract]).chain(transfers(-1)).collect();
    if way == 1 {
        let negate = Instr::SetScaled { dst: cell, src: cell, factor: -1 };
        code.insert(0, negate);
        code.push(negate);
    }
    let at = ir[top].exit_at;
    ir[top].ops.extend(code.into_iter().map(|instr| Op { instr, at }));
    let last = rungs[rungs.len() - 1];
    (ir[top].exit, ir[top].exit_at) = (ir[last].exit, ir[last].exit_at);
}
