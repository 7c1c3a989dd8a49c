//! `ebc completions`.

use clap::{Args, CommandFactory};
use clap_complete::{Generator, Shell};

use crate::failure::Failure;
use crate::{Cli, streams};

const EXAMPLES: &str = "\
Examples:
  source <(ebc completions bash)
  ebc completions fish > ~/.config/fish/completions/ebc.fish";

/// Print a shell's completion script
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn execute(self) -> Result<(), Failure> {
        let mut command = Cli::command().bin_name("ebc");
        command.build();
        // Some generators panic when a write fails, so they get a buffer that cannot.
        let mut script = Vec::new();
        self.shell.generate(&command, &mut script);
        Ok(streams::print(|out| out.write_all(&script))?)
    }
}
