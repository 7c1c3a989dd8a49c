//! The options that say how a file becomes a program.

use std::path::Path;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, value_parser};
use ebc::{
    CompileError, CompileOptions, Diagnostics, Eof, Language, Profiler, Program, Show, Source,
};

use crate::failure::{Failure, Status};
use crate::{files, streams};

/// A parser for one of a few words, which help and completions can list.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    choices: impl IntoIterator<Item = (&'static str, T)>,
) -> impl TypedValueParser<Value = T> {
    let (words, values): (Vec<_>, Vec<_>) = choices.into_iter().unzip();
    PossibleValuesParser::new(words.clone()).try_map(move |given| {
        words.iter().position(|&word| word == given).map(|at| values[at]).ok_or("no such choice")
    })
}

/// A parser for the name of any language.
pub fn any_language() -> impl TypedValueParser<Value = Language> {
    one_of(Language::all().map(|language| (language.name(), language)))
}

/// What a file can be opened as. A profile compiles its counters in at once, not a second time.
pub trait Runnable: Sized {
    fn compile(source: &Source, options: &CompileOptions) -> Result<Self, CompileError>;
    fn from_bytecode(program: Program) -> Result<Self, CompileError>;
    fn warnings(&self) -> &Diagnostics;
}

impl Runnable for Program {
    fn compile(source: &Source, options: &CompileOptions) -> Result<Self, CompileError> {
        Self::compile(source, options)
    }

    fn from_bytecode(program: Program) -> Result<Self, CompileError> {
        Ok(program)
    }

    fn warnings(&self) -> &Diagnostics {
        self.warnings()
    }
}

impl Runnable for Profiler {
    fn compile(source: &Source, options: &CompileOptions) -> Result<Self, CompileError> {
        Self::compile(source, options)
    }

    fn from_bytecode(program: Program) -> Result<Self, CompileError> {
        Self::new(&program)
    }

    fn warnings(&self) -> &Diagnostics {
        self.warnings()
    }
}

/// A parser for `--bits`.
pub fn cell_width() -> impl TypedValueParser<Value = u8> {
    value_parser!(u8).range(1..=64)
}

/// A source file, in the language that `--lang` gave if it did.
pub fn source(name: &str, bytes: Vec<u8>, language: Option<Language>) -> Source {
    language.into_iter().fold(Source::new(name, bytes), Source::with_language)
}

#[derive(Args)]
#[command(next_help_heading = "Compile options")]
pub struct ProgramArgs {
    /// The language, where the file's extension and content do not say
    #[arg(long, value_name = "LANGUAGE", value_parser = any_language())]
    lang: Option<Language>,

    /// -O0 turns optimisation off; the results are the same
    #[arg(short = 'O', value_name = "LEVEL", value_parser = one_of([("0", false), ("1", true)]))]
    optimise: Option<bool>,

    /// XMLfuck, brainfuck, NetBytes: what a read gives at the end of input
    #[arg(long, value_name = "RESULT")]
    #[arg(value_parser = one_of([("zero", Eof::Zero), ("keep", Eof::Keep), ("minus-one", Eof::MinusOne)]))]
    eof: Option<Eof>,

    /// Brainfuck: the width of a cell, from 1 to 64 [default: 8]
    #[arg(long, value_name = "N", value_parser = cell_width())]
    bits: Option<u8>,

    /// RFOL, Thingy: what is printed
    #[arg(long, value_name = "WHAT")]
    #[arg(value_parser = one_of([("loops", Show::Loops), ("end", Show::End), ("steps", Show::Steps)]))]
    show: Option<Show>,
}

impl ProgramArgs {
    /// Compiles a source file and shows its warnings, or loads a bytecode file.
    pub fn open(&self, path: &Path) -> Result<Program, Failure> {
        self.open_as(path)
    }

    pub fn open_as<P: Runnable>(&self, path: &Path) -> Result<P, Failure> {
        let (name, bytes) = (files::name(path), files::read(path)?);
        // A file that is named as bytecode and lacks the magic number is damaged, not source.
        let named_so = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("ebc"));
        if Program::is_bytecode(&bytes) || (named_so && self.lang.is_none() && !bytes.is_empty()) {
            let program = Program::load(&bytes)
                .map_err(|error| Failure::new(Status::Rejected, format!("{name}: {error}")))?;
            if let Some(option) = self.first_given() {
                let message = format!("{name} is already compiled, so {option} does not apply");
                return Err(Failure::usage(message));
            }
            return P::from_bytecode(program).map_err(|error| Failure::compile(&name, error));
        }
        let program = P::compile(&source(&name, bytes, self.lang), &self.options())
            .map_err(|error| Failure::compile(&name, error))?;
        streams::warn(program.warnings());
        Ok(program)
    }

    fn options(&self) -> CompileOptions {
        let mut options = CompileOptions::default();
        options.optimise = self.optimise.unwrap_or(true);
        (options.eof, options.bits, options.show) = (self.eof, self.bits, self.show);
        options
    }

    fn first_given(&self) -> Option<&'static str> {
        let Self { lang, optimise, eof, bits, show } = self;
        (lang.map(|_| "--lang"))
            .or(optimise.map(|level| if level { "-O1" } else { "-O0" }))
            .or(eof.map(|_| "--eof"))
            .or(bits.map(|_| "--bits"))
            .or(show.map(|_| "--show"))
    }
}
