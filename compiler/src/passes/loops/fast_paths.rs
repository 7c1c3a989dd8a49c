//! Puts a guarded fast path in front of a loop for each path round it that has a summary.
//!
//! ```text
//! b0: c -= 1                       b0: r = min(c, a);  c -= r;  a -= r
//!     if a: a -= 1           =>        if a == 0: c = 0
//!     if c goto b0                     if c == 0 goto b1
//!                                      (the loop as written, which goes back to b0)
//! ```
//!
//! A fast path does just what some iterations would have done, and then falls through to the next
//! one. The loop stays behind them for whatever they do not cover, so a guard that fails costs
//! only time.
//!
//! A fast path is plain branches and arithmetic, so another path can run through it. That is how
//! nests fold from the inside out. It also folds *periodic* loops, such as a division: the loop is
//! searched a second time, and a run of one path and then one iteration of another, which refills
//! the count that ran out, is a path like any other. Its trip count is the quotient.

use super::condition::{Condition, Is};
use super::emit::Writer;
use super::iteration::Iteration;
use super::paths::{self, Cycle};
use super::strided;
use super::summary::Summary;
use crate::analysis::loops::{self, Loop, predecessor_counts};
use crate::analysis::poly::{Poly, Var};
use crate::ir::{Block, BlockId, Cell, Effects, Exit, Ir, Op, Pos, Test, Treatment};

/// The most fast paths that one search of a loop adds.
const MAX_FAST_PATHS: usize = 8;

/// An *obstacle* is an inner loop with no summary, a scan, or input or output. A path can only avoid
/// one, or guess that it ends at once. A loop with more of them than this is not searched.
const MAX_OBSTACLES: usize = 4;

/// What the search of any loop may take, in instructions executed. It is enough for a division.
const ALLOWANCE: usize = 512;
/// A search may also take a quarter of what is left of a reserve that all loops share.
const RESERVE: usize = 1 << 15;
/// A search that adds a fast path is charged only this fraction of what it took of the reserve.
const DISCOUNT: usize = 16;

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    let predecessors = predecessor_counts(ir);
    let effects_in = instruction_counts(ir, Effects::IO | Effects::PROCESS);
    let obstacles_in = instruction_counts(ir, Effects::IO | Effects::PROCESS | Effects::DIVERGES);
    let places = ir.ids().map(|id| (id, 0)).collect();
    let mut pass = Pass { places, reserve: RESERVE };
    // The outermost loops so far, nearest last, and how many obstacles each is to a loop around it.
    let mut done: Vec<(Loop, usize)> = Vec::new();
    for found in loops::find(ir) {
        let mut obstacles = obstacles_in(found);
        while let Some((inner, counted)) = done.pop_if(|(inner, _)| inner.header <= found.last) {
            obstacles = obstacles + counted - obstacles_in(inner);
        }
        let (closing, at) = (ir[found.last].exit, ir[found.last].exit_at);
        let test = match closing {
            Exit::Branch { test: Test::NonZero(cell), then, otherwise }
                if then == found.header && predecessors[then.index()] == 2 =>
            {
                Some((cell, otherwise))
            }
            _ => None,
        };
        let reserve = pass.reserve;
        let result = match obstacles {
            // The machine finds out where such a loop's scans stop, which here could only be guessed.
            _ if test.is_some_and(|(tested, _)| strided::is_round_trip(ir, found, tested)) => {
                Err(Treatment::HasInnerControl)
            }
            ..=MAX_OBSTACLES => pass.accelerate(ir, found, test, at),
            _ => Err(Treatment::HasInnerControl),
        };
        if result.is_ok() {
            pass.reserve = reserve - (reserve - pass.reserve) / DISCOUNT;
        }
        done.push((found, if result.is_ok() { 0 } else { obstacles + 1 }));
        // Of the reasons that a loop may have, this is the one that no rewriting gets round.
        let reason = |why| if effects_in(found) > 0 { Treatment::HasEffects } else { why };
        ir.note(at, result.unwrap_or_else(reason));
    }
    if pass.places.iter().any(|place| place.1 > 0) {
        let mut order: Vec<BlockId> = ir.ids().collect();
        order.sort_by_key(|id| pass.places[id.index()]);
        ir.reorder(&order);
    }
}

/// A function that counts the instructions of a loop that have any of `effects`.
fn instruction_counts(ir: &Ir, effects: Effects) -> impl Fn(Loop) -> usize + use<> {
    let mut before = vec![0];
    for block in &ir.blocks {
        let own = block.ops.iter().filter(|op| op.instr.has(effects)).count();
        before.push(before[before.len() - 1] + own);
    }
    move |found| before[found.last.index() + 1] - before[found.header.index()]
}

struct Pass {
    /// For each block, the original block that it belongs with, and its rank among those that do.
    places: Vec<(BlockId, u8)>,
    reserve: usize,
}

/// The code of a fast path: the instructions before each guard, its test and the outcome that lets
/// control on; and then the instructions that skip the iterations.
struct FastPath {
    guards: Vec<(Vec<Op>, Test, bool)>,
    body: Vec<Op>,
    is_minimum: bool,
}

