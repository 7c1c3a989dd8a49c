//! Folds head moves into the offsets of the instructions that follow them.
//!
//! ```text
//! move t0 by 2
//! t0[0] += 1                =>     t0[2] += 1
//! move t0 by -2
//! ```
//!
//! Moves are deferred, so the machine's head *lags* behind the program's, by a distance that is
//! known at each instruction and is added to its offsets. A move never faults, so nothing can tell.
//! A real one is needed only where two paths meet with different lags: at the end of a loop whose
//! body does not come back to where it started.

use std::num::NonZeroI32;

use ebc_vm::bytecode::{MAX_OFFSET, OperandMut};
use smallvec::SmallVec;

use crate::ir::{BlockId, Cell, Declarations, Exit, Instr, Ir, Op, Pos, Shape, TapeId, Test};

/// At most this many heads lag at once.
const MAX_LAGGING: usize = 8;

/// While memory allows, a tape holds every cell that its code can name from the head, even in code
/// that never runs. So the tapes share this many bytes of reach to each side.
const REACH_BYTES: u64 = MAX_OFFSET as u64;
/// Every tape may reach at least this many cells.
const LEAST_REACH: u64 = 4096;

type Lags = SmallVec<[(TapeId, i32); 2]>;

/// The largest offset that a pass may give a cell: each tape's share of `REACH_BYTES`.
pub fn max_offset(Declarations { tapes, cells, .. }: &Declarations) -> u64 {
    let cell_bytes = cells.bits.div_ceil(8).next_power_of_two();
    (REACH_BYTES / u64::from(cell_bytes) / tapes.len().max(1) as u64).max(LEAST_REACH)
}

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    let mut agreed = Agreements::new(ir);
    for &entry in ir.tables.iter().flatten() {
        agreed.lags_at(entry, Lags::new);
    }
    let (shapes, reach) = (&ir.declarations.tapes, max_offset(&ir.declarations));
    let mut folder = Folder { shapes, reach, lags: Lags::new(), ops: Vec::new() };
    for (id, block) in (0..).map(BlockId).zip(&mut ir.blocks) {
        folder.lags = agreed.lags_at(id, Lags::new);
        block.ops.drain(..).for_each(|op| folder.fold(op));
        let wanted = match block.exit.successors().next() {
            Some(next) => agreed.lags_at(next, || folder.short_lags()),
            None if block.exit == Exit::Halt => folder.lags.clone(),
            None => Lags::new(),
        };
        folder.settle(&wanted, block.exit_at);
        if let Exit::Branch { test: Test::NonZero(cell), .. } = &mut block.exit {
            folder.shift(cell);
        }
        block.ops.append(&mut folder.ops);
    }
}

/// The lags that blocks start with. The two successors of a branch must have the same, since a move
/// can only come before the test, so blocks form groups.
struct Agreements {
    /// A union-find structure: for each block, another of its group, or itself if it leads that.
    parents: Vec<u32>,
    /// For each leader whose lags are agreed, where they start in `lists`.
    starts: Vec<u32>,
    /// Lists of lags, each with a `None` after it. This is far smaller than a list for each block.
    lists: Vec<Option<(TapeId, NonZeroI32)>>,
}

impl Agreements {
    const OPEN: u32 = u32::MAX;

    fn new(ir: &Ir) -> Self {
        let parents = ir.ids().map(|id| id.0).collect();
        let mut this =
            Self { parents, starts: vec![Self::OPEN; ir.blocks.len()], lists: Vec::new() };
        for block in &ir.blocks {
            if let Exit::Branch { then, otherwise, .. } = block.exit {
                let (then, otherwise) = (this.leader(then), this.leader(otherwise));
                this.parents[otherwise] = then as u32;
            }
        }
        this
    }

    fn leader(&mut self, block: BlockId) -> usize {
        let mut block = block.index();
        while self.parents[block] as usize != block {
            self.parents[block] = self.parents[self.parents[block] as usize];
            block = self.parents[block] as usize;
        }
        block
    }

    /// The lags of a block's group, which are `proposal` if it has none yet.
    fn lags_at(&mut self, block: BlockId, proposal: impl FnOnce() -> Lags) -> Lags {
        let leader = self.leader(block);
        if self.starts[leader] == Self::OPEN {
            self.starts[leader] = self.lists.len() as u32;
            let lags =
                proposal().into_iter().map(|(tape, lag)| Some((tape, NonZeroI32::new(lag)?)));
            self.lists.extend(lags.filter(Option::is_some).chain([None]));
        }
        let list = self.lists[self.starts[leader] as usize..].iter().map_while(|&lag| lag);
        list.map(|(tape, lag)| (tape, lag.get())).collect()
    }
}

