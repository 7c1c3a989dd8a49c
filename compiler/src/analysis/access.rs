//! What an instruction reads and writes.

use ebc_vm::bytecode::OperandMut;

use crate::ir::{Cell, Instr, Operator, Reg, Value};

/// The cell that an instruction writes.
pub fn written_cell(instr: &Instr) -> Option<Cell> {
    match *instr {
        Instr::Set { cell, .. }
        | Instr::Add { cell, .. }
        | Instr::Nudge { cell, .. }
        | Instr::Drain { cell, .. }
        | Instr::Store { cell, .. } => Some(cell),
        Instr::SetScaled { dst, .. }
        | Instr::AddScaled { dst, .. }
        | Instr::AddProduct { dst, .. }
        | Instr::NudgeScaled { dst, .. } => Some(dst),
        _ => None,
    }
}

/// Shows `visit` each register that is among an instruction's operands and is read.
pub fn for_each_read(mut instr: Instr, mut visit: impl FnMut(Reg)) {
    instr.visit_operands(|operand| {
        if let OperandMut::Value(Value::Reg(register)) = operand {
            visit(*register);
        }
    });
}

/// Whether an instruction can end the run with an error, which shows the machine's state.
pub fn can_fault(instr: &Instr) -> bool {
    match *instr {
        Instr::Compute { operator: Operator::Power, b: Value::Small(exponent), .. } => exponent < 0,
        Instr::Compute { operator, b: Value::Small(divisor), .. } => {
            operator.can_fault() && divisor == 0
        }
        Instr::Compute { operator, .. } => operator.can_fault(),
        Instr::Pop { .. }
        | Instr::PopUnder { .. }
        | Instr::Check { .. }
        | Instr::CheckIf { .. } => true,
        _ => instr.is_process_work(),
    }
}

/// Whether an instruction reads, writes or communicates.
pub fn has_effects(instr: &Instr) -> bool {
    instr.is_process_work()
        || matches!(
            instr,
            Instr::Read { .. }
                | Instr::Write { .. }
                | Instr::WriteDecimal { .. }
                | Instr::WriteCells { .. }
                | Instr::WriteTemplate { .. }
        )
}

/// Whether a run can end at an instruction, so that a profile's counts must be up to date there.
pub fn can_stop(instr: &Instr) -> bool {
    can_fault(instr) || has_effects(instr)
}
