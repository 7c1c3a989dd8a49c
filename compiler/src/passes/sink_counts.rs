//! In a profiled program of jumps, moves the counts at the end of a block into the blocks that it
//! goes on to, where they merge with others. A pass of a loop with branches then counts once.

use crate::analysis::access::can_stop;
use crate::analysis::loops::predecessor_counts;
use crate::ir::{Instr, Ir, Op, Value};

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    // Loops with brackets work out their entries from where a run stops, so they count on time.
    if !ir.probes.as_ref().is_some_and(|probes| probes.loops.is_empty()) {
        return;
    }
    let predecessors = predecessor_counts(ir);
    for id in ir.ids() {
        let successors: Vec<_> = ir[id].exit.successors().collect();
        // A run can stop at a backward jump.
        let takes_them =
            successors.iter().all(|&next| next > id && predecessors[next.index()] == 1);
        if successors.is_empty() || !takes_them {
            continue;
        }
        let mut ops = std::mem::take(&mut ir[id].ops);
        let stops = |op: &Op| can_stop(&op.instr);
        let tail = ops.split_off(ops.iter().rposition(stops).map_or(0, |last| last + 1));
        let mut parts = Vec::new();
        for op in tail {
            match op.instr {
                Instr::Count { counter, amount } if let Some(weight) = ir.weight(amount) => {
                    parts.push((counter, weight));
                }
                _ => ops.push(op),
            }
        }
        ir[id].ops = ops;
        if !parts.is_empty() {
            let instr = Instr::Count { counter: ir.bundle(parts), amount: Value::Small(1) };
            let op = Op { instr, at: ir[id].exit_at };
            successors.into_iter().for_each(|next| ir[next].ops.insert(0, op));
        }
    }
}
