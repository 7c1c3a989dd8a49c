//! The program that the page holds.

use ebc::{CompileError, CompileOptions, Eof, Language, Program, Show, Source, Tape};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::Reply;
use crate::problem::{self, Problem};

const EOF_WORDS: &[(Eof, &str)] =
    &[(Eof::Zero, "zero"), (Eof::Keep, "keep"), (Eof::MinusOne, "minus-one")];
const SHOW_WORDS: &[(Show, &str)] =
    &[(Show::Loops, "loops"), (Show::End, "end"), (Show::Steps, "steps")];

/// What is needed to make a program of some bytes, which are bytecode or else text in UTF-8.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Document {
    name: String,
    language: String,
    options: Options,
    is_bytecode: bool,
}

/// The compile options, in the words of the command's flags.
#[derive(Deserialize, Serialize)]
struct Options {
    optimise: bool,
    eof: Option<String>,
    bits: Option<u8>,
    tape: Option<String>,
    unicode: bool,
    show: Option<String>,
}

impl Document {
    pub fn compile(&self, bytes: Vec<u8>) -> Result<Program, Vec<Problem>> {
        if self.is_bytecode {
            return Program::load(&bytes).map_err(problem::plain);
        }
        let (source, options) = self.source(bytes)?;
        Program::compile(&source, &options).map_err(problem::of_source)
    }

    /// The warnings.
    pub fn check(&self, bytes: Vec<u8>) -> Result<Vec<Problem>, Vec<Problem>> {
        if self.is_bytecode {
            return self.compile(bytes).map(|_| Vec::new());
        }
        let (source, options) = self.source(bytes)?;
        let warnings = ebc::check(&source, &options).map_err(problem::of_source)?;
        Ok(warnings.iter().map(Problem::from).collect())
    }

    fn source(&self, text: Vec<u8>) -> Result<(Source, CompileOptions), Vec<Problem>> {
        // The byte order mark overrules any other encoding that the text declares.
        let marked = ["\u{feff}".as_bytes(), &text].concat();
        let source = Source::new(&self.name, marked).with_language(language(&self.language)?);
        Ok((source, self.options.parse()?))
    }
}

fn language(name: &str) -> Result<Language, Vec<Problem>> {
    Language::from_name(name).ok_or_else(|| problem::plain(CompileError::UnknownLanguage))
}

impl Options {
    fn parse(&self) -> Result<CompileOptions, Vec<Problem>> {
        fn meaning<T: Copy>(words: &[(T, &str)], word: &str) -> Result<T, Vec<Problem>> {
            let found = words.iter().find(|(_, known)| *known == word);
            found.map(|&(value, _)| value).ok_or_else(|| problem::plain("an option is unknown"))
        }
        let tape = |name| Tape::from_name(name).ok_or(problem::plain(CompileError::InvalidTape));
        let mut options = CompileOptions::default();
        (options.optimise, options.bits, options.unicode) =
            (self.optimise, self.bits, self.unicode);
        options.eof = self.eof.as_deref().map(|word| meaning(EOF_WORDS, word)).transpose()?;
        options.show = self.show.as_deref().map(|word| meaning(SHOW_WORDS, word)).transpose()?;
        options.tape = self.tape.as_deref().map(tape).transpose()?;
        Ok(options)
    }
}

impl From<CompileOptions> for Options {
    fn from(options: CompileOptions) -> Self {
        fn word<T: PartialEq>(words: &[(T, &str)], value: Option<T>) -> Option<String> {
            let found = words.iter().find(|(known, _)| Some(known) == value.as_ref());
            found.map(|&(_, word)| word.into())
        }
        let CompileOptions { optimise, eof, bits, tape, unicode, show, .. } = options;
        let (eof, show) = (word(EOF_WORDS, eof), word(SHOW_WORDS, show));
        Self { optimise, eof, bits, tape: tape.map(|tape| tape.to_string()), unicode, show }
    }
}

/// Describes a file. The reply's bytes are its text, or that of the source that it carries.
/// `fallback` is the language of a file that does not show its own.
pub(crate) fn open(name: String, bytes: Vec<u8>, fallback: &str) -> Result<Reply, Vec<Problem>> {
    if Program::is_bytecode(&bytes) || name.to_ascii_lowercase().ends_with(".ebc") {
        let program = Program::load(&bytes).map_err(problem::plain)?;
        let (name, text) = program.source().unwrap_or((&name, ""));
        let about = json!({
            "name": name,
            "language": program.language().map(Language::name).unwrap_or(fallback),
            "options": program.options().map(Options::from),
            "isBytecode": true,
        });
        return Ok(Reply(about, text.into()));
    }
    let mut source = Source::new(&name, bytes);
    if let Err(CompileError::UnknownLanguage | CompileError::Empty) = source.decode() {
        source = source.with_language(language(fallback)?);
    }
    let (language, text) = source.decode().map_err(problem::of_source)?;
    let about =
        json!({ "name": name, "language": language.name(), "options": null, "isBytecode": false });
    Ok(Reply(about, text.into_owned().into_bytes()))
}
