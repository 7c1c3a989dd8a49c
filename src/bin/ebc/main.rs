//! The `ebc` command. It uses nothing but the public library.

mod commands;
mod ending;
mod failure;
mod files;
mod input_args;
mod network_args;
mod overdue;
mod platform;
mod program_args;
mod progress;
mod prompt;
mod run_args;
mod shorthand;
mod status;
mod streams;
mod watchdog;

use std::ffi::OsString;
use std::io::{self, Write};

use clap::Parser;

use commands::Command;
use failure::Failure;
use platform::{memory, signals};

const AFTER_HELP: &str = "\
Examples:
  ebc hello.b                Run a program, as `ebc run hello.b` does
  ebc -e ',[.,]' --input hi  Run a program that is given here
  ebc compile hello.b        Write hello.ebc
  ebc help run               Show the options of a command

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

fn main() {
    memory::spare_address_space();
    let status = execute().map_or_else(|failure| failure.report(), |()| 0);
    // Help is the one thing that goes through the standard library's buffer.
    let _ = io::stdout().flush();
    signals::exit(status)
}

fn execute() -> Result<(), Failure> {
    let words = shorthand::expand(std::env::args_os().collect())?;
    let cli = match Cli::try_parse_from(&words) {
        Ok(cli) => cli,
        Err(error) => return answer(error, &words),
    };
    signals::catch().map_err(ebc::RunError::System)?;
    cli.command.execute()
}

/// Prints the help, the version or the usage error that a command line led to.
fn answer(error: clap::Error, words: &[OsString]) -> Result<(), Failure> {
    if !error.use_stderr() {
        return error.print().map_err(Failure::output);
    }
    // The message quotes arguments, which may be the names of a stranger's files.
    let safe = words.iter().map(|word| ebc::printable(&word.to_string_lossy()).into_owned());
    // With standard error gone, the status is all that can be said.
    let _ = Cli::try_parse_from(safe).err().unwrap_or(error).print();
    Err(Failure::silent(failure::Status::Usage))
}
