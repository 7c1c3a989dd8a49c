//! The iterations that a `Rotate` made in one step, which no count of an edge includes.
//!
//! The machine knows how many values a rotation moved and which ones, but not how many of each.
//! That is enough for a loop that the paths of all those values treat alike, as they do unless
//! the arms of a rotating loop hold loops of their own. Any other gets the least that is certain.

use ebc_vm::bytecode::RotationId;
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::flow::Flow;
use super::forest::Forest;
use super::{Loop, Run};
use crate::ir::{Pos, RotationPath};

/// What one skipped iteration adds to a loop.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Gain {
    entries: u32,
    iterations: u32,
}

/// The paths of the values that rotations really moved.
pub(super) fn paths_taken<'a>(run: &'a Run<'_>) -> impl Iterator<Item = &'a RotationPath> {
    run.probes.rotation_paths.iter().filter(|path| {
        let moved = run.measurements.rotations.get(path.rotation.index());
        moved.is_some_and(|moved| moved.values.contains(path.value))
    })
}

pub(super) fn add_skipped_iterations(
    run: &Run<'_>,
    flow: &Flow,
    forest: &Forest,
    loops: &mut [Loop],
) {
    let mut path_counts: FxHashMap<RotationId, usize> = FxHashMap::default();
    let mut gains: FxHashMap<(RotationId, u32), Vec<Gain>> = FxHashMap::default();
    for &RotationPath { rotation, ref edges, .. } in paths_taken(run) {
        *path_counts.entry(rotation).or_default() += 1;
        for (found, gain) in gains_along(edges, flow, forest) {
            gains.entry((rotation, found)).or_default().push(gain);
        }
    }
    for ((rotation, found), mut gains) in gains {
        gains.resize(path_counts[&rotation], Gain::default());
        let moved = BigUint::from(run.measurements.rotations[rotation.index()].count);
        let least = |part: fn(&Gain) -> u32| &moved * gains.iter().map(part).min().unwrap_or(0);
        let found = &mut loops[found as usize];
        found.entries += least(|gain| gain.entries);
        found.iterations += least(|gain| gain.iterations);
        found.skipped += least(|gain| gain.iterations);
        found.undercounted |= gains.iter().any(|gain| *gain != gains[0]);
    }
}

fn gains_along(path: &[(Pos, Pos)], flow: &Flow, forest: &Forest) -> FxHashMap<u32, Gain> {
    let mut gains: FxHashMap<u32, Gain> = FxHashMap::default();
    for &ends in path {
        let edge = flow.find(ends);
        let target = flow.edges[edge].to;
        if let Some(headed) = forest.headed_by(target) {
            gains.entry(headed).or_default().iterations += 1;
        }
        let around = std::iter::successors(forest.node_loops[target as usize], |&inner| {
            forest.parents[inner as usize]
        });
        for entered in around.take_while(|&found| Some(found) != forest.edge_loops[edge]) {
            gains.entry(entered).or_default().entries += 1;
        }
    }
    gains
}
