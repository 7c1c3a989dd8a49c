//! Replaces a loop of one block that tests a cell, if its summary needs no guard and always ends it.
//!
//! ```text
//! b0: if t0[0] goto b1 else b2
//! b1: t0[0] += -1                        b0: t0[1] += t0[0] * 3
//!     t0[1] += 3                   =>        t0[0] = 0
//!     if t0[0] goto b1 else b2
//! ```
//!
//! It works as a shift-reduce parser does. A replaced loop joins the blocks before and after it,
//! which may make the loop round them one block too.

use super::condition::Is;
use super::emit::Writer;
use super::iteration::{Event, Iteration, Stop};
use super::shapes::Shapes;
use super::summary::Summary;
use super::{strided, transfer};
use crate::analysis::cell_effect::is_arithmetic;
use crate::analysis::effect::{Effect, Substitution, Symbol};
use crate::analysis::loops::predecessor_counts;
use crate::analysis::poly::Var;
use crate::ir::{BlockId, Cell, Effects, Exit, Instr, Ir, Op, Pos, Test, Treatment};

/// A longer body is replaced only if it is a transfer. This also bounds how often an instruction is
/// seen again in outer loops.
const MAX_BODY: usize = 256;

/// How far back from a loop constants are looked for.
const LOOK_BACK: usize = 24;

/// A loop of one block, which runs while `tested` is not zero.
#[derive(Clone, Copy)]
pub(super) struct Candidate<'a> {
    pub tested: Cell,
    pub body: &'a [Op],
    /// The instructions that run just before the loop.
    pub before: &'a [Op],
    /// The position of the loop's closing test.
    pub at: Pos,
}

/// What a loop's body becomes.
pub(super) struct Replacement {
    pub ops: Vec<Op>,
    /// Whether they do nothing where the loop would be skipped, and so need no test before them.
    pub is_unconditional: bool,
    pub treatment: Treatment,
}

