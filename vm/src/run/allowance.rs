//! Raises a fuel limit to pay for the jumps that a program keeps only for the sake of its turns.
//!
//! Turns are measured in backward jumps, so the optimiser must keep all of them in a program that
//! spawns. Elsewhere it turns some of them forward, where they burn nothing. A limit that is enough
//! for that better layout must be enough for the one that is kept.

use crate::bytecode::{Instr, Module};

/// The fuel that a run of `module` gets under a limit of `units`.
///
/// Code that only goes forward passes each avoidable jump at most once. Each such stretch ends where
/// the better layout burns a unit, or else at the end of a process, whose spawn burnt one.
pub(super) fn fuel_within(units: u64, module: &Module) -> u64 {
    if module.declarations.is_literal || !module.code.iter().any(Instr::is_spawn) {
        return units;
    }
    let stretches = units.saturating_add(1);
    units.saturating_add(stretches.saturating_mul(avoidable_jumps(&module.code)))
}

/// Counts the backward jumps that another layout might do without. A jump is needed in every layout
/// if control falls through from its target to the jump, unless that target is itself a jump.
fn avoidable_jumps(code: &[Instr]) -> u64 {
    let mut count = 0;
    // Control falls through from this instruction to the current one.
    let mut falls_from = 0;
    for (pc, instr) in code.iter().enumerate() {
        if let Some(target) = instr.target().map(|target| target.index())
            && target < pc
            && (target < falls_from || code[target].target().is_some())
        {
            count += 1;
        }
        if !instr.falls_through() {
            falls_from = pc + 1;
        }
    }
    count
}
