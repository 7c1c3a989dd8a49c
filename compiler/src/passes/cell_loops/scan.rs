//! A loop that only moves the head becomes a scan.

use ebc_vm::bytecode::MAX_STRIDE;

use super::{Candidate, Folded, Runs};
use crate::ir::{Instr, Op, Side, Treatment, Value};

pub(super) fn fold(candidate: &Candidate<'_>) -> Option<Folded> {
    let cell = candidate.counter;
    let (&Op { instr: Instr::Move { tape, by }, .. }, rest) = candidate.body.split_last()? else {
        return None;
    };
    let stride = i32::try_from(by)
        .ok()
        .filter(|stride| tape == cell.tape && stride.unsigned_abs() <= MAX_STRIDE)?;
    let mut ops = vec![Op { instr: Instr::Scan { cell, stride }, at: candidate.at }];
    for op in rest {
        match op.instr {
            Instr::Count { counter, amount: Value::Small(1) } if !ops[0].instr.is_probe() => {
                ops[0].instr = Instr::CountScan { counter, cell, stride };
            }
            // Cells beyond an end are zero, so the scan stops after the pass that runs off. That
            // pass's checks can follow it, provided that none looks further than it lands.
            Instr::Check { tape: checked, side, offset }
                if checked == tape && (side == Side::Low) == (by < 0) =>
            {
                let offset = offset.checked_sub(by)?;
                let beyond_landing = i128::from(offset) - i128::from(cell.offset);
                if beyond_landing.signum() == by.signum().into() {
                    return None;
                }
                ops.push(Op { instr: Instr::Check { tape, side, offset }, at: op.at });
            }
            _ => return None,
        }
    }
    Some(Folded { ops, runs: Runs::Always, treatment: Treatment::Scan })
}
