//! Puts a guarded fast path in front of a loop for each path round it that has a summary.
//!
//! ```text
//! b0: c -= 1                       b0: if a: r = min(c, a);  c -= r;  a -= r;  unless c goto b1
//!     if a: a -= 1           =>        unless a: c = 0;  goto b1
//!     if c goto b0                     (the loop as written, which goes back to b0)
//! b1:                              b1:
//! ```
//!
//! A fast path does just what some iterations would have done, and then falls through to the next
//! one. The loop stays behind them for whatever they do not cover, so a guard that fails costs
//! only time.
//!
//! Another path can run through a fast path. That is how nests fold from the inside out. It also
//! folds *periodic* loops, such as a division: a run of one path and then one iteration of another,
//! which refills the count that ran out, is a path like any other. Its trip count is the quotient.

use rustc_hash::FxHashMap;

use super::emit::{FastPath, Guard};
use super::path::{Cycle, Scope};
use super::search::search;
use super::shapes::Shapes;
use super::strided;
use super::summary::Summary;
use crate::analysis::loops::{self, predecessor_counts};
use crate::ir::{Block, BlockId, Effects, Exit, Ir, Test, Treatment};

/// A period is looked for after each of this many of a loop's likeliest runs.
const MAX_PREFIXES: usize = 2;

/// A loop with more levels of loops inside it than this is not searched. So however deep a nest is,
/// only a few searches see each instruction.
const MAX_HEIGHT: usize = 8;

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    let predecessors = predecessor_counts(ir);
    let keeps_backward_jumps = ir.spawns();
    // For each block, how many of those before it read, write or communicate.
    let mut effects_before = vec![0];
    for block in &ir.blocks {
        let has_effects = block.ops.iter().any(|op| op.instr.has(Effects::IO | Effects::PROCESS));
        effects_before.push(effects_before[effects_before.len() - 1] + u32::from(has_effects));
    }
    let (mut accelerated, mut known) = (FxHashMap::default(), Shapes::new());
    // The header and the height of each of the outermost loops so far, with the nearest last.
    let mut outermost: Vec<(BlockId, usize)> = Vec::new();
    for extent in loops::find(ir) {
        let inner = std::iter::from_fn(|| outermost.pop_if(|inner| inner.0 <= extent.last));
        let height = inner.map(|inner| inner.1 + 1).max().unwrap_or(0);
        outermost.push((extent.header, height));

        let test = match ir[extent.last].exit {
            Exit::Branch { test: Test::NonZero(cell), then, otherwise }
                if then == extent.header && predecessors[then.index()] == 2 =>
            {
                Some((cell, otherwise))
            }
            _ => None,
        };
        let (mut cycle, at) =
            (Cycle { extent, test, fast_paths: Vec::new() }, ir[extent.last].exit_at);
        let solve = |ir: &mut Ir| find_fast_paths(ir, &cycle, &accelerated);
        let mut treatment = Treatment::TooLarge;
        if height <= MAX_HEIGHT {
            let like = test.and_then(|_| known.recall(ir, (extent.header, extent.last), solve));
            (cycle.fast_paths, treatment) = match like {
                Some(((first, treatment), renaming)) => {
                    (first.iter().map(|it| it.renamed(&renaming, at)).collect(), *treatment)
                }
                None => solve(ir),
            };
        }
        if keeps_backward_jumps && !cycle.fast_paths.is_empty() {
            // Other processes can tell how many iterations the loop makes, by when their turns come.
            treatment = Treatment::HasEffects;
        } else if !cycle.fast_paths.is_empty() {
            accelerated.insert(extent.header, cycle);
        } else if effects_before[extent.last.index() + 1] > effects_before[extent.header.index()] {
            // Of the reasons that a loop may have, this is the one that no rewriting gets round.
            treatment = Treatment::HasEffects;
        }
        ir.note(at, treatment);
    }
    if !accelerated.is_empty() {
        let mut order = Vec::new();
        for id in ir.ids() {
            let added = ir.blocks.len() as u32;
            accelerated.remove(&id).into_iter().for_each(|cycle| insert(ir, cycle));
            order.extend([id].into_iter().chain((added..ir.blocks.len() as u32).map(BlockId)));
        }
        ir.reorder(&order);
    }
}

fn find_fast_paths(
    ir: &mut Ir,
    cycle: &Cycle,
    inner: &FxHashMap<BlockId, Cycle>,
) -> (Vec<FastPath>, Treatment) {
    let (at, tested) = (ir[cycle.extent.last].exit_at, cycle.test.map(|(cell, _)| cell));
    // The machine finds out where a round trip's scans stop. A fast path could only guess that, and
    // would hide the loop from the machine.
    if tested.is_some_and(|tested| strided::is_round_trip(ir, cycle.extent, tested)) {
        return (Vec::new(), Treatment::HasInnerControl);
    }
    let write = |ir: &mut Ir, summaries: Vec<Summary>| -> Vec<FastPath> {
        summaries.into_iter().filter_map(|it| FastPath::write(ir, it, tested, at)).collect()
    };
    let found = search(Scope { ir, cycle, inner, prefix: None });
    let treatment = match &found.summaries[..] {
        [] => return (Vec::new(), found.obstacle.unwrap_or(Treatment::NoTripCount)),
        summaries if summaries.iter().any(|summary| summary.is_minimum) => Treatment::Minimum,
        _ => Treatment::FastForward,
    };
    let prefixes = if found.may_be_periodic() { MAX_PREFIXES } else { 0 };
    let runs = write(ir, found.summaries);
    for run in runs.iter().take(prefixes) {
        let found = search(Scope { ir, cycle, inner, prefix: Some(run) });
        let mut periods = write(ir, found.summaries);
        if !periods.is_empty() {
            periods.extend(runs);
            return (periods, Treatment::Periodic);
        }
    }
    let treatment = if runs.is_empty() { Treatment::TooLarge } else { treatment };
    (runs, treatment)
}

/// Adds blocks that put a loop's fast paths between the ways into its header and the header's code.
fn insert(ir: &mut Ir, Cycle { extent, test, fast_paths }: Cycle) {
    let exit_at = ir[extent.last].exit_at;
    let ahead = |ir: &Ir, blocks: usize| BlockId((ir.blocks.len() + blocks) as u32);
    let entry = Block { ops: Vec::new(), exit: Exit::Jump(ahead(ir, 0)), exit_at };
    let original = std::mem::replace(&mut ir[extent.header], entry);
    for FastPath { guards, body } in fast_paths {
        let next = ahead(ir, guards.len() + 1);
        for Guard { ops, test, passes_if } in guards {
            let (then, otherwise) =
                if passes_if { (ahead(ir, 1), next) } else { (next, ahead(ir, 1)) };
            ir.add(Block { ops, exit: Exit::Branch { test, then, otherwise }, exit_at });
        }
        let exit = test.map_or(Exit::Jump(next), |(cell, otherwise)| Exit::Branch {
            test: Test::NonZero(cell),
            then: next,
            otherwise,
        });
        ir.add(Block { ops: body, exit, exit_at });
    }
    ir.add(original);
}
