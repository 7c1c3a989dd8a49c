//! Makes a branch on a comparison's result test the comparison itself. If nothing else reads the
//! result, [`dead_stores`](super::dead_stores) then removes it.
//!
//! ```text
//! r32 = r33 < 9                    r32 = r33 < 9
//! if r32 != 0 goto b1 …     =>     if r33 < 9 goto b1 …
//! ```
//!
//! That is sound if nothing between the two changes the comparison's operands.

use crate::ir::{Block, Exit, Instr, Ir, Relation, Test, Value};

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    for block in &mut ir.blocks {
        if let (Some(fused), Exit::Branch { test, .. }) = (fused_test(block), &mut block.exit) {
            *test = fused;
        }
    }
}

fn fused_test(block: &Block) -> Option<Test> {
    let Exit::Branch {
        test: Test::Compare(Value::Reg(flag), against_zero, Value::Small(0)), ..
    } = block.exit
    else {
        return None;
    };
    let definition = block.ops.iter().rposition(|op| op.instr.destination() == Some(flag))?;
    let Instr::Compare { a, relation, b, .. } = block.ops[definition].instr else { return None };
    if block.ops[definition..].iter().any(|op| op.instr.is_barrier()) {
        return None;
    }
    let mut written = block.ops[definition..].iter().filter_map(|op| op.instr.destination());
    if written.any(|register| [a, b].contains(&register.into())) {
        return None;
    }
    match against_zero {
        Relation::NotEqual | Relation::Greater => Some(Test::Compare(a, relation, b)),
        Relation::Equal | Relation::LessOrEqual => Some(Test::Compare(a, relation.negated(), b)),
        Relation::Less | Relation::GreaterOrEqual => None,
    }
}
