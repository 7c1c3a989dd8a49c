//! Finds the paths round a loop, by executing it symbolically and taking both ways at each test.

use super::condition::Condition;
use super::iteration::{Iteration, Stop};
use crate::ir::{BlockId, Cell, Exit, Ir, Test, Treatment};

/// The most paths that are found for one loop.
const MAX_PATHS: usize = 48;

/// An instruction takes 1 of a budget, and a fork 1 for each variable and condition that it copies.
/// Summarising a path takes as much as this many forks.
const SUMMARY_COST: usize = 8;

/// A loop, as a search sees it.
pub struct Cycle<'a> {
    pub header: BlockId,
    /// For a loop that runs while a cell is not zero: the cell, and the block after the loop. The
    /// test then counts as the start of an iteration, so that the last one is like the others.
    pub test: Option<(Cell, BlockId)>,
    pub contains: &'a dyn Fn(BlockId) -> bool,
}

/// A way from the header.
#[derive(Clone)]
pub struct Path {
    pub iteration: Iteration,
    /// The blocks entered so far, and how many of the last one's instructions have been executed.
    pub blocks: Vec<BlockId>,
    executed: usize,
}

/// The paths from the header back to it that bring every head back, or why there is none.
pub fn find(ir: &Ir, cycle: &Cycle<'_>, budget: &mut usize) -> Result<Vec<Path>, Treatment> {
    let iteration = Iteration::new(ir, cycle.test.map(|(cell, _)| cell));
    let mut pending = vec![Path { iteration, blocks: vec![cycle.header], executed: 0 }];
    let (mut found, mut reason) = (Vec::new(), Treatment::HasInnerControl);
    while let Some(mut path) = pending.pop().filter(|_| found.len() < MAX_PATHS) {
        match path.follow(ir, cycle, budget) {
            Ok(true) if path.iteration.moves.is_empty() => {
                *budget = budget.saturating_sub(SUMMARY_COST * path.size());
                found.push(path);
            }
            Ok(true) => reason = Treatment::MovesHead,
            Ok(false) => {}
            Err(Stop::Undecided(condition)) => {
                *budget = budget.saturating_sub(path.size());
                let unlikely =
                    condition.negated().and_then(|negated| path.clone().assuming(negated));
                pending.extend(unlikely.into_iter().chain(path.assuming(condition)));
            }
            Err(Stop::Unsupported(why)) => reason = why,
        }
    }
    if found.is_empty() { Err(reason) } else { Ok(found) }
}

impl Path {
    fn size(&self) -> usize {
        self.iteration.effect.values.len() + self.iteration.conditions.0.len()
    }

    fn assuming(mut self, condition: Condition) -> Option<Self> {
        self.iteration.assume(condition).map(|()| self)
    }

    /// Goes on to the end of the path, and gives whether that is the loop's header.
    fn follow(&mut self, ir: &Ir, cycle: &Cycle<'_>, budget: &mut usize) -> Result<bool, Stop> {
        loop {
            let id = self.blocks[self.blocks.len() - 1];
            let op = ir[id].ops.get(self.executed);
            // Probes are free, so that a profile folds what a plain run does.
            let cost = usize::from(op.is_none_or(|op| !op.instr.is_probe()));
            *budget = budget.checked_sub(cost).ok_or(Stop::Unsupported(Treatment::TooLarge))?;
            if let Some(&op) = op {
                self.iteration.execute(ir, op)?;
                self.executed += 1;
                continue;
            }
            let Some(next) = self.successor(ir, cycle, id)? else { return Ok(false) };
            if next == cycle.header || !(cycle.contains)(next) {
                return Ok(next == cycle.header);
            }
            // A path goes round an inner loop again only on a cell that is known not to be zero.
            if let Some(inner) = self.blocks.iter().position(|&entered| entered == next) {
                if !matches!(ir[id].exit, Exit::Branch { test: Test::NonZero(_), .. }) {
                    return Ok(false);
                }
                self.blocks.truncate(inner);
            }
            self.iteration.end_block();
            self.blocks.push(next);
            self.executed = 0;
        }
    }

    fn successor(
        &mut self,
        ir: &Ir,
        cycle: &Cycle<'_>,
        id: BlockId,
    ) -> Result<Option<BlockId>, Stop> {
        let (test, then, otherwise) = match ir[id].exit {
            Exit::Jump(next) => return Ok(Some(next)),
            Exit::Branch { then, .. } if then == cycle.header && cycle.test.is_some() => {
                return Ok(Some(then));
            }
            Exit::Branch { test, then, otherwise } => (test, then, otherwise),
            Exit::Halt | Exit::Switch { .. } => return Ok(None),
        };
        let condition = self.iteration.condition(ir, test)?;
        let taken = match self.iteration.holds(condition) {
            Err(Stop::Undecided(taken)) => taken,
            decided => return decided.map(|holds| Some(if holds { then } else { otherwise })),
        };
        let Some(not_taken) = taken.negated() else { return Ok(None) };
        // An inner loop is assumed to end as soon as it can.
        if then != cycle.header && self.blocks.contains(&then) {
            return Ok(self.iteration.assume(not_taken).map(|()| otherwise));
        }
        Err(Stop::Undecided(if otherwise.0 == id.0 + 1 { not_taken } else { taken }))
    }
}
