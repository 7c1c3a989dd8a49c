//! `ebc run`.

use clap::Args;
use ebc::Program;

use crate::ending;
use crate::failure::Failure;
use crate::program_args::{ProgramArgs, ProgramFile};
use crate::run_args::{Launch, RunArgs};
use crate::streams::Messages;

const EXAMPLES: &str = "\
Examples:
  ebc run hello.b
  ebc run primes.b --bits 16 < input.txt
  ebc run stranger.ebc --timeout 5 --max-memory 64M
  ebc run game.b --raw --eof -1 --tape finite:30000
  ebc run -e 051BF --input a --trace --dump";

/// Run a source or bytecode file
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Run {
    #[command(flatten)]
    file: ProgramFile,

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
        let (ended, snapshot) = if self.trace {
            program.trace_with_snapshot(input.into(), &mut output, &mut Messages::new()?, &options)
        } else {
            program.run_with_snapshot(input.into(), &mut output, &options)
        };
        // The process is about to end, which frees a large program faster than dropping it does.
        std::mem::forget(program);
        ending::conclude(ended, snapshot.as_ref(), options.dump, ending::AFTER_RUN)
    }
}
