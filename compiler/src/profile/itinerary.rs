//! The edges of a program that has no counters, from the jumps that the machine tallied.
//!
//! Every jump that was not tallied goes forward, and is the only way on from where it is. So one
//! sweep over the blocks, in order, finds how often control reached each.

use ebc_vm::bytecode::Instr;
use rustc_hash::FxHashMap;

use super::Run;
use super::flow::{Flow, Times};
use crate::ir::{BlockId, Itinerary, Pos};

pub(super) fn retrace(itinerary: &Itinerary, run: &Run<'_>, flow: &mut Flow) {
    let Itinerary { legs, table, .. } = itinerary;
    let mut arrivals = vec![0; legs.len()];
    let mut branched: FxHashMap<BlockId, u64> = FxHashMap::default();
    for (jump, &times) in &run.measurements.jumps {
        let block = block_at(itinerary, jump.from);
        let leg = &legs[block.index()];
        let target = match run.module.code[jump.from as usize] {
            Instr::Switch { .. } => {
                flow.add(leg.at, flow.nodes[jump.entry as usize], Times::Computed(times));
                Some(table[jump.entry as usize])
            }
            Instr::Branch { .. } => {
                branched.insert(block, times);
                leg.taken
            }
            _ => leg.onward,
        };
        target.inspect(|target| arrivals[target.index()] += times);
    }

    arrivals[0] += 1;
    flow.starts.push((0, Times::Known(1)));
    let last_block = block_at(itinerary, run.last_instruction);
    for (block, leg) in (0..).map(BlockId).zip(legs) {
        let times = arrivals[block.index()];
        if times == 0 {
            continue;
        }
        let route = route(itinerary, block);
        let stop = (block == last_block).then(|| last_stop(route, run, flow));
        // An edge that leaves the stop, or one after it, missed the last visit.
        let leaving = |index: usize| times - u64::from(stop.is_some_and(|stop| stop <= index));
        let jumps_to = leg.onward.filter(|_| leg.taken.is_none());
        let next = jumps_to.map(|next| self::route(itinerary, next)[0]);
        let edges = route.iter().zip(route[1..].iter().chain(&next));
        // The first block starts in no node.
        for (index, (&from, &to)) in edges.enumerate().skip(usize::from(block.0 == 0)) {
            if leaving(index) > 0 {
                flow.add(from, to, Times::Known(leaving(index)));
            }
        }
        if let Some(onward) = leg.onward.filter(|&onward| onward > block) {
            arrivals[onward.index()] += leaving(route.len()) - branched.get(&block).unwrap_or(&0);
        }
    }
}

fn block_at(itinerary: &Itinerary, instruction: u32) -> BlockId {
    BlockId(itinerary.legs.partition_point(|leg| leg.end <= instruction) as u32)
}

/// A position in each node that a block goes through.
fn route(itinerary: &Itinerary, block: BlockId) -> &[Pos] {
    let own = std::slice::from_ref(&itinerary.legs[block.index()].at);
    itinerary.routes.get(&block).map_or(own, |route| route)
}

/// The place in `route` of the node in which the run ended.
fn last_stop(route: &[Pos], run: &Run<'_>, flow: &mut Flow) -> usize {
    let last = run.last_instruction as usize;
    let node = flow.node(run.positions[last]);
    // A route can end at the branch that starts the node in which it began.
    let is_exit = run.module.code[last].target().is_some();
    let found = route.iter().position(|&at| !is_exit && flow.node(at) == node);
    found.unwrap_or(route.len() - 1)
}
