//! Running a program to its end, with a reader, a writer, a clock and sockets.

use std::io::Write;

use ebc_compiler::frontend::Unit;
use ebc_compiler::options::Instrument;
use ebc_vm::Settings;
use ebc_vm::bytecode::Instr;
use ebc_vm::driver::{Driver, Failure, Outcome};

use crate::text::{Locator, printable};
use crate::{Input, Program, RunError, RunOptions, Snapshot};

impl RunOptions {
    pub(crate) fn driver<'a>(&self, input: Input, output: &'a mut dyn Write) -> Driver<'a> {
        Driver {
            input,
            output,
            tracer: None,
            locate: None,
            network: self.network.clone(),
            timeout: self.timeout,
            interrupt: self.interrupt.clone(),
        }
    }
}

impl Program {
    /// Runs the program.
    ///
    /// `output` needs no buffer of its own. It is written and flushed before a read that would
    /// block, within about 50 ms while the program runs on, and however the run ends.
    pub fn run(
        &self,
        input: Input,
        output: &mut dyn Write,
        options: &RunOptions,
    ) -> Result<(), RunError> {
        let outcome = self.drive(input, output, options);
        outcome.result.map_err(|failure| self.driver_error(failure, outcome.instruction))
    }

    /// As [`run`](Self::run), and also gives the place and the state in which the run ended. So
    /// this tells where a limit or an interrupt stopped it. A run that never started has none.
    pub fn run_with_snapshot(
        &self,
        input: Input,
        output: &mut dyn Write,
        options: &RunOptions,
    ) -> (Result<(), RunError>, Option<Snapshot>) {
        let exact = options.dump.then(|| self.rebuilt(Instrument::None, true).ok()).flatten();
        let program = exact.as_ref().map_or(self, |(program, _)| program);
        program.conclude(program.drive(input, output, options), options)
    }

    fn drive(&self, input: Input, output: &mut dyn Write, options: &RunOptions) -> Outcome {
        let locate = |instruction| self.locate(instruction);
        let driver = Driver { locate: Some(&locate), ..options.driver(input, output) };
        driver.run(&self.code, &options.settings())
    }

    /// Runs the program one source step at a time, and writes a line to `trace` for each: its
    /// position, and the values that it touched.
    ///
    /// What runs is the source that the program carries, compiled again without optimisation.
    pub fn trace(
        &self,
        input: Input,
        output: &mut dyn Write,
        trace: &mut dyn Write,
        options: &RunOptions,
    ) -> Result<(), RunError> {
        self.trace_with_snapshot(input, output, trace, options).0
    }

    /// As [`trace`](Self::trace), with what [`run_with_snapshot`](Self::run_with_snapshot) adds.
    pub fn trace_with_snapshot(
        &self,
        input: Input,
        output: &mut dyn Write,
        trace: &mut dyn Write,
        options: &RunOptions,
    ) -> (Result<(), RunError>, Option<Snapshot>) {
        let traced = match self.instrumented(Instrument::Trace) {
            Ok((traced, _)) => traced,
            Err(missing) => return (Err(RunError::MissingSource(missing)), None),
        };
        let debug = traced.debug.as_ref().expect("a program that was just compiled has its source");
        let (locator, units) = (Locator::new(&debug.text), std::cell::OnceCell::new());
        let forks = traced.code.module().code.iter().any(Instr::is_spawn);
        let describe_wait = |at| {
            let units = units.get_or_init(|| traced.units());
            let span = Unit::find(units, at).map_or(0..0, |unit| unit.span.clone());
            let words = debug.text[span.start as usize..span.end as usize].split_whitespace();
            format!("{}  waits", words.collect::<Vec<_>>().join(" "))
        };
        let mut tracer = |process: usize, instruction: u32, step: Option<&str>| {
            let at = debug.positions[instruction as usize];
            let position = locator.position(at).to_string();
            let process = if forks { format!("process {process}: ") } else { String::new() };
            let step = step.map_or_else(|| describe_wait(at), String::from);
            // One write a line, so that lines stay whole on an unbuffered stream.
            trace.write_all(format!("{position:<9} {process}{}\n", printable(&step)).as_bytes())
        };
        let locate = |instruction| traced.locate(instruction);
        let driver = Driver {
            tracer: Some(&mut tracer),
            locate: Some(&locate),
            ..options.driver(input, output)
        };
        let outcome =
            driver.run(&traced.code, &Settings { reports_waits: true, ..options.settings() });
        let flushed = trace.flush().map_err(Failure::Output);
        traced.conclude(Outcome { result: outcome.result.and(flushed), ..outcome }, options)
    }

    /// The public form of how a run of this program ended.
    pub(crate) fn conclude(
        &self,
        outcome: Outcome,
        options: &RunOptions,
    ) -> (Result<(), RunError>, Option<Snapshot>) {
        let error = |failure| self.with_history(self.driver_error(failure, outcome.instruction));
        let ended = outcome.result.map_err(error);
        let detail = options.settings().detail;
        (ended, outcome.snapshot.map(|state| Snapshot::new(self, state, detail)))
    }

    /// Where an instruction is, as `file:line:column`.
    pub(crate) fn locate(&self, instruction: u32) -> String {
        let Some(debug) = &self.debug else { return format!("instruction @{instruction}") };
        let position = Locator::new(&debug.text).position(debug.positions[instruction as usize]);
        format!("{}:{position}", printable(&debug.file_name))
    }

    /// The public form of a driver's failure at one of this program's instructions.
    fn driver_error(&self, failure: Failure, instruction: u32) -> RunError {
        match failure {
            Failure::Stop(stop) => self.run_error(stop, instruction),
            Failure::Interrupted => RunError::Interrupted,
            Failure::Output(error) => RunError::Output(error),
            Failure::Input(error) => RunError::Input(error),
            Failure::System(error) => RunError::System(error),
        }
    }
}
