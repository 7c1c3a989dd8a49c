//! The optimiser. Each pass rewrites the IR in place, knows no language, and takes time in
//! proportion to the program's size.
//!
//! A pass keeps the program's output, its errors and their positions, whether it ends, and every
//! profile count.

pub mod cell_arithmetic;
pub mod cell_loops;
pub mod cell_paths;
pub mod constants;
pub mod counted_loops;
pub mod counts;
pub mod dead_stores;
pub mod fuse_compares;
pub mod ladders;
pub mod offsets;
pub mod rotations;
pub mod tidy;
pub mod traces;

use crate::ir::Ir;

/// Runs the passes that suit what the program is made of: jump tables if it has any, or else tapes
/// if it has any, or else registers.
pub fn optimise(ir: &mut Ir) {
    let passes: &[fn(&mut Ir)] = if !ir.tables.is_empty() {
        // A computed jump can enter any block, so nothing is known from one block to the next.
        &[rotations::run, traces::run, tidy::drop_unused_tables]
    } else if !ir.declarations.tapes.is_empty() {
        &[
            offsets::run,
            constants::drop_checks,
            cell_loops::run,
            constants::run,
            tidy::run,
            // Loops that became constants or branches may leave the loop around them foldable.
            cell_loops::run,
            counts::run,
            dead_stores::run,
            cell_arithmetic::run,
            ladders::run,
            cell_paths::run,
        ]
    } else {
        &[
            constants::run,
            tidy::run,
            fuse_compares::run,
            dead_stores::run,
            counts::run,
            counted_loops::run,
            tidy::invert_loops,
            counts::run,
        ]
    };
    for (step, pass) in passes.iter().enumerate() {
        pass(ir);
        debug_assert_eq!(ir.verify(), Ok(()), "after step {step} of the pipeline");
    }
}
