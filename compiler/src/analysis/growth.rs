//! Which registers may hold a number so large that its memory matters.
//!
//! Such a number starts as a power or as a product of two registers. Sums and constant factors add
//! only a few bits at a step, and would take hours to make a megabyte. The analysis ignores the
//! order of instructions.

use rustc_hash::FxHashSet;

use crate::ir::{Instr, Ir, Operator, Reg, Value};

/// The registers that may hold a huge number at some time.
pub struct Growth(FxHashSet<Reg>);

impl Growth {
    pub fn of(ir: &Ir) -> Self {
        let mut pending = Vec::new();
        // Each pair is an operand, and a register whose value may be as large as that operand's.
        let mut flows = Vec::new();
        for op in ir.blocks.iter().flat_map(|block| &block.ops) {
            let mut flow = |from, to| {
                if let Value::Reg(from) = from {
                    flows.push((from, to));
                }
            };
            match op.instr {
                Instr::Copy { dst, src } => flow(src, dst),
                Instr::Compute { dst, a, operator, b } => match (a, operator, b) {
                    (_, Operator::Power, _)
                    | (Value::Reg(_), Operator::Multiply, Value::Reg(_)) => pending.push(dst),
                    (_, Operator::Modulo, _) => flow(b, dst),
                    _ => [a, b].into_iter().for_each(|operand| flow(operand, dst)),
                },
                _ => {}
            }
        }
        let mut huge = FxHashSet::default();
        if !pending.is_empty() {
            flows.sort_unstable();
        }
        while let Some(register) = pending.pop() {
            if huge.insert(register) {
                let onward = &flows[flows.partition_point(|flow| flow.0 < register)..];
                pending.extend(onward.iter().take_while(|it| it.0 == register).map(|it| it.1));
            }
        }
        Self(huge)
    }

    pub fn may_be_huge(&self, register: Reg) -> bool {
        self.0.contains(&register)
    }
}