struct Folder<'a> {
    shapes: &'a [Shape],
    /// The program's [`max_offset`].
    reach: u64,
    lags: Lags,
    ops: Vec<Op>,
}

fn lag_of(lags: &Lags, tape: TapeId) -> i32 {
    lags.iter().find(|lag| lag.0 == tape).map_or(0, |lag| lag.1)
}

impl Folder<'_> {
    fn fold(&mut self, Op { mut instr, at }: Op) {
        if let Instr::Move { tape, by } = instr {
            return self.advance(tape, by, at);
        }
        if instr.is_barrier() {
            self.settle(&Lags::new(), at);
        }
        // An offset comes first, since a real move may be needed, and that changes the lag.
        let mut own_tape = TapeId::default();
        instr.visit_operands(|operand| match operand {
            OperandMut::Tape(tape) => own_tape = *tape,
            OperandMut::Offset(offset) => {
                match offset.checked_add(lag_of(&self.lags, own_tape).into()) {
                    Some(shifted) => *offset = shifted,
                    None => self.catch_up(own_tape, at),
                }
            }
            _ => {}
        });
        instr.visit_operands(|operand| {
            if let OperandMut::Cell(cell) = operand {
                self.shift(cell);
            }
        });
        self.ops.push(Op { instr, at });
    }

    /// Front ends name only the cell under a head, so the sum stays within `MAX_OFFSET`. On a ring
    /// the lag is the shortest way round, so one cell never has two offsets.
    fn shift(&self, cell: &mut Cell) {
        cell.offset += lag_of(&self.lags, cell.tape);
    }

    /// How far offsets may reach at no great cost. The cells that the code can name must stay clear
    /// of a ring's seam, so the more of the ring they cover, the more often it has to be turned.
    fn reach(&self, tape: TapeId) -> u64 {
        match self.shapes[tape.index()] {
            Shape::Line { .. } => self.reach,
            Shape::Ring { length } => self.reach.min(length / 8),
        }
    }

    fn advance(&mut self, tape: TapeId, by: i64, at: Pos) {
        let total = self.shapes[tape.index()]
            .shortest(i128::from(lag_of(&self.lags, tape)) + i128::from(by));
        if total.unsigned_abs() > self.reach(tape).max(LEAST_REACH).into() {
            self.catch_up(tape, at);
            return self.emit_move(tape, by, at);
        }
        self.lags.retain(|lag| lag.0 != tape);
        if self.lags.len() == MAX_LAGGING {
            self.catch_up(self.lags[0].0, at);
        }
        self.lags.push((tape, total as i32));
    }

    fn catch_up(&mut self, tape: TapeId, at: Pos) {
        self.emit_move(tape, lag_of(&self.lags, tape).into(), at);
        self.lags.retain(|lag| lag.0 != tape);
    }

    fn emit_move(&mut self, tape: TapeId, by: i64, at: Pos) {
        let by = self.shapes[tape.index()].shortest(by.into()) as i64;
        if by != 0 {
            self.ops.push(Op { instr: Instr::Move { tape, by }, at });
        }
    }

    /// The lags that are worth carrying into another block: those that leave its offsets room.
    /// A loop takes the machine's head that far outside the cells that the program visits, and the
    /// tape must grow to follow it, so a long lag is not carried even where offsets could reach.
    fn short_lags(&self) -> Lags {
        let is_short = |&(tape, lag): &(TapeId, i32)| {
            u64::from(lag.unsigned_abs()) <= (self.reach(tape).min(LEAST_REACH) / 2).max(8)
        };
        self.lags.iter().copied().filter(is_short).collect()
    }

    /// Moves the heads so that they lag as `wanted` says.
    fn settle(&mut self, wanted: &Lags, at: Pos) {
        let had = std::mem::replace(&mut self.lags, wanted.clone());
        let newly_lagging = wanted.iter().filter(|lag| had.iter().all(|old| old.0 != lag.0));
        for &(tape, _) in had.iter().chain(newly_lagging) {
            self.emit_move(tape, (lag_of(&had, tape) - lag_of(wanted, tape)).into(), at);
        }
    }
}
