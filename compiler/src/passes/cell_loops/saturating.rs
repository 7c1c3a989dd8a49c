//! A loop over saturating cells folds if its counter goes by ones and each other cell goes one way.

use super::{Candidate, Folded, Runs, guarded, note_owed_counts};
use crate::ir::{Cell, Instr, Ir, Op, Side, Treatment, Value};

pub(super) fn fold(ir: &mut Ir, candidate: &Candidate<'_>) -> Result<Folded, Treatment> {
    let &Candidate { counter, at, .. } = candidate;
    let format = ir.declarations.cells;
    let mut steps: Vec<(Cell, Side, u64)> = Vec::new();
    let (mut ops, mut probes) = (Vec::new(), Vec::new());
    for op in candidate.body {
        match op.instr {
            Instr::SaturatingAdd { cell, side, amount } => {
                match steps.iter_mut().find(|step| step.0 == cell) {
                    None => steps.push((cell, side, amount)),
                    Some((_, way, total)) if *way == side => *total = total.saturating_add(amount),
                    Some(_) => return Err(Treatment::NoClosedForm),
                }
            }
            Instr::Check { .. } => ops.push(guarded(*op, counter)),
            Instr::Count { counter, amount: Value::Small(1) } => probes.push(counter),
            _ => return Err(Treatment::NoClosedForm),
        }
    }
    let own = steps.iter().position(|step| step.0 == counter).ok_or(Treatment::NoCounter)?;
    let (_, way, step) = steps.remove(own);
    // A longer step still ends on zero if that is the bottom of the range, but after a number of
    // passes that takes a division to find.
    let only_clears = !format.signed && steps.is_empty() && probes.is_empty();
    if !(step == 1 || step > 1 && only_clears) || way == Side::High && !format.signed {
        return Err(Treatment::NoCounter);
    }
    // A pass is counted as it begins, and so before its first check.
    let mut counts = probes.iter().map(|&probe| (probe, 1u8.into())).collect();
    note_owed_counts(ir, candidate, ops.iter().map(|op| (std::mem::take(&mut counts), op.at)));
    let mut emit = |instr| ops.push(Op { instr, at });
    for probe in probes {
        emit(Instr::CountCell {
            counter: probe,
            cell: counter,
            factor: if way == Side::Low { 1 } else { -1 },
        });
    }
    for &(dst, side, factor) in &steps {
        emit(Instr::SaturatingAddScaled { dst, side, src: counter, factor });
    }
    // From the wrong side of zero a signed counter never gets there, and neither does a drain.
    emit(if format.signed {
        Instr::Drain { cell: counter, side: way }
    } else {
        Instr::Set { cell: counter, value: 0 }
    });
    Ok(Folded {
        ops,
        runs: Runs::Always,
        treatment: if steps.is_empty() { Treatment::Clear } else { Treatment::ClosedForm },
    })
}
