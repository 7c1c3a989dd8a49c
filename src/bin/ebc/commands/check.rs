//! `ebc check`.

use std::path::PathBuf;

use clap::Args;

use crate::failure::Failure;
use crate::program_args::ProgramArgs;

const EXAMPLES: &str = "\
Examples:
  ebc check hello.b
  ebc check *.xml stranger.ebc";

/// Report every error and warning, and run nothing
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Check {
    /// Source or bytecode files, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    #[command(flatten)]
    compile: ProgramArgs,
}

impl Check {
    /// Goes on after a bad file, and ends with the highest status of any.
    pub fn execute(self) -> Result<(), Failure> {
        let failures = self.files.iter().filter_map(|file| self.compile.open(file).err());
        let worst = failures.inspect(|failure| _ = failure.report()).map(|said| said.status).max();
        worst.map_or(Ok(()), |status| Err(Failure::silent(status)))
    }
}
