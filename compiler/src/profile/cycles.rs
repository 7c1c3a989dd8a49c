//! The loops of a language of jumps: the cycles of its flow.

use num_bigint::BigUint;

use super::flow::{Edge, Flow, Times};
use super::forest::Forest;
use super::{Analysis, Loop, Remark, Run, Stretch};
use crate::ir::Pos;

pub(super) fn find(run: &Run<'_>, skipped: &[BigUint]) -> Analysis {
    let flow = Flow::new(run);
    let roots: Vec<u32> = flow.starts.iter().map(|&(node, _)| node).collect();
    let ends: Vec<(u32, u32)> = flow.edges.iter().map(|edge| (edge.from, edge.to)).collect();
    let forest = Forest::new(flow.nodes.len(), &ends, &roots);
    let blank = |(&header, &parent): (&u32, &Option<u32>)| {
        let header = flow.nodes[header as usize];
        Loop { header, first: header, last: header, parent, ..Loop::default() }
    };
    let mut loops: Vec<Loop> = forest.headers.iter().zip(&forest.parents).map(blank).collect();
    let stretches = stretches(&flow, &forest);
    measure_extents(&mut loops, &stretches);
    count(run, skipped, &flow, &forest, &mut loops);

    Analysis { loops, stretches }
}

fn measure_extents(loops: &mut [Loop], stretches: &[Stretch]) {
    let widen = |found: &mut Loop, first: Pos, last: Pos| {
        (found.first, found.last) = (found.first.min(first), found.last.max(last));
    };
    for stretch in stretches {
        if let Some(owner) = stretch.owner {
            widen(&mut loops[owner as usize], stretch.first, stretch.last);
        }
    }
    for inner in (0..loops.len()).rev() {
        if let Loop { first, last, parent: Some(parent), .. } = loops[inner] {
            widen(&mut loops[parent as usize], first, last);
        }
    }
}

/// The runs of neighbouring nodes that have the same innermost loop.
fn stretches(flow: &Flow, forest: &Forest) -> Vec<Stretch> {
    let mut next = 0;
    let runs = forest.node_loops.chunk_by(|a, b| a == b).map(|run| {
        let first = flow.nodes[next];
        next += run.len();
        let limit = flow.nodes.get(next).copied().unwrap_or(Pos::MAX);
        Stretch { first, last: flow.nodes[next - 1], limit, owner: run[0] }
    });
    runs.filter(|stretch| stretch.owner.is_some()).collect()
}

/// A loop's entries are all the arrivals at its nodes, less those from its own nodes.
fn count(run: &Run<'_>, skipped: &[BigUint], flow: &Flow, forest: &Forest, loops: &mut [Loop]) {
    let mut from_inside = vec![BigUint::ZERO; loops.len()];
    let edges = flow.edges.iter().zip(forest.edge_loops.iter().copied());
    let arrivals = edges.map(|(&Edge { to, times, .. }, holder)| (to, times, holder));
    let starts = flow.starts.iter().map(|&(node, times)| (node, times, None));
    for (node, times, holder) in arrivals.chain(starts) {
        let Some(innermost) = forest.node_loops[node as usize] else { continue };
        if forest.headed_by(node).is_some() {
            times.add_to(&mut loops[innermost as usize].iterations, run);
            if let Times::Counted(counter) = times {
                loops[innermost as usize].skipped += &skipped[counter.index()];
            }
        }
        if let (Some(holder), Times::Computed(_)) = (holder, times) {
            loops[holder as usize].remark = Remark::ComputedJump;
        }
        // An edge within the innermost loop would add to both sums, and cancel.
        if holder != Some(innermost) {
            times.add_to(&mut loops[innermost as usize].entries, run);
            holder.inspect(|&holder| times.add_to(&mut from_inside[holder as usize], run));
        }
    }
    for edge in &flow.skipped {
        if let Some(found) = forest.headed_by(edge.to) {
            edge.times.add_to(&mut loops[found as usize].skipped, run);
        }
    }
    for (inner, from_inside) in from_inside.into_iter().enumerate().rev() {
        loops[inner].entries -= from_inside;
        if let Some(parent) = loops[inner].parent {
            let entries = loops[inner].entries.clone();
            loops[parent as usize].entries += entries;
        }
    }
}
