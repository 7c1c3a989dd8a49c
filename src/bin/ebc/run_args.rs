//! The options that say how a program runs, and the start of a run.

use std::io;
use std::path::Path;
use std::time::Duration;

use clap::Args;
use ebc::{Engine, Input, RunOptions};

use crate::failure::Failure;
use crate::network_args::NetworkArgs;
use crate::platform;
use crate::program_args::{ProgramArgs, Runnable, one_of};
use crate::streams::Stream;
use crate::watchdog::Watchdog;

/// From about this many bytes on, page faults are a large part of a program's start-up.
const LARGE_FILE: u64 = 32 << 10;

#[derive(Args)]
#[command(next_help_heading = "Run options")]
pub struct RunArgs {
    /// interp: the dispatch loop alone; auto: hot code becomes machine code; native: from first use
    #[arg(long, default_value = "auto")]
    #[arg(value_parser = one_of([("auto", Engine::Auto), ("interp", Engine::Interp), ("native", Engine::Native)]))]
    engine: Engine,

    /// Make randomness repeatable
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

    /// Stop after this much wall time; fractions are allowed
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,

    /// Stop after this much work, at the same point in every run
    #[arg(long, value_name = "N")]
    fuel: Option<u64>,

    /// The most data that the program may hold, as 64M or 2G
    #[arg(long, value_name = "SIZE", default_value = "2G", value_parser = size)]
    max_memory: u64,

    /// The most NetBytes processes that may be alive at once
    #[arg(long, value_name = "N", default_value_t = RunOptions::default().max_processes)]
    max_processes: usize,

    #[command(flatten)]
    network: NetworkArgs,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("expected a number of seconds, such as 10 or 0.5")
}

fn size(text: &str) -> Result<u64, &'static str> {
    let size = parse_size::Config::new().with_binary().parse_size(text);
    size.map_err(|_| "expected a size, such as 64M or 2G")
}

/// A program, ready to run on the standard streams. Its error goes through
/// [`watchdog::failure`](crate::watchdog::failure).
pub struct Launch<P> {
    pub program: P,
    pub input: Input,
    pub output: Stream,
    pub options: RunOptions,
}

impl RunArgs {
    /// Opens a program, with the timeout already running, and routes Ctrl-C to its run.
    pub fn launch<P: Runnable>(
        &self,
        path: &Path,
        compile: &ProgramArgs,
    ) -> Result<Launch<P>, Failure> {
        let watchdog = Watchdog::start(self.timeout)?;
        if path.metadata().is_ok_and(|file| file.len() >= LARGE_FILE) {
            platform::prefer_huge_pages();
        }
        let program = compile.open_as(path)?;
        let mut options = RunOptions::default();
        options.engine = self.engine;
        options.seed = self.seed;
        options.fuel = self.fuel;
        options.max_memory = self.max_memory;
        options.max_processes = self.max_processes;
        options.network = self.network.access();
        options.timeout = watchdog.start_run(options.interrupt.clone())?;
        Ok(Launch {
            program,
            input: Input::reader(io::stdin()),
            output: Stream::stdout()?,
            options,
        })
    }
}
