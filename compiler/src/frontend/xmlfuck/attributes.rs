//! The attributes of XMLfuck's elements, read as numbers, flags and choices.

use std::ops::RangeInclusive;

use super::xml::{Attribute, Tag};
use crate::diagnostic::Diagnostics;
use crate::frontend::wording::{brief, list, quoted, similar};

const FLAGS: &[(&str, bool)] =
    &[("Y", true), ("N", false), ("yes", true), ("no", false), ("true", true), ("false", false)];

/// An attribute that is given, and not empty.
#[derive(Clone, Copy)]
pub struct Given<'t>(pub &'t Attribute<'t>);

/// The attributes with these names. Any other is reported.
pub fn select<'t, const N: usize>(
    tag: &'t Tag<'t>,
    names: [&str; N],
    diagnostics: &mut Diagnostics,
) -> [Option<Given<'t>>; N] {
    let mut found = [None; N];
    for attribute in &tag.attributes {
        match names.iter().position(|&name| name == attribute.name) {
            Some(index) => {
                found[index] = Some(Given(attribute)).filter(|given| !given.text().is_empty())
            }
            None if attribute.name == "xmlns" || attribute.name.contains(':') => {}
            None => {
                let hint = match similar(attribute.name, names) {
                    _ if (tag.name, attribute.name) == ("while", "by") => {
                        "a loop cannot be repeated: it runs until its cell is zero".into()
                    }
                    Some(near) => format!("did you mean `{near}`? It takes {}", list(names)),
                    None if N == 0 => "it takes no attributes".into(),
                    None => format!("it takes {}", list(names)),
                };
                let message = format!("`{}` has no attribute {}", tag.name, quoted(attribute.name));
                diagnostics.error(attribute.span.clone(), message, hint);
            }
        }
    }
    found
}

impl<'t> Given<'t> {
    pub fn text(self) -> &'t str {
        self.0.value.trim()
    }

    pub fn number(self, range: RangeInclusive<i64>, diagnostics: &mut Diagnostics) -> Option<i64> {
        let number = self.text().parse().ok().filter(|number| range.contains(number));
        if number.is_none() {
            let hint = format!("give a whole number from {} to {}", range.start(), range.end());
            self.reject(hint, diagnostics);
        }
        number
    }

    pub fn flag(self, diagnostics: &mut Diagnostics) -> Option<bool> {
        self.choice(FLAGS, diagnostics)
    }

    /// The meaning of the value's word, which may be in any case.
    pub fn choice<T: Copy>(self, words: &[(&str, T)], diagnostics: &mut Diagnostics) -> Option<T> {
        let found = words.iter().find(|(word, _)| word.eq_ignore_ascii_case(self.text()));
        if found.is_none() {
            let hint = format!("give one of {}", list(words.iter().map(|&(word, _)| word)));
            self.reject(hint, diagnostics);
        }
        found.map(|&(_, meaning)| meaning)
    }

    fn reject(self, hint: String, diagnostics: &mut Diagnostics) {
        let message = format!("`{}` cannot be `{}`", self.0.name, brief(self.text()));
        diagnostics.error(self.0.span.clone(), message, hint);
    }
}
