//! From a run's raw counters and samples to the loops that the user wrote.
//!
//! `brackets` reads the loops of a language that has syntax for them. For a language of jumps,
//! `flow` builds the control-flow graph and `cycles` finds its loops. Both return [`Loop`]s, to
//! which this file adds sampled time and `remark` adds what the optimiser did. `bytecode` puts
//! probes into a program that has no source, which is then treated as a language of jumps.

mod brackets;
mod bytecode;
mod cycles;
mod flow;
mod forest;
mod reconstruct;
mod regions;
mod remark;

pub use bytecode::instrument_bytecode;
pub use regions::{Regions, Stretch};
pub use remark::{Optimiser, Remark};

use std::collections::BTreeSet;
use std::time::Duration;

use ebc_vm::Measurements;
use ebc_vm::bytecode::Module;
use num_bigint::BigUint;
use num_traits::Zero;

use crate::ir::{Meaning, Pos, Probes};

/// A profiled program, and what its run measured.
pub struct Run<'a> {
    /// The bytecode, probes included.
    pub module: &'a Module,
    /// The position of each instruction.
    pub positions: &'a [Pos],
    /// What the counters mean.
    pub probes: &'a Probes,
    /// Whether the passes ran.
    pub optimiser: Optimiser,
    /// The instruction at which the run ended.
    pub last_instruction: u32,
    /// The raw figures.
    pub measurements: Measurements,
}

/// A loop of the user's, and what it did.
#[derive(Clone, Debug, Default)]
pub struct Loop {
    /// Where each iteration begins.
    pub header: Pos,
    /// Its opener, or its first node in the text.
    pub first: Pos,
    /// Its closer, or its last node in the text.
    pub last: Pos,
    /// The index in [`Analysis::loops`] of the loop around it.
    pub parent: Option<u32>,
    /// How often control reached it from outside.
    pub entries: BigUint,
    /// How many iterations it began.
    pub iterations: BigUint,
    /// How many of those did not run one by one.
    pub skipped: BigUint,

    /// Sampled time in it and in none of its inner loops.
    pub own_time: Duration,
    /// Sampled time in it and its inner loops.
    pub total_time: Duration,
    /// What the optimiser made of it.
    pub remark: Remark,
}

/// The loops of one run.
#[derive(Clone, Debug, Default)]
pub struct Analysis {
    /// The loops that control reached, each after its parent.
    pub loops: Vec<Loop>,
    /// The text of the loops, in order of their starts.
    pub stretches: Vec<Stretch>,
}

/// Works out what each loop did.
pub fn analyse(mut run: Run<'_>) -> Analysis {
    let mut skipped = expand_bundles(&run.probes.counters, &mut run.measurements.counts);
    for (counter, count) in &run.measurements.transduced.counts {
        skipped[counter.index()] += count;
    }
    let find = if run.probes.loops.is_empty() { cycles::find } else { brackets::read };
    let mut analysis = find(&run, &skipped);
    let regions = Regions::new(&analysis.stretches, |stretch| stretch.limit);
    add_times(&mut analysis.loops, &regions, &run);
    remark::assign(&mut analysis.loops, &regions, &run);
    analysis.drop_unreached();
    analysis
}

/// Shares out each bundle's count among its members. A bundle may be a member of a later one.
/// Returns how much of each count was of skipped iterations.
fn expand_bundles(meanings: &[Meaning], counts: &mut [BigUint]) -> Vec<BigUint> {
    let mut skipped = vec![BigUint::ZERO; counts.len()];
    for (counter, meaning) in meanings.iter().enumerate().rev() {
        if let Meaning::Bundle(members) | Meaning::Skipped(members) = meaning
            && !counts[counter].is_zero()
        {
            let [count, part] = [&mut counts[counter], &mut skipped[counter]].map(std::mem::take);
            let part = if matches!(meaning, Meaning::Skipped(_)) { &count } else { &part };
            for (member, weight) in members {
                counts[member.index()] += &count * weight;
                skipped[member.index()] += part * weight;
            }
        }
    }
    skipped
}

