//! The `ebc` command. It uses nothing but the public library.

mod commands;
mod failure;
mod files;
mod network_args;
mod platform;
mod program_args;
mod progress;
mod run_args;
mod streams;
mod watchdog;

use std::process::ExitCode;

use clap::Parser;

use commands::Command;
use failure::Failure;

const AFTER_HELP: &str = "\
Examples:
  ebc run hello.b           Run a program
  ebc compile hello.b       Write hello.ebc
  ebc help run              Show the options of a command

Exit status:
  0    The program ended, or whoever read its output closed the pipe
  1    A run-time error, or output that could not be written
  2    Wrong usage, or a file that cannot be read
  3    The source or bytecode was rejected
  4    A run limit was reached
  130  Ctrl-C";

#[derive(Parser)]
#[command(name = "ebc", version, about, after_help = AFTER_HELP, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

fn main() -> ExitCode {
    let done = match Cli::try_parse() {
        Ok(cli) => platform::catch_signals().and_then(|()| cli.command.execute()),
        Err(error) => answer(error),
    };
    ExitCode::from(done.map_or_else(|failure| failure.report(), |()| 0))
}

/// Prints the help, the version or the usage error that a command line led to.
fn answer(error: clap::Error) -> Result<(), Failure> {
    if !error.use_stderr() {
        return error.print().map_err(Failure::output);
    }
    // The message quotes arguments, which may be the names of a stranger's files.
    let safe = std::env::args_os().map(|word| ebc::printable(&word.to_string_lossy()).into_owned());
    // With standard error gone, the status is all that can be said.
    let _ = Cli::try_parse_from(safe).err().unwrap_or(error).print();
    Err(Failure::silent(failure::Status::Usage))
}
