//! A loop over wrapping cells folds if each pass adds an odd constant to its counter, and a steady
//! amount to every other cell, either from the start or from the second pass on.

use super::course::Course;
use super::settled::MAX_TEMPORARIES;
use super::tally::Tallies;
use super::{Candidate, Folded, Runs};
use crate::analysis::cell_effect::is_arithmetic;
use crate::analysis::effect::Effect;
use crate::analysis::poly::{Domain, Poly, Var};
use crate::ir::{Cell, Instr, Ir, Op, Treatment};

/// How far back from a loop constants are looked for.
const LOOK_BACK: usize = 24;

/// One pass of a loop.
struct Pass {
    effect: Effect<Cell>,
    /// The counter's variable.
    counter: Var,
    tallies: Tallies,
}

pub(super) fn fold(ir: &mut Ir, candidate: &Candidate<'_>) -> Result<Folded, Treatment> {
    let pass = read_pass(ir, candidate, &[]).ok_or(Treatment::NoClosedForm)?;
    if pass.effect.values[usize::from(pass.counter)].is_zero() {
        return Ok(Folded {
            ops: candidate.body.to_vec(),
            runs: Runs::IfEntered,
            treatment: Treatment::Conditional,
        });
    }
    if !pass.tallies.need_a_lead()
        && let Ok(folded) = solve(ir, candidate, &pass, 0)
    {
        return Ok(folded);
    }
    let folded = solve(ir, candidate, &pass, 1)?;
    if folded.runs == Runs::IfEntered
        && pass.tallies.vary_without_checks()
        && let Some(settled) = solve_settled(ir, candidate, &pass.effect)
    {
        return Ok(Folded { treatment: folded.treatment, ..settled });
    }
    Ok(folded)
}

/// Folds a loop for when the cells that each pass leaves at zero are zero from the start.
fn solve_settled(ir: &mut Ir, candidate: &Candidate<'_>, effect: &Effect<Cell>) -> Option<Folded> {
    let cleared = effect.places.iter().zip(&effect.values).filter(|(_, value)| value.is_zero());
    let temporaries: Vec<Cell> = cleared.map(|(&cell, _)| cell).collect();
    (1..=MAX_TEMPORARIES).contains(&temporaries.len()).then_some(())?;
    let mut pass = read_pass(ir, candidate, &temporaries)?;
    for &temporary in &temporaries {
        let var = pass.effect.var(temporary)?;
        pass.effect.set(temporary, effect.domain.variable(var))?;
    }
    let folded = solve(ir, candidate, &pass, 0).ok()?;
    Some(Folded { runs: Runs::OnceSettled(temporaries), ..folded })
}

/// Reads a pass that starts with `zeros` at zero.
fn read_pass(ir: &Ir, candidate: &Candidate<'_>, zeros: &[Cell]) -> Option<Pass> {
    let mut effect = Effect::new(Domain::Cells(ir.declarations.cells));
    let counter = effect.var(candidate.counter)?;
    zeros.iter().try_for_each(|&cell| effect.set(cell, Poly::default()))?;
    let mut tallies = Tallies::default();
    for op in candidate.body {
        match op.instr {
            // The head stays put, so only the first pass can fail a check.
            Instr::Check { .. } => tallies.check(*op),
            Instr::CheckIf { guard, tape, side, offset } => {
                if effect.get(guard)?.as_constant()? != 0 {
                    tallies.check(Op { instr: Instr::Check { tape, side, offset }, at: op.at });
                }
            }
            instr if instr.is_probe() => tallies.read(ir, &mut effect, &instr)?,
            instr => effect.apply(&instr)?,
        }
    }
    Some(Pass { effect, counter, tallies })
}

/// Folds a loop that is steady after `lead` passes.
fn solve(
    ir: &mut Ir,
    candidate: &Candidate<'_>,
    pass: &Pass,
    lead: usize,
) -> Result<Folded, Treatment> {
    let mut course = Course::new(&pass.effect, pass.counter, lead).ok_or(Treatment::NoCounter)?;
    // With no lead the plain form is already right for a skipped loop, and needs no context.
    course.start = (lead > 0).then(|| starting_values(candidate, &pass.effect));
    let whole = course.whole().ok_or(Treatment::NoClosedForm)?;
    let code = whole.instructions().ok_or(Treatment::NoClosedForm)?;
    let (mut ops, counts_run) =
        pass.tallies.preamble(ir, candidate, &course).ok_or(Treatment::NoClosedForm)?;
    let is_entered = candidate.is_entered || course.first_count().is_some_and(|count| count != 0);
    let always = is_entered || counts_run == Runs::Always && course.suits_a_skipped_loop(&whole);
    let treatment = if code.len() == 1 { Treatment::Clear } else { Treatment::ClosedForm };
    ops.extend(code.into_iter().map(|instr| Op { instr, at: candidate.at }));
    Ok(Folded { ops, runs: if always { Runs::Always } else { Runs::IfEntered }, treatment })
}

/// For each of the loop's variables, the constant that the code before it leaves there, or else
/// the variable itself.
fn starting_values(candidate: &Candidate<'_>, effect: &Effect<Cell>) -> Vec<Poly> {
    let leaves_cells = |instr: &Instr| {
        matches!(
            instr,
            Instr::Check { .. }
                | Instr::CheckIf { .. }
                | Instr::Count { .. }
                | Instr::CountCell { .. }
        )
    };
    let recent = candidate
        .before
        .iter()
        .rev()
        .take(LOOK_BACK)
        .take_while(|op| is_arithmetic(&op.instr) || leaves_cells(&op.instr));
    let recent = &candidate.before[candidate.before.len() - recent.count()..];
    let mut before = Effect::new(effect.domain);
    if !recent.iter().all(|op| leaves_cells(&op.instr) || before.apply(&op.instr).is_some()) {
        before = Effect::new(effect.domain);
    }
    let constant = |cell: Cell| before.get(cell).filter(|value| value.as_constant().is_some());
    let constants = effect.places.iter().copied().map(constant);
    (0..)
        .zip(constants)
        .map(|(var, constant)| constant.unwrap_or_else(|| effect.domain.variable(var)))
        .collect()
}
