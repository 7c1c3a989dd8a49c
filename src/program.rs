//! A compiled program. What can be done with one is in `compile`, `store`, `run`, `resumable`,
//! `listing` and `profile`.

use std::fmt;

use ebc_compiler::frontend::Unit;
use ebc_vm::bytecode::{DebugInfo, Instr, Verified};

use crate::options::options_from_pairs;
use crate::{CompileOptions, Diagnostics, Language};

/// Verified bytecode and, unless it was stripped, the source that it came from.
///
/// A program does not change as it runs, so any number of threads can run it at once.
#[derive(Clone)]
pub struct Program {
    pub(crate) code: Verified,
    /// It may come from a stranger's file, so its source need not match `code`.
    pub(crate) debug: Option<DebugInfo>,
    pub(crate) warnings: Diagnostics,
}

impl Program {
    /// The compiler's warnings. A program that was loaded has none.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// The language of its source, unless it was stripped or this release lacks that language.
    pub fn language(&self) -> Option<Language> {
        Language::from_name(&self.debug.as_ref()?.language)
    }

    /// The name and the decoded text of its source, unless it was stripped. In a file from a
    /// stranger, that need not be what the code was compiled from.
    pub fn source(&self) -> Option<(&str, &str)> {
        self.debug.as_ref().map(|debug| (&*debug.file_name, &*debug.text))
    }

    /// What it was compiled with, unless it was stripped or this release lacks one of the options.
    pub fn options(&self) -> Option<CompileOptions> {
        options_from_pairs(&self.debug.as_ref()?.options)
    }

    /// Whether it has an instruction that reads input. If not, no input can make a difference.
    pub fn reads_input(&self) -> bool {
        let reads =
            |instr: &Instr| matches!(instr, Instr::Read { .. } | Instr::ReadCharacter { .. });
        self.code.module().code.iter().any(reads)
    }

    /// The units of its source, in order.
    pub(crate) fn units(&self) -> Vec<Unit> {
        let source = self.language().zip(self.debug.as_ref());
        source.map(|(language, debug)| language.0.units(&debug.text)).unwrap_or_default()
    }

    /// Drops the source. The program runs as before, but its errors have no source positions and
    /// it cannot be traced.
    pub fn strip(&mut self) {
        self.debug = None;
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program")
            .field("source", &self.debug.as_ref().map(|debug| &debug.file_name))
            .field("instructions", &self.code.module().code.len())
            .finish_non_exhaustive()
    }
}
