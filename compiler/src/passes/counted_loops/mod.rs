//! Skips the passes of loops over registers in closed form.
//!
//! For each path from a loop's header back to it, the pass works out for how many passes in a row
//! control would take that path, and what those passes would do. A *shortcut* in front of the
//! header does all that at once, whenever its guards hold. The loop itself stays, for the pass that
//! leaves and for whatever no shortcut covers.
//!
//! Inner loops come first. A shortcut is plain branches and arithmetic, so a path of the outer loop
//! can run through it, and nests fold from the inside out.

mod condition;
mod emit;
mod paths;
mod solve;

use crate::analysis::loops::{self, Loop};
use crate::ir::{Block, BlockId, Exit, Ir, Treatment};

/// The most shortcuts that one loop gets.
const MAX_SHORTCUTS: usize = 8;
/// The budget of the whole pass, in instructions followed: this much, and some more for each block.
const BUDGET: usize = 1 << 19;
const BUDGET_PER_BLOCK: usize = 64;

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    // For each block, the original block whose place in the order it shares.
    let mut homes: Vec<BlockId> = ir.ids().collect();
    let mut budget = BUDGET + BUDGET_PER_BLOCK * ir.blocks.len();
    let mut effects_before = vec![0];
    for block in &ir.blocks {
        let effects = block.ops.iter().filter(|op| op.instr.has_effects()).count();
        effects_before.push(effects_before[effects_before.len() - 1] + effects);
    }
    for this in loops::find(ir) {
        let at = ir[this.last].exit_at;
        let treatment = match add_shortcuts(ir, this, &homes, &mut budget) {
            Ok(()) => Treatment::FastForward,
            // Of the reasons that a loop may have, this is the one that no rewriting gets round.
            Err(_)
                if effects_before[this.last.index() + 1] > effects_before[this.header.index()] =>
            {
                Treatment::HasEffects
            }
            Err(reason) => reason,
        };
        ir.note(at, treatment);
        homes.resize(ir.blocks.len(), this.header);
    }
    let mut order: Vec<BlockId> = ir.ids().collect();
    order.sort_by_key(|id| homes[id.index()]);
    ir.reorder(&order);
}

fn add_shortcuts(
    ir: &mut Ir,
    this: Loop,
    homes: &[BlockId],
    budget: &mut usize,
) -> Result<(), Treatment> {
    let contains = |id: BlockId| (this.header..=this.last).contains(&homes[id.index()]);
    let mut reason = Treatment::NoCounter;
    let mut shortcuts = Vec::new();
    for path in paths::round(ir, this.header, contains, budget)? {
        match solve::shortcut(path) {
            Ok(shortcut) if shortcuts.len() < MAX_SHORTCUTS => shortcuts.push(shortcut),
            Ok(_) => break,
            Err(why) => reason = why,
        }
    }
    if shortcuts.is_empty() {
        return Err(reason);
    }
    // The header's id must stay the way in, so its contents move to the end of the new blocks.
    let (first, at) = (BlockId(ir.blocks.len() as u32), ir[this.header].exit_at);
    let original = std::mem::replace(
        &mut ir[this.header],
        Block { ops: Vec::new(), exit: Exit::Jump(first), exit_at: at },
    );
    let literal = BlockId(first.0 + shortcuts.iter().map(emit::block_count).sum::<u32>());
    for shortcut in &shortcuts {
        emit::blocks(ir, shortcut, literal, at);
    }
    ir.add(original);
    Ok(())
}
