//! The options of a compilation, and the form in which a file stores them.

use ebc_compiler::options::Options;

use crate::{CompileError, Eof, Language, Show, Tape};

/// How to compile. Setting an option that does not apply to the language is an error.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CompileOptions {
    /// Whether to optimise, which is the default. The results are the same either way.
    pub optimise: bool,
    /// XMLfuck, brainfuck and NetBytes: what a read gives at the end of input.
    pub eof: Option<Eof>,
    /// Brainfuck: the width of a cell, from 1 to 64.
    pub bits: Option<u8>,
    /// Brainfuck: which cells the tape has.
    pub tape: Option<Tape>,
    /// XMLfuck and brainfuck: a read takes one UTF-8 character, and a print writes the cell as one.
    pub unicode: bool,
    /// RFOL and Thingy: what is printed.
    pub show: Option<Show>,
}

impl Default for CompileOptions {
    fn default() -> Self {
        Self { optimise: true, eof: None, bits: None, tape: None, unicode: false, show: None }
    }
}

impl CompileOptions {
    /// The compiler's form of these options, if they suit the language.
    pub(crate) fn for_language(&self, language: Language) -> Result<Options, CompileError> {
        let Self { optimise, eof, bits, tape, unicode, show } = *self;
        let accepts = language.0.accepts();
        for (option, given, applies) in [
            ("eof", eof.is_some(), accepts.eof),
            ("bits", bits.is_some(), accepts.bits),
            ("tape", tape.is_some(), accepts.tape),
            ("unicode", unicode, accepts.unicode),
            ("show", show.is_some(), accepts.show),
        ] {
            if given && !applies {
                return Err(CompileError::InapplicableOption { option, language });
            }
        }
        if bits.is_some_and(|bits| !(1..=64).contains(&bits)) {
            return Err(CompileError::InvalidBits);
        }
        if tape.is_some_and(|tape| !tape.is_valid()) {
            return Err(CompileError::InvalidTape);
        }
        Ok(Options { optimise, eof, bits, tape, unicode, show, ..Options::default() })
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
