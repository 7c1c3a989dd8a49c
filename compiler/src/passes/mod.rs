//! The optimiser. Each pass rewrites the IR in place, knows no language, and takes time in
//! proportion to the program's size.
//!
//! A pass keeps the program's output, its errors and their positions, whether it ends, and every
//! profile count. In a program that [spawns](Ir::spawns) it also keeps the backward jumps, and with
//! them the order in which processes run.

pub mod cell_arithmetic;
pub mod constants;
pub mod counts;
pub mod dead_stores;
pub mod fuse_compares;
pub mod fuse_remainders;
pub mod loops;
pub mod offsets;
pub mod tidy;
pub mod traces;
pub mod transducers;

use crate::ir::{Ir, SCRATCH_REGISTERS};

/// What a program must have for a pass to be of use to it.
#[derive(Clone, Copy)]
enum Needs {
    Tapes,
    /// Registers that carry values between blocks.
    Registers,
    /// Nothing but known edges between its blocks.
    DirectJumps,
    JumpTables,
}

impl Needs {
    fn is_met(self, ir: &Ir) -> bool {
        match self {
            Self::JumpTables => !ir.tables.is_empty(),
            // A computed jump can enter any block, so nothing is known from one block to the next.
            _ if !ir.tables.is_empty() => false,
            Self::Tapes => !ir.declarations.tapes.is_empty(),
            Self::Registers => ir.declarations.registers > SCRATCH_REGISTERS,
            Self::DirectJumps => true,
        }
    }
}

type Pass = fn(&mut Ir);

const PIPELINE: &[(Needs, Pass)] = &[
    (Needs::Tapes, offsets::run),
    (Needs::Tapes, constants::drop_checks),
    (Needs::Tapes, loops::replace::run),
    (Needs::DirectJumps, constants::run),
    (Needs::DirectJumps, tidy::run),
    // Loops that became constants or branches may leave the loop around them one block.
    (Needs::Tapes, loops::replace::run),
    (Needs::Registers, fuse_compares::run),
    (Needs::DirectJumps, counts::run),
    (Needs::DirectJumps, dead_stores::run),
    (Needs::Tapes, cell_arithmetic::run),
    (Needs::Tapes, loops::unrolled::run),
    // A guard may test a cell that lies past the end of its tape, so `constants` must not follow.
    (Needs::DirectJumps, loops::fast_paths::run),
    (Needs::Registers, tidy::invert_loops),
    (Needs::Registers, counts::run),
    (Needs::Registers, fuse_remainders::run),
    (Needs::JumpTables, traces::run),
    (Needs::JumpTables, tidy::drop_unused_tables),
    (Needs::JumpTables, transducers::run),
];

/// Runs only the passes that show which code is reached and which cells it changes.
pub(crate) fn propagate_constants(ir: &mut Ir) {
    let passes: [(Needs, Pass); 5] = [
        (Needs::Tapes, offsets::run),
        (Needs::Tapes, constants::drop_checks),
        (Needs::DirectJumps, constants::run),
        (Needs::DirectJumps, tidy::run),
        (Needs::DirectJumps, constants::run),
    ];
    for (needs, pass) in passes {
        if needs.is_met(ir) {
            pass(ir);
        }
    }
}

/// Runs each pass that applies to the program.
pub fn optimise(ir: &mut Ir) {
    for (step, (needs, pass)) in PIPELINE.iter().enumerate() {
        if needs.is_met(ir) {
            pass(ir);
            debug_assert_eq!(ir.verify(), Ok(()), "after step {step} of the pipeline");
        }
    }
}
