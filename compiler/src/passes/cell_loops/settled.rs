//! A detour that makes the counts of a folded nest cheap.
//!
//! A loop's first pass may find its temporaries holding anything, and its inner loops' counts then
//! take some arithmetic. But almost always they are zero already, and all the counts are multiples
//! of one cell. So a profile tests them, and only if one is not zero makes a pass as written.

use crate::ir::{Block, BlockId, Cell, Exit, Ir, Op, Test};

/// With more temporaries than this, the tests cost more than they save.
pub(super) const MAX_TEMPORARIES: usize = 3;

/// Puts the detour between `before` and the `folded` loop, and gives its blocks in order.
pub(super) fn add_detour(
    ir: &mut Ir,
    before: BlockId,
    folded: BlockId,
    counter: Cell,
    temporaries: &[Cell],
    pass: Vec<Op>,
) -> Vec<BlockId> {
    let exit_at = ir[before].exit_at;
    let branch =
        |cell, then, otherwise| Exit::Branch { test: Test::NonZero(cell), then, otherwise };
    let pass = ir.add(Block { ops: pass, exit: Exit::Jump(folded), exit_at });
    let unsettled = ir.add(Block { ops: Vec::new(), exit: branch(counter, pass, folded), exit_at });
    // Built from the last test to the first, which `before` makes.
    let (mut blocks, mut next) = (vec![pass, unsettled], folded);
    for &temporary in temporaries.iter().skip(1).rev() {
        next = ir.add(Block { ops: Vec::new(), exit: branch(temporary, unsettled, next), exit_at });
        blocks.push(next);
    }
    ir[before].exit = branch(temporaries[0], unsettled, next);
    blocks.reverse();
    blocks
}
