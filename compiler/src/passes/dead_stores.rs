//! Removes writes that nothing reads: to registers across the whole program, and to cells within a
//! block. A run-time error is taken to read whatever it shows.
//!
//! ```text
//! t0[0] += 1
//! r0 = load t0[1]           =>     t0[0] = 5
//! t0[0] = 5
//! ```

use smallvec::SmallVec;

use crate::analysis::liveness::Liveness;
use crate::ir::{Cell, Effects, Instr, Ir, SCRATCH_REGISTERS};

/// At most this many cells are known to be dead at once.
const MAX_DEAD_CELLS: usize = 16;

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    // With scratch registers alone, nothing is live from one block to the next.
    let has_globals = ir.declarations.registers > SCRATCH_REGISTERS;
    let liveness = if has_globals { Liveness::of(ir) } else { Liveness::within_blocks(ir) };
    for block in &mut ir.blocks {
        let mut live = liveness.at_exit(block.exit);
        let mut dead_cells = DeadCells::default();
        let mut kept = block.ops.len();
        for index in (0..block.ops.len()).rev() {
            let op = block.ops[index];
            let is_unread = op.instr.destination().is_some_and(|dst| !live.contains(dst));
            if is_unread && op.instr.is_pure() || dead_cells.step_back(op.instr) {
                continue;
            }
            live = liveness.before(&op.instr, live);
            kept -= 1;
            block.ops[kept] = op;
        }
        block.ops.drain(..kept);
    }
}

/// The cells that are overwritten before they are read.
#[derive(Default)]
struct DeadCells(SmallVec<[Cell; 2 * MAX_DEAD_CELLS]>);

impl DeadCells {
    /// Steps backwards over an instruction, and returns whether it can be dropped.
    fn step_back(&mut self, instr: Instr) -> bool {
        if let Some(cell) = instr.written_cell() {
            if !self.0.contains(&cell) {
                self.0.push(cell);
            } else if instr.is_pure() {
                return true;
            }
        }
        if instr.can_fault() || instr.has(Effects::MOVES_HEAD | Effects::READS_TAPE) {
            self.0.clear();
        }
        instr.for_each_cell_read(|cell| self.0.retain(|dead| *dead != cell));
        if self.0.len() > MAX_DEAD_CELLS {
            self.0.remove(0);
        }
        false
    }
}
