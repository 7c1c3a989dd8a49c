//! How control went from node to node, in a language of jumps.

use std::mem::take;

use ebc_vm::bytecode::Instr;
use ebc_vm::{Jump, Measurements};
use num_bigint::BigUint;
use num_traits::Zero;
use rustc_hash::FxHashMap;

use super::{Run, reconstruct};
use crate::ir::{Counter, Meaning, Pos};

/// A graph whose nodes are numbered in the order of the text.
#[derive(Default)]
pub(super) struct Flow {
    /// Where each node starts.
    pub nodes: Vec<Pos>,
    /// In the order of their ends. Several may have the same two.
    pub edges: Vec<Edge>,
    /// The part of those that the machine looked up or rotated past.
    pub skipped: Vec<Edge>,
    /// The nodes at which processes started, and how often.
    pub starts: Vec<(u32, Times)>,
    /// The node that was last looked up.
    near: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub from: u32,
    pub to: u32,
    pub times: Times,
}

/// How often an edge was taken.
#[derive(Clone, Copy)]
pub(super) enum Times {
    /// As often as a counter says, which after a closed form may be beyond 64 bits.
    Counted(Counter),
    Known(u64),
    /// This often, by a jump whose target the run chose.
    Computed(u64),
}

impl Times {
    pub fn add_to(self, total: &mut BigUint, run: &Run<'_>) {
        match self {
            Self::Counted(counter) => *total += &run.measurements.counts[counter.index()],
            Self::Known(times) | Self::Computed(times) => *total += times,
        }
    }
}

impl Flow {
    pub fn new(run: &Run<'_>) -> Self {
        let mut flow = Self { nodes: all_nodes(run), ..Self::default() };
        let Measurements { jumps, transduced, .. } = &run.measurements;
        match &run.probes.layout {
            Some(layout) => {
                reconstruct::edges(layout, run, Some(transduced), &mut flow);
                flow.skipped = take(&mut flow.edges);
                reconstruct::edges(layout, run, None, &mut flow);
            }
            None => {
                flow.add_computed_edges(run, &transduced.jumps);
                flow.skipped = take(&mut flow.edges);
                flow.add_counted_edges(run);
                flow.add_computed_edges(run, jumps);
            }
        }
        flow.edges.sort_by_key(|edge| (edge.from, edge.to));
        flow
    }

    fn add_counted_edges(&mut self, run: &Run<'_>) {
        // A jump table could join all loops into one, so only edges that were taken are kept.
        let taken_only = !run.module.tables.is_empty();
        for (counter, meaning) in (0..).map(Counter).zip(&run.probes.counters) {
            match *meaning {
                Meaning::Edge { from: None, to } => {
                    let node = self.node(to);
                    self.starts.push((node, Times::Counted(counter)));
                }
                Meaning::Rotated { at, rotation } => {
                    let moved = run.measurements.rotated[rotation.index()];
                    if moved > 0 {
                        self.add(at, at, Times::Known(moved));
                        self.skipped.extend(self.edges.last());
                    }
                }
                _ if taken_only && run.measurements.counts[counter.index()].is_zero() => {}
                Meaning::Edge { from: Some(from), to } => {
                    self.add(from, to, Times::Counted(counter))
                }
                _ => {}
            }
        }
    }

    fn add_computed_edges(&mut self, run: &Run<'_>, jumps: &FxHashMap<Jump, u64>) {
        for (jump, &times) in jumps {
            if let Instr::Switch { table, .. } = run.module.code[jump.from as usize] {
                let target = run.module.tables[table.index()][jump.entry as usize];
                let [from, to] = [jump.from, target.0].map(|pc| run.positions[pc as usize]);
                self.add(from, to, Times::Computed(times));
            }
        }
    }

    /// Adds an edge between the nodes that hold two positions.
    pub fn add(&mut self, from: Pos, to: Pos, times: Times) {
        let (from, to) = (self.node(from), self.node(to));
        self.edges.push(Edge { from, to, times });
    }

    /// The node that holds a position. Most edges are short, so it looks beside the last first.
    pub fn node(&mut self, at: Pos) -> u32 {
        let starts_later =
            |node: u32| self.nodes.get(node as usize).is_none_or(|&start| at < start);
        let beside = (self.near..self.near + 2).find(|&node| starts_later(node + 1));
        self.near = beside.filter(|&node| !starts_later(node)).unwrap_or_else(|| self.search(at));
        self.near
    }

    fn search(&self, at: Pos) -> u32 {
        self.nodes.partition_point(|&start| start <= at).saturating_sub(1) as u32
    }
}

fn all_nodes(run: &Run<'_>) -> Vec<Pos> {
    let mut nodes = run.probes.nodes.clone();
    if nodes.is_empty() {
        for meaning in &run.probes.counters {
            if let Meaning::Edge { from, to } = *meaning {
                nodes.extend(from.into_iter().chain([to]));
            }
        }
        nodes.sort_unstable();
        nodes.dedup();
    }
    nodes
}
