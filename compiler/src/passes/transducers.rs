//! Puts a `Transduce` before each pop or read that may decide a computed jump. From there the machine
//! can run a loop of such jumps by table look-up, or as a rotation of the stack.
//!
//! ```text
//! r0 = pop                      transduce
//! r1 = r0 + 7            =>     r0 = pop
//! switch r1 in table0           r1 = r0 + 7
//!                               switch r1 in table0
//! ```
//!
//! The instruction changes nothing that a program can see, so it is sound anywhere. One in a loop is
//! enough, and a loop whose path depends on its data has a computed jump.

use crate::ir::{Exit, Instr, Ir, Op};

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    let takes_value = |op: &Op| {
        matches!(op.instr, Instr::Pop { .. } | Instr::PopUnder { .. } | Instr::Read { .. })
    };
    for block in ir.blocks.iter_mut().filter(|block| matches!(block.exit, Exit::Switch { .. })) {
        if let Some(index) = block.ops.iter().rposition(takes_value) {
            block.ops.insert(index, Op { instr: Instr::Transduce {}, ..block.ops[index] });
        }
    }
}
