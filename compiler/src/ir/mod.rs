//! The intermediate representation: a graph of basic blocks over the machine of `ebc-vm`.
//!
//! A block holds the machine's own straight-line instructions, each with its source position,
//! and ends in an [`Exit`]. Execution starts at block 0. The order of the blocks is the order of
//! the generated code.

mod builder;
mod probes;
mod text;
mod treatment;
mod verify;

pub use builder::Builder;
pub use ebc_vm::bytecode::{
    Cell, CellFormat, Counter, Declarations, Effects, Instr, Movement, Operator, Piece, Reg,
    Relation, Shape, Side, TableId, TapeId, TemplateId, Value,
};
pub use probes::{BlockLayout, Meaning, PlacedBlock, Probes, SourceLoop, Steps};
pub use treatment::Treatment;

use num_bigint::{BigInt, BigUint};
use num_traits::One;

/// A byte offset into the decoded source text.
pub type Pos = u32;

/// Registers below this number are scratch: a block writes one before it reads it, so none
/// carries a value from one block to the next, and any pass may use them.
pub const SCRATCH_REGISTERS: u32 = 32;

/// Whether a register is one of the [`SCRATCH_REGISTERS`].
pub fn is_scratch(register: Reg) -> bool {
    register.0 < SCRATCH_REGISTERS
}

/// A whole program.
#[derive(Clone, Debug, Default)]
pub struct Ir {
    /// The blocks.
    pub blocks: Vec<Block>,
    /// The jump tables.
    pub tables: Vec<Vec<BlockId>>,
    /// Registers, tapes and pools.
    pub declarations: Declarations,
    /// What the source calls things, for the state shown with a run-time error.
    pub names: Names,
    /// What the profile counters mean. Present only in a program compiled for profiling.
    pub probes: Option<Probes>,
}

/// The source's names for the machine's storage.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Names {
    /// The registers to show. Passes keep these exact wherever the program can fault.
    pub registers: Vec<(Reg, String)>,
    /// For each tape: its name, which may be empty, and the number of the cell its head starts on.
    pub tapes: Vec<(String, i64)>,
}

/// A block, by its index in [`Ir::blocks`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BlockId(pub u32);

impl BlockId {
    /// The number, for indexing.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Instructions that run from first to last, and where control goes then.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    /// The instructions. None is a jump, a branch or a halt.
    pub ops: Vec<Op>,
    /// How the block ends.
    pub exit: Exit,
    /// The exit's source position.
    pub exit_at: Pos,
}

/// An instruction and the source it came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Op {
    /// The instruction.
    pub instr: Instr,
    /// Its source position.
    pub at: Pos,
}

/// How a block ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    /// The process ends.
    Halt,
    /// Control goes to one block.
    Jump(BlockId),
    /// Control goes to one of two blocks.
    Branch {
        /// What decides.
        test: Test,
        /// Where it goes if the test holds.
        then: BlockId,
        /// Where it goes if not.
        otherwise: BlockId,
    },
    /// Control goes to an entry of a jump table, or faults.
    Switch {
        /// Which entry.
        index: Value,
        /// Which table.
        table: TableId,
    },
}

/// The condition of a branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    /// A relation between two integers.
    Compare(Value, Relation, Value),
    /// A cell is not zero. The cell lies on its tape. A loop whose only way back is this test is
    /// entered only while the test holds.
    NonZero(Cell),
}

impl Exit {
    /// The blocks that this exit names. A jump table's are not among them.
    pub fn successors(mut self) -> impl Iterator<Item = BlockId> {
        let mut found = [None; 2];
        for (slot, block) in found.iter_mut().zip(self.successors_mut()) {
            *slot = Some(*block);
        }
        found.into_iter().flatten()
    }

    /// As [`successors`](Self::successors), to change them.
    pub fn successors_mut(&mut self) -> impl Iterator<Item = &mut BlockId> {
        let found = match self {
            Self::Jump(target) => [Some(target), None],
            Self::Branch { then, otherwise, .. } => [Some(then), Some(otherwise)],
            Self::Halt | Self::Switch { .. } => [None, None],
        };
        found.into_iter().flatten()
    }

    /// The values that this exit reads.
    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        let found = match self {
            Self::Branch { test: Test::Compare(a, _, b), .. } => [Some(a), Some(b)],
            Self::Switch { index, .. } => [Some(index), None],
            _ => [None, None],
        };
        found.into_iter().flatten()
    }
}

impl std::ops::Index<BlockId> for Ir {
    type Output = Block;
    fn index(&self, block: BlockId) -> &Block {
        &self.blocks[block.index()]
    }
}

