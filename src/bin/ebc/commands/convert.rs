//! `ebc convert`.

use std::path::PathBuf;

use clap::Args;
use clap::builder::TypedValueParser;
use ebc::{CompileOptions, Language, Program, Tape};

use crate::failure::Failure;
use crate::files::Destination;
use crate::program_args::{self, ProgramFile, cell_width, language_among};
use crate::streams;

const EXAMPLES: &str = "\
Examples:
  ebc convert hello.b --to xmlfuck -o hello.xml
  ebc convert count.thingy --to rfol";

/// Translate between brainfuck and XMLfuck, or between Thingy and RFOL
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Convert {
    #[command(flatten)]
    file: ProgramFile,

    /// The language to write
    #[arg(long, value_name = "LANGUAGE", value_parser = target_language(), ignore_case = true)]
    to: Language,

    /// Where to write, or - for standard output
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    output: PathBuf,

    /// The language to read, where the file's extension and content do not say
    #[arg(long, value_name = "LANGUAGE", value_parser = language_among(Language::all()), ignore_case = true)]
    lang: Option<Language>,

    /// From brainfuck: the width of a cell, from 1 to 64 [default: 8]
    #[arg(long, value_name = "N", value_parser = cell_width())]
    bits: Option<u8>,

    /// From brainfuck: the tape, as default, pos, neg, finite:N or wrap:N
    #[arg(long, value_name = "KIND", value_parser = program_args::tape)]
    tape: Option<Tape>,
}

fn target_language() -> impl TypedValueParser<Value = Language> {
    let targets = Language::all().filter(|&to| Language::all().any(|from| from.converts_to(to)));
    language_among(targets)
}

impl Convert {
    pub fn execute(self) -> Result<(), Failure> {
        let destination = Destination::new(&self.output, self.file.path())?;
        let (name, bytes) = (self.file.name(), self.file.read()?);
        if Program::is_bytecode(&bytes) {
            return Err(Failure::usage(format!("{name} is bytecode; only source is converted")));
        }
        let mut options = CompileOptions::default();
        (options.bits, options.tape) = (self.bits, self.tape);
        let source = program_args::source(&name, bytes, self.lang);
        let converted = ebc::convert(&source, self.to, &options)
            .map_err(|error| Failure::compile(&name, error))?;
        streams::warn(&converted.warnings);
        destination.write(converted.text.as_bytes())
    }
}
