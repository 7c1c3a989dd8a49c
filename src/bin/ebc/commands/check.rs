//! `ebc check`.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use ebc::{CompileError, Diagnostic, Diagnostics, Position, printable};
use serde::Serialize;

use crate::failure::{Failure, Status};
use crate::program_args::{Contents, ProgramArgs, ProgramFile};
use crate::streams;

const EXAMPLES: &str = "\
Examples:
  ebc check hello.b
  ebc check *.xml stranger.ebc
  ebc check hello.b --format short";

/// Report every error and warning, and run nothing
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Check {
    /// Source or bytecode files, or - for standard input
    #[arg(required_unless_present = "text", value_name = "FILE")]
    files: Vec<PathBuf>,

    /// A program's text, in place of a FILE
    #[arg(short = 'e', value_name = "TEXT", allow_hyphen_values = true)]
    text: Option<OsString>,

    /// short and json are for editors, and go to standard output
    #[arg(long, default_value = "human")]
    format: Format,

    #[command(flatten)]
    compile: ProgramArgs,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Human,
    Short,
    Json,
}

/// A line of the JSON format. A record about a whole file has no place.
#[derive(Default, Serialize)]
struct Record<'a> {
    file: &'a str,
    severity: &'a str,
    message: &'a str,
    hint: Option<&'a str>,
    line: Option<u32>,
    column: Option<u32>,
    end_line: Option<u32>,
    end_column: Option<u32>,
}

impl Check {
    /// Goes on after a bad file, and ends with the highest status of any.
    pub fn execute(self) -> Result<(), Failure> {
        let files = self.files.iter().cloned().map(ProgramFile::at);
        let mut worst = None;
        for file in self.text.clone().map(ProgramFile::holding).into_iter().chain(files) {
            let found = self.examine(&file);
            let status = match &found {
                Ok(diagnostics) => (diagnostics.error_count() > 0).then_some(Status::Rejected),
                Err(failure) => Some(failure.status),
            };
            worst = worst.max(status);
            match self.report(&file.name(), &found) {
                // The status still tells of the files that nobody reads about.
                Err(failure) if failure.status == Status::PipeClosed => {}
                reported => reported?,
            }
        }
        worst.map_or(Ok(()), |status| Err(Failure::silent(status)))
    }

    /// A file's errors and warnings, or what is wrong with it as a whole.
    fn examine(&self, file: &ProgramFile) -> Result<Diagnostics, Failure> {
        let Contents::Source(source) = self.compile.read(file)? else {
            return Ok(Diagnostics::default());
        };
        match ebc::check(&source, &self.compile.options()) {
            Ok(diagnostics) | Err(CompileError::Rejected(diagnostics)) => Ok(diagnostics),
            Err(error) => Err(Failure::compile(&file.name(), error)),
        }
    }

    fn report(&self, file: &str, found: &Result<Diagnostics, Failure>) -> Result<(), Failure> {
        let records = match found {
            Ok(diagnostics) if self.format == Format::Human => {
                streams::warn(diagnostics);
                return Ok(());
            }
            Err(failure) if self.format == Format::Human => {
                failure.report();
                return Ok(());
            }
            Ok(diagnostics) => diagnostics.iter().map(|it| Record::new(file, it)).collect(),
            Err(failure) => {
                let message = failure.message.as_deref().unwrap_or_default();
                vec![Record::about_file(file, "error", message)]
            }
        };
        Ok(streams::print(|out| {
            records.iter().try_for_each(|record| record.write(self.format, out))
        })?)
    }
}

impl<'a> Record<'a> {
    fn about_file(file: &'a str, severity: &'a str, message: &'a str) -> Self {
        let message = message.strip_prefix(&format!("{file}: ")).unwrap_or(message);
        Self { file, severity, message, ..Self::default() }
    }

    fn new(file: &'a str, diagnostic: &'a Diagnostic) -> Self {
        let split = |place: Option<Position>| place.map(|it| (it.line, it.column)).unzip();
        let ((line, column), (end_line, end_column)) =
            (split(diagnostic.position()), split(diagnostic.end()));
        let severity = if diagnostic.is_error() { "error" } else { "warning" };
        let whole = Self::about_file(file, severity, diagnostic.message());
        Self { hint: diagnostic.hint(), line, column, end_line, end_column, ..whole }
    }

    fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        if format == Format::Json {
            serde_json::to_writer(&mut *out, self)?;
            return writeln!(out);
        }
        // An editor passes over a line that has no place.
        let (line, column) = (self.line.unwrap_or(1), self.column.unwrap_or(1));
        writeln!(
            out,
            "{}:{line}:{column}: {}: {}",
            printable(self.file),
            self.severity,
            self.message
        )
    }
}