/// For each shape of loop, a replacement that holds whatever comes before the loop, if it has one.
type Known = Shapes<Option<Replacement>>;

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    let mut predecessors = predecessor_counts(ir);
    let (mut kept, mut known) = (Vec::new(), Known::new());
    for id in ir.ids() {
        kept.push(id);
        join_last_two(ir, &mut kept, &predecessors);
        while replace_last(ir, &kept, &mut predecessors, &mut known) {
            join_last_two(ir, &mut kept, &predecessors);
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

/// Replaces the newest block if it is a whole loop, and gives whether the loop has gone.
fn replace_last(
    ir: &mut Ir,
    kept: &[BlockId],
    predecessors: &mut [u32],
    known: &mut Known,
) -> bool {
    let [.., before, body] = kept[..] else { return false };
    let (closing, at) = (ir[body].exit, ir[body].exit_at);
    let Exit::Branch { test: Test::NonZero(tested), then, otherwise: after } = closing else {
        return false;
    };
    let is_entered = ir[before].exit == Exit::Jump(body);
    if then != body
        || predecessors[body.index()] != 2
        || !(is_entered || ir[before].exit == closing)
    {
        return false;
    }
    let solve = |ir: &mut Ir, context: &[Op]| {
        let ops = std::mem::take(&mut ir[body].ops);
        let replacement = replace(ir, Candidate { tested, body: &ops, before: context, at });
        ir[body].ops = ops;
        replacement
    };
    let alone = |ir: &mut Ir| solve(ir, &[]).filter(|it| it.is_unconditional);
    let replacement = if let Some((Some(first), renaming)) = known.recall(ir, (body, body), alone) {
        Some(Replacement { ops: renaming.ops(&first.ops, at), ..*first })
    } else {
        let context = std::mem::take(&mut ir[before].ops);
        let replacement = solve(ir, &context);
        ir[before].ops = context;
        replacement
    };
    let Some(Replacement { ops, is_unconditional, treatment }) = replacement else { return false };
    ir.note(at, treatment);
    (ir[body].ops, ir[body].exit) = (ops, Exit::Jump(after));
    predecessors[body.index()] -= 1;
    if is_unconditional && !is_entered {
        ir[before].exit = Exit::Jump(body);
        predecessors[after.index()] -= 1;
    }
    true
}

fn replace(ir: &mut Ir, candidate: Candidate<'_>) -> Option<Replacement> {
    let has_effects = |op: &Op| op.instr.has(Effects::IO | Effects::READS_TAPE);
    let is_plain = candidate.body.iter().map(Iteration::cost).sum::<usize>() <= MAX_BODY
        && !candidate.body.iter().any(has_effects);
    let Some(iteration) = is_plain.then(|| candidate.iteration(ir).ok()).flatten() else {
        return transfer::replace(ir, candidate);
    };
    if !iteration.moves.is_empty() {
        strided::replace(ir, candidate, &iteration)
    } else if iteration.effect.values[0].is_zero() {
        let ops = candidate.body.to_vec();
        Some(Replacement { ops, is_unconditional: false, treatment: Treatment::Conditional })
    } else {
        closed_form(ir, candidate, &iteration, Summary::of(&iteration).ok()?)
    }
}

impl Candidate<'_> {
    /// What each iteration does. Variable 0 is the tested cell.
    pub fn iteration(&self, ir: &Ir) -> Result<Iteration, Stop> {
        let mut iteration = Iteration::new(ir, Some(self.tested));
        let entered = iteration.conditions.clone();
        self.body.iter().try_for_each(|&op| iteration.execute(ir, op))?;
        let is_only_path = iteration.conditions.0 == entered.0;
        is_only_path.then_some(iteration).ok_or(Stop::Unsupported(Treatment::HasInnerControl))
    }

    /// What the instructions just before the loop do, as far back as they are plain arithmetic.
    fn context(&self, ir: &Ir) -> Option<Effect> {
        let is_plain = |op: &&Op| {
            is_arithmetic(&op.instr)
                || op.instr.written_cell().is_none()
                    && !op.instr.has(Effects::MOVES_HEAD | Effects::WRITES_TAPE)
        };
        let recent = self.before.iter().rev().take(LOOK_BACK).take_while(is_plain).count();
        let mut effect = Effect::new(ir.declarations.cells);
        let mut arithmetic =
            self.before[self.before.len() - recent..].iter().filter(|op| is_arithmetic(&op.instr));
        arithmetic.try_for_each(|op| effect.apply(&op.instr)).map(|()| effect)
    }
}

/// The closed form of a loop whose every iteration is this one, and brings the heads back.
pub(super) fn closed_form(
    ir: &mut Ir,
    candidate: Candidate<'_>,
    iteration: &Iteration,
    mut summary: Summary,
) -> Option<Replacement> {
    let checks = iteration.events.iter().filter(|event| event.is_check());
    // The counts that come before a check must be made before it, and so only if the loop is entered.
    let counts_first =
        iteration.events.iter().skip_while(|event| event.is_check()).any(Event::is_check);
    let mut is_unconditional = !counts_first;
    if counts_first || !summary.guards.0.is_empty() {
        let known = &mut known_cells(ir, candidate, &summary.effect);
        is_unconditional &= summary.guards.0.iter().all(|guard| {
            let poly = summary.effect.substitute(guard.domain, &guard.poly, known);
            guard.is == Is::Zero && poly.is_some_and(|poly| poly.is_zero())
        });
        if !is_unconditional {
            summary = summary.peel(iteration)?;
            (summary.guards.0 == iteration.conditions.0).then_some(())?;
        }
        for var in iteration.effect.changed().map(usize::from) {
            let value = std::mem::take(&mut summary.effect.values[var]);
            summary.effect.values[var] =
                summary.effect.substitute(iteration.effect.cells(), &value, known)?;
        }
    }
    summary.effect.values[0].is_zero().then_some(())?;
    let code = summary.effect.instructions()?;
    if is_unconditional {
        summary.events.splice(..0, checks.map(|check| guarded(check.clone(), candidate.tested)));
    }
    let mut writer = Writer::new(ir, &mut summary.effect, candidate.at);
    writer.events(&summary.events)?;
    let treatment = if code.len() == 1 { Treatment::Clear } else { Treatment::ClosedForm };
    let mut ops = writer.ops;
    ops.extend(code.into_iter().map(|instr| Op { instr, at: candidate.at }));
    Some(Replacement { ops, is_unconditional, treatment })
}

/// The constants that the code before the loop leaves in the cells of `effect`.
fn known_cells(ir: &Ir, candidate: Candidate<'_>, effect: &Effect) -> Substitution {
    let mut context = candidate.context(ir);
    Substitution::new((0..effect.values.len() as Var).filter_map(|var| {
        let value = context.as_mut()?.get(Symbol::Cell(effect.cell(var)?))?;
        value.as_constant().map(|_| (var, value))
    }))
}

/// A check that is made only if the loop is entered.
fn guarded(mut event: Event, guard: Cell) -> Event {
    if let Event::Check(Op { instr, .. }) = &mut event
        && let Instr::Check { tape, side, offset } = *instr
    {
        *instr = Instr::CheckIf { guard, tape, side, offset };
    }
    event
}
