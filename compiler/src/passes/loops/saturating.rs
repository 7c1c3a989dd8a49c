//! Replaces a loop over saturating cells whose tested cell goes by ones and whose every other cell
//! goes one way.
//!
//! A cell that goes one way ends at the same value whether it saturates at each step or once at the
//! end. So the loop is a clear of the tested cell, after one saturating addition to each other.

use super::replace::{Candidate, Replacement, closed_form};
use super::summary::Summary;
use crate::ir::{Cell, Instr, Ir, Op, Side, Treatment};

pub fn replace(ir: &mut Ir, candidate: Candidate<'_>) -> Option<Replacement> {
    let Candidate { tested, at, .. } = candidate;
    let mut steps: Vec<(Cell, Side, u64)> = Vec::new();
    let mut clear = Vec::new();
    for &op in candidate.body {
        match op.instr {
            Instr::SaturatingAdd { cell, side, amount } => {
                match steps.iter_mut().find(|step| step.0 == cell) {
                    None => steps.push((cell, side, amount)),
                    Some((_, way, total)) if *way == side => *total = total.saturating_add(amount),
                    Some(_) => return None,
                }
            }
            Instr::Check { .. } | Instr::Count { .. } => clear.push(op),
            _ => return None,
        }
    }
    let (_, way, step) = steps.remove(steps.iter().position(|step| step.0 == tested)?);
    // A longer step still ends on zero if that is the bottom of the range, but after a number of
    // iterations that takes a division to find.
    let signed = ir.declarations.cells.signed;
    let only_clears = !signed && steps.is_empty() && ir.probes.is_none();
    if !(step == 1 || step > 1 && only_clears) || way == Side::High && !signed {
        return None;
    }
    // On its way to zero the tested cell does not saturate, so it might as well wrap.
    let amount = if way == Side::Low { -1 } else { 1 };
    clear.push(Op { instr: Instr::Add { cell: tested, amount }, at });
    let clear = Candidate { body: &clear, before: &[], ..candidate };
    let iteration = clear.iteration(ir).ok()?;
    let mut replacement = closed_form(ir, clear, &iteration, Summary::of(&iteration).ok()?)?;
    let store = replacement.ops.pop()?.instr;
    // From the wrong side of zero a signed cell never gets there, and neither does a drain.
    let last = if signed { Instr::Drain { cell: tested, side: way } } else { store };
    let add = |&(dst, side, factor)| Instr::SaturatingAddScaled { dst, side, src: tested, factor };
    replacement.ops.extend(steps.iter().map(add).chain([last]).map(|instr| Op { instr, at }));
    let treatment = if steps.is_empty() { Treatment::Clear } else { Treatment::ClosedForm };
    Some(Replacement { treatment, ..replacement })
}
