//! Programs as `.ebc` files.

use std::fmt;

use ebc_compiler::frontend::shebang_length;
use ebc_vm::bytecode::Verified;
use ebc_vm::bytecode::file::{self, FileError};

use crate::{CompileError, Diagnostics, MAX_FILE_SIZE, Program};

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

fn after_shebang(bytes: &[u8]) -> &[u8] {
    &bytes[shebang_length(bytes)..]
}

impl Program {
    /// Whether a file is bytecode rather than source, going by its magic number. A `#!` line may
    /// come before that.
    pub fn is_bytecode(bytes: &[u8]) -> bool {
        file::has_magic(after_shebang(bytes))
    }

    /// Reads and verifies the bytes of an `.ebc` file, which may come from anyone.
    pub fn load(bytes: &[u8]) -> Result<Self, LoadError> {
        if bytes.len() > MAX_FILE_SIZE {
            return Err(LoadError::TooLarge);
        }
        let (module, debug) = file::decode(after_shebang(bytes)).map_err(|error| match error {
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
