//! Running a program.

use std::fmt;
use std::io::{self, Write};
use std::time::Duration;

use ebc_compiler::options::Instrument;
use ebc_vm::{Settings, Stop};

use crate::text::{Locator, printable};
use crate::{Engine, Input, Interrupt, Limit, MissingSource, Network, Program, RunFault};

/// How to run a program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunOptions {
    /// What executes it.
    pub engine: Engine,
    /// Makes its randomness repeatable.
    pub seed: Option<u64>,
    /// The limit on wall time. It holds during a blocked read and a huge multiplication, but the
    /// run cannot leave a call to the caller's writer.
    pub timeout: Option<Duration>,
    /// A budget of work. The same build, program, input and engine stop at the same point.
    pub fuel: Option<u64>,
    /// The limit on the program's data, in bytes. The default is 2 GiB.
    pub max_memory: u64,
    /// The limit on live processes. The default is 100,000.
    pub max_processes: usize,
    /// Access to TCP. By default there is none: no socket is opened, and processes reach only one
    /// another.
    pub network: Option<Network>,
    /// Lets another thread stop the run.
    pub interrupt: Interrupt,
}

impl Default for RunOptions {
    fn default() -> Self {
        let Settings {
            engine,
            seed,
            timeout,
            fuel,
            max_memory,
            max_processes,
            network,
            interrupt,
            ..
        } = Settings::default();
        Self { engine, seed, timeout, fuel, max_memory, max_processes, network, interrupt }
    }
}

impl RunOptions {
    pub(crate) fn settings(&self) -> Settings {
        let Self { engine, seed, timeout, fuel, max_memory, max_processes, network, interrupt } =
            self.clone();
        Settings {
            engine,
            seed,
            timeout,
            fuel,
            max_memory,
            max_processes,
            network,
            interrupt,
            ..Settings::default()
        }
    }
}

/// Why a run ended before its program did.
#[derive(Debug)]
#[non_exhaustive]
pub enum RunError {
    /// The program did something that has no meaning.
    Fault(RunFault),
    /// A limit in [`RunOptions`] was reached.
    Limit(Limit),
    /// [`RunOptions::interrupt`] was triggered.
    Interrupted,
    /// The output, or the trace, could not be written.
    Output(io::Error),
    /// The input could not be read.
    Input(io::Error),
    /// The system refused something that the machine needs, such as a thread.
    System(io::Error),
    /// [`Engine::Native`] cannot run here, for this reason.
    NoNativeEngine(String),
    /// A trace needs the program's source.
    MissingSource(MissingSource),
}

impl fmt::Display for RunError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fault(fault) => fault.fmt(f),
            Self::Limit(Limit::Time) => f.write_str("the program ran out of time"),
            Self::Limit(Limit::Fuel) => f.write_str("the program ran out of fuel"),
            Self::Limit(Limit::Memory) => f.write_str("the program needs too much memory"),
            Self::Limit(Limit::Processes) => f.write_str("the program has too many processes"),
            Self::Limit(_) => f.write_str("the program reached a limit"),
            Self::Interrupted => f.write_str("the run was interrupted"),
            Self::Output(error) => write!(f, "cannot write the output: {error}"),
            Self::Input(error) => write!(f, "cannot read the input: {error}"),
            Self::System(error) => write!(f, "the system refused a resource: {error}"),
            Self::NoNativeEngine(reason) => write!(f, "the native engine cannot run: {reason}"),
            Self::MissingSource(missing) => write!(f, "cannot trace: {missing}"),
        }
    }
}

impl std::error::Error for RunError {}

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
        let outcome = ebc_vm::run(&self.code, input, output, &options.settings(), None);
        outcome.result.map_err(|stop| self.run_error(stop, outcome.instruction))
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
        let settings = options.settings();
        let outcome = ebc_vm::run(&traced.code, input, output, &settings, Some(&mut tracer));
        let flushed = trace.flush().map_err(Stop::Output);
        outcome.result.and(flushed).map_err(|stop| traced.run_error(stop, outcome.instruction))
    }

    /// The public form of the machine's stop at one of this program's instructions.
    pub(crate) fn run_error(&self, stop: Stop, instruction: u32) -> RunError {
        match stop {
            Stop::Fault(fault) => RunError::Fault(RunFault::new(self, *fault, instruction)),
            Stop::Limit(limit) => RunError::Limit(limit),
            Stop::Interrupted => RunError::Interrupted,
            Stop::Output(error) => RunError::Output(error),
            Stop::Input(error) => RunError::Input(error),
            Stop::System(error) => RunError::System(error),
            Stop::NoNativeEngine(reason) => RunError::NoNativeEngine(reason),
        }
    }
}
