//! Removes writes that nothing reads: to registers across the whole program, and to cells within a
//! block. A run-time error is taken to read whatever it shows.
//!
//! ```text
//! t0[0] += 1
//! r0 = load t0[1]           =>     t0[0] = 5
//! t0[0] = 5
//! ```
//!
//! A write also frees the number that its register held. So a dead write to a register that may
//! hold a huge number becomes a write of 0, or the program could need more memory than it did.
//! The machine frees scratch registers by itself.

use smallvec::SmallVec;

use crate::analysis::growth::Growth;
use crate::analysis::liveness::Liveness;
use crate::ir::{Cell, Effects, Instr, Ir, Operator, SCRATCH_REGISTERS, is_scratch};

/// At most this many cells are known to be dead at once.
const MAX_DEAD_CELLS: usize = 16;

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    // With scratch registers alone, nothing is live from one block to the next.
    let has_globals = ir.declarations.registers > SCRATCH_REGISTERS;
    let liveness = if has_globals { Liveness::of(ir) } else { Liveness::within_blocks(ir) };
    let growth = Growth::of(ir);
    for block in &mut ir.blocks {
        let mut live = liveness.at_exit(block.exit);
        let mut dead_cells = DeadCells::default();
        let mut kept = block.ops.len();
        for index in (0..block.ops.len()).rev() {
            let mut op = block.ops[index];
            let unread = op.instr.destination().filter(|&dst| !live.contains(dst));
            if let Some(dst) = unread.filter(|_| op.instr.is_pure()) {
                if is_scratch(dst) || !growth.may_be_huge(dst) {
                    continue;
                }
                op.instr = Instr::Copy { dst, src: 0.into() };
            } else if unread.is_some()
                && let Instr::Compute { a, operator: Operator::Power, .. } = &mut op.instr
            {
                // It stays only to check its exponent. The remainder that kept it small may be gone.
                *a = 1.into();
            } else if dead_cells.step_back(op.instr) {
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
