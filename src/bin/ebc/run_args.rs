//! The options that say how a program runs, and the start of a run.

use std::time::Duration;

use clap::Args;
use ebc::{Engine, RunOptions};

use crate::failure::Failure;
use crate::input_args::{InputArgs, ProgramInput};
use crate::network_args::NetworkArgs;
use crate::platform::memory;
use crate::program_args::{Contents, ProgramArgs, ProgramFile, Runnable, already_compiled, one_of};
use crate::streams::{self, Stream};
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

    /// Stop after this much wall time, as 0.5, 500ms, 5s or 2m
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,

    /// Stop after this much work, at the same point in every run; 1M is a million
    #[arg(long, value_name = "N", value_parser = amount)]
    fuel: Option<u64>,

    /// The most data that the program may hold, as 64M or 2G
    #[arg(long, value_name = "SIZE", default_value = "2G", value_parser = size)]
    max_memory: u64,

    /// The most NetBytes processes that may be alive at once
    #[arg(long, value_name = "N", default_value_t = RunOptions::default().max_processes)]
    max_processes: usize,

    /// When the run ends, show its tapes, stack or registers on standard error
    #[arg(long)]
    dump: bool,

    #[command(flatten)]
    pub input: InputArgs,

    #[command(flatten)]
    network: NetworkArgs,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    const UNITS: [(&str, f64); 6] =
        [("ms", 1e-3), ("s", 1.0), ("min", 60.0), ("m", 60.0), ("h", 3600.0), ("", 1.0)];
    let in_unit = |&(unit, length): &(&str, f64)| {
        let number: f64 = text.strip_suffix(unit)?.trim_end().parse().ok()?;
        Duration::try_from_secs_f64(number * length).ok()
    };
    UNITS.iter().find_map(in_unit).ok_or("expected a time, such as 10, 0.5, 500ms, 5s or 2m")
}

fn amount(text: &str) -> Result<u64, &'static str> {
    let is_fraction = text.parse::<f64>().is_ok_and(|number| number.fract() != 0.0);
    // The parser of sizes would take `1B` for one byte, where a billion may be meant.
    let scaled = || {
        parse_size::parse_size(text).ok().filter(|_| !text.ends_with(['b', 'B']) && !is_fraction)
    };
    text.parse().ok().or_else(scaled).ok_or("expected a number, such as 1000, 50k or 1M")
}

fn size(text: &str) -> Result<u64, &'static str> {
    let size = parse_size::Config::new().with_binary().parse_size(text);
    size.map_err(|_| "expected a size, such as 64M or 2G")
}

/// A program, ready to run on the standard streams. Its result goes through
/// [`ending::conclude`](crate::ending::conclude).
pub struct Launch<P> {
    pub program: P,
    pub input: ProgramInput,
    pub output: Stream,
    pub options: RunOptions,
}

impl RunArgs {
    /// Opens a program, with the timeout already running, and routes Ctrl-C to its run.
    pub fn launch<P: Runnable>(
        &self,
        file: &ProgramFile,
        compile: &ProgramArgs,
    ) -> Result<Launch<P>, Failure> {
        let watchdog = Watchdog::start(self.timeout)?;
        let (program, after_bang) = self.open(file, compile)?;
        let input = self.input.open(after_bang)?;
        let mut options = self.options();
        options.timeout = watchdog.start_run(options.interrupt.clone())?;
        Ok(Launch { program, input, output: Stream::stdout()?, options })
    }

    /// Opens a program, and gives with it any input that its file holds.
    pub fn open<P: Runnable>(
        &self,
        file: &ProgramFile,
        compile: &ProgramArgs,
    ) -> Result<(P, Option<Vec<u8>>), Failure> {
        if file.path().metadata().is_ok_and(|file| file.len() >= LARGE_FILE) {
            memory::prefer_huge_pages();
        }
        let name = file.name();
        let (contents, after_bang) = match compile.read(file)? {
            contents if !self.input.bang => (contents, None),
            Contents::Bytecode(_) => return Err(already_compiled(&name, "--bang")),
            Contents::Source(source) => {
                let (code, input) =
                    source.split_at_bang().map_err(|error| Failure::compile(&name, error))?;
                (Contents::Source(code), input)
            }
        };
        let program: P = compile.build(contents, &name)?;
        if let Some(option) = self.input.given_by(after_bang.as_deref())
            && !program.reads_input()
        {
            streams::caution(&format!("{name} never reads its input, so {option} has no effect"));
        }
        Ok((program, after_bang))
    }

    pub fn options(&self) -> RunOptions {
        let mut options = RunOptions::default();
        options.engine = self.engine;
        options.seed = self.seed;
        options.fuel = self.fuel;
        options.max_memory = self.max_memory;
        options.max_processes = self.max_processes;
        options.dump = self.dump;
        options.network = self.network.access();
        options.timeout = self.timeout;
        options
    }
}
