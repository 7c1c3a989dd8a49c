//! Finds the loops that pass values from the top of the stack to the bottom, and puts a `Rotate`
//! in front of each.
//!
//! A loop is found by what it does. Take a pop whose value may decide a computed jump, and run the
//! code from there with each value from 0 to 255. If control comes back to the same pop, in the
//! same state, having done nothing but send that value to the bottom, then a rotation may pass it.

mod finder;

use std::collections::BTreeMap;

use ebc_vm::bytecode::{RotationGroup, RotationId, SmallSet};
use rustc_hash::FxHashSet;

use crate::ir::{BlockId, Instr, Ir, Op, RotationPath, Treatment};
use finder::{Finder, Guards, Passed};

/// Runs the pass.
pub fn run(ir: &mut Ir) {
    if !ir
        .blocks
        .iter()
        .flat_map(|block| &block.ops)
        .any(|op| matches!(op.instr, Instr::PushBottom { .. }))
    {
        return;
    }
    let mut finder = Finder::new(ir);
    let mut pending = finder.deciding_pops();
    let mut tried = FxHashSet::default();
    let mut loops: BTreeMap<(BlockId, usize), Vec<Passed>> = BTreeMap::new();
    while let Some(site) = pending.pop() {
        if !tried.insert(site.clone()) {
            continue;
        }
        let hopeless = finder.start_site(&site);
        for value in (0..=u8::MAX).filter(|&value| !hopeless.contains(value)) {
            match finder.pass(&site, value) {
                Some((end, passed)) if end == site => {
                    loops.entry((site.block, site.index)).or_default().push(passed)
                }
                // This was only the way in to a loop.
                Some((end, _)) => pending.push(end),
                None => {}
            }
        }
    }
    for ((block, index), passed) in loops.into_iter().rev() {
        insert_rotation(ir, block, index, passed);
    }
}

fn insert_rotation(ir: &mut Ir, block: BlockId, index: usize, passed: Vec<Passed>) {
    let rotation = RotationId(ir.declarations.rotations.len() as u32);
    let mut groups: BTreeMap<Guards, SmallSet> = BTreeMap::new();
    for Passed { value, guards, path } in passed {
        groups.entry(guards).or_default().insert(value);
        if let Some(probes) = &mut ir.probes {
            probes.rotation_paths.push(RotationPath { rotation, value, edges: path });
        }
    }
    ir.declarations.rotations.push(
        groups.into_iter().map(|(guards, values)| RotationGroup { values, guards }).collect(),
    );
    let at = ir[block].ops[index].at;
    ir[block].ops.insert(index, Op { instr: Instr::Rotate { rotation }, at });
    ir.note(at, Treatment::Rotation);
}
