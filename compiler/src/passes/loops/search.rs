//! Searches a loop for the paths that have summaries, likeliest first.
//!
//! A loop with `n` tests has up to 2^n paths, of which few can repeat. So the search starts with
//! the path that takes the likelier way at every fork, and each path that it tries suggests others
//! that deviate at one more. What it may spend on failures is bounded, which keeps it linear.

use std::collections::VecDeque;

use super::iteration::Iteration;
use super::path::{Fork, Path, Route, Scope};
use super::summary::Summary;
use crate::analysis::effect::members;
use crate::ir::Treatment;

/// A search ends once it has found this many summaries.
const MAX_SUMMARIES: usize = 6;
/// It also ends once the paths without one have cost this much, in steps.
const ALLOWANCE: usize = 400;
/// A path that has one adds this many times its cost to the allowance.
const REWARD: usize = 12;
/// Starting a path and trying to summarise it costs as much as this many of its steps.
const PATH_COST: usize = 40;

/// What a search has found.
#[derive(Default)]
pub struct Findings {
    pub summaries: Vec<Summary>,
    /// Why the likeliest path without a summary has none.
    pub obstacle: Option<Treatment>,
    /// How many paths there are after which the loop may go on.
    continuing_paths: usize,
    /// Whether one of those does more than count down by ones, and so may refill a count.
    may_refill: bool,
}

impl Findings {
    /// Whether one path may end a run of another, and start it afresh.
    pub fn may_be_periodic(&self) -> bool {
        self.continuing_paths > 1 && self.may_refill
    }
}

struct Search<'a> {
    scope: Scope<'a>,
    pending: VecDeque<Route>,
    allowance: usize,
    found: Findings,
}

pub fn search(scope: Scope<'_>) -> Findings {
    let (pending, found) = (VecDeque::from([Route::default()]), Findings::default());
    let mut search = Search { scope, pending, allowance: ALLOWANCE, found };
    let wanted = if scope.prefix.is_some() { 1 } else { MAX_SUMMARIES };
    while search.found.summaries.len() < wanted
        && search.allowance > 0
        && let Some(route) = search.pending.pop_front()
    {
        search.attempt(&route);
    }
    search.found
}

impl Search<'_> {
    fn attempt(&mut self, route: &Route) {
        let mut path = Path::new(self.scope, route);
        let followed = path.follow();
        let Path { forks, mut iteration, steps, .. } = path;
        let changed = iteration.effect.changed_set();
        let scratch = iteration.constants();
        let summary = followed.and_then(|()| self.summarise(&mut iteration));

        // Earlier forks were left to the routes that this one came from, so none is tried twice.
        let first = route.deviations.last().map_or(0, |last| last + 1);
        for (place, &Fork { is_even, tested }) in forks.iter().enumerate().skip(first) {
            // A path that repeats finds its scratch cells as it left them. So a fork on those
            // was guessed right if it has a summary, and is the first suspect if not.
            let is_on_scratch = followed.is_ok() && tested & !scratch == 0;
            let is_promising = match summary {
                Ok(_) if is_even && route.data.is_some() => true,
                Ok(_) if is_on_scratch => continue,
                // A test of something that does not change may go the other way for a whole run.
                Ok(_) => tested & changed == 0,
                Err(Treatment::TooLarge) => continue,
                Err(_) if is_even || is_on_scratch => self.found.summaries.is_empty(),
                Err(why) if why != Treatment::MovesHead && route.deviations.is_empty() => false,
                Err(_) => continue,
            };
            let mut deviating = route.clone();
            deviating.deviations.push(place);
            self.pending.insert(if is_promising { 0 } else { self.pending.len() }, deviating);
        }

        let why = match summary {
            Ok(summary) => {
                self.allowance += REWARD * (PATH_COST + steps);
                return self.found.summaries.push(summary);
            }
            Err(why) => why,
        };
        let is_first = self.found.obstacle.is_none() && route.deviations.is_empty();
        let untouched = forks.iter().filter(|fork| fork.tested & changed == 0).count();
        self.found.obstacle.get_or_insert(why);
        if is_first && why != Treatment::HasEffects && untouched > 1 {
            // Perhaps these are the upper cells of wide numbers, or markers, which are mostly zero.
            let data = members(changed & !scratch).filter_map(|var| iteration.effect.cell(var));
            self.pending.push_front(Route { data: Some(data.collect()), deviations: Vec::new() });
        } else {
            self.allowance = self.allowance.saturating_sub(PATH_COST + steps);
        }
    }

    fn summarise(&mut self, iteration: &mut Iteration) -> Result<Summary, Treatment> {
        // Variable 0 is the cell that the loop tests. A path that clears it is the last.
        if self.scope.cycle.test.is_some() && iteration.effect.values[0].is_zero() {
            return Err(Treatment::NoTripCount);
        }
        let taken_if = iteration.conditions.clone();
        let summary = iteration.assume_clean_scratch().and_then(|()| Summary::of(iteration));
        self.found.continuing_paths += 1;
        self.found.may_refill |= !summary.as_ref().is_ok_and(|it| it.counts_down(&taken_if));
        let summary = summary?;
        if self.scope.prefix.is_some() && summary.steps_by_one && summary.is_minimum {
            // This is no period, but a run of one path again, after an empty run of another.
            Err(Treatment::NoTripCount)
        } else if summary.needs_peeling(iteration) {
            summary.peel(iteration).ok_or(Treatment::NoClosedForm)
        } else {
            Ok(summary)
        }
    }
}
