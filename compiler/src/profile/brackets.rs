//! The counts of loops that the source has syntax for.
//!
//! Only iterations are counted. Every iteration of a loop reaches each loop directly inside it
//! once, so entries follow from iterations, except for the one iteration that the end of the run
//! cut short.

use ebc_vm::bytecode::Instr;
use num_bigint::BigUint;
use num_traits::Zero;

use super::{Analysis, Loop, Remark, Run, Stretch};
use crate::ir::{Meaning, Pos, SourceLoop};

pub(super) fn read(run: &Run<'_>, skipped: &[BigUint]) -> Analysis {
    let declared = &run.probes.loops;
    let mut counters = vec![0; declared.len()];
    for (counter, meaning) in run.probes.counters.iter().enumerate() {
        if let Meaning::Iterations(id) = *meaning {
            counters[id as usize] = counter;
        }
    }
    let iterations = |id: usize| &run.measurements.counts[counters[id]];
    let cut = Cut::of(run);
    let counted = |(id, &SourceLoop { start, end, parent }): (usize, &SourceLoop)| {
        let around = parent.map(|parent| parent as usize);
        let mut entries = around.map_or(BigUint::ONE, |around| iterations(around).clone());
        let missed = cut.is_some_and(|cut| {
            cut.at < start && around.is_none_or(|around| cut.is_within(&declared[around]))
        });
        // A loop that made an iteration was entered, even if the optimiser moved the stop ahead of
        // it.
        if missed && entries > BigUint::from(!iterations(id).is_zero()) {
            entries -= 1u8;
        }
        let starts_alike =
            |other| declared.get(other).is_some_and(|it: &SourceLoop| it.start == start);
        let is_shared = starts_alike(id.wrapping_sub(1)) || starts_alike(id + 1);
        Loop {
            header: start,
            first: start,
            last: end,
            parent,
            entries,
            iterations: iterations(id).clone(),
            skipped: skipped[counters[id]].clone(),
            remark: if is_shared { Remark::SharesPosition } else { Remark::Untouched },
            ..Loop::default()
        }
    };
    let loops = declared.iter().enumerate().map(counted).collect();
    let stretches = (0..).zip(declared).map(|(id, source)| Stretch {
        first: source.start,
        last: source.end,
        limit: source.end + 1,
        owner: Some(id),
    });
    let mut stretches: Vec<_> = stretches.collect();
    // The loops of one macro have one position, so the first takes the time of them all.
    stretches.dedup_by_key(|stretch| stretch.first);
    Analysis { loops, stretches }
}

/// Where a run stopped before its end.
#[derive(Clone, Copy)]
struct Cut {
    at: Pos,
    /// Whether a probe at the same position has just run. An opener's position is shared by its
    /// test, which comes before the iteration is counted, and by whatever it does after.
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
