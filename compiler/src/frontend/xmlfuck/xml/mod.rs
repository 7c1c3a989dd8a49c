//! XML 1.0 as a stream of tags, with no tree.
//!
//! `xmlparser` reads the tokens. It leaves to its caller the document type's declarations, the
//! expansion of entities and the matching of tags, which are done here.

mod doctype;
mod entities;
mod grammar;
mod prolog;
mod reader;
mod syntax;

use std::ops::Range;

pub use prolog::declared_encoding;
pub use reader::{Attribute, Event, Reader, Tag};

use crate::diagnostic::Diagnostics;
use doctype::Doctype;

/// A document whose prolog has been read, and whose entities expand within the limits.
pub struct Document<'a> {
    text: &'a str,
    /// Where the prolog ends.
    body: usize,
    doctype: Doctype,
}

impl<'a> Document<'a> {
    pub fn new(text: &'a str) -> Result<Self, Fatal> {
        let mut doctype = Doctype::new(text.len());
        let body = prolog::read(text, &mut doctype)?;
        doctype.entities.admit(text, body..text.len())?;
        Ok(Self { text, body, doctype })
    }

    pub fn reader(&self) -> Reader<'_> {
        Reader::new(self)
    }

    /// False only if there is surely no element of this name.
    pub fn may_have(&self, element: &str) -> bool {
        let finder = memchr::memmem::Finder::new(element);
        let mut texts = self.doctype.entities.texts().chain([self.text]);
        texts.any(|text| finder.find(text.as_bytes()).is_some())
    }
}

/// An error after which the rest of the document cannot be read.
pub struct Fatal(Box<(Range<usize>, String, &'static str)>);

impl Fatal {
    fn new(span: Range<usize>, message: impl Into<String>, hint: &'static str) -> Self {
        Self(Box::new((span, message.into(), hint)))
    }

    /// The same error for text that came from an entity, whose reference is at `span`.
    fn moved_to(mut self, span: Range<usize>) -> Self {
        self.0.0 = span;
        self
    }

    pub fn report(self, diagnostics: &mut Diagnostics) {
        let (span, message, hint) = *self.0;
        diagnostics.error(span, message, hint);
    }
}
