//! The optimiser. Each pass rewrites the IR in place, and knows no language.

use crate::ir::Ir;

/// Runs every pass.
pub fn optimise(_ir: &mut Ir) {}
