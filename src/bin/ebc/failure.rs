//! The ways in which a command ends early, each with its message and exit status.

use std::fmt::Display;
use std::io;

use clap::builder::styling::AnsiColor;
use ebc::{CompileError, Limit, RunError, printable};

use crate::platform::memory;
pub use crate::status::Status;
use crate::streams;

/// What to say, and how to exit.
#[derive(Debug)]
pub struct Failure {
    pub status: Status,
    /// Ready for standard error.
    text: Option<String>,
    /// The same without its layout, if it is one line.
    pub message: Option<String>,
}

impl Failure {
    /// A failure that takes one line to tell.
    pub fn new(status: Status, message: impl Display) -> Self {
        let message = message.to_string();
        let text = streams::labelled("error", AnsiColor::BrightRed, &message);
        Self { status, text: Some(text), message: Some(printable(&message).into()) }
    }

    /// A failure whose message is ready for standard error.
    pub fn rendered(status: Status, text: String) -> Self {
        Self { status, text: Some(text), message: None }
    }

    pub fn silent(status: Status) -> Self {
        Self { status, text: None, message: None }
    }

    pub fn usage(message: impl Display) -> Self {
        Self::new(Status::Usage, message)
    }

    /// Standard output could not be written.
    pub fn output(error: io::Error) -> Self {
        RunError::Output(error).into()
    }

    /// The file called `name` did not compile.
    pub fn compile(name: &str, error: CompileError) -> Self {
        match error {
            CompileError::Rejected(diagnostics) => {
                Self::rendered(Status::Rejected, diagnostics.render(streams::style()))
            }
            CompileError::UnknownLanguage => {
                Self::usage(format!("{name}: {error}; name it with --lang"))
            }
            CompileError::InapplicableOption { option, language } => {
                Self::usage(format!("{name}: --{option} does not apply to {language}"))
            }
            CompileError::NoConversion { .. } => Self::usage(format!("{name}: {error}")),
            _ => Self::new(Status::Rejected, format!("{name}: {error}")),
        }
    }

    /// Says it, and gives the exit status.
    pub fn report(&self) -> u8 {
        self.text.iter().for_each(|text| streams::say(text));
        self.status as u8
    }
}

impl From<RunError> for Failure {
    fn from(error: RunError) -> Self {
        match &error {
            RunError::Fault(fault) => Self::rendered(Status::Error, fault.render(streams::style())),
            RunError::Limit(Limit::Memory) if memory::was_refused() => {
                Self::new(Status::Error, memory::REFUSED)
            }
            RunError::Limit(limit) => Self::new(Status::Limit, limit_reached(*limit)),
            RunError::Interrupted => Self::silent(Status::Interrupted),
            RunError::Output(cause) if cause.kind() == io::ErrorKind::BrokenPipe => {
                Self::silent(Status::PipeClosed)
            }
            RunError::NoNativeEngine(_) | RunError::MissingSource(_) => Self::usage(error),
            _ => Self::new(Status::Error, error),
        }
    }
}

/// The message for a limit, which names its option.
pub fn limit_reached(limit: Limit) -> String {
    let option = match limit {
        Limit::Time => "--timeout",
        Limit::Fuel => "--fuel",
        Limit::Memory => "--max-memory",
        Limit::Processes => "--max-processes",
        _ => "an option",
    };
    format!("{} (the limit is set by {option})", RunError::Limit(limit))
}
