//! If-converts an unrolled loop: nested conditionals on one cell, each of which takes that cell one
//! nearer to zero and adds the same constants to others.
//!
//! ```text
//! if c { c -= 1;  x += 3                  x += c * 3
//!   if c { c -= 1;  x += 3         =>     c = max(c - k, 0)
//!     if c { … } } }                      x -= c * 3
//! ```
//!
//! That is how tape code carries between digits or picks a case, and its exit is hard to predict.
//! Of `k` such iterations `min(c, k)` run, which one saturating subtraction finds.

use super::iteration::Iteration;
use crate::analysis::loops::predecessor_counts;
use crate::analysis::poly::Poly;
use crate::ir::{BlockId, Cell, Exit, Instr, Ir, Op, Reg, Relation, Side, Test, Treatment, Value};

/// Fewer iterations are quicker as they are.
const MIN_ITERATIONS: usize = 4;
const MAX_ITERATIONS: usize = 128;

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    let format = ir.declarations.cells;
    if format.signed {
        return;
    }
    let most = MAX_ITERATIONS.min(format.mask().try_into().unwrap_or(usize::MAX));
    let predecessors = predecessor_counts(ir);
    let mut is_kept = vec![true; ir.blocks.len()];
    for top in ir.ids() {
        let Exit::Branch { test: test @ Test::NonZero(cell), then: first, otherwise } =
            ir[top].exit
        else {
            continue;
        };
        let next = |&id: &BlockId| match ir[id].exit {
            Exit::Branch { test: same, then, otherwise: out }
                if (same, out) == (test, otherwise) && then > id =>
            {
                Some(then)
            }
            _ => None,
        };
        let is_nested = |id: &BlockId| predecessors[id.index()] == 1 && next(id).is_some();
        let nested = std::iter::successors(Some(first), next).take_while(is_nested).take(most);
        if !is_kept[top.index()] || first <= top || nested.clone().nth(MIN_ITERATIONS - 1).is_none()
        {
            continue;
        }
        let Some(steps) = steps(ir, first, cell) else { continue };
        let alike: Vec<BlockId> =
            nested.take_while(|&id| self::steps(ir, id, cell).as_ref() == Some(&steps)).collect();
        if alike.len() >= MIN_ITERATIONS {
            alike.iter().for_each(|id| is_kept[id.index()] = false);
            let (last, at) = (alike[alike.len() - 1], ir[top].exit_at);
            let counts = counts(ir, &alike, cell);
            ir[top].ops.extend(
                closed_form(cell, &steps, alike.len(), counts).map(|instr| Op { instr, at }),
            );
            (ir[top].exit, ir[top].exit_at) = (ir[last].exit, ir[last].exit_at);
        }
    }
    let order: Vec<BlockId> = ir.ids().filter(|id| is_kept[id.index()]).collect();
    ir.reorder(&order);
}

/// The constant that a block adds to each cell, in the order of the cells, if that is all that it
/// does and it steps `tested` by one.
fn steps(ir: &Ir, id: BlockId, tested: Cell) -> Option<Vec<(Cell, i64)>> {
    let mut iteration = Iteration::new(ir, None);
    let mut ops = ir[id].ops.iter().filter(|op| !is_count_of_one(op));
    ops.try_for_each(|&op| iteration.execute(ir, op)).ok()?;
    let Iteration { effect, conditions, moves, events, .. } = iteration;
    let step = |var| {
        let change =
            effect.cells().subtract(&effect.values[usize::from(var)], &Poly::variable(var))?;
        effect.cell(var).zip(change.as_constant())
    };
    let mut steps: Vec<(Cell, i64)> = effect.changed().map(step).collect::<Option<_>>()?;
    steps.sort_unstable();
    let is_plain = conditions.0.is_empty() && moves.is_empty() && events.is_empty();
    (is_plain && (steps.contains(&(tested, 1)) || steps.contains(&(tested, -1)))).then_some(steps)
}

fn is_count_of_one(op: &Op) -> bool {
    matches!(op.instr, Instr::Count { amount: Value::Small(1), .. })
}

/// In a profile, counts each iteration if `tested` is far enough from zero for it to run.
fn counts(ir: &mut Ir, iterations: &[BlockId], tested: Cell) -> Vec<Instr> {
    let (distance, runs) = (Reg(0), Reg(1));
    let mut code = Vec::new();
    for (earlier, &id) in (0..).zip(iterations) {
        for Op { instr, at } in ir[id].ops.clone() {
            let Some(counter) = instr.counter() else { continue };
            ir.note(at, Treatment::IfConverted);
            let counter = ir.bundle_skipped(vec![(counter, 1u8.into())]);
            let load = code.is_empty().then_some(Instr::Load { dst: distance, cell: tested });
            let (a, relation) = (distance.into(), Relation::Greater);
            let compare = Instr::Compare { dst: runs, a, relation, b: Value::Small(earlier) };
            code.extend(
                load.into_iter().chain([compare, Instr::Count { counter, amount: runs.into() }]),
            );
        }
    }
    code
}

/// Each cell gets its share of all that `tested` holds, and gives back its share of what is left.
fn closed_form(
    tested: Cell,
    steps: &[(Cell, i64)],
    iterations: usize,
    counts: Vec<Instr>,
) -> impl Iterator<Item = Instr> {
    let transfers = move |sign: i64| {
        let others = steps.iter().filter(move |step| step.0 != tested);
        others.map(move |&(dst, step)| Instr::AddScaled {
            dst,
            src: tested,
            factor: step.wrapping_mul(sign),
        })
    };
    let negate = steps.contains(&(tested, 1)).then_some(Instr::SetScaled {
        dst: tested,
        src: tested,
        factor: -1,
    });
    let subtract =
        Instr::SaturatingAdd { cell: tested, side: Side::Low, amount: iterations as u64 };
    negate
        .into_iter()
        .chain(counts)
        .chain(transfers(1))
        .chain([subtract])
        .chain(transfers(-1))
        .chain(negate)
}