impl Pass {
    fn accelerate(
        &mut self,
        ir: &mut Ir,
        found: Loop,
        test: Option<(Cell, BlockId)>,
        at: Pos,
    ) -> Result<Treatment, Treatment> {
        let paths = self.search(ir, found, test)?;
        let mut may_refill = false;
        let runs = write_all(ir, paths.iter().map(|path| &path.iteration), at, &mut may_refill)?;
        let is_minimum = runs.iter().any(|run| run.is_minimum);
        let bodies = insert(ir, found.header, runs, test, at);
        self.places.resize(ir.blocks.len(), (found.header, 2));

        let mixed = if may_refill && paths.len() > 1 {
            self.search(ir, found, test).unwrap_or_default()
        } else {
            Vec::new()
        };
        let mixed = mixed.iter().filter(|path| path.blocks.iter().any(|id| bodies.contains(id)));
        let Ok(periods) = write_all(ir, mixed.map(|path| &path.iteration), at, &mut false) else {
            return Ok(if is_minimum { Treatment::Minimum } else { Treatment::FastForward });
        };
        insert(ir, found.header, periods, None, at);
        self.places.resize(ir.blocks.len(), (found.header, 1));
        Ok(Treatment::Periodic)
    }

    fn search(
        &mut self,
        ir: &Ir,
        found: Loop,
        test: Option<(Cell, BlockId)>,
    ) -> Result<Vec<paths::Path>, Treatment> {
        let contains =
            |id: BlockId| (found.header..=found.last).contains(&self.places[id.index()].0);
        let share = self.reserve / 4;
        let mut budget = ALLOWANCE + share;
        let paths = paths::find(
            ir,
            &Cycle { header: found.header, test, contains: &contains },
            &mut budget,
        );
        self.reserve -= share.saturating_sub(budget);
        paths
    }
}

/// The fast paths of those iterations that have one, or why none has. Sets `may_refill` if one of
/// them may undo its own conditions, and so end a period.
fn write_all<'a>(
    ir: &mut Ir,
    iterations: impl Iterator<Item = &'a Iteration>,
    at: Pos,
    may_refill: &mut bool,
) -> Result<Vec<FastPath>, Treatment> {
    let mut reason = Treatment::NoCounter;
    let written = iterations.filter_map(|iteration| {
        let summary =
            Summary::of(iteration).and_then(|summary| match summary.needs_peeling(iteration) {
                true => summary.peel(iteration).ok_or(Treatment::NoClosedForm),
                false => Ok(summary),
            });
        *may_refill |= !summary.as_ref().is_ok_and(|summary| summary.counts_down(iteration));
        let written = summary.and_then(|summary| write(ir, summary, at).ok_or(Treatment::TooLarge));
        written.inspect_err(|why| reason = *why).ok()
    });
    let written: Vec<FastPath> = written.take(MAX_FAST_PATHS).collect();
    if written.is_empty() { Err(reason) } else { Ok(written) }
}

fn write(ir: &mut Ir, summary: Summary, at: Pos) -> Option<FastPath> {
    let Summary { mut effect, guards, events, is_minimum, .. } = summary;
    // A value that a guard has found in place needs no assignment.
    for var in effect.changed().collect::<Vec<Var>>() {
        let (domain, value) = (effect.domain_of(var), &effect.values[usize::from(var)]);
        let is_in_place =
            Condition { domain, poly: domain.subtract(value, &Poly::variable(var))?, is: Is::Zero };
        if guards.decide(&effect, &is_in_place) == Some(true) {
            effect.values[usize::from(var)] = Poly::variable(var);
        }
    }
    let mut tests = Vec::new();
    for guard in &guards.0 {
        let mut writer = Writer::new(ir, &mut effect, at);
        let (test, outcome) = writer.guard(guard)?;
        tests.push((writer.ops, test, outcome));
    }
    let mut writer = Writer::new(ir, &mut effect, at);
    writer.events(&events)?;
    writer.assignments()?;
    Some(FastPath { guards: tests, body: writer.ops, is_minimum })
}

/// Puts fast paths between the ways into `header` and its code, and gives the blocks of their
/// bodies. `test` is that of a loop whose last iteration they may skip.
fn insert(
    ir: &mut Ir,
    header: BlockId,
    fast_paths: Vec<FastPath>,
    test: Option<(Cell, BlockId)>,
    at: Pos,
) -> Vec<BlockId> {
    let ahead = |ir: &Ir, blocks: usize| BlockId((ir.blocks.len() + blocks) as u32);
    let block = |ops, exit| Block { ops, exit, exit_at: at };
    let entry = block(Vec::new(), Exit::Jump(ahead(ir, 0)));
    let original = std::mem::replace(&mut ir[header], entry);
    let mut bodies = Vec::new();
    for FastPath { guards, body, .. } in fast_paths {
        let next = ahead(ir, guards.len() + 1);
        for (ops, test, outcome) in guards {
            let (then, otherwise) =
                if outcome { (ahead(ir, 1), next) } else { (next, ahead(ir, 1)) };
            ir.add(block(ops, Exit::Branch { test, then, otherwise }));
        }
        bodies.push(ir.add(block(body, Exit::Jump(next))));
    }
    if let Some((cell, otherwise)) = test {
        ir.add(block(
            Vec::new(),
            Exit::Branch { test: Test::NonZero(cell), then: ahead(ir, 1), otherwise },
        ));
    }
    ir.add(original);
    bodies
}
