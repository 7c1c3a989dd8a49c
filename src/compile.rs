//! From source to a program.

use std::fmt;

use ebc_compiler::diagnostic as reported;
use ebc_compiler::ir::{Ir, Probes};
use ebc_compiler::options::{Instrument, Options};
use ebc_compiler::{Compiled, build_ir, generate, lint};
use ebc_vm::bytecode::{DebugInfo, Verified};

use crate::options::options_to_pairs;
use crate::shebang::{COMPILE_OPTIONS, warn_of_missing_options};
use crate::{CompileError, CompileOptions, Diagnostics, Language, Program, Source};

/// Why a program cannot be compiled again, as a trace or a view of its IR needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MissingSource {
    /// It was stripped.
    Stripped,
    /// The source that it carries does not compile.
    Unusable,
}

impl fmt::Display for MissingSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Stripped => "this bytecode was stripped of its source",
            Self::Unusable => "the source that this bytecode carries does not compile",
        })
    }
}

impl std::error::Error for MissingSource {}

impl Program {
    /// Compiles a source file.
    pub fn compile(source: &Source, options: &CompileOptions) -> Result<Self, CompileError> {
        Self::compile_with(source, options, Instrument::None).map(|(program, _)| program)
    }

    /// Compiles a source file with probes, as [`instrumented`](Self::instrumented) does a program.
    pub(crate) fn compile_with(
        source: &Source,
        options: &CompileOptions,
        instrument: Instrument,
    ) -> Result<(Self, Option<Probes>), CompileError> {
        let (language, text) = source.decode()?;
        let mut reported = reported::Diagnostics::default();
        let chosen = Options { instrument, ..options.for_language(language)? };
        warn_of_missing_options(COMPILE_OPTIONS, source, language, &text, options, &mut reported);
        let ir = build_ir(language.0, &text, &chosen, &mut reported);
        let (ir, warnings) = judge(ir, &reported, source, &text)?;
        let compiled = generate(ir);
        let debug = DebugInfo {
            file_name: source.name.clone(),
            language: language.name().into(),
            options: options_to_pairs(options),
            // Copied only now that the IR has given its memory back.
            text: text.into(),
            ..DebugInfo::default()
        };
        let (program, probes) = Self::assemble(compiled, debug)?;
        Ok((Self { warnings, ..program }, probes))
    }

    /// Compiles the source that this program carries again, with its stored options and with
    /// probes. The result cannot be saved. Only [`Instrument::Profile`] gives [`Probes`].
    pub(crate) fn instrumented(
        &self,
        instrument: Instrument,
    ) -> Result<(Self, Option<Probes>), MissingSource> {
        self.rebuilt(instrument, false)
    }

    /// As [`instrumented`](Self::instrumented). With `keeps_final_state`, the optimiser leaves the
    /// state at the program's end as the source has it.
    pub(crate) fn rebuilt(
        &self,
        instrument: Instrument,
        keeps_final_state: bool,
    ) -> Result<(Self, Option<Probes>), MissingSource> {
        let (ir, debug) = self.rebuild_ir_with(instrument, keeps_final_state)?;
        Self::assemble(generate(ir), debug.clone()).map_err(|_| MissingSource::Unusable)
    }

    pub(crate) fn rebuild_ir(
        &self,
        instrument: Instrument,
    ) -> Result<(Ir, &DebugInfo), MissingSource> {
        self.rebuild_ir_with(instrument, false)
    }

    fn rebuild_ir_with(
        &self,
        instrument: Instrument,
        keeps_final_state: bool,
    ) -> Result<(Ir, &DebugInfo), MissingSource> {
        let debug = self.debug.as_ref().ok_or(MissingSource::Stripped)?;
        let rebuild = || {
            let (language, stored) = self.stored_options()?;
            let options = Options { instrument, keeps_final_state, ..stored };
            build_ir(language.0, &debug.text, &options, &mut reported::Diagnostics::default())
        };
        Ok((rebuild().ok_or(MissingSource::Unusable)?, debug))
    }

    /// The language of the source that this program carries, and the options to compile it with.
    pub(crate) fn stored_options(&self) -> Option<(Language, Options)> {
        let language = self.language()?;
        Some((language, self.options()?.for_language(language).ok()?))
    }

    /// Verifies code, and completes `debug` with what ties it to its source.
    fn assemble(
        Compiled { module, positions, names, probes }: Compiled,
        debug: DebugInfo,
    ) -> Result<(Self, Option<Probes>), CompileError> {
        let code =
            Verified::new(module).map_err(|error| CompileError::MachineLimit(error.to_string()))?;
        let debug =
            DebugInfo { positions, registers: names.registers, tapes: names.tapes, ..debug };
        Ok((Self { code, debug: Some(debug), warnings: Diagnostics::default() }, probes))
    }
}

/// Compiles a source file only for what the compiler says of it. Besides the warnings that
/// [`Program::compile`] gives, this looks for loops that can never end.
pub fn check(source: &Source, options: &CompileOptions) -> Result<Diagnostics, CompileError> {
    let (language, text) = source.decode()?;
    let mut reported = reported::Diagnostics::default();
    warn_of_missing_options(COMPILE_OPTIONS, source, language, &text, options, &mut reported);
    let options = options.for_language(language)?;
    let module = build_ir(language.0, &text, &options, &mut reported).map(|ir| generate(ir).module);
    if let Some(Err(limit)) = module.map(Verified::new) {
        return Err(CompileError::MachineLimit(limit.to_string()));
    }
    let is_valid = reported.errors() == 0;
    if is_valid {
        lint::run(language.0, &text, &options, &mut reported);
    }
    judge(is_valid.then_some(()), &reported, source, &text).map(|((), warnings)| warnings)
}

/// Pairs what the compiler made of `text` with its warnings, or gives its errors.
pub(crate) fn judge<T>(
    made: Option<T>,
    reported: &reported::Diagnostics,
    source: &Source,
    text: &str,
) -> Result<(T, Diagnostics), CompileError> {
    if text.is_empty() {
        let warning =
            Diagnostics::lone_warning(&format!("{}: {}", source.name, CompileError::Empty));
        return made.map(|made| (made, warning)).ok_or(CompileError::Empty);
    }
    let diagnostics = Diagnostics::locate(reported, &source.name, text);
    match made {
        Some(made) => Ok((made, diagnostics)),
        None => Err(CompileError::Rejected(diagnostics)),
    }
}
