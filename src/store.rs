//! Programs as `.ebc` files.

use std::fmt;

use ebc_vm::bytecode::Verified;
use ebc_vm::bytecode::file::{self, FileError};

use crate::{CompileError, CompileOptions, Diagnostics, Eof, MAX_FILE_SIZE, Program, Show, Tape};

/// Why bytes are not a program.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LoadError {
    /// They do not start with the magic number.
    NotBytecode,
    /// There are more than [`MAX_FILE_SIZE`] of them.
    TooLarge,
    /// The end of the file is missing.
    CutShort,
    /// The file has changed since it was written.
    Damaged,
    /// The file is in a later format than this release reads.
    Newer {
        /// The version of its format.
        version: u16,
    },
    /// The file is as it was written, but breaks this rule of the format.
    Invalid(String),
}

impl fmt::Display for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotBytecode => {
                f.write_str("this is not bytecode, or it is damaged: the magic number is missing")
            }
            Self::TooLarge => CompileError::TooLarge.fmt(f),
            Self::CutShort => f.write_str("the bytecode is cut short: its end is missing"),
            Self::Damaged => f.write_str("the bytecode is damaged: it fails its checksum"),
            Self::Newer { version } => write!(
                f,
                "the bytecode needs a newer ebc: its format is version {version}, and this one reads up to version {}",
                file::VERSION
            ),
            Self::Invalid(rule) => write!(f, "the bytecode is invalid: {rule}"),
        }
    }
}

impl std::error::Error for LoadError {}

impl Program {
    /// Whether a file is bytecode rather than source, going by its magic number.
    pub fn is_bytecode(bytes: &[u8]) -> bool {
        file::has_magic(bytes)
    }

    /// Reads and verifies the bytes of an `.ebc` file, which may come from anyone.
    pub fn load(bytes: &[u8]) -> Result<Self, LoadError> {
        if bytes.len() > MAX_FILE_SIZE {
            return Err(LoadError::TooLarge);
        }
        let (module, debug) = file::decode(bytes).map_err(|error| match error {
            FileError::NoMagic => LoadError::NotBytecode,
            FileError::CutShort => LoadError::CutShort,
            FileError::Damaged => LoadError::Damaged,
            FileError::Newer(version) => LoadError::Newer { version },
            FileError::Malformed(rule) => LoadError::Invalid(rule),
        })?;
        let code = Verified::new(module).map_err(|error| LoadError::Invalid(error.to_string()))?;
        Ok(Self { code, debug, warnings: Diagnostics::default() })
    }

    /// The bytes of an `.ebc` file. The same source, name and options give the same bytes.
    ///
    /// [`load`](Self::load) refuses more than [`MAX_FILE_SIZE`] bytes, so a program whose source
    /// is near that size must be [stripped](Self::strip) first.
    pub fn save(&self) -> Vec<u8> {
        file::encode(self.code.module(), self.debug.as_ref())
            .expect("the programs that callers hold have no probes")
    }
}

const EOF_WORDS: [(Eof, &str); 3] =
    [(Eof::Zero, "zero"), (Eof::Keep, "keep"), (Eof::MinusOne, "minus-one")];
const SHOW_WORDS: [(Show, &str); 3] =
    [(Show::Loops, "loops"), (Show::End, "end"), (Show::Steps, "steps")];

/// The options that differ from their defaults, as the debug section stores them.
pub(crate) fn options_to_pairs(options: &CompileOptions) -> Vec<(String, String)> {
    fn word<T: PartialEq>(words: &[(T, &str)], value: Option<T>) -> Option<String> {
        words.iter().find(|(known, _)| Some(known) == value.as_ref()).map(|&(_, word)| word.into())
    }
    let CompileOptions { optimise, eof, bits, tape, unicode, show } = *options;
    let pairs = [
        ("optimise", (!optimise).then(|| optimise.to_string())),
        ("eof", word(&EOF_WORDS, eof)),
        ("bits", bits.map(|bits| bits.to_string())),
        ("tape", tape.map(|tape| tape.to_string())),
        ("unicode", unicode.then(|| unicode.to_string())),
        ("show", word(&SHOW_WORDS, show)),
    ];
    pairs.into_iter().filter_map(|(name, value)| Some((name.into(), value?))).collect()
}

/// The inverse of [`options_to_pairs`], unless there is a pair that this release does not know.
pub(crate) fn options_from_pairs(pairs: &[(String, String)]) -> Option<CompileOptions> {
    fn meaning<T: Copy>(words: &[(T, &str)], word: &str) -> Option<T> {
        words.iter().find(|(_, known)| *known == word).map(|&(value, _)| value)
    }
    let mut options = CompileOptions::default();
    for (name, value) in pairs {
        match name.as_str() {
            "optimise" => options.optimise = value.parse().ok()?,
            "eof" => options.eof = Some(meaning(&EOF_WORDS, value)?),
            "bits" => options.bits = Some(value.parse().ok()?),
            "tape" => options.tape = Some(Tape::from_name(value)?),
            "unicode" => options.unicode = value.parse().ok()?,
            "show" => options.show = Some(meaning(&SHOW_WORDS, value)?),
            _ => return None,
        }
    }
    Some(options)
}
