//! Translation between two spellings of one language.

use crate::diagnostic::Diagnostics;
use crate::frontend::FrontEnd;
use crate::options::Options;

/// Rewrites decoded text. Gives `None` exactly when it reported an error.
pub type Converter = fn(&str, &Options, &mut Diagnostics) -> Option<String>;

/// Every conversion: the names of its source and target languages, and what does it.
pub static CONVERSIONS: &[(&str, &str, Converter)] = &[];

/// What converts from one language to another, if anything does.
pub fn converter(from: &dyn FrontEnd, to: &dyn FrontEnd) -> Option<Converter> {
    let wanted = (from.name(), to.name());
    CONVERSIONS.iter().find(|&&(from, to, _)| (from, to) == wanted).map(|&(.., convert)| convert)
}
