//! `ebc profile`.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use ebc::Profiler;
use same_file::Handle;

use crate::ending;
use crate::failure::{Failure, Status};
use crate::files::{self, Destination};
use crate::program_args::{ProgramArgs, ProgramFile};
use crate::progress::Indicator;
use crate::run_args::{Launch, RunArgs};
use crate::streams::{self, Messages};

const EXAMPLES: &str = "\
Examples:
  ebc profile slow.b                     Show the hottest loops
  ebc profile slow.b -o slow.html        Write a page with a flame graph
  ebc profile endless.xrf --timeout 5    Profile the first five seconds
  ebc profile slow.b --format json 2> slow.json";

/// Run a program and report its hot loops, however it ends
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Profile {
    #[command(flatten)]
    file: ProgramFile,

    /// The kind of report [default: by the extension of REPORT, or else table]
    #[arg(long)]
    format: Option<Format>,

    /// Where to write the report, or - for standard output [default: standard error]
    #[arg(short, long, value_name = "REPORT")]
    output: Option<PathBuf>,

    /// How many loops the table shows
    #[arg(long, value_name = "N", default_value_t = 20)]
    top: usize,

    #[command(flatten)]
    compile: ProgramArgs,

    #[command(flatten)]
    run: RunArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Json,
    Folded,
    Html,
}

impl Profile {
    pub fn execute(self) -> Result<(), Failure> {
        let destination = self.destination()?;
        let is_data_on_stderr = destination.is_none() && !matches!(self.format(), Format::Table);
        if is_data_on_stderr {
            streams::mute_warnings();
        }
        let Launch { program, input, mut output, options } =
            self.run.launch::<Profiler>(&self.file, &self.compile)?;
        let (ended, mut profile) = match Indicator::start() {
            Some(indicator) => {
                program.run(indicator.input(input), &mut indicator.around(output), &options)
            }
            None => program.run(input.into(), &mut output, &options),
        };
        // The positions of a file that carries its source are in that source, whose name it keeps.
        if profile.language().is_none() {
            profile.set_name(self.file.name());
        }
        let mut ended =
            ending::conclude(ended, profile.snapshot(), options.dump, ending::AFTER_PROFILE);
        // Ctrl-C is the usual end of a profile, and must not spoil a report that a program reads.
        if is_data_on_stderr {
            ended = ended.map_err(|failure| match failure.status {
                Status::Interrupted => Failure::silent(Status::Interrupted),
                _ => failure,
            });
        }
        let reported = self.report(&profile, destination);
        // The process is about to end, which frees a large program faster than dropping it does.
        std::mem::forget((program, profile));
        match (ended, reported) {
            (Ok(()), reported) => reported,
            (Err(ended), Err(unwritten)) if ended.status == Status::PipeClosed => Err(unwritten),
            (Err(ended), Err(unwritten)) => {
                unwritten.report();
                Err(ended)
            }
            (ended, Ok(())) => ended,
        }
    }

    /// Finds what is wrong with `-o` before a long run rather than after. `None` is standard error.
    fn destination(&self) -> Result<Option<Destination>, Failure> {
        let Some(path) = &self.output else { return Ok(None) };
        let stream = Path::new("-");
        // The file that the program reads is an input too.
        Destination::new(path, self.run.input.path())?;
        let destination = Destination::new(path, self.file.path())?;
        // To replace the file behind a standard stream would lose what the run wrote there.
        if files::is_behind(path, Handle::stdout()) {
            return Destination::new(stream, self.file.path()).map(Some);
        }
        if files::is_behind(path, Handle::stderr()) {
            return Ok(None);
        }
        destination.check().map(|()| Some(destination))
    }

    fn report(
        &self,
        profile: &ebc::Profile,
        destination: Option<Destination>,
    ) -> Result<(), Failure> {
        let mut report = Vec::new();
        self.write(profile, self.width(destination.as_ref()), &mut report)
            .map_err(Failure::output)?;
        match destination {
            Some(destination) => destination.write(&report),
            None => Messages::new()?.write_all(&report).map_err(Failure::output),
        }
    }

    fn format(&self) -> Format {
        let by_extension =
            || Format::from_str(self.output.as_ref()?.extension()?.to_str()?, true).ok();
        self.format.or_else(by_extension).unwrap_or(Format::Table)
    }

    /// The columns of the terminal that shows the report, if one does.
    fn width(&self, destination: Option<&Destination>) -> Option<usize> {
        let is_shown =
            destination.map_or_else(|| io::stderr().is_terminal(), Destination::is_terminal);
        let measured = match destination {
            Some(_) => terminal_size::terminal_size(),
            None => terminal_size::terminal_size_of(io::stderr()),
        };
        let stated = || std::env::var("COLUMNS").ok()?.parse().ok();
        measured.map(|(width, _)| width.0.into()).or_else(stated).filter(|_| is_shown)
    }

    fn write(
        &self,
        profile: &ebc::Profile,
        width: Option<usize>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        match self.format() {
            Format::Table => profile.write_table_within(width.unwrap_or(usize::MAX), self.top, out),
            Format::Json => profile.write_json(out),
            Format::Folded => profile.write_folded(out),
            Format::Html => profile.write_html(out),
        }
    }
}
