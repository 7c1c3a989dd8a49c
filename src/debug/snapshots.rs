//! Copies of the run at earlier and later steps. Any step is reached by replaying from one of them.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::cursor::Cursor;

/// The most bytes that snapshots take. It leaves a margin below 256 MB, since sizes are estimates.
const BUDGET: u64 = 192_000_000;
const MAX_COUNT: usize = 512;

pub(super) struct Snapshot {
    pub steps: BigUint,
    pub cursor: Cursor,
}

/// In the order of their steps. The first is the start of the run, and is never dropped.
pub(super) struct Snapshots(Vec<Snapshot>);

impl Snapshots {
    pub fn new(start: Cursor) -> Self {
        Self(vec![Snapshot { steps: BigUint::ZERO, cursor: start }])
    }

    /// Those that are not after `steps`, latest first. There is at least one.
    pub fn back_from(
        &self,
        steps: &BigUint,
    ) -> impl DoubleEndedIterator<Item = &Snapshot> + use<'_> {
        self.0[..self.count_until(steps)].iter().rev()
    }

    fn count_until(&self, steps: &BigUint) -> usize {
        self.0.partition_point(|snapshot| snapshot.steps <= *steps)
    }

    /// Adds the copy that `copy` makes, which takes `size` bytes, after thinning the others to make
    /// room. It is kept even if it alone is over the budget, since the run may have to return to it.
    pub fn add(&mut self, steps: BigUint, size: u64, copy: impl FnOnce() -> Cursor) {
        let latest = self.count_until(&steps) - 1;
        if latest > 0 && self.0[latest].steps == steps {
            self.0.remove(latest);
        }
        while (self.0.len() >= MAX_COUNT || self.size() + size > BUDGET)
            && let Some(index) = self.least_useful(&steps)
        {
            self.0.remove(index);
        }
        self.0.insert(self.count_until(&steps), Snapshot { steps, cursor: copy() });
    }

    fn size(&self) -> u64 {
        self.0.iter().map(|snapshot| snapshot.cursor.size()).sum()
    }

    /// The one whose loss leaves the smallest gap for its distance from `now`. So gaps grow with
    /// distance, and going back any way costs a fraction of what it took to come that way.
    fn least_useful(&self, now: &BigUint) -> Option<usize> {
        let between = |a: &BigUint, b: &BigUint| (a.max(b) - a.min(b)).to_f64().unwrap_or(f64::MAX);
        let loss = |index: usize| {
            let next = self.0.get(index + 1).map_or(now, |next| &next.steps);
            between(&self.0[index - 1].steps, next) / (1.0 + between(&self.0[index].steps, now))
        };
        let losses = (1..self.0.len()).map(|index| (index, loss(index)));
        losses.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::debug::Debugger;
    use crate::{CompileOptions, Program, RunOptions, Source};

    #[test]
    fn thinning_keeps_to_the_budget_and_leaves_gaps_that_grow_with_age() {
        let program = Program::compile(&Source::new("a.b", "+"), &CompileOptions::default());
        let debugger = Debugger::new(&program.unwrap(), &RunOptions::default()).unwrap();
        let cursor = &debugger.timeline.cursor;
        let mut snapshots = Snapshots::new(cursor.clone());
        // As if each new one took all but the room for 64.
        let (size, last) = (BUDGET - 64 * cursor.size(), 2000_u64);
        for steps in 1..=last {
            snapshots.add(steps.into(), size, || cursor.clone());
            assert!(snapshots.0.len() <= 65);
        }
        for wanted in 0..last {
            let found = snapshots.back_from(&wanted.into()).next().unwrap().steps.to_u64().unwrap();
            assert!(wanted - found <= (last - wanted) / 2, "{found} for {wanted}");
        }
    }
}
