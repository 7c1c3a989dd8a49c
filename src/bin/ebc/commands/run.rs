//! `ebc run`.

use std::path::PathBuf;

use clap::Args;
use ebc::Program;

use crate::failure::Failure;
use crate::program_args::ProgramArgs;
use crate::run_args::{Launch, RunArgs};
use crate::streams::Stream;
use crate::watchdog;

const EXAMPLES: &str = "\
Examples:
  ebc run hello.b
  ebc run primes.b --bits 16 < input.txt
  ebc run stranger.ebc --timeout 5 --max-memory 64M
  echo 051BF | ebc run - --lang xrf --trace";

/// Run a source or bytecode file
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Run {
    /// The program, or - to read it from standard input
    file: PathBuf,

    /// Show each source step and the values it touched on standard error; implies -O0
    #[arg(long)]
    trace: bool,

    #[command(flatten)]
    compile: ProgramArgs,

    #[command(flatten)]
    run: RunArgs,
}

impl Run {
    pub fn execute(self) -> Result<(), Failure> {
        let Launch { program, input, mut output, options } =
            self.run.launch::<Program>(&self.file, &self.compile)?;
        let ended = if self.trace {
            program.trace(input, &mut output, &mut Stream::stderr()?, &options)
        } else {
            program.run(input, &mut output, &options)
        };
        // The process is about to end, which frees a large program faster than dropping it does.
        std::mem::forget(program);
        ended.map_err(watchdog::failure)
    }
}
