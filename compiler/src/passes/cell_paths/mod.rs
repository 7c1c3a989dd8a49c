//! Skips runs of passes of a tape loop that holds loops or branches, as comparisons and divisions do.
//!
//! `path` picks one way round the loop, `course` finds how long passes keep to it, and `emit`
//! writes the shortcut. That stands on the loop's way back, behind tests of what it assumes, so the
//! first pass, the last and any that take another path run as written. An outer loop's path runs
//! through the inner shortcuts, so nests fold from the inside out.

mod course;
mod emit;
mod path;

use crate::analysis::loops::{self, Loop};
use crate::ir::{BlockId, Exit, Ir, Test, Treatment};
use course::Course;
use path::{Path, Round};

/// How many steps all paths together may take: this many, and more for each block.
const BUDGET: usize = 1 << 14;
const BUDGET_PER_BLOCK: usize = 8;

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    let mut order: Vec<(BlockId, BlockId)> = ir.ids().map(|id| (id, id)).collect();
    let mut budget = BUDGET + BUDGET_PER_BLOCK * ir.blocks.len();
    for found in loops::find(ir) {
        let first_new = ir.blocks.len();
        if add_shortcut(ir, found, &mut budget).is_some() {
            order.extend(ir.ids().skip(first_new).map(|id| (found.last, id)));
        }
    }
    order.sort();
    ir.reorder(&order.into_iter().map(|(_, id)| id).collect::<Vec<_>>());
}

/// Adds the blocks of a loop's shortcut, which belong after its last.
fn add_shortcut(ir: &mut Ir, Loop { header, last, .. }: Loop, budget: &mut usize) -> Option<()> {
    let (closing, at) = (ir[last].exit, ir[last].exit_at);
    let Exit::Branch { test: test @ Test::NonZero(counter), then, otherwise } = closing else {
        return None;
    };
    (then == header && last != header).then_some(())?;
    let course = Course::of(ir, Path::of(ir, Round { header, last, counter }, budget)?)?;
    let shortcut = emit::shortcut(ir, &course, header, at)?;
    ir[last].exit = Exit::Branch { test, then: shortcut, otherwise };
    ir.note(at, Treatment::FastForward);
    Some(())
}
