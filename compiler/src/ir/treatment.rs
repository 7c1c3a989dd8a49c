//! What the passes say of each loop, for a profile.

/// What the optimiser made of a loop, or why it could not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Treatment {
    /// It became one store.
    Clear,
    /// It became a vector scan.
    Scan,
    /// Once it has gone on for a while, the machine does the rest as a search and vector maps.
    Sweep,
    /// If its scans bring it back, the machine adds up the rest of its iterations.
    RoundTrip,
    /// It became straight-line arithmetic.
    ClosedForm,
    /// Runs of its iterations are skipped in closed form.
    FastForward,
    /// The same, where a run lasts until the first of several tests fails.
    Minimum,
    /// The same, and whole periods of them are skipped too, as in a division.
    Periodic,
    /// Runs of its iterations became block moves of the stack.
    Rotation,
    /// The machine ran its iterations from a table of what each value leads to.
    LookUp,
    /// It runs at most once, and became a branch.
    Conditional,
    /// It runs at most once, and became arithmetic without a branch.
    IfConverted,
    /// Control never enters it, so it was removed.
    Removed,
    /// Kept: it reads, writes or communicates.
    HasEffects,
    /// Kept: it holds a loop or a branch that was kept.
    HasInnerControl,
    /// Kept: each iteration leaves the head somewhere else.
    MovesHead,
    /// Kept: the number of its iterations does not follow from an induction variable.
    NoTripCount,
    /// Kept: what an iteration does has no closed form.
    NoClosedForm,
    /// Kept: it is larger than the optimiser's budget.
    TooLarge,
}

impl Treatment {
    /// Whether some of the loop's iterations no longer run one by one.
    pub fn is_folded(self) -> bool {
        self.rank() == 1 && self != Self::Conditional
    }

    /// Several passes may remark on one loop. A rewrite outranks a refusal, and a removal both.
    pub fn rank(self) -> u8 {
        match self {
            Self::HasEffects
            | Self::HasInnerControl
            | Self::MovesHead
            | Self::NoTripCount
            | Self::NoClosedForm
            | Self::TooLarge => 0,
            Self::Removed => 2,
            _ => 1,
        }
    }
}

impl std::fmt::Display for Treatment {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Clear => "folded: clear",
            Self::Scan => "folded: scan",
            Self::Sweep => "folded: vector search and map",
            Self::RoundTrip => "folded: round trip",
            Self::ClosedForm => "folded: closed form",
            Self::FastForward => "folded: runs in closed form",
            Self::Minimum => "folded: runs up to a minimum",
            Self::Periodic => "folded: quotient and remainder",
            Self::Rotation => "folded: block rotation",
            Self::LookUp => "folded: table look-up",
            Self::Conditional => "branch: at most one iteration",
            Self::IfConverted => "folded: if-conversion",
            Self::Removed => "removed: never entered",
            Self::HasEffects => "kept: does input or output",
            Self::HasInnerControl => "kept: holds a loop or branch",
            Self::MovesHead => "kept: moves the head",
            Self::NoTripCount => "kept: no induction variable",
            Self::NoClosedForm => "kept: no closed form",
            Self::TooLarge => "kept: too large to analyse",
        })
    }
}
