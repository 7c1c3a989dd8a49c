//! In a profiled program, merges the constant counts of a block into one, as far as the run cannot
//! stop between them.

use num_bigint::BigUint;

use crate::analysis::access::can_stop;
use crate::ir::{Counter, Instr, Ir, Op, Value};

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    if ir.probes.is_none() {
        return;
    }
    let mut parts = Vec::new();
    for id in ir.ids() {
        let is_count = |op: &&Op| matches!(op.instr, Instr::Count { .. });
        if ir[id].ops.iter().filter(is_count).count() < 2 {
            continue;
        }
        let mut ops = std::mem::take(&mut ir[id].ops);
        // The first count of the current stretch becomes the bundle.
        let (mut first, mut kept) = (0, 0);
        for index in 0..ops.len() {
            let op = ops[index];
            if let Instr::Count { counter, amount } = op.instr
                && let Some(weight) = ir.weight(amount)
            {
                parts.push((counter, weight));
                if parts.len() > 1 {
                    continue;
                }
                first = kept;
            } else if can_stop(&op.instr) {
                close(ir, &mut parts, &mut ops[first]);
            }
            ops[kept] = op;
            kept += 1;
        }
        close(ir, &mut parts, &mut ops[first]);
        ops.truncate(kept);
        ir[id].ops = ops;
    }
}

fn close(ir: &mut Ir, parts: &mut Vec<(Counter, BigUint)>, first: &mut Op) {
    if parts.len() > 1 {
        first.instr =
            Instr::Count { counter: ir.bundle(std::mem::take(parts)), amount: Value::Small(1) };
    }
    parts.clear();
}
