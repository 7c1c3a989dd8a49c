//! Translation between two spellings of one language.

mod to_brainfuck;
mod to_xmlfuck;

use crate::diagnostic::Diagnostics;
use crate::frontend::FrontEnd;
use crate::frontend::decode::MAX_SOURCE_BYTES;
use crate::frontend::rfol::{pairs, thingy};
use crate::ir::Pos;
use crate::options::Options;

/// Rewrites decoded text. Returns `None` exactly when it reported an error.
pub type Converter = fn(&str, &Options, &mut Diagnostics) -> Option<String>;

/// Every conversion: the names of its source and target languages, and what does it.
pub static CONVERSIONS: &[(&str, &str, Converter)] = &[
    ("brainfuck", "xmlfuck", to_xmlfuck::convert),
    ("xmlfuck", "brainfuck", to_brainfuck::convert),
    ("thingy", "rfol", |text, _, diagnostics| {
        let program = thingy::parse(text, diagnostics)?;
        fits(u64::from(program.length) * 2, 0, diagnostics).then(|| pairs::write(&program))
    }),
    ("rfol", "thingy", |text, _, diagnostics| {
        let program = pairs::parse(text, diagnostics)?;
        fits(program.pairs.len() as u64 * 3 + 1, 0, diagnostics).then(|| thingy::write(&program))
    }),
];

/// What converts from one language to another, if anything does.
pub fn converter(from: &dyn FrontEnd, to: &dyn FrontEnd) -> Option<Converter> {
    let wanted = (from.name(), to.name());
    CONVERSIONS.iter().find(|&&(from, to, _)| (from, to) == wanted).map(|&(.., convert)| convert)
}

/// Whether a result of this size could be read back. If not, blames the source at `at`.
fn fits(bytes: u64, at: Pos, diagnostics: &mut Diagnostics) -> bool {
    let fits = bytes <= MAX_SOURCE_BYTES as u64;
    if !fits {
        let message = "the converted program would be larger than the limit of 256 MiB";
        diagnostics.error(at as usize..at as usize, message, "run the program as it is");
    }
    fits
}
