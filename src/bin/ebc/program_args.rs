//! The options that say how a file becomes a program.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, value_parser};
use ebc::{
    CompileError, CompileOptions, Diagnostics, Eof, Language, Profiler, Program, Show, Source, Tape,
};

use crate::failure::{Failure, Status};
use crate::{files, streams};

/// A parser for one of a few words, which help and completions can list.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    choices: impl IntoIterator<Item = (impl Into<PossibleValue>, T)>,
) -> impl TypedValueParser<Value = T> {
    let (words, values): (Vec<PossibleValue>, Vec<T>) =
        choices.into_iter().map(|(word, value)| (word.into(), value)).unzip();
    PossibleValuesParser::new(words.clone()).try_map(move |given| {
        let place = words.iter().position(|word| word.matches(&given, true));
        place.map(|at| values[at]).ok_or("no such choice")
    })
}

/// A parser for the name or an extension of one of these languages.
pub fn language_among(
    languages: impl Iterator<Item = Language>,
) -> impl TypedValueParser<Value = Language> {
    let spellings = |it: Language| PossibleValue::new(it.name()).aliases(it.extensions());
    one_of(languages.map(move |language| (spellings(language), language)))
}

fn end_of_input() -> impl TypedValueParser<Value = Eof> {
    one_of([
        (PossibleValue::new("zero").alias("0"), Eof::Zero),
        (PossibleValue::new("keep").alias("unchanged"), Eof::Keep),
        (PossibleValue::new("minus-one").alias("-1"), Eof::MinusOne),
    ])
}

/// A parser for `--tape`.
pub fn tape(text: &str) -> Result<Tape, &'static str> {
    Tape::from_name(text).ok_or("expected default, pos, neg, finite:N or wrap:N, with N at least 1")
}

/// A program: a file, or text on the command line that stands for one.
#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct ProgramFile {
    /// The program, or - to read it from standard input
    file: Option<PathBuf>,

    /// The program's text, in place of FILE
    #[arg(short = 'e', value_name = "TEXT", allow_hyphen_values = true)]
    text: Option<OsString>,
}

impl ProgramFile {
    pub fn at(path: PathBuf) -> Self {
        Self { file: Some(path), text: None }
    }

    pub fn holding(text: OsString) -> Self {
        Self { file: None, text: Some(text) }
    }

    /// Empty if the text was given.
    pub fn path(&self) -> &Path {
        self.file.as_deref().unwrap_or(Path::new(""))
    }

    /// What messages call it.
    pub fn name(&self) -> String {
        self.file.as_deref().map_or_else(|| "<text>".into(), files::name)
    }

    pub fn read(&self) -> Result<Vec<u8>, Failure> {
        match &self.text {
            Some(text) => Ok(text.as_encoded_bytes().into()),
            None => files::read(self.path()),
        }
    }
}

/// What a file can be opened as. A profile compiles its counters in at once, not a second time.
pub trait Runnable: Sized {
    fn compile(source: &Source, options: &CompileOptions) -> Result<Self, CompileError>;
    fn from_bytecode(program: Program) -> Result<Self, CompileError>;
    fn warnings(&self) -> &Diagnostics;
    fn reads_input(&self) -> bool;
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

    fn reads_input(&self) -> bool {
        self.reads_input()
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

    fn reads_input(&self) -> bool {
        self.reads_input()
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
    /// The language or its extension, where the file's extension and content do not say
    #[arg(long, value_name = "LANGUAGE", value_parser = language_among(Language::all()), ignore_case = true)]
    lang: Option<Language>,

    /// -O0 turns optimisation off; the results are the same
    #[arg(short = 'O', value_name = "LEVEL", value_parser = one_of([("0", false), ("1", true)]))]
    optimise: Option<bool>,

    /// XMLfuck, brainfuck, NetBytes: what a read gives at the end of input; also 0 or -1
    #[arg(long, value_name = "RESULT", value_parser = end_of_input(), allow_negative_numbers = true)]
    eof: Option<Eof>,

    /// Brainfuck: the width of a cell, from 1 to 64 [default: 8]
    #[arg(long, value_name = "N", value_parser = cell_width())]
    bits: Option<u8>,

    /// Brainfuck: the tape, as default, pos, neg, finite:N or wrap:N
    #[arg(long, value_name = "KIND", value_parser = tape)]
    tape: Option<Tape>,

    /// XMLfuck, brainfuck: read and print UTF-8 characters, not bytes
    #[arg(long)]
    unicode: bool,

    /// RFOL, Thingy: what is printed
    #[arg(long, value_name = "WHAT")]
    #[arg(value_parser = one_of([("loops", Show::Loops), ("end", Show::End), ("steps", Show::Steps)]))]
    show: Option<Show>,
}

/// What a file turned out to hold.
pub enum Contents {
    Source(Source),
    Bytecode(Box<Program>),
}

impl ProgramArgs {
    /// Compiles a source file and shows its warnings, or loads a bytecode file.
    pub fn open(&self, file: &ProgramFile) -> Result<Program, Failure> {
        self.build(self.read(file)?, &file.name())
    }

    /// Reads a file, and loads it if it is bytecode.
    pub fn read(&self, file: &ProgramFile) -> Result<Contents, Failure> {
        let (name, bytes) = (file.name(), file.read()?);
        // A file that is named as bytecode and lacks the magic number is damaged, not source.
        let named_so = file.path().extension().is_some_and(|end| end.eq_ignore_ascii_case("ebc"));
        if Program::is_bytecode(&bytes) || (named_so && self.lang.is_none() && !bytes.is_empty()) {
            let program = Program::load(&bytes)
                .map_err(|error| Failure::new(Status::Rejected, format!("{name}: {error}")))?;
            return match self.first_given() {
                Some(option) => Err(already_compiled(&name, option)),
                None => Ok(Contents::Bytecode(Box::new(program))),
            };
        }
        Ok(Contents::Source(source(&name, bytes, self.lang)))
    }

    /// Makes a program of the contents of the file called `name`, and shows its warnings.
    pub fn build<P: Runnable>(&self, contents: Contents, name: &str) -> Result<P, Failure> {
        let built = match contents {
            Contents::Source(source) => P::compile(&source, &self.options()),
            Contents::Bytecode(program) => P::from_bytecode(*program),
        };
        let program = built.map_err(|error| Failure::compile(name, error))?;
        streams::warn(program.warnings());
        Ok(program)
    }

    pub fn options(&self) -> CompileOptions {
        let mut options = CompileOptions::default();
        options.optimise = self.optimise.unwrap_or(true);
        (options.eof, options.bits, options.show) = (self.eof, self.bits, self.show);
        (options.tape, options.unicode) = (self.tape, self.unicode);
        options
    }

    fn first_given(&self) -> Option<&'static str> {
        let Self { lang, optimise, eof, bits, tape, unicode, show } = self;
        (lang.map(|_| "--lang"))
            .or(optimise.map(|level| if level { "-O1" } else { "-O0" }))
            .or(eof.map(|_| "--eof"))
            .or(bits.map(|_| "--bits"))
            .or(tape.map(|_| "--tape"))
            .or(unicode.then_some("--unicode"))
            .or(show.map(|_| "--show"))
    }
}

/// An option that needs source was given with bytecode.
pub fn already_compiled(name: &str, option: &str) -> Failure {
    Failure::usage(format!("{name} is already compiled, so {option} does not apply"))
}
