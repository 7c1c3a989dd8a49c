//! The root's attributes and the `tapes` element.
//!
//! `tapes` may follow the instructions that use it, so it is looked for in a scan of its own. That
//! scan stops as soon as it can, and leaves every other error to [`body`](super::body).

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::attributes::{Given, select};
use super::xml::{Document, Event, Fatal, Tag};
use crate::diagnostic::Diagnostics;
use crate::frontend::tape::{Setup, Tape};
use crate::frontend::wording::quoted;
use crate::ir::Shape;

#[derive(Default)]
pub struct Header {
    pub setup: Setup,
    /// The start of the root's tag.
    pub root: Range<usize>,
    /// For each declared tape's name, its place in the setup and the start of its tag.
    pub declared: FxHashMap<String, (usize, Range<usize>)>,
    /// Whether an error in the XML may have hidden some declarations.
    pub is_cut_short: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Endless,
    Positive,
    Negative,
    Finite,
    Wrap,
}

const KINDS: &[(&str, Kind)] = &[
    ("default", Kind::Endless),
    ("pos", Kind::Positive),
    ("neg", Kind::Negative),
    ("finite", Kind::Finite),
    ("wrap", Kind::Wrap),
];

impl Header {
    pub fn read(document: &Document, diagnostics: &mut Diagnostics) -> Self {
        let mut header = Self::default();
        header.is_cut_short = header.search(document, diagnostics).is_err();
        header
    }

    fn search(&mut self, document: &Document, diagnostics: &mut Diagnostics) -> Result<(), Fatal> {
        let (mut reader, mut ignored) = (document.reader(), Diagnostics::default());
        let (mut depth, mut in_tapes) = (0, false);
        while let Some(event) = reader.next(&mut ignored)? {
            let tag = match event {
                Event::Start(tag) => tag,
                Event::End(_) if in_tapes && depth == 2 => break,
                Event::End(_) => {
                    depth -= 1;
                    continue;
                }
                Event::Number(_) => continue,
            };
            match (depth, tag.name) {
                (0, "fuck") => {
                    self.read_root(tag, diagnostics);
                    if !document.may_have("tapes") {
                        break;
                    }
                }
                (0, _) => break,
                (1, "tapes") => in_tapes = true,
                (2, "tape") if in_tapes => self.read_tape(tag, diagnostics),
                _ => {}
            }
            depth += 1;
        }
        Ok(())
    }

    fn read_root(&mut self, tag: &Tag, diagnostics: &mut Diagnostics) {
        let [bits, wrap, signed] = select(tag, ["bits", "wrap", "signed"], diagnostics);
        let Setup { cells, wraps, .. } = &mut self.setup;
        cells.bits = bits.and_then(|bits| bits.number(1..=64, diagnostics)).unwrap_or(8) as u8;
        cells.signed = signed.and_then(|signed| signed.flag(diagnostics)).unwrap_or(false);
        *wraps = wrap.and_then(|wrap| wrap.flag(diagnostics)).unwrap_or(true);
        self.root = tag.span.clone();
    }

    fn read_tape(&mut self, tag: &Tag, diagnostics: &mut Diagnostics) {
        let [name, kind, length, start] =
            select(tag, ["name", "type", "length", "start"], diagnostics);
        let (shape, origin) = kind
            .map_or(Some(Kind::Endless), |kind| kind.choice(KINDS, diagnostics))
            .and_then(|kind| layout(tag, kind, length, start, diagnostics))
            .unwrap_or((Shape::ENDLESS, 0));
        let name = name.map_or("", Given::text);
        if self.declared.contains_key(name) {
            let which = match name {
                "" => "the default tape".into(),
                _ => format!("the tape {}", quoted(name)),
            };
            let hint = "give each tape a `name` of its own";
            return diagnostics.error(tag.span.clone(), format!("{which} is declared twice"), hint);
        }
        let (tapes, tape) = (&mut self.setup.tapes, Tape { name: name.into(), shape, origin });
        let place = if name.is_empty() { 0 } else { tapes.len() };
        match tapes.get_mut(place) {
            Some(default) => *default = tape,
            None => tapes.push(tape),
        }
        self.declared.insert(name.into(), (place, tag.span.clone()));
    }
}

/// A tape's shape, and the number of the cell where its head starts.
fn layout(
    tag: &Tag,
    kind: Kind,
    length: Option<Given>,
    start: Option<Given>,
    diagnostics: &mut Diagnostics,
) -> Option<(Shape, i64)> {
    let has_length = matches!(kind, Kind::Finite | Kind::Wrap);
    let length = applicable(length, has_length, "`finite` and `wrap`", diagnostics);
    let start = applicable(start, kind == Kind::Finite, "`finite`", diagnostics);
    if has_length && length.is_none() {
        let hint = "say how many cells it has, as in `length=\"100\"`";
        diagnostics.error(tag.span.clone(), "this type of tape needs a `length`", hint);
    }
    let length = length.and_then(|length| length.number(1..=i64::MAX, diagnostics));
    let start = start.map_or(Some(0), |start| start.number(i64::MIN..=i64::MAX, diagnostics))?;
    Some(match kind {
        Kind::Endless => (Shape::ENDLESS, 0),
        Kind::Positive => (Shape::Line { first: Some(0), last: None }, 0),
        Kind::Negative => (Shape::Line { first: None, last: Some(0) }, 0),
        Kind::Wrap => (Shape::Ring { length: length? as u64 }, 0),
        Kind::Finite => {
            let reach = length? - 1;
            let origin = 0.clamp(start, start.saturating_add(reach));
            let first = start - origin;
            (Shape::Line { first: Some(first), last: Some(first + reach) }, origin)
        }
    })
}

/// Drops, with a warning, an attribute that does not apply to its tape's type.
fn applicable<'t>(
    given: Option<Given<'t>>,
    applies: bool,
    types: &str,
    diagnostics: &mut Diagnostics,
) -> Option<Given<'t>> {
    let Given(attribute) = given?;
    if !applies {
        let message = format!("`{}` is ignored on this type of tape", attribute.name);
        let hint = format!("it applies only to the `type` {types}");
        diagnostics.warning(attribute.span.clone(), message, hint);
    }
    given.filter(|_| applies)
}
