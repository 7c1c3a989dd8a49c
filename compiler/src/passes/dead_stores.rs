//! Removes writes that nothing reads: to registers across the whole program, and to cells within a
//! block. A run-time error counts as reading whatever it shows.

use ebc_vm::bytecode::OperandMut;
use smallvec::SmallVec;

use crate::analysis::access::{can_fault, written_cell};
use crate::analysis::liveness::Liveness;
use crate::ir::{Cell, Instr, Ir, SCRATCH_REGISTERS};

/// At most this many cells are known to be dead at once.
const MAX_DEAD_CELLS: usize = 16;

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    // With scratch registers alone, nothing is live from one block to the next.
    let lasting = ir.declarations.registers > SCRATCH_REGISTERS;
    let liveness = if lasting { Liveness::of(ir) } else { Liveness::within_blocks(ir) };
    for block in &mut ir.blocks {
        let mut live = liveness.at_exit(block.exit);
        let mut dead_cells = DeadCells::default();
        let mut kept = block.ops.len();
        for index in (0..block.ops.len()).rev() {
            let op = block.ops[index];
            let is_unread = op.instr.destination().is_some_and(|dst| !live.contains(dst));
            if is_unread && is_pure(&op.instr) || dead_cells.step_back(op.instr) {
                continue;
            }
            live = liveness.before(&op.instr, live);
            kept -= 1;
            block.ops[kept] = op;
        }
        block.ops.drain(..kept);
    }
}

fn is_pure(instr: &Instr) -> bool {
    matches!(
        instr,
        Instr::Copy { .. } | Instr::Compute { .. } | Instr::Compare { .. } | Instr::Load { .. }
    ) && !can_fault(instr)
}

/// The cells that are overwritten before they are read.
#[derive(Default)]
struct DeadCells(SmallVec<[Cell; MAX_DEAD_CELLS]>);

impl DeadCells {
    /// Goes from after an instruction to before it, and gives whether it is dead.
    fn step_back(&mut self, mut instr: Instr) -> bool {
        // A drain may never finish, which no later store undoes.
        if !matches!(instr, Instr::Drain { .. })
            && written_cell(&instr).is_some_and(|cell| self.0.contains(&cell))
        {
            return true;
        }
        match instr {
            Instr::Set { cell, .. } | Instr::Store { cell, .. } => self.overwrite(cell),
            Instr::SetScaled { dst, src, .. } => {
                self.overwrite(dst);
                self.0.retain(|dead| *dead != src);
            }
            Instr::Move { .. }
            | Instr::Scan { .. }
            | Instr::CountScan { .. }
            | Instr::WriteCells { .. } => self.0.clear(),
            _ if can_fault(&instr) => self.0.clear(),
            _ => instr.visit_operands(|operand| {
                if let OperandMut::Cell(cell) = operand {
                    self.0.retain(|dead| dead != cell);
                }
            }),
        }
        false
    }

    fn overwrite(&mut self, cell: Cell) {
        if self.0.len() == MAX_DEAD_CELLS {
            self.0.remove(0);
        }
        self.0.push(cell);
    }
}
