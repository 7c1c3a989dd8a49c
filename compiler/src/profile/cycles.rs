//! The loops of a language of jumps: the cycles of the graph whose edges the probes counted.

use num_bigint::BigUint;
use num_traits::Zero;
use rustc_hash::FxHashMap;

use super::forest::Forest;
use super::{Analysis, Loop, Run, Stretch, Verdict, rotations};
use crate::ir::{Counter, Meaning, Pos, Probes};

/// How control went from node to node. Nodes are numbered in the order of the text.
#[derive(Default)]
pub(super) struct Flow {
    /// Where each node starts.
    nodes: Vec<Pos>,
    /// Each edge's source and target.
    pub edges: Vec<(u32, u32)>,
    /// How often each edge was taken.
    counts: Vec<BigUint>,
    /// The edges from this one on are computed jumps.
    first_computed: usize,
    /// The nodes at which processes started, and how often.
    starts: Vec<(u32, BigUint)>,
    /// The edge of each counter that a rotation stood in for.
    pub skipped_edges: FxHashMap<Counter, u32>,
}

pub(super) fn find(run: &Run<'_>) -> Analysis {
    let flow = Flow::new(run);
    let roots: Vec<u32> = flow.starts.iter().map(|&(node, _)| node).collect();
    let forest = Forest::new(flow.nodes.len(), &flow.edges, &roots);
    let blank = |(&header, &parent): (&u32, &Option<u32>)| {
        let header = flow.nodes[header as usize];
        Loop { header, first: header, last: header, parent, ..Loop::default() }
    };
    let mut loops: Vec<Loop> = forest.headers.iter().zip(&forest.parents).map(blank).collect();
    let stretches = flow.stretches(&forest);
    measure_extents(&mut loops, &stretches);
    flow.count(&forest, &mut loops);
    rotations::add_skipped_passes(run, &flow, &forest, &mut loops);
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

impl Flow {
    fn new(run: &Run<'_>) -> Self {
        let (probes, measurements) = (run.probes, &run.measurements);
        let mut flow = Self { nodes: all_nodes(run), ..Self::default() };
        let skipped = rotations::paths_taken(run).flat_map(|(_, path)| path);
        flow.skipped_edges = skipped.map(|&counter| (counter, 0)).collect();
        // A table lets control go anywhere, so only what happened tells its loops apart.
        let taken_only = !probes.table_nodes.is_empty();

        let mut near = 0;
        for ((counter, meaning), count) in (0..).zip(&probes.counters).zip(&measurements.counts) {
            let Meaning::Edge { from, to } = *meaning else { continue };
            let Some(from) = from else {
                flow.starts.push((flow.node(to, 0), count.clone()));
                continue;
            };
            match flow.skipped_edges.get_mut(&Counter(counter)) {
                Some(edge) => *edge = flow.edges.len() as u32,
                None if taken_only && count.is_zero() => continue,
                None => {}
            }
            near = flow.node(from, near);
            flow.edges.push((near, flow.node(to, near)));
            flow.counts.push(count.clone());
        }

        flow.first_computed = flow.edges.len();
        let mut jumps: Vec<_> = measurements.jumps.iter().collect();
        jumps.sort_unstable();
        for (&(counter, index), &count) in jumps {
            // A jump to an entry that does not exist is tallied before it faults.
            if let Some((from, to)) = computed_jump(probes, counter, index) {
                near = flow.node(from, near);
                flow.edges.push((near, flow.node(to, near)));
                flow.counts.push(count.into());
            }
        }
        flow
    }

    /// The node that starts at a position. Most edges are short, so it looks beside `near` first.
    fn node(&self, at: Pos, near: u32) -> u32 {
        let guess = (near..near + 2).find(|&node| self.nodes.get(node as usize) == Some(&at));
        guess.unwrap_or_else(|| self.nodes.partition_point(|&start| start < at) as u32)
    }

    /// The runs of neighbouring nodes that have the same innermost loop.
    fn stretches(&self, forest: &Forest) -> Vec<Stretch> {
        let mut next = 0;
        let runs = forest.node_loops.chunk_by(|a, b| a == b).map(|run| {
            let first = self.nodes[next];
            next += run.len();
            let limit = self.nodes.get(next).copied().unwrap_or(Pos::MAX);
            Stretch { first, last: self.nodes[next - 1], limit, owner: run[0] }
        });
        runs.filter(|stretch| stretch.owner.is_some()).collect()
    }

    /// A loop's entries are all the arrivals at its nodes, less those from its own nodes.
    fn count(&self, forest: &Forest, loops: &mut [Loop]) {
        let mut from_inside = vec![BigUint::ZERO; loops.len()];
        let arrivals = self.edges.iter().map(|&(_, to)| to).zip(&self.counts);
        for (node, count) in arrivals.chain(self.starts.iter().map(|(node, count)| (*node, count)))
        {
            if let Some(innermost) = forest.node_loops[node as usize] {
                loops[innermost as usize].entries += count;
            }
            if let Some(headed) = forest.headed_by(node) {
                loops[headed as usize].iterations += count;
            }
        }
        for (edge, (holder, count)) in forest.edge_loops.iter().zip(&self.counts).enumerate() {
            if let Some(holder) = *holder {
                from_inside[holder as usize] += count;
                if edge >= self.first_computed {
                    loops[holder as usize].verdict = Verdict::ComputedJump;
                }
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
}

fn all_nodes(run: &Run<'_>) -> Vec<Pos> {
    let mut nodes = run.probes.table_nodes.clone();
    // Where every jump goes through one table, that table lists every node.
    if nodes.is_empty() || !run.probes.table_parts.is_empty() {
        for meaning in &run.probes.counters {
            match *meaning {
                Meaning::Edge { from, to } => nodes.extend(from.into_iter().chain([to])),
                Meaning::JumpFrom(from) => nodes.push(from),
                _ => {}
            }
        }
        nodes.sort_unstable();
        nodes.dedup();
    }
    nodes
}

/// The two ends of the computed jump that `counter` stands for, when it goes to entry `index`.
fn computed_jump(probes: &Probes, counter: Counter, index: u32) -> Option<(Pos, Pos)> {
    let Meaning::JumpFrom(from) = probes.counters[counter.index()] else { return None };
    let part = probes.table_parts.get(&counter).cloned().unwrap_or(0..probes.table_nodes.len());
    Some((from, *probes.table_nodes[part].get(index as usize)?))
}
