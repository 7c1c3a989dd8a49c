//! Searches a loop for the paths that have summaries, likeliest first.
//!
//! A loop with `n` tests has up to 2^n paths, of which few can repeat. So the search starts with
//! the path that takes the likelier way at every fork, and each path that it tries suggests others
//! that deviate at one more. What it may spend on failures is fixed, which keeps it linear.

use std::collections::VecDeque;

use super::iteration::Iteration;
use super::path::{Fork, Path, Scope};
use super::summary::Summary;
use crate::analysis::effect::VarSet;
use crate::ir::Treatment;

/// A search ends once it has found this many summaries.
const MAX_SUMMARIES: usize = 6;
/// It also ends once the paths without one have cost this much, in steps.
const MAX_WASTE: usize = 400;
/// Starting a path and trying to summarise it costs as much as this many of its steps.
const PATH_COST: usize = 40;

/// What a search has found.
#[derive(Default)]
pub struct Findings {
    pub summaries: Vec<Summary>,
    /// Why the likeliest path without a summary has none.
    pub obstacle: Option<Treatment>,
    /// How many paths there are after which the loop may go on.
    rounds: usize,
    /// Whether one of those may undo its own conditions.
    may_refill: bool,
}

impl Findings {
    /// Whether one path may end a run of another, and start it afresh.
    pub fn may_be_periodic(&self) -> bool {
        self.rounds > 1 && self.may_refill
    }
}

pub fn search(scope: Scope<'_>) -> Findings {
    let (mut found, mut waste) = (Findings::default(), 0);
    let wanted = if scope.prefix.is_some() { 1 } else { MAX_SUMMARIES };
    let mut pending = VecDeque::from([Vec::new()]);
    while found.summaries.len() < wanted
        && waste < MAX_WASTE
        && let Some(deviations) = pending.pop_front()
    {
        let mut path = Path::new(scope, &deviations);
        let followed = path.follow();
        let Path { forks, mut iteration, steps, .. } = path;
        let scratch = iteration.constants();
        let is_last = scope.cycle.test.is_some() && iteration.effect.values[0].is_zero();
        let taken_if = iteration.conditions.clone();
        let summary = followed.and_then(|()| summarise(scope, &mut iteration, is_last));
        let repeats = summary.as_ref().is_ok_and(|summary| summary.counts_down(&taken_if));
        if followed.is_ok() && !is_last {
            found.rounds += 1;
            found.may_refill |= !repeats;
        }
        // Earlier forks were left to the paths that this one came from, so none is tried twice.
        let first = deviations.last().map_or(0, |last| last + 1);
        for (place, &Fork { is_even, tested }) in forks.iter().enumerate().skip(first) {
            let deviating = || [&deviations[..], &[place]].concat();
            // A path that repeats finds its scratch cells as it left them. So a fork on those
            // was guessed right if it has a summary, and is the first suspect if not.
            let is_on_scratch = followed.is_ok() && is_subset(tested, scratch);
            match summary {
                Err(Treatment::TooLarge) => {}
                Ok(_) if is_on_scratch => {}
                Ok(_) => pending.push_back(deviating()),
                Err(_) if is_even || is_on_scratch => pending.push_front(deviating()),
                Err(Treatment::MovesHead) => {}
                Err(_) if deviations.is_empty() => pending.push_back(deviating()),
                Err(_) => {}
            }
        }
        match summary {
            Ok(summary) => found.summaries.push(summary),
            Err(why) => {
                (waste, found.obstacle) = (waste + PATH_COST + steps, found.obstacle.or(Some(why)))
            }
        }
    }
    found
}

fn is_subset(part: VarSet, whole: VarSet) -> bool {
    part & !whole == 0
}

fn summarise(
    scope: Scope<'_>,
    iteration: &mut Iteration,
    is_last: bool,
) -> Result<Summary, Treatment> {
    if is_last {
        return Err(Treatment::NoCounter);
    }
    iteration.assume_clean_scratch()?;
    let summary = Summary::of(iteration)?;
    // This is a run again, which an empty one comes before. It is no period.
    if scope.prefix.is_some() && summary.steps_by_one && summary.is_minimum {
        return Err(Treatment::NoCounter);
    }
    match summary.needs_peeling(iteration) {
        true => summary.peel(iteration).ok_or(Treatment::NoClosedForm),
        false => Ok(summary),
    }
}
