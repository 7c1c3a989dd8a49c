//! Running a program to its end, with a reader, a writer, a clock and sockets.

use std::io::Write;

use ebc_compiler::options::Instrument;
use ebc_vm::driver::{Driver, Failure};

use crate::text::{Locator, printable};
use crate::{Input, Program, RunError, RunOptions};

impl RunOptions {
    pub(crate) fn driver<'a>(&self, input: Input, output: &'a mut dyn Write) -> Driver<'a> {
        Driver {
            input,
            output,
            tracer: None,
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
        let outcome = options.driver(input, output).run(&self.code, &options.settings());
        outcome.result.map_err(|failure| self.driver_error(failure, outcome.instruction))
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
        let (traced, _) = self.instrumented(Instrument::Trace).map_err(RunError::MissingSource)?;
        let debug = traced.debug.as_ref().expect("a program that was just compiled has its source");
        let locator = Locator::new(&debug.text);
        let mut tracer = |instruction: u32, step: &str| {
            let position = locator.position(debug.positions[instruction as usize]).to_string();
            // One write a line, so that lines stay whole on an unbuffered stream.
            trace.write_all(format!("{position:<9} {}\n", printable(step)).as_bytes())
        };
        let driver = Driver { tracer: Some(&mut tracer), ..options.driver(input, output) };
        let outcome = driver.run(&traced.code, &options.settings());
        let flushed = trace.flush().map_err(Failure::Output);
        outcome
            .result
            .and(flushed)
            .map_err(|failure| traced.driver_error(failure, outcome.instruction))
    }

    /// The public form of a driver's failure at one of this program's instructions.
    pub(crate) fn driver_error(&self, failure: Failure, instruction: u32) -> RunError {
        match failure {
            Failure::Stop(stop) => self.run_error(stop, instruction),
            Failure::Interrupted => RunError::Interrupted,
            Failure::Output(error) => RunError::Output(error),
            Failure::Input(error) => RunError::Input(error),
            Failure::System(error) => RunError::System(error),
        }
    }
}
