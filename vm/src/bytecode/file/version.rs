//! Which version of the format a module needs. Version 1 is frozen, so this file lists what it
//! has, and whatever it does not list needs version 2.

use crate::bytecode::{Instr, Module, OperandMut};

/// The latest version of the format that is read.
pub const VERSION: u16 = 2;

const V1_MAX_OFFSET: u32 = 4096;
const V1_OPERATORS: u8 = 10;
const V1_LAST_SECTION: u8 = 6;

/// The first version of the format that has an opcode.
pub fn version_of_opcode(opcode: u8) -> u16 {
    match opcode {
        0x00..=0x05 | 0x10..=0x12 | 0x20..=0x25 | 0x30..=0x3d | 0x40..=0x44 | 0x50..=0x55 => 1,
        _ => 2,
    }
}

/// The first version of the format that has a section which may not be skipped.
pub(super) fn version_of_section(id: u8) -> u16 {
    if id <= V1_LAST_SECTION { 1 } else { 2 }
}

/// The first version of the format that can hold a module's code.
pub(super) fn version_of_code(module: &Module) -> u16 {
    if module.code.iter().copied().all(is_in_version_1) { 1 } else { 2 }
}

fn is_in_version_1(mut instr: Instr) -> bool {
    let mut fits = version_of_opcode(instr.opcode()) == 1;
    instr.visit_operands(|operand| match operand {
        OperandMut::Cell(cell) => fits &= cell.offset.unsigned_abs() <= V1_MAX_OFFSET,
        OperandMut::Stride(stride) => fits &= stride.unsigned_abs() <= V1_MAX_OFFSET,
        _ => {}
    });
    fits && !matches!(instr, Instr::Compute { operator, .. } if operator as u8 >= V1_OPERATORS)
}
