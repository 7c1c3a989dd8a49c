//! The counts of loops that the source spells out.
//!
//! Only passes are counted. Every pass of a loop reaches each loop directly inside it once, so
//! entries follow from passes, except for the one pass that the end of the run cut short.

use ebc_vm::bytecode::Instr;
use num_bigint::BigUint;
use num_traits::{One, Zero};

use super::{Analysis, Loop, Run, Stretch, Verdict};
use crate::ir::{Meaning, Pos, SourceLoop};

pub(super) fn read(run: &Run<'_>) -> Analysis {
    let declared = &run.probes.loops;
    let blank = |source: &SourceLoop| {
        let SourceLoop { start, end, parent } = *source;
        Loop { header: start, first: start, last: end, parent, ..Loop::default() }
    };
    let mut loops: Vec<Loop> = declared.iter().map(blank).collect();
    for (meaning, count) in run.probes.counters.iter().zip(&run.measurements.counts) {
        if let Meaning::Passes(id) = *meaning {
            loops[id as usize].iterations.clone_from(count);
        }
    }
    let cut = Cut::of(run);
    for (id, source) in declared.iter().enumerate() {
        let parent = source.parent.map(|parent| parent as usize);
        let mut entries =
            parent.map_or_else(BigUint::one, |parent| loops[parent].iterations.clone());
        let missed = cut.is_some_and(|cut| {
            cut.at < source.start && parent.is_none_or(|parent| cut.is_within(&declared[parent]))
        });
        // A loop that made a pass was entered, even if the optimiser moved the stop ahead of it.
        if missed && entries > BigUint::from(!loops[id].iterations.is_zero()) {
            entries -= 1u8;
        }
        loops[id].entries = entries;
    }
    let stretches = (0..).zip(declared).map(|(id, source)| Stretch {
        first: source.start,
        last: source.end,
        limit: source.end + 1,
        owner: Some(id),
    });
    let mut stretches: Vec<_> = stretches.collect();
    // The loops of one macro have one position, so the first takes the time of them all.
    stretches.dedup_by_key(|stretch| stretch.first);
    let neighbours = loops.chunk_by_mut(|a, b| a.header == b.header);
    for found in neighbours.filter(|group| group.len() > 1).flatten() {
        found.verdict = Verdict::SharesPosition;
    }
    Analysis { loops, stretches }
}

/// Where a run stopped before its end.
#[derive(Clone, Copy)]
struct Cut {
    at: Pos,
    /// Whether a probe at the same position has just run. An opener's position is shared by its
    /// test, which comes before the pass is counted, and by whatever it does after.
    counted: bool,
}

impl Cut {
    fn of(run: &Run<'_>) -> Option<Self> {
        let last = run.last_instruction as usize;
        let at = run.positions[last];
        let mut before = (0..last).rev().take_while(|&earlier| run.positions[earlier] == at);
        let counted = before.any(|earlier| run.module.code[earlier].is_probe());
        (run.module.code[last] != Instr::Halt {}).then_some(Self { at, counted })
    }

    fn is_within(self, source: &SourceLoop) -> bool {
        (source.start < self.at || source.start == self.at && self.counted) && self.at <= source.end
    }
}
