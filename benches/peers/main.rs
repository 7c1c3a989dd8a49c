//! `ebc` beside other implementations, as Markdown tables of whole-process times.
//!
//! ```sh
//! cargo bench --bench peers -- --workloads DIR --hpbf PATH --tritium PATH [GROUP]...
//! ```
//!
//! What is not given is left out. `--help` lists the peers and the groups.

#[allow(dead_code, reason = "the samples use the rest")]
#[path = "../../examples/write_xrf/assembler.rs"]
mod assembler;
mod cliffs;
mod debugger;
#[path = "../../tests/suite/large.rs"]
mod large;
mod measure;
mod numbers;
mod overheads;
mod recurrences;
mod table;
mod tapes;
mod xrf;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use clap::{Parser, ValueEnum};
use measure::{Stopwatch, Task};
use tempfile::TempDir;

#[derive(Parser)]
#[command(bin_name = "cargo bench --bench peers --")]
struct Arguments {
    /// The tables to make [default: all]
    groups: Vec<Group>,
    /// A folder with `corpus/{xrf,brainfuck,xmlfuck,rfc}`, `bench`, `faults` and `spec/rfol.md`
    #[arg(long, value_name = "DIR")]
    workloads: Option<PathBuf>,
    /// Keep the best of this many runs. A quick task gets ten times as many, a very slow one fewer
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Stop a run after this many seconds, and do not repeat it
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    timeout: u32,
    /// The `ebc` to measure
    #[arg(long, value_name = "PATH", default_value = env!("CARGO_BIN_EXE_ebc"))]
    ebc: PathBuf,
    /// An earlier `ebc`, to measure beside it
    #[arg(long, value_name = "PATH")]
    baseline: Option<PathBuf>,
    /// A C program that does nothing
    #[arg(long, value_name = "PATH")]
    empty_c: Option<PathBuf>,
    /// A plain XRF interpreter, which takes the program's file
    #[arg(long, value_name = "PATH")]
    plain_xrf: Option<PathBuf>,
    /// hpbf, a brainfuck interpreter and JIT
    #[arg(long, value_name = "PATH")]
    hpbf: Option<PathBuf>,
    /// Tritium, a brainfuck interpreter and JIT
    #[arg(long, value_name = "PATH")]
    tritium: Option<PathBuf>,
    /// Lua 5.4
    #[arg(long, value_name = "PATH")]
    lua: Option<PathBuf>,
    /// LuaJIT
    #[arg(long, value_name = "PATH")]
    luajit: Option<PathBuf>,
    /// CPython. The `huge` group needs `gmpy2` in it
    #[arg(long, value_name = "PATH")]
    python: Option<PathBuf>,
    /// Cargo passes this to every benchmark.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Group {
    /// XRF against a plain interpreter, with peak memory
    Xrf,
    /// Hello World against an empty C program
    StartUp,
    /// Stripped bytecode against its source
    Sizes,
    /// The dispatch loop against brainfuck interpreters, on the tape suite
    Interpreters,
    /// The default engine against brainfuck JITs, on the tape suite
    Jits,
    /// XMLfuck against the same program as brainfuck
    Twins,
    /// Brainfuck programs whose time is mostly compilation
    Short,
    /// Other cell widths and tape types
    Cells,
    /// RFC Esolang against Lua, LuaJIT and CPython
    Rfc,
    /// Loops on integers of 64 to 2,000 bits against CPython
    Integers,
    /// Huge powers, division and decimal output against GMP, through `gmpy2`
    Huge,
    /// The first 5,000 lines of RFOL's Fibonacci program
    Rfol,
    /// Time and memory to compile ten times the source
    Scaling,
    /// Programs just inside and just outside each limit of the optimiser
    Cliffs,
    /// The default engine against the dispatch loop, on every workload
    Engines,
    /// `ebc profile` against `ebc run`
    Profile,
    /// How long `ebc debug` takes to reach a stop, and to go back from it
    Debugger,
    /// Both engines against those of `--baseline`, on the other languages
    Baseline,
}

/// What every group needs.
struct Bench {
    arguments: Arguments,
    stopwatch: Stopwatch,
    scratch: TempDir,
}

/// A program for `ebc` to run.
struct Workload {
    name: String,
    path: PathBuf,
    flags: &'static [&'static str],
    task: Task,
}

impl Bench {
    /// A file in the workloads folder, if there is one.
    fn shared(&self, name: &str) -> Option<PathBuf> {
        Some(self.arguments.workloads.as_ref()?.join(name))
    }

    /// Writes a temporary file.
    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.scratch.path().join(name);
        fs::write(&path, bytes).expect("the temporary folder can be written");
        path
    }

    /// `ebc` with the words of `line`, on a workload.
    fn ebc(&self, line: &str, workload: &Workload) -> Option<measure::Line> {
        workload.line(Some(&self.arguments.ebc), line)
    }

    /// The same for the earlier `ebc`, if there is one.
    fn baseline(&self, line: &str, workload: &Workload) -> Option<measure::Line> {
        workload.line(self.arguments.baseline.as_ref(), line)
    }
}

impl Workload {
    fn new(path: PathBuf, task: Task) -> Self {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into();
        Self { name, path, flags: &[], task }
    }

    fn line(&self, ebc: Option<&PathBuf>, words: &str) -> Option<measure::Line> {
        measure::line(ebc, &[&[words], self.flags].concat().join(" "), &self.path)
    }
}

fn read(path: &Path) -> Vec<u8> {
    fs::read(path).unwrap_or_else(|error| panic!("cannot read {}: {error}", path.display()))
}

fn size(path: &Path) -> f64 {
    fs::metadata(path).unwrap_or_else(|error| panic!("{}: {error}", path.display())).len() as f64
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    // `cargo test --all-targets` runs this too, on a debug build.
    if !arguments.bench {
        return ExitCode::SUCCESS;
    }
    let scratch = TempDir::new().expect("a temporary folder can be made");
    let stopwatch = Stopwatch::new(arguments.runs, Duration::from_secs(arguments.timeout.into()));
    let bench = Bench { stopwatch, arguments, scratch };
    let chosen = &bench.arguments.groups;
    for group in if chosen.is_empty() { Group::value_variants() } else { chosen } {
        let table = match group {
            Group::Xrf => xrf::speed(&bench),
            Group::StartUp => xrf::start_up(&bench),
            Group::Sizes => xrf::sizes(&bench),
            Group::Interpreters => tapes::against_peers(&bench, tapes::INTERPRETERS),
            Group::Jits => tapes::against_peers(&bench, tapes::JITS),
            Group::Twins => tapes::twins(&bench),
            Group::Short => tapes::short(&bench),
            Group::Cells => tapes::cells(&bench),
            Group::Rfc => numbers::rfc(&bench),
            Group::Integers => recurrences::against_python(&bench),
            Group::Huge => numbers::huge(&bench),
            Group::Rfol => numbers::rfol(&bench),
            Group::Scaling => overheads::scaling(&bench),
            Group::Cliffs => cliffs::limits(&bench),
            Group::Engines => overheads::engines(&bench),
            Group::Profile => overheads::profile(&bench),
            Group::Debugger => debugger::answers(&bench),
            Group::Baseline => overheads::baseline(&bench),
        };
        print!("{table}");
    }
    if bench.stopwatch.saw_a_failure() { ExitCode::FAILURE } else { ExitCode::SUCCESS }
}
