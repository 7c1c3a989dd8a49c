//! Running a program with probes in it.

#[cfg(not(target_family = "wasm"))]
use std::io::Write;
use std::sync::Arc;

use ebc_compiler::ir::{Pos, Probes};
use ebc_compiler::options::Instrument;
use ebc_compiler::profile::{self as analysis, Optimiser, analyse, instrument_bytecode};
use ebc_vm::bytecode::Verified;
#[cfg(not(target_family = "wasm"))]
use ebc_vm::driver::{Driver, Failure, Input};
use ebc_vm::{FaultKind, Measurements, Stop};

use super::ranking::Ranking;
use super::{Profile, Subject};
#[cfg(not(target_family = "wasm"))]
use crate::RunError;
use crate::{CompileError, CompileOptions, Diagnostics, Program, RunOptions, Source};

/// A program with counters in it, ready to be profiled any number of times.
#[derive(Clone, Debug)]
pub struct Profiler {
    /// What errors refer to. If it has its source, it is also what runs.
    pub(crate) program: Program,
    /// For a program without source: the copy that runs, and the offset of each of its
    /// instructions in the original.
    probed: Option<(Verified, Vec<Pos>)>,
    probes: Probes,
}

impl Profiler {
    /// Compiles a source file, with counters.
    pub fn compile(source: &Source, options: &CompileOptions) -> Result<Self, CompileError> {
        let (program, probes) = Program::compile_with(source, options, Instrument::Profile)?;
        Ok(Self { program, probed: None, probes: probes.unwrap_or_default() })
    }

    /// Compiles the source that a program carries again, with counters. If it has none that
    /// compiles, they go into its bytecode, and loops are known by their offsets.
    ///
    /// The only error is [`CompileError::MachineLimit`].
    pub fn new(program: &Program) -> Result<Self, CompileError> {
        if let Ok((program, Some(probes))) = program.instrumented(Instrument::Profile) {
            return Ok(Self { program, probed: None, probes });
        }
        let compiled = instrument_bytecode(program.code.module());
        let code = Verified::new(compiled.module)
            .map_err(|error| CompileError::MachineLimit(error.to_string()))?;
        Ok(Self {
            program: program.clone(),
            probed: Some((code, compiled.positions)),
            probes: compiled.probes.unwrap_or_default(),
        })
    }

    /// The compiler's warnings.
    pub fn warnings(&self) -> &Diagnostics {
        self.program.warnings()
    }

    /// As [`Program::reads_input`].
    pub fn reads_input(&self) -> bool {
        self.program.reads_input()
    }

    /// Runs the program as [`Program::run`] does, and measures its loops however it ends.
    #[cfg(not(target_family = "wasm"))]
    pub fn run(
        &self,
        input: Input,
        output: &mut dyn Write,
        options: &RunOptions,
    ) -> (Result<(), RunError>, Profile) {
        self.for_dump(options).as_ref().unwrap_or(self).measure(input, output, options)
    }

    /// The profiler that must run in place of this one, if the final state is wanted.
    pub(crate) fn for_dump(&self, options: &RunOptions) -> Option<Self> {
        let rebuilt = options.dump.then(|| self.program.rebuilt(Instrument::Profile, true));
        let (program, probes) = rebuilt?.ok()?;
        Some(Self { program, probed: None, probes: probes? })
    }

    #[cfg(not(target_family = "wasm"))]
    fn measure(
        &self,
        input: Input,
        output: &mut dyn Write,
        options: &RunOptions,
    ) -> (Result<(), RunError>, Profile) {
        let locate = |instruction| self.program.locate(self.original(instruction));
        let driver = Driver { locate: Some(&locate), ..options.driver(input, output) };
        let mut outcome =
            driver.run(self.code().0, &ebc_vm::Settings { profile: true, ..options.settings() });
        let profile = match outcome.measurements.take() {
            Some(measurements) => self.profile(measurements, outcome.instruction),
            None => Profile::empty(&self.program),
        };
        outcome.instruction = self.original(outcome.instruction);
        if let Some(state) = &mut outcome.snapshot {
            state.instruction = self.original(state.instruction);
        }
        if let Err(Failure::Stop(stop)) = &mut outcome.result {
            self.relocate(stop);
        }
        let (ended, snapshot) = self.program.conclude(outcome, options);
        (ended, Profile { snapshot, ..profile })
    }

    /// The program's own instruction for one of the code that runs.
    pub(crate) fn original(&self, instruction: u32) -> u32 {
        self.probed.as_ref().map_or(instruction, |(_, offsets)| offsets[instruction as usize])
    }

    /// Makes a stop name the program's own instructions.
    pub(crate) fn relocate(&self, stop: &mut Stop) {
        if let Stop::Fault(fault) = stop
            && let FaultKind::Deadlock { blocked, .. } = &mut fault.kind
        {
            blocked.iter_mut().for_each(|wait| wait.instruction = self.original(wait.instruction));
        }
    }

    /// The code that runs, and the position of each of its instructions.
    pub(crate) fn code(&self) -> (&Verified, &[Pos]) {
        match (&self.probed, &self.program.debug) {
            (Some((code, offsets)), _) => (code, offsets),
            (None, debug) => (&self.program.code, debug.as_ref().map_or(&[], |it| &it.positions)),
        }
    }

    pub(super) fn profile(&self, measurements: Measurements, last_instruction: u32) -> Profile {
        let Measurements { elapsed, waiting, sample_count, .. } = measurements;
        let sampled = measurements.samples.values().sum();
        let (code, positions) = self.code();
        let source = self.program.debug.as_ref().filter(|_| self.probed.is_none());
        let optimiser = match source.and(self.program.options()) {
            Some(options) if options.optimise => Optimiser::On,
            Some(_) => Optimiser::Off,
            None => Optimiser::Unknown,
        };
        let analysis = analyse(analysis::Run {
            module: code.module(),
            positions,
            probes: &self.probes,
            optimiser,
            last_instruction,
            measurements,
        });
        let subject = match source.zip(self.program.language()) {
            Some((debug, language)) => Subject::Source(language, Arc::clone(&debug.text)),
            None => Subject::Bytecode(self.program.code.module().code.clone()),
        };
        let named = Profile::empty(&self.program);
        Profile {
            subject,
            ranking: Ranking::new(analysis),
            elapsed,
            waiting,
            sampled,
            sample_count,
            ..named
        }
    }
}
