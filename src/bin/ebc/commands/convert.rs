//! `ebc convert`.

use std::path::PathBuf;

use clap::Args;
use clap::builder::TypedValueParser;
use ebc::{CompileOptions, Language, Program};

use crate::failure::Failure;
use crate::files::{self, Destination};
use crate::program_args::{self, any_language, cell_width, one_of};
use crate::streams;

const EXAMPLES: &str = "\
Examples:
  ebc convert hello.b --to xmlfuck -o hello.xml
  ebc convert count.thingy --to rfol";

/// Translate between brainfuck and XMLfuck, or between Thingy and RFOL
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Convert {
    /// The source file, or - for standard input
    file: PathBuf,

    /// The language to write
    #[arg(long, value_name = "LANGUAGE", value_parser = target_language())]
    to: Language,

    /// Where to write, or - for standard output
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    output: PathBuf,

    /// The language to read, where the file's extension and content do not say
    #[arg(long, value_name = "LANGUAGE", value_parser = any_language())]
    lang: Option<Language>,

    /// From brainfuck: the width of a cell, from 1 to 64 [default: 8]
    #[arg(long, value_name = "N", value_parser = cell_width())]
    bits: Option<u8>,
}

fn target_language() -> impl TypedValueParser<Value = Language> {
    let targets = Language::all().filter(|&to| Language::all().any(|from| from.converts_to(to)));
    one_of(targets.map(|language| (language.name(), language)))
}

impl Convert {
    pub fn execute(self) -> Result<(), Failure> {
        let destination = Destination::new(&self.output, &self.file)?;
        let (name, bytes) = (files::name(&self.file), files::read(&self.file)?);
        if Program::is_bytecode(&bytes) {
            return Err(Failure::usage(format!("{name} is bytecode; only source is converted")));
        }
        let mut options = CompileOptions::default();
        options.bits = self.bits;
        let source = program_args::source(&name, bytes, self.lang);
        let converted = ebc::convert(&source, self.to, &options)
            .map_err(|error| Failure::compile(&name, error))?;
        streams::warn(&converted.warnings);
        destination.write(converted.text.as_bytes())
    }
}