fn add_times(loops: &mut [Loop], regions: &Regions, run: &Run<'_>) {
    let samples = &run.measurements.samples;
    let mut timed = BTreeSet::new();
    let owners = regions.owners(samples.keys().map(|&at| run.positions[at as usize]));
    for (innermost, &time) in owners.zip(samples.values()) {
        let mut around = std::iter::successors(innermost, |&inner| loops[inner as usize].parent);
        // The test that skips a loop has that loop's position, but is not an iteration of it.
        if let Some(owner) = around.find(|&found| !loops[found as usize].iterations.is_zero()) {
            loops[owner as usize].own_time += time;
            timed.insert(owner);
        }
    }
    // Few loops have any time. Inner ones come later, so they are done first.
    while let Some(inner) = timed.pop_last() {
        let found = &mut loops[inner as usize];
        found.total_time += found.own_time;
        if let (total, Some(parent)) = (found.total_time, found.parent) {
            loops[parent as usize].total_time += total;
            timed.insert(parent);
        }
    }
}

impl Analysis {
    fn drop_unreached(&mut self) {
        let mut reached = vec![false; self.loops.len()];
        for (index, found) in self.loops.iter().enumerate().rev() {
            reached[index] |= !found.entries.is_zero() || !found.iterations.is_zero();
            if let Some(parent) = found.parent {
                reached[parent as usize] |= reached[index];
            }
        }
        let mut unused = 0..;
        let renumbered: Vec<Option<u32>> =
            reached.iter().map(|&kept| kept.then(|| unused.next()).flatten()).collect();
        let mut kept = reached.into_iter();
        self.loops.retain(|_| kept.next() == Some(true));
        let parents = self.loops.iter_mut().map(|found| &mut found.parent);
        for link in parents.chain(self.stretches.iter_mut().map(|stretch| &mut stretch.owner)) {
            *link = link.and_then(|old| renumbered[old as usize]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::{Counter, Instr, SourceLoop};

    #[test]
    fn a_loop_that_made_no_iteration_has_no_time() {
        // +[[]-]
        let nest = [(1, 5, None), (2, 3, Some(0))];
        let probes = Probes {
            counters: vec![Meaning::Iterations(0), Meaning::Iterations(1)],
            loops: nest.map(|(start, end, parent)| SourceLoop { start, end, parent }).into(),
            ..Probes::default()
        };
        let (counts, time) = ([1u8, 0].map(BigUint::from).into(), Duration::from_millis(1));
        let samples = [(0, time)].into_iter().collect();
        let analysis = analyse(Run {
            module: &Module { code: vec![Instr::Halt {}; 2], ..Module::default() },
            positions: &[2, 5],
            probes: &probes,
            optimiser: Optimiser::Off,
            last_instruction: 1,
            measurements: Measurements { counts, samples, ..Measurements::default() },
        });
        let times: Vec<_> = analysis.loops.iter().map(|found| found.own_time).collect();
        assert_eq!(times, [time, Duration::ZERO]);
    }

    #[test]
    fn a_bundle_of_bundles_reaches_the_first_counters() {
        let bundle = |members: &[(u32, u64)]| {
            Meaning::Bundle(members.iter().map(|&(c, n)| (Counter(c), n.into())).collect())
        };
        let meanings = [
            Meaning::Iterations(0),
            Meaning::Iterations(1),
            bundle(&[(0, 1), (1, u64::MAX)]),
            bundle(&[(2, 3)]),
        ];
        let mut counts = [1u8, 0, 2, 5].map(BigUint::from);
        expand_bundles(&meanings, &mut counts);
        assert_eq!(counts[..2], [BigUint::from(18u8), BigUint::from(u64::MAX) * 17u8]);
    }
}
