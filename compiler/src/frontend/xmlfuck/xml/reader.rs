//! The root element as a series of tags, with entities expanded on the way.

use std::borrow::Cow;
use std::ops::Range;

use rustc_hash::FxHashSet;
use xmlparser::{ElementEnd, StrSpan, Token, Tokenizer};

use super::entities::Extent;
use super::syntax::{self, Reference, SPACES};
use super::{Document, Fatal};
use crate::diagnostic::Diagnostics;
use crate::frontend::wording::{brief, quoted};

/// A start tag. Whatever came from an entity has the span of the outermost reference.
#[derive(Default)]
pub struct Tag<'a> {
    /// Without its prefix, if it is in the root's namespace.
    pub name: &'a str,
    /// Its `<` and its name.
    pub span: Range<usize>,
    /// With those that the document type gives by default.
    pub attributes: Vec<Attribute<'a>>,
}

pub struct Attribute<'a> {
    pub name: &'a str,
    pub value: Cow<'a, str>,
    pub span: Range<usize>,
}

pub enum Event<'r, 'a> {
    Start(&'r Tag<'a>),
    /// The end of an element, and where its end tag (or its only tag) starts.
    End(usize),
    /// Text that is nothing but a whole number.
    Number(Range<usize>),
}

/// The document, or an entity that is being expanded.
struct Input<'a> {
    text: &'a str,
    tokens: Tokenizer<'a>,
    /// The part of a text token that has not been searched for references.
    unsearched: Range<usize>,
    /// How many elements were open when it began.
    depth: usize,
}

impl<'a> Input<'a> {
    fn new(text: &'a str, start: usize, depth: usize) -> Self {
        let tokens = Tokenizer::from_fragment(text, start..text.len());
        Self { text, tokens, unsearched: 0..0, depth }
    }
}

pub struct Reader<'a> {
    document: &'a Document<'a>,
    input: Input<'a>,
    /// The inputs that wait for an entity to end, from the document inwards.
    outer: Vec<Input<'a>>,
    /// The outermost reference, while an entity is being expanded.
    reference: Range<usize>,
    /// The name and span of each open element.
    open: Vec<(&'a str, Range<usize>)>,
    tag: Tag<'a>,
    /// Whether `tag` closed itself, and its end is still to be given.
    tag_is_empty: bool,
    has_root: bool,
    /// The prefixes that stand for the root's namespace.
    own_prefixes: FxHashSet<&'a str>,
    /// Default attributes make the document grow as entities do.
    extent: Extent,
}

impl<'a> Reader<'a> {
    pub(super) fn new(document: &'a Document<'a>) -> Self {
        Self {
            document,
            input: Input::new(document.text, document.body, 0),
            outer: Vec::new(),
            reference: 0..0,
            open: Vec::new(),
            tag: Tag::default(),
            tag_is_empty: false,
            has_root: false,
            own_prefixes: FxHashSet::default(),
            extent: document.doctype.entities.total,
        }
    }

