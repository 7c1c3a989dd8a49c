//! The ways in which a compilation fails.

use std::fmt;

use ebc_compiler::frontend::decode::MAX_SOURCE_BYTES;

use crate::{Diagnostics, Language};

/// Why a source gave no program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum CompileError {
    /// It has errors.
    Rejected(Diagnostics),
    /// It is empty, and is not in a language where that is a program.
    Empty,
    /// It is larger than [`MAX_FILE_SIZE`](crate::MAX_FILE_SIZE).
    TooLarge,
    /// It is not text, for this reason.
    NotText(String),
    /// Neither its name nor its content gives its language.
    UnknownLanguage,
    /// An option is set that does not apply to its language.
    InapplicableOption {
        /// The name of the field of [`CompileOptions`](crate::CompileOptions).
        option: &'static str,
        /// The source's language.
        language: Language,
    },
    /// [`bits`](crate::CompileOptions::bits) is not from 1 to 64.
    InvalidBits,
    /// Its bytecode would pass this limit of the machine.
    MachineLimit(String),
    /// [`convert`](crate::convert()) does not translate between these languages.
    NoConversion {
        /// The source's language.
        from: Language,
        /// The one that was asked for.
        to: Language,
    },
    /// The length of [`tape`](crate::CompileOptions::tape) is not from 1 to 2^63 - 1.
    InvalidTape,
}

impl fmt::Display for CompileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rejected(diagnostics) => diagnostics.fmt(f),
            Self::Empty => f.write_str("the file is empty"),
            Self::TooLarge => write!(f, "the file is larger than {} MiB", MAX_SOURCE_BYTES >> 20),
            Self::NotText(reason) => f.write_str(reason),
            Self::UnknownLanguage => f.write_str("cannot tell which language this is"),
            Self::InapplicableOption { option, language } => {
                write!(f, "the option `{option}` does not apply to {language}")
            }
            Self::NoConversion { from, to } => {
                write!(f, "there is no conversion from {from} to {to}")
            }
            Self::InvalidBits => f.write_str("a cell must have 1 to 64 bits"),
            Self::InvalidTape => f.write_str("a tape must have 1 to 2^63 - 1 cells"),
            Self::MachineLimit(limit) => write!(f, "the machine cannot hold this program: {limit}"),
        }
    }
}

impl std::error::Error for CompileError {}
