//! The optimisation remark for each loop: what a pass said of it, or else what its shape shows.

use std::fmt;

use ebc_vm::BulkKind;

use super::{Loop, Regions, Run};
use crate::ir::Treatment;

/// Whether the passes ran on a profiled program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Optimiser {
    /// They did.
    On,
    /// They did not.
    Off,
    /// The program came as bytecode alone.
    Unknown,
}

/// What the optimiser made of a loop, or why it could not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Remark {
    /// A pass said this of it.
    Treated(Treatment),
    /// It vanished into the closed form of the loop around it.
    FoldedWithParent,
    /// The passes did not run.
    Unoptimised,
    /// Its cycle goes through a jump table.
    ComputedJump,
    /// It is a loop of bytecode that came without its source.
    Stored,
    /// It is one of several loops of a macro, which a position cannot tell apart.
    SharesPosition,
    /// No pass said anything of it.
    #[default]
    Untouched,
}

impl Remark {
    /// Whether the loop's iterations no longer run one by one.
    pub fn is_folded(self) -> bool {
        self == Self::FoldedWithParent || matches!(self, Self::Treated(how) if how.is_folded())
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Treated(treatment) => return treatment.fmt(f),
            Self::FoldedWithParent => "folded: with the loop around it",
            Self::Unoptimised => "kept: compiled with -O0",
            Self::ComputedJump => "kept: has a computed jump",
            Self::Stored => "kept: no source to say why",
            Self::SharesPosition => "unknown: one of a macro's loops",
            Self::Untouched => "kept: no rewrite applies",
        })
    }
}

pub(super) fn assign(loops: &mut [Loop], regions: &Regions, run: &Run<'_>) {
    match run.optimiser {
        Optimiser::On => {}
        Optimiser::Off => loops.iter_mut().for_each(|found| found.remark = Remark::Unoptimised),
        Optimiser::Unknown => {
            let untouched = loops.iter_mut().filter(|found| found.remark == Remark::Untouched);
            untouched.for_each(|found| found.remark = Remark::Stored);
        }
    }
    // Only the run can tell which loops its transducer took over. Rotations come last, to prevail.
    let mut treatments = run.probes.treatments.clone();
    for (rotates, treatment) in [(false, Treatment::LookUp), (true, Treatment::Rotation)] {
        let found = run.measurements.transduced.rotates.iter().filter(|found| *found.1 == rotates);
        treatments.extend(found.map(|(&pc, _)| (run.positions[pc as usize], treatment)));
    }
    let owners = regions.owners(treatments.iter().map(|&(at, _)| at));
    for (owner, &(_, treatment)) in owners.zip(&treatments) {
        let Some(owner) = owner else { continue };
        let remark = &mut loops[owner as usize].remark;
        match *remark {
            Remark::SharesPosition => {}
            Remark::Treated(earlier) if earlier.rank() > treatment.rank() => {}
            _ => *remark = Remark::Treated(treatment),
        }
    }
    add_bulk_runs(loops, regions, run);
    for inner in 0..loops.len() {
        let Some(parent) = loops[inner].parent.map(|parent| parent as usize) else { continue };
        match loops[parent].remark {
            Remark::Untouched if !loops[inner].remark.is_folded() => {
                loops[parent].remark = Remark::Treated(Treatment::HasInnerControl);
            }
            Remark::FoldedWithParent
            | Remark::Treated(Treatment::Clear | Treatment::ClosedForm)
                if !loops[inner].remark.is_folded() =>
            {
                loops[inner].remark = Remark::FoldedWithParent;
            }
            _ => {}
        }
    }
}

/// Adds what the machine made of the loops that the passes kept.
fn add_bulk_runs(loops: &mut [Loop], regions: &Regions, run: &Run<'_>) {
    let bulk_runs = &run.measurements.bulk_runs;
    let owners = regions.owners(bulk_runs.iter().map(|it| run.positions[it.latch as usize]));
    for (owner, bulk_run) in owners.zip(bulk_runs) {
        let Some(found) = owner.map(|owner| &mut loops[owner as usize]) else { continue };
        found.skipped += bulk_run.iterations;
        // Most such loops are short, or their scans do not bring them back.
        if bulk_run.iterations > 0 && found.remark != Remark::SharesPosition {
            found.remark = Remark::Treated(match bulk_run.kind {
                BulkKind::Sweep => Treatment::Sweep,
                BulkKind::RoundTrip => Treatment::RoundTrip,
            });
        }
    }
}
