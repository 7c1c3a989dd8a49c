//! Cranelift, set up for this processor.

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;

use super::plan::Plan;
use super::translate;

pub(super) struct Backend {
    /// For tape and stack code, which leaves the translator in its final form.
    direct: OwnedTargetIsa,
    /// For integer code, which gains from Cranelift's own rewrites.
    optimising: OwnedTargetIsa,
    context: Context,
    builder: FunctionBuilderContext,
}

fn isa(level: &str) -> Result<OwnedTargetIsa, String> {
    let mut flags = settings::builder();
    let verify = if cfg!(debug_assertions) { "true" } else { "false" };
    // Windows grows a stack one page at a time, so a larger frame must touch its pages in order.
    let probe = if cfg!(windows) { "true" } else { "false" };
    for (name, value) in [
        ("opt_level", level),
        ("enable_verifier", verify),
        ("unwind_info", "false"),
        ("enable_probestack", probe),
        ("probestack_strategy", "inline"),
    ] {
        flags.set(name, value).map_err(|error| error.to_string())?;
    }
    let builder = cranelift_native::builder()
        .map_err(|why| format!("Cranelift has no back end for this processor: {why}"))?;
    builder.finish(settings::Flags::new(flags)).map_err(|error| error.to_string())
}

impl Backend {
    pub fn new() -> Result<Self, String> {
        if usize::BITS != 64 {
            return Err("it needs a 64-bit processor".to_owned());
        }
        Ok(Self {
            direct: isa("none")?,
            optimising: isa("speed")?,
            context: Context::new(),
            builder: FunctionBuilderContext::new(),
        })
    }

    /// Code that can be put at any address: it calls only through pointers.
    pub fn compile(&mut self, plan: &Plan) -> Result<Vec<u8>, String> {
        let isa = if plan.is_arithmetic { &*self.optimising } else { &*self.direct };
        self.context.clear();
        translate::function(plan, isa, &mut self.context.func, &mut self.builder);
        let code = self.context.compile(isa, &mut ControlPlane::default());
        let code = code.map_err(|error| format!("{:?}", error.inner));
        // A run goes on without machine code, so no test would notice.
        debug_assert!(code.is_ok(), "{:?}", code.as_ref().err());
        let code = code?;
        if !code.buffer.relocs().is_empty() {
            return Err("the code for this processor needs a library that is not linked".to_owned());
        }
        Ok(code.code_buffer().to_vec())
    }
}
