//! Copies of the run at earlier and later steps. Any step is reached by replaying from one of them.

use std::sync::Arc;

use ebc_vm::Engine;
use num_bigint::BigUint;

use super::build::{Build, Safepoint};
use super::distance;
use super::execution::Execution;

/// The most bytes that checkpoints take. It leaves a margin below 256 MB, since sizes are estimates.
const BUDGET: u64 = 192_000_000;
const MAX_COUNT: usize = 512;

pub struct Checkpoint {
    pub steps: BigUint,
    /// Its build has no code, so it is private: nothing may be shown from it until it is restored.
    parked: Execution,
}

impl Checkpoint {
    pub fn safepoint(&self) -> Safepoint {
        self.parked.safepoint().expect("a checkpoint is taken at a safepoint")
    }

    /// The effort of a replay from here to `later`, unless that would pass an intervention.
    pub fn effort_until(&self, later: &Execution) -> Option<u64> {
        (self.parked.bookmark.interventions == later.bookmark.interventions)
            .then(|| later.effort.abs_diff(self.parked.effort))
    }

    /// A run that goes on from here in the literal build.
    pub fn restore(&self, literal: &Arc<Build>) -> Execution {
        let mut execution = self.parked.clone();
        let has_safepoint = execution.enter(literal, Engine::Interp);
        assert!(has_safepoint, "the literal build has every safepoint");
        execution
    }
}

pub struct Checkpoints {
    /// In the order of their steps. The first is the start of the run, and is never dropped.
    list: Vec<Checkpoint>,
    without_code: Arc<Build>,
}

impl Checkpoints {
    pub fn new(start: &Execution, without_code: Build) -> Self {
        let mut checkpoints = Self { list: Vec::new(), without_code: Arc::new(without_code) };
        checkpoints.list.push(checkpoints.park(BigUint::ZERO, start));
        checkpoints
    }

    fn park(&self, steps: BigUint, execution: &Execution) -> Checkpoint {
        let mut parked = execution.clone();
        parked.transplant(&self.without_code, 0, Engine::Interp);
        Checkpoint { steps, parked }
    }

    /// Those that are not after `steps`, latest first.
    pub fn back_from(&self, steps: &BigUint) -> impl Iterator<Item = &Checkpoint> + use<'_> {
        self.list[..self.count_until(steps)].iter().rev()
    }

    /// The latest one that is not after `steps`, or of all.
    pub fn latest(&self, steps: Option<&BigUint>) -> &Checkpoint {
        &self.list[steps.map_or(self.list.len(), |steps| self.count_until(steps)) - 1]
    }

    fn count_until(&self, steps: &BigUint) -> usize {
        self.list.partition_point(|checkpoint| checkpoint.steps <= *steps)
    }

    /// Keeps a copy of a run that stands at a safepoint after `steps` steps, and thins the others to
    /// make room. It is kept even if it alone is over the budget, since a seek may have to return
    /// to it.
    pub fn add(&mut self, steps: &BigUint, execution: &Execution) {
        let index = self.count_until(steps) - 1;
        let Checkpoint { steps: latest_steps, parked } = &self.list[index];
        if latest_steps == steps {
            if (parked.status, parked.bookmark) == (execution.status, execution.bookmark) {
                return;
            }
            if index > 0 {
                self.list.remove(index);
            }
        }
        self.make_room(steps, execution.size());
        self.list.insert(self.count_until(steps), self.park(steps.clone(), execution));
    }

    /// Drops those of a future that will not happen.
    pub fn forget_after(&mut self, steps: &BigUint) {
        self.list.truncate(self.count_until(steps));
    }

    fn make_room(&mut self, now: &BigUint, bytes: u64) {
        while (self.list.len() >= MAX_COUNT || self.size() + bytes > BUDGET)
            && let Some(index) = self.least_useful(now)
        {
            self.list.remove(index);
        }
    }

    fn size(&self) -> u64 {
        self.list.iter().map(|checkpoint| checkpoint.parked.size()).sum()
    }

    /// The one whose loss leaves the smallest gap for its distance from `now`. So gaps grow with
    /// distance, and going back any way costs a fraction of what it took to come that way.
    fn least_useful(&self, now: &BigUint) -> Option<usize> {
        let between = |a: &BigUint, b: &BigUint| distance(a.min(b), a.max(b));
        let loss = |index: usize| {
            let next = self.list.get(index + 1).map_or(now, |next| &next.steps);
            let gap = between(&self.list[index - 1].steps, next);
            gap / (1.0 + between(&self.list[index].steps, now))
        };
        let losses = (1..self.list.len()).map(|index| (index, loss(index)));
        losses.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
    }
}

#[cfg(test)]
mod tests {
    use num_traits::ToPrimitive;

    use super::*;
    use crate::debug::Debugger;
    use crate::{CompileOptions, Program, RunOptions, Source};

    #[test]
    fn thinning_keeps_to_the_budget_and_leaves_gaps_that_grow_with_age() {
        let program = Program::compile(&Source::new("a.b", "+"), &CompileOptions::default());
        let debugger = Debugger::new(&program.unwrap(), &RunOptions::default()).unwrap();
        let execution = &debugger.timeline.execution;
        let mut checkpoints = Checkpoints::new(execution, execution.build.without_code().unwrap());
        // Each new one asks for all but the room for 64.
        let (size, last) = (BUDGET - 64 * execution.size(), 2000_u64);
        for steps in (1..=last).map(BigUint::from) {
            checkpoints.make_room(&steps, size);
            checkpoints.add(&steps, execution);
            assert!(checkpoints.list.len() <= 65);
        }
        for wanted in 0..last {
            let found = checkpoints.latest(Some(&wanted.into())).steps.to_u64().unwrap();
            assert!(wanted - found <= (last - wanted) / 2, "{found} for {wanted}");
        }
    }
}
