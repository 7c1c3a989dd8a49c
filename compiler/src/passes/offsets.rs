//! Folds head moves into the offsets of the instructions that follow them.
//!
//! The head that the code means runs ahead of the machine's by a *lag*. A move only changes the
//! lag, and a real one is needed only where two paths meet with different lags: at the end of a
//! loop whose body does not come back to where it started.

use ebc_vm::bytecode::{MAX_OFFSET, OperandMut};
use smallvec::SmallVec;

use crate::ir::{Cell, Exit, Instr, Ir, Op, Pos, Shape, TapeId, Test};

/// At most this many heads lag at once.
const MAX_LAGGING: usize = 8;

type Lags = SmallVec<[(TapeId, i32); 2]>;

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    let groups = group_successors(ir);
    let mut agreed: Vec<Option<Lags>> = vec![None; ir.blocks.len()];
    for entry in ir.tables.iter().flatten() {
        agreed[groups[entry.index()]] = Some(Lags::new());
    }
    let mut folder = Folder { shapes: &ir.declarations.tapes, lags: Lags::new(), ops: Vec::new() };
    for (block, &group) in ir.blocks.iter_mut().zip(&groups) {
        folder.lags.clone_from(agreed[group].get_or_insert_default());
        block.ops.drain(..).for_each(|op| folder.fold(op));
        let wanted = match block.exit.successors().next() {
            Some(next) => {
                agreed[groups[next.index()]].get_or_insert_with(|| folder.short_lags()).clone()
            }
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

/// Numbers the blocks so that the two successors of a branch have the same number. They must start
/// with the same lags, since a move can only come before the test.
fn group_successors(ir: &Ir) -> Vec<usize> {
    fn root(parents: &mut [usize], mut block: usize) -> usize {
        while parents[block] != block {
            parents[block] = parents[parents[block]];
            block = parents[block];
        }
        block
    }
    let mut parents: Vec<usize> = (0..ir.blocks.len()).collect();
    for block in &ir.blocks {
        if let Exit::Branch { then, otherwise, .. } = block.exit {
            let (then, otherwise) =
                (root(&mut parents, then.index()), root(&mut parents, otherwise.index()));
            parents[otherwise] = then;
        }
    }
    (0..parents.len()).map(|block| root(&mut parents, block)).collect()
}

struct Folder<'a> {
    shapes: &'a [Shape],
    lags: Lags,
    ops: Vec<Op>,
}

fn lag_of(lags: &Lags, tape: TapeId) -> i32 {
    lags.iter().find(|lag| lag.0 == tape).map_or(0, |lag| lag.1)
}

impl Folder<'_> {
    fn fold(&mut self, Op { mut instr, at }: Op) {
        match &mut instr {
            Instr::Move { tape, by } => return self.advance(*tape, *by, at),
            Instr::Check { tape, offset, .. } | Instr::CheckIf { tape, offset, .. } => {
                match offset.checked_add(lag_of(&self.lags, *tape).into()) {
                    Some(shifted) => *offset = shifted,
                    None => self.catch_up(*tape, at),
                }
            }
            _ => {}
        }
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

    fn advance(&mut self, tape: TapeId, by: i64, at: Pos) {
        let total = self.shapes[tape.index()]
            .shortest(i128::from(lag_of(&self.lags, tape)) + i128::from(by));
        if total.abs() > MAX_OFFSET.into() {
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

    /// The lags that are worth carrying into another block. A long one would leave the offsets
    /// there no room, and on a ring would widen the window that must stay clear of the seam.
    fn short_lags(&self) -> Lags {
        let longest = |tape: TapeId| match self.shapes[tape.index()] {
            Shape::Line { .. } => MAX_OFFSET as u64 / 2,
            Shape::Ring { length } => (length / 16).clamp(8, MAX_OFFSET as u64 / 2),
        };
        self.lags
            .iter()
            .copied()
            .filter(|&(tape, lag)| u64::from(lag.unsigned_abs()) <= longest(tape))
            .collect()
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
