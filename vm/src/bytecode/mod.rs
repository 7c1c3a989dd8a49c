//! The stored form of a program: instructions, the tables they refer to, and the verifier.

mod declare;
mod effects;
pub mod file;
mod instr;
mod listing;
mod module;
mod operand;
mod operator;
mod verify;
mod wire;

pub use effects::{Effects, Movement, Role};
pub use file::DebugInfo;
pub use instr::Instr;
pub use listing::disassemble;
pub use module::{
    CellFormat, Declarations, Module, Piece, Rotation, RotationGroup, Shape, SmallSet,
};
pub use operand::{
    Cell, Counter, OperandMut, Packed, Reg, RotationId, TableId, TapeId, Target, TemplateId, Value,
};
pub(crate) use operator::bits_of_power;
pub use operator::{ArithmeticError, Operator, Relation, Side, odd_inverse};
pub(crate) use verify::Window;
pub use verify::{MAX_OFFSET, MAX_STRIDE, Verified, VerifyError, verify_operands};
