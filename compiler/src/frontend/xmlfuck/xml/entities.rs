//! General entities: what they stand for, and how large they grow.

use std::borrow::Cow;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Fatal;
use super::syntax::{Reference, SPACES, bad_reference, reference};
use crate::frontend::decode::MAX_SOURCE_BYTES;
use crate::frontend::wording::quoted;

/// The size of some text once its entities are expanded.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    pub bytes: u64,
    /// Entities that expand to nothing still take time, so their uses are limited too.
    pub references: u64,
}

impl Extent {
    pub fn of(text: &str) -> Self {
        Self { bytes: text.len() as u64, references: 0 }
    }

    /// Replaces a reference of `length` bytes by its expansion.
    pub fn substitute(&mut self, length: usize, expansion: Self) {
        self.bytes = self.bytes.saturating_sub(length as u64).saturating_add(expansion.bytes);
        self.references = self.references.saturating_add(expansion.references).saturating_add(1);
    }

    /// Checks the limits, and blames `span` if one is broken.
    pub fn check(self, span: Range<usize>) -> Result<(), Fatal> {
        let message = if self.bytes > MAX_SOURCE_BYTES as u64 {
            "with its entities expanded, the document is larger than the limit of 256 MiB"
        } else if self.references > MAX_SOURCE_BYTES as u64 / 2 {
            "entities expand through more references than fit in the limit of 256 MiB"
        } else {
            return Ok(());
        };
        Err(Fatal::new(span, message, "repeat instructions with `by` or a `while` loop"))
    }
}

struct Entity {
    /// `None` for an external entity.
    text: Option<String>,
    measure: Measure,
}

#[derive(Clone, Copy)]
enum Measure {
    Unknown,
    Underway,
    Known(Extent),
}

pub struct Entities {
    declared: FxHashMap<String, Entity>,
    /// The document's extent, with what has been admitted so far.
    pub total: Extent,
}

impl Entities {
    pub fn new(document_bytes: usize) -> Self {
        let total = Extent { bytes: document_bytes as u64, references: 0 };
        Self { declared: FxHashMap::default(), total }
    }

    /// The first declaration of a name is the one that holds.
    pub fn declare(&mut self, name: &str, text: Option<String>) {
        self.declared.entry(name.into()).or_insert(Entity { text, measure: Measure::Unknown });
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.declared.values().filter_map(|entity| entity.text.as_deref())
    }

    /// The replacement text for a reference at `span`.
    pub fn text(&self, name: &str, span: Range<usize>) -> Result<&str, Fatal> {
        match self.declared.get(name) {
            Some(Entity { text: Some(text), .. }) => Ok(text),
            entity => Err(unusable(name, entity.is_some(), span)),
        }
    }

    /// Adds the references in a part of `text` to the document's extent, without expanding them.
    /// What has been admitted can be expanded with no check for size or recursion.
    pub fn admit(&mut self, text: &str, part: Range<usize>) -> Result<(), Fatal> {
        if self.declared.is_empty() {
            return Ok(());
        }
        let source = &text[..part.end];
        let (mut from, mut first_over) = (part.start, None);
        while let Some((name, span)) = next_entity(source, from) {
            let expansion = self.measure(name).map_err(|name| recursive(&name, span.clone()))?;
            self.total.substitute(span.len(), expansion);
            from = span.end;
            // Later entities that are shorter than their references can bring it back under.
            if first_over.is_none() && self.total.check(0..0).is_err() {
                first_over = Some(span);
            }
        }
        first_over.map_or(Ok(()), |span| self.total.check(span))
    }

