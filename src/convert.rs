//! Translating source between two spellings of one language.

use ebc_compiler::convert::converter;
use ebc_compiler::diagnostic as reported;

use crate::compile::judge;
use crate::shebang::{CONVERT_OPTIONS, warn_of_missing_options};
use crate::{CompileError, CompileOptions, Diagnostics, Language, Source};

/// The result of [`convert`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Conversion {
    /// The program in its new language.
    pub text: String,
    /// The warnings about the original.
    pub warnings: Diagnostics,
}

/// Translates between brainfuck and XMLfuck, or between Thingy and RFOL. What the target cannot
/// express is an error. Of the options, only [`CompileOptions::bits`] and
/// [`CompileOptions::tape`] change the result.
pub fn convert(
    source: &Source,
    to: Language,
    options: &CompileOptions,
) -> Result<Conversion, CompileError> {
    let (from, text) = source.decode()?;
    let convert = converter(from.0, to.0).ok_or(CompileError::NoConversion { from, to })?;
    let mut reported = reported::Diagnostics::default();
    warn_of_missing_options(CONVERT_OPTIONS, source, from, &text, options, &mut reported);
    let converted = convert(&text, &options.for_language(from)?, &mut reported);
    judge(converted, &reported, source, &text).map(|(text, warnings)| Conversion { text, warnings })
}

impl Language {
    /// Whether [`convert`] translates this language to that one.
    pub fn converts_to(self, to: Self) -> bool {
        converter(self.0, to.0).is_some()
    }
}
