//! What the probes of a profile or a debugger mean in terms of the source.

use ebc_vm::bytecode::{Counter, Declarations, RotationId};
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::{BlockId, Pos, Reg, Treatment};

/// The key to a profiled program's counters.
///
/// A language with loop syntax declares its [`SourceLoop`]s and counts their iterations. A language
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
    /// What replaces counters, in a program whose nodes are the entries of a jump table.
    pub layout: Option<BlockLayout>,

    /// What the passes made of each loop, by a position that lies in it and in none of its inner
    /// loops. Of the entries for one loop, the last of the highest [rank](Treatment::rank) stands.
    pub treatments: Vec<(Pos, Treatment)>,
    /// Empty unless the program is compiled for a debugger.
    pub steps: Steps,
}

/// The steps that a front end lowered. A *site* is an index in [`positions`](Self::positions). It
/// is the same in every compilation of a source, whichever steps get stop points.
#[derive(Clone, Debug, Default)]
pub struct Steps {
    /// The position of each step. Two can share one, as the two visits of an XRF chunk do.
    pub positions: Vec<Pos>,
    /// The sites of the opener and the closer of each loop that the source spells out.
    pub loops: Vec<[u32; 2]>,
    /// Registers that have a name only in the debugger, so that passes need not keep them exact.
    pub registers: Vec<(Reg, String)>,
    /// Entries of the jump table, each with the register that says whether it has been visited.
    pub visited: Vec<(u32, Reg)>,
    /// Registers that hold only the numbers from 0 to a greatest one, which the code relies on.
    pub bounds: Vec<(Reg, u8)>,
}

impl Steps {
    pub(super) fn latest(&self) -> u32 {
        self.positions.len() as u32 - 1
    }
}

impl Probes {
    /// Declares a counter.
    pub fn add(&mut self, declarations: &mut Declarations, meaning: Meaning) -> Counter {
        self.counters.push(meaning);
        declarations.counters += 1;
        Counter(declarations.counters - 1)
    }
}

/// How blocks were laid out as code, for reconstructing edge counts after the run.
///
/// A program with a jump table is mostly chains of tiny nodes, and a counter in each would cost as
/// much as the program itself. So the machine counts only conditional, computed and backward jumps,
/// and the other edges follow from this layout. Every jump must lead to a node, and every branch
/// must stay within one.
#[derive(Clone, Debug, Default)]
pub struct BlockLayout {
    /// For a block that replaced a chain of blocks, the position of each one's exit.
    pub routes: FxHashMap<BlockId, Vec<Pos>>,
    /// Each block, as its code was laid out.
    pub placed_blocks: Vec<PlacedBlock>,
    /// The jump table.
    pub table: Vec<BlockId>,
}

/// A block of a [`BlockLayout`].
#[derive(Clone, Copy, Debug)]
pub struct PlacedBlock {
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
    /// Iterations of the loop with this index in [`Probes::loops`].
    Iterations(u32),
    /// Transfers of control between two nodes. `from` is `None` at the start of a process.
    Edge {
        /// The node that control leaves.
        from: Option<Pos>,
        /// The node that it enters.
        to: Pos,
    },
    /// Iterations of a `Rotate`, which are the values that its rotation moved.
    Rotated {
        /// The node of the instruction.
        at: Pos,
        /// Its rotation.
        rotation: RotationId,
    },
    /// Runs of a stretch of this many steps.
    Steps(u32),
    /// Earlier counters that a pass merged: each count adds this much to each of them.
    Bundle(Vec<(Counter, BigUint)>),
    /// A bundle of what a loop would have counted in iterations that did not run one by one.
    Skipped(Vec<(Counter, BigUint)>),
}

/// A loop that the source spells out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceLoop {
    /// Where it opens.
    pub start: Pos,
    /// Where its closer starts.
    pub end: Pos,
    /// The index in [`Probes::loops`] of the loop around it.
    pub parent: Option<u32>,
}