impl std::ops::IndexMut<BlockId> for Ir {
    fn index_mut(&mut self, block: BlockId) -> &mut Block {
        &mut self.blocks[block.index()]
    }
}

impl Ir {
    /// Every block's id, in order.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = BlockId> + use<> {
        (0..self.blocks.len() as u32).map(BlockId)
    }

    /// Whether the program can start a process. Its backward jumps then measure the turns that
    /// processes take, so a pass must leave as many of them between any two effects as it found.
    pub fn spawns(&self) -> bool {
        self.blocks.iter().flat_map(|block| &block.ops).any(|op| op.instr.is_spawn())
    }

    /// Adds a block at the end.
    pub fn add(&mut self, block: Block) -> BlockId {
        self.blocks.push(block);
        BlockId(self.blocks.len() as u32 - 1)
    }

    /// In a profiled program, notes what became of the loop at `at`.
    pub fn note(&mut self, at: Pos, treatment: Treatment) {
        if let Some(probes) = &mut self.probes {
            probes.treatments.push((at, treatment));
        }
    }

    /// A counter that stands for several: adding 1 to it adds each weight to its counter.
    pub fn bundle(&mut self, parts: Vec<(Counter, BigUint)>) -> Counter {
        match &parts[..] {
            [(counter, weight)] if weight.is_one() => *counter,
            _ => self
                .probes
                .get_or_insert_default()
                .add(&mut self.declarations, Meaning::Bundle(parts)),
        }
    }

    /// As [`bundle`](Self::bundle), for the counts of iterations that are skipped.
    pub fn bundle_skipped(&mut self, parts: Vec<(Counter, BigUint)>) -> Counter {
        self.probes.get_or_insert_default().add(&mut self.declarations, Meaning::Skipped(parts))
    }

    /// A probe that counts `number` modulo 2^bits, unless that is zero.
    pub fn count_low_bits(&mut self, counter: Counter, number: i64) -> Option<Instr> {
        let amount = number as u64 & self.declarations.cells.mask();
        (amount != 0)
            .then(|| Instr::Count { counter, amount: constant(&mut self.declarations, amount) })
    }

    /// Moves the code and the exit of `next` to the end of `block`, which is its only predecessor.
    pub fn join(&mut self, block: BlockId, next: BlockId) {
        let ops = std::mem::take(&mut self[next].ops);
        let joined = &mut self[block].ops;
        // Doubling would leave a large program's blocks half empty.
        if joined.capacity() < joined.len() + ops.len() {
            joined.reserve_exact(ops.len() + joined.len() / 8);
        }
        joined.extend(ops);
        (self[block].exit, self[block].exit_at) = (self[next].exit, self[next].exit_at);
    }

    /// The number that an operand is, unless it is a register.
    pub fn number(&self, value: Value) -> Option<BigInt> {
        self.declarations.number(value)
    }

    /// The amount of a count, unless it is a register.
    pub fn weight(&self, amount: Value) -> Option<BigUint> {
        match amount {
            Value::Small(number) => Some(number.unsigned_abs().into()),
            _ => self.number(amount).map(|number| number.into_parts().1),
        }
    }

    /// Keeps just the blocks of `order`, in that order. They must refer to no others.
    pub fn reorder(&mut self, order: &[BlockId]) {
        if order.iter().copied().eq(self.ids()) {
            return;
        }
        const DROPPED: BlockId = BlockId(u32::MAX);
        let mut renamed = vec![DROPPED; self.blocks.len()];
        for (new, old) in (0..).zip(order) {
            renamed[old.index()] = BlockId(new);
        }
        // In place, since the blocks of a large program are much of the compiler's memory.
        let mut homes = renamed.clone();
        for place in 0..homes.len() {
            while homes[place] != DROPPED && homes[place].index() != place {
                let home = homes[place].index();
                self.blocks.swap(place, home);
                homes.swap(place, home);
            }
        }
        self.blocks.truncate(order.len());
        self.blocks.shrink_to_fit();
        let exits = self.blocks.iter_mut().flat_map(|block| block.exit.successors_mut());
        for target in exits.chain(self.tables.iter_mut().flatten()) {
            *target = renamed[target.index()];
        }
    }
}

/// An operand for `number`, through the constant pool if it is too large for an instruction.
pub fn constant(declarations: &mut Declarations, number: impl Into<BigInt>) -> Value {
    let number = number.into();
    i32::try_from(&number).map(Value::Small).unwrap_or_else(|_| {
        declarations.constants.push(number);
        Value::Constant(declarations.constants.len() as u32 - 1)
    })
}