    /// The extent of an entity, or the name of one on the way that refers to itself.
    fn measure(&mut self, name: &str) -> Result<Extent, String> {
        // The entities being measured: each name, how far its text is read, and its extent so far.
        let mut path: Vec<(String, usize, Extent)> = Vec::new();
        let mut wanted = Cow::Borrowed(name);
        loop {
            let known = match self.declared.get_mut(&*wanted) {
                Some(Entity { measure: Measure::Known(extent), .. }) => Some(*extent),
                Some(Entity { measure: Measure::Underway, .. }) => return Err(wanted.into()),
                Some(Entity { text: Some(text), measure }) => {
                    *measure = Measure::Underway;
                    path.push((wanted.to_string(), 0, Extent::of(text)));
                    None
                }
                // The reader reports it.
                _ => Some(Extent::default()),
            };
            let Some((current, read, extent)) = path.last_mut() else {
                return Ok(known.unwrap_or_default());
            };
            if let Some(expansion) = known {
                extent.substitute(wanted.len() + "&;".len(), expansion);
            }
            let entity = self.declared.get_mut(current).expect("the path holds declared entities");
            wanted = match next_entity(entity.text.as_deref().unwrap_or_default(), *read) {
                Some((inner, span)) => {
                    *read = span.end;
                    inner.to_owned().into()
                }
                None => {
                    entity.measure = Measure::Known(*extent);
                    path.pop().map(|(finished, ..)| finished).unwrap_or_default().into()
                }
            };
        }
    }

    /// An attribute's value as XML normalises it. The references in `source` have been admitted.
    pub fn attribute_value<'a>(
        &self,
        source: &'a str,
        span: Range<usize>,
    ) -> Result<Cow<'a, str>, Fatal> {
        if !source.bytes().any(|byte| matches!(byte, b'&' | b'<' | b'\t' | b'\n' | b'\r')) {
            return Ok(source.into());
        }
        let (mut value, mut unread) = (String::new(), vec![source]);
        while let Some(text) = unread.pop() {
            let (plain, rest) = text.split_at(text.find(['&', '<']).unwrap_or(text.len()));
            value.extend(plain.chars().map(|c| if SPACES.contains(&c) { ' ' } else { c }));
            if rest.starts_with('<') {
                let hint = "an entity that holds markup can stand only between elements";
                return Err(Fatal::new(span, "an attribute's value cannot hold `<`", hint));
            }
            if !rest.is_empty() {
                let (reference, length) =
                    reference(rest).ok_or_else(|| bad_reference(0).moved_to(span.clone()))?;
                unread.push(&rest[length..]);
                match reference {
                    Reference::Character(c) | Reference::Predefined(c) => value.push(c),
                    Reference::Entity(name) => unread.push(self.text(name, span.clone())?),
                }
            }
        }
        Ok(value.into())
    }
}

/// The next reference to an entity, outside comments, CDATA and processing instructions.
fn next_entity(text: &str, mut from: usize) -> Option<(&str, Range<usize>)> {
    const OPAQUE: [(&str, &str); 3] = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
    loop {
        from += memchr::memchr2(b'&', b'<', &text.as_bytes()[from..])?;
        let rest = &text[from..];
        if let Some((Reference::Entity(name), length)) = reference(rest) {
            return Some((name, from..from + length));
        }
        from += match OPAQUE.iter().find(|(start, _)| rest.starts_with(start)) {
            Some((start, end)) => start.len() + rest[start.len()..].find(end)?,
            None => 1,
        };
    }
}

/// The error for a reference to an entity that is external, or not declared at all.
pub fn unusable(name: &str, is_external: bool, span: Range<usize>) -> Fatal {
    let problem = if is_external { "is external, and is never loaded" } else { "is not declared" };
    let hint = "declare it in this file, as `<!DOCTYPE fuck [<!ENTITY name \"text\">]>`";
    Fatal::new(span, format!("the entity {} {problem}", quoted(name)), hint)
}

pub fn recursive(name: &str, span: Range<usize>) -> Fatal {
    let message =
        format!("the entity {} refers to itself, so it expands without end", quoted(name));
    Fatal::new(span, message, "an entity cannot be recursive: use a `while` loop")
}
