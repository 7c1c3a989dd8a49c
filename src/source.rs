//! A source file, as it was saved.

use std::borrow::Cow;

use ebc_compiler::frontend::decode::{MAX_SOURCE_BYTES, decode, is_utf16};
use ebc_compiler::frontend::{detect, split_at_bang};

use crate::{CompileError, Language};

/// The size in bytes of the largest source or bytecode file that is accepted: 256 MiB.
pub const MAX_FILE_SIZE: usize = MAX_SOURCE_BYTES;

/// The bytes of a source file: UTF-8, UTF-16 or Windows-1252, with any line ends.
#[derive(Clone, Debug)]
pub struct Source {
    pub(crate) name: String,
    bytes: Vec<u8>,
    pub(crate) language: Option<Language>,
}

impl Source {
    /// A file called `name`. Messages show the name, and its extension picks the language. If it
    /// has no known extension, the content does.
    pub fn new(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), bytes: bytes.into(), language: None }
    }

    /// Sets the language, whatever the name and the content suggest.
    #[must_use]
    pub fn with_language(self, language: Language) -> Self {
        Self { language: Some(language), ..self }
    }

    /// Splits a brainfuck file at its first `!` outside any loop, into the program and its input.
    /// A file with no such `!` has no input. One in another language is an error.
    pub fn split_at_bang(self) -> Result<(Self, Option<Vec<u8>>), CompileError> {
        let brainfuck = Language::from_name("brainfuck").ok_or(CompileError::UnknownLanguage)?;
        // Input is raw bytes, so it is decoded only where the `!` could not be found otherwise.
        let decoded = match is_utf16(&self.bytes) {
            true => decode(&self.bytes, Some(brainfuck.0)).ok(),
            false => None,
        };
        let bytes = decoded.as_ref().map_or(&self.bytes[..], |text| text.as_bytes());
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        let (code, input) =
            split_at_bang(bytes).map_or((bytes, None), |(code, input)| (code, Some(input)));
        match self.language.or_else(|| detect(&self.name, code).map(Language)) {
            Some(language) if language != brainfuck => {
                Err(CompileError::InapplicableOption { option: "bang", language })
            }
            _ => Ok((Self::new(&self.name, code).with_language(brainfuck), input.map(Vec::from))),
        }
    }

    /// Settles the language, and gives the text as the compiler reads it, with `\n` for each line
    /// end. Every [`Position`](crate::Position) refers to that text.
    pub fn decode(&self) -> Result<(Language, Cow<'_, str>), CompileError> {
        if self.bytes.len() > MAX_FILE_SIZE {
            return Err(CompileError::TooLarge);
        }
        let language = self.language.or_else(|| detect(&self.name, &self.bytes).map(Language));
        // Decoding comes first, so that nobody is asked for the language of a picture.
        let text = decode(&self.bytes, language.map(|language| language.0))
            .map_err(|error| CompileError::NotText(error.to_string()))?;
        match language {
            Some(language) => Ok((language, text)),
            None if text.is_empty() => Err(CompileError::Empty),
            None => Err(CompileError::UnknownLanguage),
        }
    }
}
