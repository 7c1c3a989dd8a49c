//! `ebc debug`.

use clap::Args;
use ebc::debug::Debugger;
use ebc::{Program, RunError};

use crate::failure::Failure;
use crate::files;
use crate::program_args::{ProgramArgs, ProgramFile};
use crate::prompt::Session;
use crate::run_args::RunArgs;

const EXAMPLES: &str = "\
Examples:
  ebc debug hello.b
  ebc debug cat.xrf --input hello
  printf 'continue\\nback 5\\nstate\\n' | ebc debug fails.rfc

At the prompt, `help` lists the commands.";

/// Run a program under a debugger that can go backwards too
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Debug {
    #[command(flatten)]
    file: ProgramFile,

    /// Taken so that any line for `ebc run` works here too. `history` shows the steps.
    #[arg(long, hide = true)]
    trace: bool,

    #[command(flatten)]
    compile: ProgramArgs,

    #[command(flatten)]
    run: RunArgs,
}

impl Debug {
    pub fn execute(self) -> Result<(), Failure> {
        let (program, after_bang) = self.run.open::<Program>(&self.file, &self.compile)?;
        let input = self.run.input.unless_standard(after_bang)?;
        let options = self.run.options();
        let debugger = Debugger::new(&program, &options).map_err(|error| match error {
            RunError::MissingSource(reason) => Failure::usage(format!(
                "cannot debug {}: {reason}; debug the source, or compile it again without --strip",
                self.file.name()
            )),
            error => error.into(),
        })?;
        let reopen = || Ok(self.run.open::<Program>(&self.file, &self.compile)?.0);
        // A pipe gives its bytes only once, and may be where the commands come from.
        let is_stream = self.file.path().metadata().is_ok_and(|file| !file.is_file());
        let is_stream = is_stream || files::is_standard_stream(self.file.path());
        Session::new(debugger, input, &options, (!is_stream).then_some(&reopen))?.converse()
    }
}
