//! Simplifies the control-flow graph: threads jumps through empty blocks, drops unreachable blocks,
//! and merges a block into its only predecessor. Every path keeps its instructions, in order.
//!
//! ```text
//! b0: write 1; goto b1
//! b1: goto b2              =>     b0: write 1; write 2; halt
//! b2: write 2; halt
//! ```
//!
//! In a program that [spawns](Ir::spawns), blocks also keep their order, and every path keeps its
//! number of backward jumps.

use crate::analysis::loops::predecessor_counts;
use crate::ir::{BlockId, Exit, Ir, Test};

/// A jump is threaded through at most this many empty blocks, which keeps the pass linear.
const MAX_HOPS: usize = 8;

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    let keeps_backward_jumps = ir.spawns();
    skip_empty_blocks(ir, keeps_backward_jumps);
    keep_reachable(ir);
    join_chains(ir, keeps_backward_jumps);
}

/// Replaces each backward jump to a bare test with a copy of the test, so that an iteration of the
/// loop takes one branch and not two. Then tidies.
pub fn invert_loops(ir: &mut Ir) {
    let keeps_backward_jumps = ir.spawns();
    for id in ir.ids() {
        if let Exit::Jump(header) = ir[id].exit
            && header < id
            && ir[header].ops.is_empty()
            && matches!(ir[header].exit, Exit::Branch { .. })
        {
            ir[id].exit = match keeps_backward_jumps {
                true => leaving_through_header(ir, header, id).unwrap_or(Exit::Jump(header)),
                false => ir[header].exit,
            };
        }
    }
    run(ir);
}

/// A copy of a header's test for the last block of its loop, in which both ways are backward jumps.
/// The way out of the loop leads to the header, so the test is made twice on leaving.
fn leaving_through_header(ir: &Ir, header: BlockId, last: BlockId) -> Option<Exit> {
    let Exit::Branch { test: Test::Compare(a, relation, b), then, otherwise } = ir[header].exit
    else {
        return None;
    };
    if then.min(otherwise) <= header {
        return None;
    }
    // The code for a branch is quickest when it is taken, so that way stays in the loop.
    let (relation, then, otherwise) = match then <= last {
        true => (relation, then, otherwise),
        false => (relation.negated(), otherwise, then),
    };
    let [then, otherwise] = [then, otherwise].map(|to| if to <= last { to } else { header });
    Some(Exit::Branch { test: Test::Compare(a, relation, b), then, otherwise })
}

/// If control can reach no computed jump, drops the jump tables and all that only they lead to.
pub fn drop_unused_tables(ir: &mut Ir) {
    // A profile's layout refers to blocks by number, so they must not be renumbered.
    if ir.probes.is_some() {
        return;
    }
    let reached = reachable(ir, vec![BlockId(0)]);
    if !reached.iter().any(|&id| matches!(ir[id].exit, Exit::Switch { .. })) {
        ir.tables.clear();
        ir.reorder(&reached);
    }
}

fn skip_empty_blocks(ir: &mut Ir, keeps_backward_jumps: bool) {
    for id in ir.ids().rev() {
        let mut exit = ir[id].exit;
        for target in exit.successors_mut() {
            for _ in 0..MAX_HOPS {
                match ir[*target].exit {
                    // Threading this jump would turn it forward.
                    Exit::Jump(next) if keeps_backward_jumps && *target <= id && id < next => break,
                    // A backward jump is not threaded, since its position names its loop.
                    Exit::Jump(next) if ir[*target].ops.is_empty() && next > *target => {
                        *target = next
                    }
                    _ => break,
                }
            }
        }
        ir[id].exit = match exit {
            Exit::Branch { then, otherwise, .. } if then == otherwise => Exit::Jump(then),
            _ => exit,
        };
    }
}

fn keep_reachable(ir: &mut Ir) {
    let roots = ir.tables.iter().flatten().copied().chain([BlockId(0)]).collect();
    ir.reorder(&reachable(ir, roots));
}

/// The blocks that jumps and branches lead to from some roots, in order.
fn reachable(ir: &Ir, mut pending: Vec<BlockId>) -> Vec<BlockId> {
    let mut reached = vec![false; ir.blocks.len()];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut reached[id.index()], true) {
            pending.extend(ir[id].exit.successors());
        }
    }
    ir.ids().filter(|id| reached[id.index()]).collect()
}

/// Appends each block to its only predecessor, where that jumps forward to it.
fn join_chains(ir: &mut Ir, keeps_backward_jumps: bool) {
    let mut predecessors = predecessor_counts(ir);
    let mut order = Vec::new();
    for id in ir.ids() {
        if predecessors[id.index()] == 0 {
            continue;
        }
        order.push(id);
        let mut last = id;
        while let Exit::Jump(next) = ir[id].exit
            && next > id
            && predecessors[next.index()] == 1
            // Moving `next` ahead of other blocks would turn its jumps to them forward.
            && (!keeps_backward_jumps || next.0 == last.0 + 1)
        {
            last = next;
            predecessors[next.index()] = 0;
            ir.join(id, next);
        }
    }
    ir.reorder(&order);
}
