//! Which steps can follow which. It is read from the code of the literal build.

use std::collections::{BTreeMap, BTreeSet};

use ebc_compiler::ir::Pos;
use ebc_vm::bytecode::Instr;

use super::outline::{LoopSites, Outline};
use super::timeline::{Build, Safepoint};

/// Follows the code from each of the instructions `starts` up to the next steps. Shows `visit` the
/// instructions on the way, and returns the sites of those steps.
fn explore(
    literal: &Build,
    starts: impl IntoIterator<Item = u32>,
    mut visit: impl FnMut(&Instr),
) -> Vec<u32> {
    let module = literal.code.module();
    let (mut pending, mut seen, mut next_sites) = (Vec::new(), BTreeSet::new(), Vec::new());
    let mut unvisited_tables = &module.tables[..];
    for start in starts {
        pending.push(start);
        while let Some(pc) = pending.pop() {
            let instr = &module.code[pc as usize];
            visit(instr);
            let is_switch = matches!(instr, Instr::Switch { .. });
            let tables = if is_switch { std::mem::take(&mut unvisited_tables) } else { &[] };
            let targets = tables.iter().flatten().copied().chain(instr.target());
            for next in targets.map(|it| it.0).chain(instr.falls_through().then_some(pc + 1)) {
                match literal.safepoint_at(next) {
                    Some(Safepoint::Step(site)) => next_sites.push(site),
                    _ => pending.extend(seen.insert(next).then_some(next)),
                }
            }
        }
    }
    next_sites
}

/// Shows `visit` each instruction of some steps, and returns the sites that can come next.
pub fn successors(
    literal: &Build,
    sites: impl IntoIterator<Item = u32>,
    visit: impl FnMut(&Instr),
) -> Vec<u32> {
    let start = |site| literal.instruction_at(Safepoint::Step(site));
    explore(literal, sites.into_iter().filter_map(start), visit)
}

/// The steps outside a loop that can follow one inside it, in order.
pub fn loop_exits(sites: &LoopSites, literal: &Build, outline: &Outline) -> Vec<Pos> {
    let next = successors(literal, sites.clone(), |_| ());
    outline.positions_of(next.into_iter().filter(|site| !sites.contains(site)))
}

/// Whether a loop is always entered at its first step, and never comes back to that, as with
/// brainfuck's `[`.
pub fn has_opener(sites: &LoopSites, literal: &Build, outline: &Outline) -> bool {
    outline.has_brackets && !successors(literal, [*sites.end()], |_| ()).contains(sites.start())
}

/// Steps of which one is taken each time that a loop is entered, and at no time inside it: its
/// opener, or else the steps outside it that lead into it.
pub fn loop_approaches(sites: &LoopSites, literal: &Build, outline: &Outline) -> Vec<Pos> {
    if has_opener(sites, literal, outline) {
        return vec![outline.position(*sites.start())];
    }
    let leads_in = |&site: &u32| {
        !sites.contains(&site)
            && successors(literal, [site], |_| ()).iter().any(|next| sites.contains(next))
    };
    outline.positions_of((0..outline.site_count()).filter(leads_in))
}

/// The steps that start a process, in order.
pub fn spawners(literal: &Build, outline: &Outline) -> Vec<Pos> {
    let code = literal.code.module().code.iter().zip(&literal.positions);
    let spawns = code.filter(|(instr, _)| instr.is_spawn());
    spawns.map(|(_, &at)| outline.step_around(at)).collect()
}

/// The steps before which a run must be looked at to see each change that the instructions which
/// `changes` accepts make: the first step, and those that can follow such an instruction. In order.
pub fn steps_after(
    literal: &Build,
    outline: &Outline,
    changes: impl Fn(&Instr) -> bool,
) -> Vec<Pos> {
    // Another process may take the next step, wherever that one is.
    if outline.has_processes {
        return outline.places.clone();
    }
    let code = (0..).zip(&literal.code.module().code);
    let starts = code.filter(|(_, instr)| !instr.is_barrier() && changes(instr)).map(|(pc, _)| pc);
    let first = (outline.site_count() > 0).then_some(0);
    outline.positions_of(explore(literal, starts, |_| ()).into_iter().chain(first))
}

/// The site of the step that a process at instruction `pc` takes next, or is in the middle of.
pub fn site_of_process(literal: &Build, mut pc: u32) -> u32 {
    let site_at = |pc| match literal.safepoint_at(pc) {
        Some(Safepoint::Step(site)) => Some(site),
        _ => None,
    };
    // A step that has only a jump left to make is over.
    if let (None, Instr::Jump { target }) = (site_at(pc), literal.code.module().code[pc as usize]) {
        pc = target.0;
    }
    (0..=pc).rev().find_map(site_at).unwrap_or(0)
}

/// Takes the steps from the target of backward jumps to the last of those jumps as a loop.
pub fn loops_of_jumps(literal: &Build) -> Vec<LoopSites> {
    let (mut ends, mut latest) = (BTreeMap::new(), 0);
    for (pc, instr) in (0..).zip(&literal.code.module().code) {
        if let Some(Safepoint::Step(site)) = literal.safepoint_at(pc) {
            latest = site;
        }
        if let Some(target) = instr.target().filter(|target| target.0 <= pc)
            && let Some(Safepoint::Step(header)) = literal.safepoint_at(target.0)
        {
            ends.insert(header, latest);
        }
    }
    ends.into_iter().map(|(header, end)| header..=end).collect()
}
