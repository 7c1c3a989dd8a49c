//! Reconstructs the edge counts of a program that has no counters, from the jumps that the machine
//! counted.
//!
//! Every other jump goes forward, and is the only way out of its block. So one sweep over the
//! blocks, in order, finds how often control reached each.

use ebc_vm::Transduced;
use ebc_vm::bytecode::Instr;
use rustc_hash::FxHashMap;

use super::Run;
use super::flow::{Flow, Times};
use crate::ir::{BlockId, BlockLayout, Pos};

/// Adds the edges of the whole run, or of the `part` of it that the transducer stood for.
pub(super) fn edges(
    layout: &BlockLayout,
    run: &Run<'_>,
    part: Option<&Transduced>,
    flow: &mut Flow,
) {
    let BlockLayout { placed_blocks, table, .. } = layout;
    let mut arrivals = vec![0u64; placed_blocks.len()];
    let mut branched: FxHashMap<BlockId, u64> = FxHashMap::default();
    for (jump, &times) in part.map_or(&run.measurements.jumps, |part| &part.jumps) {
        let block = block_at(layout, jump.from);
        let placed = &placed_blocks[block.index()];
        let target = match run.module.code[jump.from as usize] {
            Instr::Switch { .. } => {
                flow.add(placed.at, flow.nodes[jump.entry as usize], Times::Computed(times));
                Some(table[jump.entry as usize])
            }
            Instr::Branch { .. } => {
                branched.insert(block, times);
                placed.taken
            }
            _ => placed.onward,
        };
        target.inspect(|target| arrivals[target.index()] += times);
    }

    let mut surplus: FxHashMap<BlockId, i64> = FxHashMap::default();
    for (&pc, &paths) in part.iter().flat_map(|part| &part.surplus) {
        *surplus.entry(block_at(layout, pc)).or_default() += paths;
    }
    if part.is_none() {
        arrivals[0] += 1;
        flow.starts.push((0, Times::Known(1)));
    }
    let last_block = part.is_none().then(|| block_at(layout, run.last_instruction));
    for (block, placed) in (0..).map(BlockId).zip(placed_blocks) {
        let times =
            arrivals[block.index()].saturating_add_signed(*surplus.get(&block).unwrap_or(&0));
        if times == 0 {
            continue;
        }
        let route = route(layout, block);
        let stop = (Some(block) == last_block).then(|| last_stop(route, run, flow));
        // The last visit ended in the node `stop`, so it took no edge from there on.
        let leaving = |index: usize| times - u64::from(stop.is_some_and(|stop| stop <= index));
        let jumps_to = placed.onward.filter(|_| placed.taken.is_none());
        let next = jumps_to.map(|next| self::route(layout, next)[0]);
        let edges = route.iter().zip(route[1..].iter().chain(&next));
        // The first block starts in no node.
        for (index, (&from, &to)) in edges.enumerate().skip(usize::from(block.0 == 0)) {
            if leaving(index) > 0 {
                flow.add(from, to, Times::Known(leaving(index)));
            }
        }
        if let Some(onward) = placed.onward.filter(|&onward| onward > block) {
            arrivals[onward.index()] += leaving(route.len()) - branched.get(&block).unwrap_or(&0);
        }
    }
}

fn block_at(layout: &BlockLayout, instruction: u32) -> BlockId {
    BlockId(layout.placed_blocks.partition_point(|placed| placed.end <= instruction) as u32)
}

/// A position in each node that a block goes through.
fn route(layout: &BlockLayout, block: BlockId) -> &[Pos] {
    let own = std::slice::from_ref(&layout.placed_blocks[block.index()].at);
    layout.routes.get(&block).map_or(own, |route| route)
}

/// The index in `route` of the node in which the run ended.
fn last_stop(route: &[Pos], run: &Run<'_>, flow: &mut Flow) -> usize {
    let last = run.last_instruction as usize;
    let node = flow.node(run.positions[last]);
    // A route can end at the branch that starts the node in which it began.
    let is_exit = run.module.code[last].target().is_some();
    let found = route.iter().position(|&at| !is_exit && flow.node(at) == node);
    found.unwrap_or(route.len() - 1)
}
