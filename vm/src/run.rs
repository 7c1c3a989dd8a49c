//! The machine's entry point.

use std::io::Write;
use std::time::Duration;

use crate::bytecode::Verified;
use crate::host::{Host, Input, Interrupt};
use crate::observation::Measurements;
use crate::process::{self, Network};
use crate::processor::Processor;
use crate::stop::Stop;

/// What executes the bytecode. The results are the same on each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The dispatch loop, with hot regions compiled to machine code where that is possible.
    #[default]
    Auto,
    /// The dispatch loop alone.
    Interp,
    /// Machine code from first use.
    Native,
}

/// How to run a program.
#[derive(Clone, Debug)]
pub struct Settings {
    /// What executes it.
    pub engine: Engine,
    /// Makes shuffles repeatable.
    pub seed: Option<u64>,
    /// The limit on wall time.
    pub timeout: Option<Duration>,
    /// The budget of work. A backward or computed jump costs 1, and big arithmetic costs by size.
    pub fuel: Option<u64>,
    /// The limit on the program's data, in bytes.
    pub max_memory: u64,
    /// The limit on live processes.
    pub max_processes: usize,
    /// Access to TCP. Without it no socket is opened, and processes reach only one another.
    pub network: Option<Network>,
    /// Lets another thread stop the run.
    pub interrupt: Interrupt,
    /// Whether to sample time and keep [`Measurements`].
    pub profile: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            engine: Engine::default(),
            seed: None,
            timeout: None,
            fuel: None,
            max_memory: 2 << 30,
            max_processes: 100_000,
            network: None,
            interrupt: Interrupt::default(),
            profile: false,
        }
    }
}

/// Receives the place and the text of each `Trace` instruction.
pub type Tracer<'a> = &'a mut dyn FnMut(u32, &str) -> std::io::Result<()>;

/// How a run ended.
#[derive(Debug)]
pub struct Outcome {
    /// Whether the program reached its end.
    pub result: Result<(), Stop>,
    /// The instruction at which it ended. If that is not a `Halt`, it has not had its effect.
    pub instruction: u32,
    /// Present if [`Settings::profile`] was set and the run started.
    pub measurements: Option<Measurements>,
}

/// Runs a program. Whatever it wrote has been flushed to `output` on return, however it ended.
pub fn run<'a>(
    program: &'a Verified,
    input: Input,
    output: &'a mut dyn Write,
    settings: &Settings,
    tracer: Option<Tracer<'a>>,
) -> Outcome {
    let host = Host::start(input, output, tracer, settings);
    let mut processor = match host.and_then(|host| Processor::new(program, host, settings)) {
        Ok(processor) => processor,
        Err(stop) => return Outcome { result: Err(stop), instruction: 0, measurements: None },
    };
    let ended = process::run_all(&mut processor, settings);
    let flushed = processor.machine.host.flush();
    Outcome {
        result: ended.and(flushed),
        instruction: processor.pc,
        measurements: settings.profile.then(|| processor.measurements()),
    }
}