    /// The next event, or `None` at the end. Errors that leave the structure clear are reported,
    /// and reading goes on.
    pub fn next(&mut self, diagnostics: &mut Diagnostics) -> Result<Option<Event<'_, 'a>>, Fatal> {
        if std::mem::take(&mut self.tag_is_empty) {
            return Ok(Some(Event::End(self.tag.span.start)));
        }
        loop {
            if !self.input.unsearched.is_empty() {
                self.search_text().unwrap_or_else(|error| error.report(diagnostics));
                continue;
            }
            match self.token()? {
                None if self.outer.is_empty() => return self.end_document().map(|()| None),
                None => self.end_entity()?,
                Some(Token::ElementStart { span, .. }) => {
                    self.start_tag(span, diagnostics)?;
                    return Ok(Some(Event::Start(&self.tag)));
                }
                Some(Token::ElementEnd { span, .. }) => {
                    return self.end_tag(span).map(|at| Some(Event::End(at)));
                }
                Some(Token::Text { text }) if !self.open.is_empty() => {
                    let digits = text.trim_matches(SPACES).trim_start_matches(['+', '-']);
                    if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
                        return Ok(Some(Event::Number(self.place(text.range()))));
                    }
                    self.input.unsearched = text.range();
                }
                Some(Token::Text { text: span } | Token::Cdata { span, .. })
                    if self.open.is_empty() =>
                {
                    let start = span.end() - span.trim_start_matches(SPACES).len();
                    if start < span.end() {
                        let message = "there is text outside the root element";
                        let hint = "a program is `<fuck>…</fuck>`; outside it, use `<!-- … -->`";
                        return Err(Fatal::new(start..span.end(), message, hint));
                    }
                }
                Some(_) => {}
            }
        }
    }

    /// Where the document has a span of the current input.
    fn place(&self, span: Range<usize>) -> Range<usize> {
        if self.outer.is_empty() { span } else { self.reference.clone() }
    }

    fn relocate(&self, error: Fatal) -> Fatal {
        if self.outer.is_empty() { error } else { error.moved_to(self.reference.clone()) }
    }

    #[inline]
    fn token(&mut self) -> Result<Option<Token<'a>>, Fatal> {
        syntax::next_token(&mut self.input.tokens, self.input.text)
            .map_err(|error| self.relocate(error))
    }

    /// Reads text up to and including its next reference, and enters the entity if it is one.
    fn search_text(&mut self) -> Result<(), Fatal> {
        let Range { start, end } = std::mem::take(&mut self.input.unsearched);
        let text = self.input.text;
        let Some(skipped) = text[start..end].find('&') else { return Ok(()) };
        let at = start + skipped;
        self.input.unsearched = at + 1..end;
        match syntax::reference(&text[at..end]) {
            Some((Reference::Entity(name), length)) => {
                self.reference = self.place(at..at + length);
                let text = self.document.doctype.entities.text(name, self.reference.clone())?;
                self.input.unsearched.start = at + length;
                let entity = Input::new(text, 0, self.open.len());
                self.outer.push(std::mem::replace(&mut self.input, entity));
                Ok(())
            }
            Some(_) => Ok(()),
            None => Err(self.relocate(syntax::bad_reference(at))),
        }
    }

    fn start_tag(
        &mut self,
        start: StrSpan<'a>,
        diagnostics: &mut Diagnostics,
    ) -> Result<(), Fatal> {
        let (name, span) = (&start.as_str()[1..], self.place(start.range()));
        if self.open.is_empty() && std::mem::replace(&mut self.has_root, true) {
            let message = format!("{} comes after the end of the root element", quoted(name));
            return Err(Fatal::new(span, message, "move it before `</fuck>`"));
        }
        (self.tag.name, self.tag.span) = (name, span.clone());
        self.tag.attributes.clear();
        let end = loop {
            match self.token()? {
                Some(Token::Attribute { local, value, span, .. }) => {
                    let (name, span) =
                        (&self.input.text[span.start()..local.end()], self.place(span.range()));
                    match self
                        .document
                        .doctype
                        .entities
                        .attribute_value(value.as_str(), span.clone())
                    {
                        Ok(value) => self.tag.attributes.push(Attribute { name, value, span }),
                        Err(error) => error.report(diagnostics),
                    }
                }
                Some(Token::ElementEnd { end, .. }) => break end,
                _ => {
                    return Err(Fatal::new(
                        span,
                        "this tag does not end",
                        "end it with `>` or `/>`",
                    ));
                }
            }
        };
        if self.tag.attributes.len() > 1 {
            self.reject_repeats(diagnostics);
        }
        self.add_defaults()?;
        if self.open.is_empty() {
            self.own_prefixes = own_prefixes(&self.tag);
        }
        if !self.own_prefixes.is_empty()
            && let Some((prefix, local)) = name.split_once(':')
            && self.own_prefixes.contains(prefix)
        {
            self.tag.name = local;
        }
        self.tag_is_empty = end == ElementEnd::Empty;
        if !self.tag_is_empty {
            self.open.push((name, span));
        }
        Ok(())
    }

    /// Leaves the attributes sorted by name.
    fn reject_repeats(&mut self, diagnostics: &mut Diagnostics) {
        self.tag.attributes.sort_by_key(|attribute| attribute.name);
        self.tag.attributes.dedup_by(|later, earlier| {
            if later.name == earlier.name {
                let message = format!("the attribute {} is given twice", quoted(later.name));
                diagnostics.error(later.span.clone(), message, "remove one of them");
            }
            later.name == earlier.name
        });
    }

    fn add_defaults(&mut self) -> Result<(), Fatal> {
        let Tag { name, span, attributes } = &mut self.tag;
        let Some(list) = self.document.doctype.attributes.get(*name) else { return Ok(()) };
        let given = attributes.len();
        for (name, value) in &list.defaults {
            if attributes[..given].binary_search_by_key(&name.as_str(), |given| given.name).is_err()
            {
                self.extent.bytes += (name.len() + value.len() + " =''".len()) as u64;
                attributes.push(Attribute { name, value: value.into(), span: span.clone() });
            }
        }
        self.extent.check(span.clone())
    }

    fn end_tag(&mut self, tag: StrSpan<'a>) -> Result<usize, Fatal> {
        let name = tag.as_str()["</".len()..tag.len() - 1].trim_end_matches(SPACES);
        let span = self.place(tag.range());
        if self.open.len() == self.input.depth {
            let message = format!("`</{}>` has no start tag", brief(name));
            let hint = "an element starts and ends in the same file or entity";
            return Err(Fatal::new(span, message, hint));
        }
        let Some((open, start)) = self.open.pop_if(|(open, _)| *open != name) else {
            self.open.pop();
            return Ok(span.start);
        };
        let line = self.document.text[..start.start].split('\n').count();
        let (open, name) = (brief(open), brief(name));
        let message = format!("found `</{name}>`, but the `<{open}>` on line {line} is still open");
        Err(Fatal::new(span, message, UNCLOSED_HINT))
    }

    fn end_entity(&mut self) -> Result<(), Fatal> {
        if let Some((name, span)) = self.open.get(self.input.depth) {
            let message = format!("`<{}>` is not closed in the entity that opens it", brief(name));
            return Err(Fatal::new(span.clone(), message, UNCLOSED_HINT));
        }
        self.input = self.outer.pop().expect("an entity has an input outside it");
        Ok(())
    }

    fn end_document(&mut self) -> Result<(), Fatal> {
        if let Some((name, span)) = self.open.pop() {
            let message = format!("`<{}>` is never closed", brief(name));
            return Err(Fatal::new(span, message, UNCLOSED_HINT));
        }
        if !self.has_root {
            let hint = "the shortest program is `<fuck/>`";
            return Err(Fatal::new(0..0, "the document has no root element", hint));
        }
        Ok(())
    }
}

/// The root's own prefix, and every other that it binds to the same namespace.
fn own_prefixes<'a>(root: &Tag<'a>) -> FxHashSet<&'a str> {
    let own = root.name.split_once(':').map(|(prefix, _)| prefix);
    let bindings = root.attributes.iter().filter_map(|Attribute { name, value, .. }| {
        let prefix = name.strip_prefix("xmlns:");
        (prefix.is_some() || *name == "xmlns").then_some((prefix, value))
    });
    let namespace = bindings.clone().find(|&(prefix, _)| prefix == own).map(|(_, name)| name);
    let aliases = bindings.filter(|&(_, name)| Some(name) == namespace);
    aliases.filter_map(|(prefix, _)| prefix).chain(own).collect()
}

const UNCLOSED_HINT: &str = "add its end tag, or end its start tag with `/>` if it has no children";
