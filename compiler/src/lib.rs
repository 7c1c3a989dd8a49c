//! The compiler of `ebc`: front ends, the IR, its passes and the code generator.
//!
//! This package is internal: its items change without notice. The `ebc` package is the library
//! whose interface is kept. That includes the types of this one that it exports: [`options::Eof`],
//! [`options::Tape`] and [`options::Show`].

#![forbid(unsafe_code)]

mod analysis;
mod codegen;
pub mod convert;
pub mod debug;
pub mod diagnostic;
pub mod frontend;
pub mod ir;
pub mod lint;
pub mod options;
pub mod passes;
pub mod profile;

pub use codegen::{Compiled, generate};

use diagnostic::Diagnostics;
use frontend::FrontEnd;
use ir::{Exit, Instr, Ir, Op, TemplateId};
use options::{Instrument, Options};

/// Lowers decoded source text, and optimises it as the options say. Returns `None` exactly when it
/// reported an error.
pub fn build_ir(
    front_end: &dyn FrontEnd,
    text: &str,
    options: &Options,
    diagnostics: &mut Diagnostics,
) -> Option<Ir> {
    let is_stepped = matches!(options.instrument, Instrument::Trace | Instrument::SingleStep);
    let optimise = options.optimise && !is_stepped;
    let mut ir = front_end.lower(text, &Options { optimise, ..options.clone() }, diagnostics)?;
    debug_assert_eq!(ir.verify(), Ok(()), "from the front end");
    if optimise {
        if options.keeps_final_state {
            keep_final_state(&mut ir);
        }
        passes::optimise(&mut ir);
    } else {
        // Whether `3 ** N % M` fits in memory must not depend on how the program is run.
        passes::fuse_remainders::within_expressions(&mut ir);
    }
    ir.declarations.is_literal = !optimise;
    ir.declarations.forbids_bulk_loops = !optimise && ir.probes.is_some();
    Some(ir)
}

/// Puts a barrier before each halt, where the passes must then leave the whole state exact.
fn keep_final_state(ir: &mut Ir) {
    let template = TemplateId(ir.declarations.templates.len() as u32);
    ir.declarations.templates.push(Vec::new());
    for block in ir.blocks.iter_mut().filter(|block| block.exit == Exit::Halt) {
        block.ops.push(Op { instr: Instr::Trace { template }, at: block.exit_at });
    }
}
