//! Replaces a loop whose every iteration moves a head by the same stride.
//!
//! ```text
//! b0: move t0 by 3                 =>     b0: scan t0[0] by 3
//!     if t0[0] goto b0 else b1
//! ```

use ebc_vm::bytecode::MAX_STRIDE;
use smallvec::SmallVec;

use super::iteration::{Event, Iteration};
use super::replace::{Candidate, Replacement};
use crate::analysis::loops::Loop;
use crate::ir::{Cell, Instr, Ir, Op, Side, Treatment};

/// A loop that changes no cell becomes a scan.
pub fn replace(
    ir: &mut Ir,
    candidate: Candidate<'_>,
    iteration: &Iteration,
) -> Option<Replacement> {
    let cell = candidate.tested;
    let [(tape, by)] = iteration.moves[..] else { return None };
    let stride = i32::try_from(by).ok().filter(|stride| stride.unsigned_abs() <= MAX_STRIDE)?;
    if tape != cell.tape || iteration.effect.changed().next().is_some() {
        return None;
    }
    let mut ops = vec![Op { instr: Instr::Scan { cell, stride }, at: candidate.at }];
    for (index, event) in iteration.events.iter().enumerate() {
        match *event {
            Event::Count(counter, ref amount) if index == 0 && amount.as_constant() == Some(1) => {
                let counter = ir.bundle_skipped(vec![(counter, 1u8.into())]);
                ops[0].instr = Instr::CountScan { counter, cell, stride };
            }
            // Cells beyond an end are zero, so the scan stops after the iteration that runs off.
            // That iteration's checks can follow it, provided that none looks further than it lands.
            Event::Check(Op { instr: Instr::Check { tape: checked, side, offset }, at })
                if checked == tape && side == Side::of(by) =>
            {
                let offset = offset.checked_sub(by)?;
                let beyond_landing = i128::from(offset) - i128::from(cell.offset);
                if beyond_landing.signum() == by.signum().into() {
                    return None;
                }
                ops.push(Op { instr: Instr::Check { tape, side, offset }, at });
            }
            _ => return None,
        }
    }
    Some(Replacement { ops, is_unconditional: true, treatment: Treatment::Scan })
}

/// Whether a loop is one block that scans there and back, which the machine runs in bulk.
pub fn is_round_trip(ir: &Ir, found: Loop, tested: Cell) -> bool {
    let body = || ir[found.header].ops.iter().map(|op| op.instr).collect::<SmallVec<[_; 8]>>();
    found.header == found.last && ebc_vm::is_round_trip(&body(), tested)
}
