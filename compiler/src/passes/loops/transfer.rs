//! Replaces a *transfer*, a loop that only adds constants to cells, where one summary of it all
//! cannot: if the cells saturate, or are too many.
//!
//! ```text
//! b0: saturate t0[0] low 1                  b0: saturate t0[1] high t0[0] * 3
//!     saturate t0[1] high 3           =>        t0[0] = 0
//!     if t0[0] goto b0 else b1
//! ```
//!
//! No cell but the tested one affects the loop. So it is summarised without the others, as a clear,
//! and each of those gains its step times the trip count. A saturating cell must go one way, since
//! it then ends at the same value whether it saturates at each step or once at the end.

use std::collections::BTreeMap;

use super::iteration::Event;
use super::replace::{Candidate, Replacement, closed_form};
use super::summary::Summary;
use crate::ir::{Cell, Instr, Ir, Op, Side, Treatment};

/// What an iteration adds to a cell.
#[derive(Clone, Copy)]
enum Step {
    Wrapping(i64),
    Saturating(Side, u64),
}

impl Step {
    fn then(self, next: Self) -> Option<Self> {
        match (self, next) {
            (Self::Wrapping(a), Self::Wrapping(b)) => Some(Self::Wrapping(a.wrapping_add(b))),
            (Self::Saturating(side, a), Self::Saturating(same, b)) if side == same => {
                Some(Self::Saturating(side, a.saturating_add(b)))
            }
            _ => None,
        }
    }
}

pub fn replace(ir: &mut Ir, candidate: Candidate<'_>) -> Option<Replacement> {
    let (Candidate { tested, at, .. }, format) = (candidate, ir.declarations.cells);
    let (mut steps, mut clear) = (BTreeMap::<Cell, Step>::new(), Vec::new());
    for &op in candidate.body {
        let (cell, step) = match op.instr {
            Instr::Add { cell, amount } => (cell, Step::Wrapping(amount)),
            Instr::SaturatingAdd { cell, side, amount } => (cell, Step::Saturating(side, amount)),
            instr if matches!(instr, Instr::Check { .. }) || instr.tape().is_none() => {
                clear.push(op);
                continue;
            }
            _ => return None,
        };
        steps.insert(cell, steps.get(&cell).map_or(Some(step), |earlier| earlier.then(step))?);
    }
    let own = steps.remove(&tested)?;
    // On its way to zero the tested cell does not saturate, so it might as well wrap.
    let amount = match own {
        Step::Wrapping(amount) => amount,
        Step::Saturating(Side::Low, 1) => -1,
        Step::Saturating(Side::High, 1) if format.signed => 1,
        Step::Saturating(Side::Low, 2..) if !format.signed => -1,
        Step::Saturating(..) => return None,
    };
    clear.push(Op { instr: Instr::Add { cell: tested, amount }, at });
    let clear = Candidate { body: &clear, before: &[], ..candidate };
    let iteration = clear.iteration(ir).ok()?;
    // A longer step still ends on zero, the bottom of the range, but after a number of iterations
    // that takes a division to find. So nothing may depend on that number.
    let only_clears = steps.is_empty() && iteration.events.iter().all(Event::is_check);
    if matches!(own, Step::Saturating(_, 2..)) && !only_clears {
        return None;
    }
    let mut replacement = closed_form(ir, clear, &iteration, Summary::of(&iteration).ok()?)?;
    let mut last = replacement.ops.pop()?;
    // From the wrong side of zero a signed cell never gets there, and neither does a drain.
    if let Step::Saturating(side, _) = own
        && format.signed
    {
        last.instr = Instr::Drain { cell: tested, side };
    }
    for (&dst, &step) in &steps {
        let instr = match (own, step) {
            (Step::Wrapping(own), Step::Wrapping(step)) => {
                let iterations_per_unit = format.steps_to_zero(1, own) as i64;
                let factor = format.wrap(step.wrapping_mul(iterations_per_unit));
                Instr::AddScaled { dst, src: tested, factor }
            }
            (Step::Saturating(..), Step::Saturating(side, factor)) => {
                Instr::SaturatingAddScaled { dst, side, src: tested, factor }
            }
            _ => return None,
        };
        replacement.ops.push(Op { instr, at });
        replacement.treatment = Treatment::ClosedForm;
    }
    replacement.ops.push(last);
    Some(replacement)
}
