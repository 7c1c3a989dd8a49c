//! Running a program: the options and the errors that every way of doing so shares.

#[cfg(not(target_family = "wasm"))]
mod blocking;

use std::time::Duration;
use std::{fmt, io};

use ebc_vm::{Detail, Settings, Stop};

use crate::{Engine, Interrupt, Limit, MissingSource, Network, Program, RunFault};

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
    /// Makes a [`Snapshot`](crate::Snapshot) hold the whole state, not only a few values. A run to
    /// the end then compiles the source again, so that the optimiser keeps the final state.
    pub dump: bool,
}

impl Default for RunOptions {
    fn default() -> Self {
        let Settings { engine, seed, fuel, max_memory, max_processes, .. } = Settings::default();
        Self {
            engine,
            seed,
            timeout: None,
            fuel,
            max_memory,
            max_processes,
            network: None,
            interrupt: Interrupt::default(),
            dump: false,
        }
    }
}

impl RunOptions {
    pub(crate) fn settings(&self) -> Settings {
        let Self { engine, seed, fuel, max_memory, max_processes, .. } = *self;
        let detail = if self.dump { Detail::Full } else { Detail::Brief };
        Settings { engine, seed, fuel, max_memory, max_processes, detail, ..Settings::default() }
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
    /// The public form of the machine's stop at one of this program's instructions.
    pub(crate) fn run_error(&self, stop: Stop, instruction: u32) -> RunError {
        match stop {
            Stop::Fault(fault) => RunError::Fault(RunFault::new(self, *fault, instruction)),
            Stop::Limit(limit) => RunError::Limit(limit),
            Stop::NoNativeEngine(reason) => RunError::NoNativeEngine(reason),
        }
    }
}
