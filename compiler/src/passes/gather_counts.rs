//! In a profiled program, moves the counts in each run of cell arithmetic to the start of the run,
//! and merges those that add the same amount. The arithmetic is then that of the plain program,
//! and the counts run as one fused handler.

use ebc_vm::bytecode::OperandMut;
use num_bigint::BigUint;

use crate::analysis::amount::Amount;
use crate::analysis::cell_effect::is_arithmetic;
use crate::analysis::loops::predecessor_counts;
use crate::ir::{BlockId, Counter, Exit, Instr, Ir, Op, Test, Value};

/// A count moves past at most this many instructions.
const MAX_RUN: usize = 64;

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    if ir.probes.is_none() {
        return;
    }
    let mut run = Run::default();
    let (predecessors, mut gathered) = (predecessor_counts(ir), Vec::new());
    for id in ir.ids().rev() {
        let from_next = count_of_tested_cell(ir, id, &predecessors);
        // A count that comes first, and that no other joins, has nowhere to go.
        let settled = usize::from(from_next.is_none());
        if !ir[id].ops.iter().skip(settled).any(|op| is_count(&op.instr)) {
            continue;
        }
        let mut ops = std::mem::take(&mut ir[id].ops);
        for op in ops.drain(..) {
            if is_arithmetic(&op.instr) {
                run.arithmetic.push(op);
            } else if !is_count(&op.instr) {
                run.end(&mut gathered);
                gathered.push(op);
            } else if run.take(ir, op).is_none() {
                run.end(&mut gathered);
                run.merge(ir, op);
            }
        }
        if let Some((then, index)) = from_next
            && !run.counts.is_empty()
            && run.take(ir, ir[then].ops[index]).is_some()
        {
            ir[then].ops.remove(index);
        }
        run.end(&mut gathered);
        ops.append(&mut gathered);
        ir[id].ops = ops;
    }
}

/// A count of the cell that a block's branch tests, at the start of the block that only that branch
/// leads to. It would add nothing where the branch is not taken, so it may as well come before.
fn count_of_tested_cell(ir: &Ir, id: BlockId, predecessors: &[u32]) -> Option<(BlockId, usize)> {
    let Exit::Branch { test: Test::NonZero(tested), then, .. } = ir[id].exit else { return None };
    let mut counts = ir[then].ops.iter().take_while(|op| is_count(&op.instr));
    let index = counts
        .position(|op| matches!(op.instr, Instr::CountCell { cell, .. } if cell == tested))?;
    (then > id && predecessors[then.index()] == 1).then_some((then, index))
}

/// Whether an instruction counts, and reads nothing but cells.
fn is_count(instr: &Instr) -> bool {
    match instr {
        Instr::Count { amount, .. } => !matches!(amount, Value::Reg(_)),
        _ => matches!(instr, Instr::CountCell { .. } | Instr::CountPair { .. }),
    }
}

#[derive(Default)]
struct Run {
    /// Each counter, and its count with the counter left blank, so that equal amounts are equal.
    counts: Vec<(Counter, Op)>,
    arithmetic: Vec<Op>,
}

impl Run {
    /// Adds a count that comes after the arithmetic so far, if it can go before that.
    fn take(&mut self, ir: &mut Ir, mut op: Op) -> Option<()> {
        if self.counts.len() + self.arithmetic.len() > MAX_RUN {
            return None;
        }
        if !self.arithmetic.is_empty()
            && let Some((counter, mut amount)) = Amount::of(&op.instr)
        {
            let (mut earlier, format) = (self.arithmetic.iter().rev(), ir.declarations.cells);
            earlier.try_for_each(|op| amount.step_back(&op.instr, format))?;
            op.instr = match (amount.terms.is_empty(), amount.bias) {
                (true, 0) => return Some(()),
                (true, number) => ir.count_low_bits(counter, number)?,
                (false, _) => amount.probe(counter)?,
            };
        }
        self.merge(ir, op);
        Some(())
    }

    fn merge(&mut self, ir: &mut Ir, mut op: Op) {
        let counter = swap_counter(&mut op.instr, Counter::default());
        match self.counts.iter_mut().find(|(_, known)| known.instr == op.instr) {
            Some((same, _)) => {
                *same = ir.bundle(vec![(*same, BigUint::ONE), (counter, BigUint::ONE)])
            }
            None => self.counts.push((counter, op)),
        }
    }

    fn end(&mut self, out: &mut Vec<Op>) {
        for (counter, mut op) in self.counts.drain(..) {
            swap_counter(&mut op.instr, counter);
            out.push(op);
        }
        out.append(&mut self.arithmetic);
    }
}

fn swap_counter(count: &mut Instr, mut counter: Counter) -> Counter {
    count.visit_operands(|operand| {
        if let OperandMut::Counter(own) = operand {
            std::mem::swap(own, &mut counter);
        }
    });
    counter
}
