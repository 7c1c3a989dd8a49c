//! A loop over wrapping cells folds if each pass adds an odd constant to its counter, and a steady
//! amount to every other cell, either from the start or from the second pass on.
//!
//! An odd step reaches zero from any value, after `-counter / step` passes modulo 2^bits. An even
//! one may never, so it is left alone.

use ebc_vm::bytecode::odd_inverse;

use super::tally::Tallies;
use super::{Candidate, Folded, Runs, guarded};
use crate::analysis::cell_effect::is_arithmetic;
use crate::analysis::effect::Effect;
use crate::analysis::poly::{Poly, Ring, Var};
use crate::ir::{Cell, Instr, Ir, Op, Treatment};

/// How far back from a loop constants are looked for.
const LOOK_BACK: usize = 24;

/// One pass of a loop.
struct Pass {
    effect: Effect<Cell>,
    /// The counter's variable.
    counter: Var,
    checks: Vec<Op>,
    tallies: Tallies,
}

pub(super) fn fold(ir: &mut Ir, candidate: &Candidate<'_>) -> Result<Folded, Treatment> {
    let pass = read_pass(ir, candidate).ok_or(Treatment::NoClosedForm)?;
    if pass.effect.values[usize::from(pass.counter)].is_zero() {
        return Ok(Folded {
            ops: candidate.body.to_vec(),
            runs: Runs::IfEntered,
            treatment: Treatment::Conditional,
        });
    }
    solve(ir, candidate, &pass, 0).or_else(|_| solve(ir, candidate, &pass, 1))
}

fn read_pass(ir: &Ir, candidate: &Candidate<'_>) -> Option<Pass> {
    let mut effect = Effect::new(Ring::Cells(ir.declarations.cells));
    let counter = effect.var(candidate.counter)?;
    let (mut checks, mut tallies) = (Vec::new(), Tallies::default());
    for op in candidate.body {
        match op.instr {
            // The head stays put, so only the first pass can fail a check.
            Instr::Check { .. } => checks.push(*op),
            Instr::CheckIf { guard, tape, side, offset } => {
                if effect.get(guard)?.as_constant()? != 0 {
                    checks.push(Op { instr: Instr::Check { tape, side, offset }, at: op.at });
                }
            }
            instr if instr.is_probe() => tallies.read(ir, &mut effect, &instr)?,
            instr => effect.apply(&instr)?,
        }
    }
    Some(Pass { effect, counter, checks, tallies })
}

/// Folds a loop that is steady after `lead` passes.
fn solve(
    ir: &mut Ir,
    candidate: &Candidate<'_>,
    pass: &Pass,
    lead: usize,
) -> Result<Folded, Treatment> {
    let Pass { effect, counter, .. } = pass;
    let ring = effect.ring;
    let course =
        effect.differences(&ring.variable(*counter), lead, 1).ok_or(Treatment::NoCounter)?;
    let step = course
        .get(1)
        .and_then(Poly::as_constant)
        .filter(|step| step % 2 != 0)
        .ok_or(Treatment::NoCounter)?;
    let mut closed_form = || {
        let steady_passes = ring.scale(&course[0], odd_inverse(step).wrapping_neg())?;
        // With no lead the plain form is already right for a skipped loop, and needs no context.
        let start = if lead == 0 { None } else { Some(starting_values(candidate, effect)) };
        let at_start = |poly: Poly| {
            start.as_ref().map_or(Some(poly.clone()), |start| ring.substitute(&poly, start))
        };
        let mut whole = effect.clone();
        let mut same_if_skipped = true;
        for var in effect.changed() {
            let course = effect.differences(&ring.variable(var), lead, 1)?;
            let growth = course
                .get(1)
                .map_or(Some(Poly::default()), |step| ring.multiply(step, &steady_passes))?;
            let end = at_start(ring.add_scaled(growth, &course[0], 1)?)?;
            if let Some(start) = &start {
                let mut skipped = start.clone();
                skipped[usize::from(*counter)] = Poly::default();
                same_if_skipped &= ring.substitute(&end, &skipped)? == skipped[usize::from(var)];
            }
            whole.values[usize::from(var)] = end;
        }
        let counter_is_set =
            start.as_ref().and_then(|start| start[usize::from(*counter)].as_constant());
        let is_entered = candidate.is_entered || counter_is_set.is_some_and(|number| number != 0);
        let code = whole.instructions()?;
        let counts = pass.tallies.instructions(ir, effect, lead, &steady_passes, &at_start)?;
        // The counts of a leading pass are made whether or not there would have been one.
        let always = is_entered
            || same_if_skipped && counter_is_set.is_none() && (lead == 0 || counts.is_empty());
        Some((counts, code, always))
    };
    let (counts, code, always) = closed_form().ok_or(Treatment::NoClosedForm)?;
    let treatment = if code.len() == 1 { Treatment::Clear } else { Treatment::ClosedForm };
    let mut ops: Vec<Op> =
        pass.checks.iter().map(|&check| guarded(check, candidate.counter)).collect();
    ops.extend(counts.into_iter().chain(code).map(|instr| Op { instr, at: candidate.at }));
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
    let mut before = Effect::new(effect.ring);
    if !recent.iter().all(|op| leaves_cells(&op.instr) || before.apply(&op.instr).is_some()) {
        before = Effect::new(effect.ring);
    }
    let constant = |cell: Cell| before.get(cell).filter(|value| value.as_constant().is_some());
    let constants = effect.places.iter().copied().map(constant);
    (0..)
        .zip(constants)
        .map(|(var, constant)| constant.unwrap_or_else(|| effect.ring.variable(var)))
        .collect()
}
