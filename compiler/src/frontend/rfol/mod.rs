//! RFOL, where a pair's place in the text gives its command, and Thingy, which spells the command
//! out. Both are read as a [`Program`].

mod lower;
pub mod pairs;
mod program;
pub mod thingy;

use super::unit::NestedUnits;
use super::{Accepts, FrontEnd, Unit};
use crate::diagnostic::Diagnostics;
use crate::ir::{Ir, Pos};
use crate::options::Options;
use program::{Command, Program};

/// The front end of one of the two spellings.
pub struct Spelling {
    name: &'static str,
    extensions: &'static [&'static str],
    recognises: fn(&str) -> bool,
    parse: fn(&str, &mut Diagnostics) -> Option<Program>,
}

/// The RFOL front end.
pub const RFOL: Spelling = Spelling {
    name: "rfol",
    extensions: &["rfol"],
    recognises: pairs::recognises,
    parse: pairs::parse,
};

/// The Thingy front end.
pub const THINGY: Spelling = Spelling {
    name: "thingy",
    extensions: &["thingy"],
    recognises: thingy::recognises,
    parse: thingy::parse,
};

impl FrontEnd for Spelling {
    fn name(&self) -> &'static str {
        self.name
    }

    fn extensions(&self) -> &'static [&'static str] {
        self.extensions
    }

    fn accepts(&self) -> Accepts {
        Accepts { show: true, ..Accepts::default() }
    }

    fn recognises(&self, text: &str) -> bool {
        (self.recognises)(text)
    }

    fn lower(&self, text: &str, options: &Options, diagnostics: &mut Diagnostics) -> Option<Ir> {
        (self.parse)(text, diagnostics).map(|program| lower::lower(&program, options))
    }

    fn units(&self, text: &str) -> Vec<Unit> {
        let mut found = NestedUnits::default();
        for pair in (self.parse)(text, &mut Diagnostics::default()).unwrap_or_default().pairs {
            let command = Command::of_pair(pair.number);
            let (opens, closes) =
                (matches!(command, Command::Open), matches!(command, Command::Close));
            found.push(pair.at..self.end_of(text, pair.at), opens, closes);
        }
        found.units
    }

    fn name_loops(&self, text: &str, loops: &[(Pos, Pos)]) -> Vec<String> {
        let name = |&(opener, _): &(Pos, Pos)| {
            let rest = text.get(opener as usize..).unwrap_or_default();
            let tested = rest.chars().find(char::is_ascii_lowercase).unwrap_or('?');
            format!("while {tested} > 0")
        };
        loops.iter().map(name).collect()
    }

    fn name_step(&self, text: &str, at: Pos) -> String {
        let pairs = (self.parse)(text, &mut Diagnostics::default()).unwrap_or_default().pairs;
        let Some(pair) = pairs.iter().find(|pair| pair.at == at) else { return String::new() };
        let (x, y) = (char::from(pair.x), char::from(pair.y));
        match pair.command() {
            Command::Increment => format!("{pair}: {y} = {x} + 1"),
            Command::Decrement => format!("{pair}: {y} = {x} - 1"),
            Command::Open => format!("{pair}: {y} = {x} > 0, and enter the loop if so"),
            Command::Close => format!("{pair}: {y} = {x} > 0, and repeat the loop if so"),
        }
    }

    fn end_of(&self, text: &str, at: Pos) -> Pos {
        let mut variables = text[at as usize..].match_indices(|c: char| c.is_ascii_lowercase());
        at + variables.nth(1).map_or(0, |(second, _)| second as Pos) + 1
    }
}
