//! Folds loops that test a cell: clears, scans, transfers and multiplications, however nested.
//!
//! It works as a shift-reduce parser does. A loop whose body is one block is folded into the block
//! before it, together with the block after it, which may make the loop round them one block too.

mod course;
mod saturating;
mod scan;
mod settled;
mod tally;
mod wrapping;

use num_bigint::BigUint;

use crate::analysis::loops::predecessor_counts;
use crate::ir::{BlockId, Cell, Counter, Effects, Exit, Instr, Ir, Op, Pos, Test, Treatment};

/// A longer body is not analysed. This also bounds how often an op is seen again in outer loops.
const MAX_BODY: usize = 256;

/// A loop of one block, which runs while `counter` is not zero.
struct Candidate<'a> {
    counter: Cell,
    body: &'a [Op],
    /// The instructions that run just before the loop, if there is only one way to it.
    before: &'a [Op],
    /// Whether the counter is known not to be zero at the start.
    is_entered: bool,
    /// The position of the loop's closing test.
    at: Pos,
}

/// What a loop's body becomes.
struct Folded {
    ops: Vec<Op>,
    runs: Runs,
    treatment: Treatment,
}

/// When a folded body must run.
#[derive(PartialEq, Eq)]
enum Runs {
    /// Once, even where the loop would have been skipped.
    Always,
    /// Once, and only where the loop would have been entered.
    IfEntered,
    /// As `Always`, but first the loop makes one pass as written unless these cells are all zero.
    OnceSettled(Vec<Cell>),
}

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    let mut predecessors = predecessor_counts(ir);
    let mut kept: Vec<BlockId> = Vec::new();
    for id in ir.ids() {
        kept.push(id);
        loop {
            join_last_two(ir, &mut kept, &predecessors);
            if !fold_last(ir, &mut kept, &mut predecessors) {
                break;
            }
        }
    }
    ir.reorder(&kept);
}

/// Joins the newest block to the one before it, if that is its only way in.
fn join_last_two(ir: &mut Ir, kept: &mut Vec<BlockId>, predecessors: &[u32]) {
    if let [.., first, second] = kept[..]
        && ir[first].exit == Exit::Jump(second)
        && predecessors[second.index()] == 1
    {
        ir.join(first, second);
        kept.pop();
    }
}

/// Folds the newest block if it is a whole loop, and gives whether the loop has gone.
fn fold_last(ir: &mut Ir, kept: &mut Vec<BlockId>, predecessors: &mut [u32]) -> bool {
    let [.., before, body] = kept[..] else { return false };
    let (closing, at) = (ir[body].exit, ir[body].exit_at);
    let Exit::Branch { test: Test::NonZero(counter), then, otherwise: after } = closing else {
        return false;
    };
    // A jump in stands where the opening test was decided, and in no other case.
    let is_entered = ir[before].exit == Exit::Jump(body);
    if then != body
        || predecessors[body.index()] != 2
        || !(is_entered || ir[before].exit == closing)
    {
        if then < body {
            ir.note(at, Treatment::HasInnerControl);
        }
        return false;
    }
    let (ops, before_ops) =
        (std::mem::take(&mut ir[body].ops), std::mem::take(&mut ir[before].ops));
    let folded = fold(ir, &Candidate { counter, body: &ops, before: &before_ops, is_entered, at });
    (ir[body].ops, ir[before].ops) = (ops, before_ops);
    ir.note(at, folded.as_ref().map_or_else(|&reason| reason, |folded| folded.treatment));
    let Ok(Folded { ops, runs, .. }) = folded else { return false };
    let pass = std::mem::replace(&mut ir[body].ops, ops);
    ir[body].exit = Exit::Jump(after);
    predecessors[body.index()] -= 1;
    if is_entered || runs == Runs::IfEntered {
        return true;
    }
    ir[before].exit = Exit::Jump(body);
    predecessors[after.index()] -= 1;
    if let Runs::OnceSettled(temporaries) = runs {
        let detour = settled::add_detour(ir, before, body, counter, &temporaries, pass);
        kept.splice(kept.len() - 1..kept.len() - 1, detour);
        predecessors[body.index()] = 3;
    }
    true
}

fn fold(ir: &mut Ir, candidate: &Candidate<'_>) -> Result<Folded, Treatment> {
    let has = |is_wanted: fn(&Instr) -> bool| candidate.body.iter().any(|op| is_wanted(&op.instr));
    if has(Instr::has_effects) {
        Err(Treatment::HasEffects)
    } else if candidate.body.len() > MAX_BODY {
        Err(Treatment::TooLarge)
    } else if has(|instr| instr.has(Effects::MOVES_HEAD)) {
        scan::fold(candidate).ok_or(Treatment::MovesHead)
    } else if has(|instr| {
        matches!(instr, Instr::SaturatingAdd { .. } | Instr::SaturatingAddScaled { .. })
    }) {
        saturating::fold(ir, candidate)
    } else {
        wrapping::fold(ir, candidate)
    }
}

/// In a profiled program, notes what the first pass of a folded loop has counted by the time of
/// each check. `steps` gives its checks' positions, each with the fixed counts since the last.
fn note_owed_counts(
    ir: &mut Ir,
    candidate: &Candidate<'_>,
    steps: impl IntoIterator<Item = (Vec<(Counter, BigUint)>, Pos)>,
) {
    // The commands of a macro share a position, which then cannot say which check failed.
    let (mut owed, mut last) = (None, candidate.at);
    for (mut counts, at) in steps {
        counts.extend(owed.map(|earlier| (earlier, BigUint::ONE)));
        owed = (!counts.is_empty()).then(|| ir.bundle(counts));
        if let (Some(probes), Some(counter)) = (&mut ir.probes, owed)
            && std::mem::replace(&mut last, at) != at
        {
            probes.owed_at_checks.push((at, counter));
        }
    }
}

/// A check from a loop's body, made to apply only if the loop is entered.
fn guarded(mut check: Op, guard: Cell) -> Op {
    if let Instr::Check { tape, side, offset } = check.instr {
        check.instr = Instr::CheckIf { guard, tape, side, offset };
    }
    check
}
