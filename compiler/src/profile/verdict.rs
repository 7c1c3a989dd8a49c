//! What became of each loop: the passes' own word where they left one, and otherwise what its
//! shape shows.

use std::fmt;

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
pub enum Verdict {
    /// The passes said.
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
    /// No pass took it up.
    #[default]
    Untouched,
}

impl Verdict {
    /// Whether the loop's passes no longer run one by one.
    pub fn is_folded(self) -> bool {
        use Treatment::{Clear, ClosedForm, FastForward, IfConverted, Rotation, Scan};
        matches!(
            self,
            Self::FoldedWithParent
                | Self::Treated(Clear | Scan | ClosedForm | FastForward | Rotation | IfConverted)
        )
    }
}

impl fmt::Display for Verdict {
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

pub(super) fn give(loops: &mut [Loop], regions: &Regions, run: &Run<'_>) {
    match run.optimiser {
        Optimiser::On => {}
        Optimiser::Off => loops.iter_mut().for_each(|found| found.verdict = Verdict::Unoptimised),
        Optimiser::Unknown => {
            let untouched = loops.iter_mut().filter(|found| found.verdict == Verdict::Untouched);
            untouched.for_each(|found| found.verdict = Verdict::Stored);
        }
    }
    let treatments = &run.probes.treatments;
    let owners = regions.owners(treatments.iter().map(|&(at, _)| at));
    for (owner, &(_, treatment)) in owners.zip(treatments) {
        let Some(owner) = owner else { continue };
        let verdict = &mut loops[owner as usize].verdict;
        match *verdict {
            Verdict::SharesPosition => {}
            Verdict::Treated(earlier) if earlier.rank() > treatment.rank() => {}
            _ => *verdict = Verdict::Treated(treatment),
        }
    }
    for inner in 0..loops.len() {
        let Some(parent) = loops[inner].parent.map(|parent| parent as usize) else { continue };
        match loops[parent].verdict {
            Verdict::Untouched if !loops[inner].verdict.is_folded() => {
                loops[parent].verdict = Verdict::Treated(Treatment::HasInnerControl);
            }
            Verdict::FoldedWithParent
            | Verdict::Treated(Treatment::Clear | Treatment::ClosedForm)
                if !loops[inner].verdict.is_folded() =>
            {
                loops[inner].verdict = Verdict::FoldedWithParent;
            }
            _ => {}
        }
    }
}
