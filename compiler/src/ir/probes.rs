//! What a profile's counters mean in terms of the source.

use ebc_vm::bytecode::{Counter, Declarations, RotationId};
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::{BlockId, Pos};

/// The key to a profiled program's counters.
///
/// A language with loop syntax declares its [`SourceLoop`]s and counts their passes. A language
/// of jumps counts the edges between its *nodes* (sections, commands, chunks), which are named by
/// position; its loops are the cycles of that graph.
#[derive(Clone, Debug, Default)]
pub struct Probes {
    /// What each counter counts.
    pub counters: Vec<Meaning>,
    /// The loops that the source spells out, each after its parent.
    pub loops: Vec<SourceLoop>,
    /// Where each node starts, in order. It may be left empty if the counters name them all.
    pub nodes: Vec<Pos>,
    /// What stands in for counters, in a program whose nodes are the entries of a jump table.
    pub itinerary: Option<Itinerary>,
    /// For each value that a rotation passes, the edges of the pass that it stands for.
    pub rotation_paths: Vec<(RotationId, u8, Vec<(Pos, Pos)>)>,
    /// A folded loop makes its checks before it counts. If the check at one of these positions
    /// ends the run, its counter is owed one count, for the part of a pass that came before.
    pub owed_at_checks: Vec<(Pos, Counter)>,
    /// What the passes made of each loop, by a position that lies in it and in none of its inner
    /// loops. Of the entries for one loop, the last of the highest [rank](Treatment::rank) stands.
    pub treatments: Vec<(Pos, Treatment)>,
}

impl Probes {
    /// Declares a counter.
    pub fn add(&mut self, declarations: &mut Declarations, meaning: Meaning) -> Counter {
        self.counters.push(meaning);
        declarations.counters += 1;
        Counter(declarations.counters - 1)
    }
}

/// The ways through a program in which every jump leads to a node, and every branch stays in one.
///
/// Such a program is mostly chains of tiny nodes, and a counter in each would cost as much as the
/// program. So the machine tallies only where control has a choice or turns back, and the rest
/// follows from this.
#[derive(Clone, Debug, Default)]
pub struct Itinerary {
    /// For a block that stands for a chain of blocks, the position of each one's exit.
    pub routes: FxHashMap<BlockId, Vec<Pos>>,
    /// Each block, as its code was laid out.
    pub legs: Vec<Leg>,
    /// The jump table.
    pub table: Vec<BlockId>,
}

/// A block of an [`Itinerary`].
#[derive(Clone, Copy, Debug)]
pub struct Leg {
    /// The instruction after its last.
    pub end: u32,
    /// The position of its exit.
    pub at: Pos,
    /// Where its branch goes when taken.
    pub taken: Option<BlockId>,
    /// Where control goes otherwise, unless it halts or the jump is computed.
    pub onward: Option<BlockId>,
}

/// What one counter counts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// Passes through the body of the loop with this place in [`Probes::loops`].
    Passes(u32),
    /// Transfers of control between two nodes. `from` is `None` at the start of a process.
    Edge {
        /// The node that control leaves.
        from: Option<Pos>,
        /// The node that it enters.
        to: Pos,
    },
    /// Earlier counters that a pass merged: each count adds this much to each of them.
    Bundle(Vec<(Counter, BigUint)>),
}

/// A loop that the source spells out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceLoop {
    /// Where it opens.
    pub start: Pos,
    /// Where its closer starts.
    pub end: Pos,
    /// The place in [`Probes::loops`] of the loop around it.
    pub parent: Option<u32>,
}

/// What the optimiser made of a loop, or why it could not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Treatment {
    /// It became one store.
    Clear,
    /// It became a vector scan.
    Scan,
    /// It became straight-line arithmetic.
    ClosedForm,
    /// Runs of its passes are skipped in closed form.
    FastForward,
    /// Runs of its passes became block moves of the stack.
    Rotation,
    /// It makes at most one pass, and became a branch.
    Conditional,
    /// It makes at most one pass, and merged with like loops round or in it into arithmetic.
    Ladder,
    /// Control never enters it, so it was removed.
    Removed,
    /// Kept: it reads, writes or communicates.
    HasEffects,
    /// Kept: it holds a loop or a branch that was kept.
    HasInnerControl,
    /// Kept: each pass leaves the head somewhere else.
    MovesHead,
    /// Kept: the number of its passes does not follow from a steadily changing counter.
    NoCounter,
    /// Kept: what a pass does has no closed form.
    NoClosedForm,
    /// Kept: it is larger than the optimiser's budget.
    TooLarge,
}

impl Treatment {
    /// What one pass did outranks why another could not, and a removal outranks all.
    pub fn rank(self) -> u8 {
        match self {
            Self::HasEffects
            | Self::HasInnerControl
            | Self::MovesHead
            | Self::NoCounter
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
            Self::ClosedForm => "folded: closed form",
            Self::FastForward => "folded: runs in closed form",
            Self::Rotation => "folded: block rotation",
            Self::Conditional => "branch: at most one pass",
            Self::Ladder => "folded: ladder",
            Self::Removed => "removed: never entered",
            Self::HasEffects => "kept: does input or output",
            Self::HasInnerControl => "kept: holds a loop or branch",
            Self::MovesHead => "kept: moves the head",
            Self::NoCounter => "kept: no steady counter",
            Self::NoClosedForm => "kept: no closed form",
            Self::TooLarge => "kept: too large to analyse",
        })
    }
}
