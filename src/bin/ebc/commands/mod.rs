//! One module per subcommand.

mod check;
mod compile;
mod completions;
mod convert;
mod debug;
mod disasm;
mod man;
mod profile;
mod run;

use clap::Subcommand;

use crate::failure::Failure;

#[derive(Subcommand)]
pub enum Command {
    Run(run::Run),
    Debug(debug::Debug),
    Compile(compile::Compile),
    Check(check::Check),
    Disasm(disasm::Disasm),
    Profile(profile::Profile),
    Convert(convert::Convert),
    Completions(completions::Completions),
    Man(man::Man),
}

impl Command {
    pub fn execute(self) -> Result<(), Failure> {
        match self {
            Self::Run(command) => command.execute(),
            Self::Debug(command) => command.execute(),
            Self::Compile(command) => command.execute(),
            Self::Check(command) => command.execute(),
            Self::Disasm(command) => command.execute(),
            Self::Profile(command) => command.execute(),
            Self::Convert(command) => command.execute(),
            Self::Completions(command) => command.execute(),
            Self::Man(command) => command.execute(),
        }
    }
}
