//! Warns of loops that can never end once they are entered, and that do no input or output.
//!
//! It looks at the IR after constants have been propagated, so a loop that is never entered, such
//! as a comment at the start of a brainfuck program, is gone by then. A loop is endless if nothing
//! in it can be seen or can fail, and no iteration changes what any of its exits tests.

use rustc_hash::FxHashSet;

use crate::analysis::loops::{self, Loop};
use crate::diagnostic::Diagnostics;
use crate::frontend::{FrontEnd, Unit};
use crate::ir::{Block, Cell, CellFormat, Effects, Exit, Instr, Ir, Pos, Test, Value};
use crate::options::Options;
use crate::passes;

/// Larger loops are not looked at, which keeps the time linear however deep they nest.
const MAX_BLOCKS: usize = 64;

/// Adds the warnings about a text that has no errors.
pub fn run(front_end: &dyn FrontEnd, text: &str, options: &Options, diagnostics: &mut Diagnostics) {
    let options = Options { optimise: true, ..options.clone() };
    let Some(mut ir) = front_end.lower(text, &options, &mut Diagnostics::default()) else { return };
    passes::propagate_constants(&mut ir);
    let is_reached = reached_directly(&ir);
    let mut closers: Vec<Pos> = (loops::find(&ir).into_iter())
        .filter(|&found| is_reached[found.header.index()] && is_endless(&ir, found))
        .map(|found| ir[found.last].exit_at)
        .collect();
    if closers.is_empty() {
        return;
    }
    closers.sort_unstable();
    let units = front_end.units(text);
    for closer in closers.iter().filter_map(|&at| Unit::find(&units, at)) {
        let opener = closer.opener.and_then(|at| Unit::find(&units, at)).unwrap_or(closer);
        diagnostics.warning(
            opener.span.start as usize..opener.span.end as usize,
            "this loop can never end once it is entered, and does no input or output",
            "nothing in it changes whether it repeats",
        );
    }
}

/// The blocks that control can reach without a computed jump. A jump table often has entries that
/// only fill a gap, and are never chosen.
fn reached_directly(ir: &Ir) -> Vec<bool> {
    let mut is_reached = vec![false; ir.blocks.len()];
    let mut pending: Vec<_> = ir.ids().take(1).collect();
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut is_reached[id.index()], true) {
            pending.extend(ir[id].exit.successors());
        }
    }
    is_reached
}

fn is_endless(ir: &Ir, Loop { header, last, .. }: Loop) -> bool {
    let body = &ir.blocks[header.index()..=last.index()];
    let can_stop =
        |block: &Block| block.ops.iter().any(|op| op.instr.can_fault() || op.instr.has_effects());
    if body.len() > MAX_BLOCKS || body.iter().any(can_stop) {
        return false;
    }
    let is_inside = |id| (header..=last).contains(&id);
    body.iter().enumerate().all(|(index, block)| match block.exit {
        Exit::Halt | Exit::Switch { .. } => false,
        exit if exit.successors().all(is_inside) => true,
        // Every iteration passes the first and the last block, so their tests have let it stay.
        Exit::Branch { test, .. } if index == 0 || index == body.len() - 1 => {
            is_invariant(test, block, body, ir.declarations.cells)
        }
        _ => false,
    })
}

/// Whether the test that ends `block` gives the same answer in every iteration of `body`.
fn is_invariant(test: Test, block: &Block, body: &[Block], cells: CellFormat) -> bool {
    let mut instrs = body.iter().flat_map(|block| &block.ops).map(|op| op.instr);
    match test {
        Test::NonZero(cell) => body.iter().all(|block| keeps(block, cell, cells)),
        Test::Compare(a, _, b) => {
            // Work back through the block, to the registers from which it computes the test.
            let mut sources: FxHashSet<_> = [a, b]
                .into_iter()
                .filter_map(
                    |value| if let Value::Reg(register) = value { Some(register) } else { None },
                )
                .collect();
            for instr in block.ops.iter().rev().map(|op| op.instr) {
                if instr.destination().is_some_and(|written| sources.remove(&written)) {
                    if !instr.is_pure() || instr.tape().is_some() {
                        return false;
                    }
                    instr.for_each_register_read(|read| _ = sources.insert(read));
                }
            }
            instrs
                .all(|instr| instr.destination().is_none_or(|written| !sources.contains(&written)))
        }
    }
}

/// Whether a block leaves `cell` with the value that it had, and its head where it was.
fn keeps(block: &Block, cell: Cell, cells: CellFormat) -> bool {
    let net_change = block.ops.iter().try_fold(0_i64, |sum, op| match op.instr {
        Instr::Add { cell: added_to, amount } if added_to == cell => Some(sum.wrapping_add(amount)),
        instr if instr.written_cell() == Some(cell) => None,
        instr if instr.tape() != Some(cell.tape) => Some(sum),
        instr => (!instr.has(Effects::MOVES_HEAD | Effects::WRITES_TAPE)).then_some(sum),
    });
    net_change.is_some_and(|change| cells.wrap(change) == 0)
}
