//! The document type declaration: entities and default attributes are kept, and the rest is only
//! checked. Nothing outside the file is ever read.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use xmlparser::{Stream, StreamError};

use super::Fatal;
use super::entities::{Entities, Extent, recursive, unusable};
use super::grammar::{
    attribute_type, close, content_model, external_id, require, skip_spaces, spaced_name,
};
use super::syntax::{self, Reference, accept, literal};

pub struct Doctype {
    pub entities: Entities,
    /// For each element, its declared attributes.
    pub attributes: FxHashMap<String, AttributeList>,
    parameters: FxHashMap<String, Parameter>,
}

#[derive(Default)]
pub struct AttributeList {
    declared: FxHashSet<String>,
    /// The name and the default value of those that have one.
    pub defaults: Vec<(String, String)>,
}

/// A parameter entity, which holds declarations.
enum Parameter {
    External,
    Unread(Rc<str>),
    BeingRead,
    /// First declarations hold, so a second reading would change nothing.
    Read(Extent),
}

/// A parameter entity that is being read.
struct Inclusion {
    name: String,
    text: Rc<str>,
    read: usize,
    extent: Extent,
}

/// Why a declaration was not read.
enum Problem {
    Syntax(StreamError),
    Other(Fatal),
}

impl From<StreamError> for Problem {
    fn from(error: StreamError) -> Self {
        Self::Syntax(error)
    }
}

impl From<Fatal> for Problem {
    fn from(error: Fatal) -> Self {
        Self::Other(error)
    }
}

impl Problem {
    fn at(self, stream: &Stream<'_>) -> Fatal {
        match self {
            Self::Syntax(cause) => Fatal::new(
                stream.pos()..stream.pos(),
                format!("the DOCTYPE is not well-formed XML: {}", syntax::describe(cause)),
                "a macro is declared as `<!DOCTYPE fuck [<!ENTITY name \"text\">]>`",
            ),
            Self::Other(error) => error,
        }
    }
}

impl Doctype {
    pub fn new(document_bytes: usize) -> Self {
        Self {
            entities: Entities::new(document_bytes),
            attributes: FxHashMap::default(),
            parameters: FxHashMap::default(),
        }
    }

    /// Reads what follows `<!DOCTYPE`.
    pub fn read(&mut self, stream: &mut Stream<'_>) -> Result<(), Fatal> {
        self.read_all(stream).map_err(|problem| problem.at(stream))
    }

    fn read_all(&mut self, stream: &mut Stream<'_>) -> Result<(), Problem> {
        spaced_name(stream)?;
        stream.skip_spaces();
        external_id(stream, false)?;
        stream.skip_spaces();
        if accept(stream, "[") {
            stream.skip_spaces();
            while !accept(stream, "]") {
                let start = stream.pos();
                if let Some(name) = self.declaration(stream)? {
                    let span = start..start + name.len() + "%;".len();
                    self.include(name).map_err(|error| error.moved_to(span))?;
                }
            }
        }
        Ok(close(stream)?)
    }

    /// Reads the declarations of a parameter entity, and of those that it refers to.
    fn include(&mut self, name: &str) -> Result<(), Fatal> {
        let mut path = Vec::new();
        self.enter(name, &mut path)?;
        while let Some(current) = path.last_mut() {
            let text = Rc::clone(&current.text);
            let mut stream = Stream::from_substr(&text, current.read..text.len());
            stream.skip_spaces();
            if stream.at_end() {
                let (name, extent) = (std::mem::take(&mut current.name), current.extent);
                path.pop();
                self.account(&name, extent, &mut path)?;
                self.parameters.insert(name, Parameter::Read(extent));
                continue;
            }
            let inner = self.declaration(&mut stream).map_err(|problem| problem.at(&stream))?;
            current.read = stream.pos();
            if let Some(inner) = inner {
                self.enter(inner, &mut path)?;
            }
        }
        Ok(())
    }

    fn enter(&mut self, name: &str, path: &mut Vec<Inclusion>) -> Result<(), Fatal> {
        let parameter = self.parameters.get_mut(name).ok_or_else(|| unusable(name, false, 0..0))?;
        match *parameter {
            Parameter::External => Err(unusable(name, true, 0..0)),
            Parameter::BeingRead => Err(recursive(name, 0..0)),
            Parameter::Read(extent) => self.account(name, extent, path),
            Parameter::Unread(ref text) => {
                let (text, extent) = (Rc::clone(text), Extent::of(text));
                *parameter = Parameter::BeingRead;
                path.push(Inclusion { name: name.into(), text, read: 0, extent });
                Ok(())
            }
        }
    }

    /// Adds a parameter entity's extent to that of the text that refers to it.
    fn account(&mut self, name: &str, extent: Extent, path: &mut [Inclusion]) -> Result<(), Fatal> {
        let outer = path.last_mut().map_or(&mut self.entities.total, |outer| &mut outer.extent);
        outer.substitute(name.len() + "%;".len(), extent);
        outer.check(0..0)
    }

    /// Reads one declaration and the space after it. For a reference to a parameter entity, gives
    /// the entity's name.
    fn declaration<'a>(&mut self, stream: &mut Stream<'a>) -> Result<Option<&'a str>, Problem> {
        let mut parameter = None;
        if accept(stream, "%") {
            parameter = Some(stream.consume_name()?.as_str());
            stream.consume_byte(b';')?;
        } else if !syntax::skip_remark(stream)? {
            if accept(stream, "<!ENTITY") {
                self.entity(stream)?;
            } else if accept(stream, "<!ATTLIST") {
                self.attribute_list(stream)?;
            } else if accept(stream, "<!ELEMENT") {
                spaced_name(stream)?;
                stream.consume_spaces()?;
                content_model(stream)?;
            } else if accept(stream, "<!NOTATION") {
                spaced_name(stream)?;
                stream.consume_spaces()?;
                require(external_id(stream, true)?, "SYSTEM", stream)?;
            } else {
                require(false, "]>", stream)?;
            }
            close(stream)?;
        }
        stream.skip_spaces();
        Ok(parameter)
    }

    fn entity(&mut self, stream: &mut Stream<'_>) -> Result<(), Problem> {
        stream.consume_spaces()?;
        let is_parameter = accept(stream, "%");
        let name =
            if is_parameter { spaced_name(stream)? } else { stream.consume_name()?.as_str() };
        stream.consume_spaces()?;
        let text = if external_id(stream, false)? {
            if skip_spaces(stream) && !is_parameter && accept(stream, "NDATA") {
                spaced_name(stream)?;
            }
            None
        } else {
            let value = literal(stream)?;
            Some(replacement_text(stream.span().as_str(), value)?)
        };
        if is_parameter {
            let parameter = text.map_or(Parameter::External, |text| Parameter::Unread(text.into()));
            self.parameters.entry(name.into()).or_insert(parameter);
        } else {
            self.entities.declare(name, text);
        }
        Ok(())
    }

    fn attribute_list(&mut self, stream: &mut Stream<'_>) -> Result<(), Problem> {
        let list = self.attributes.entry(spaced_name(stream)?.into()).or_default();
        while skip_spaces(stream) && !stream.starts_with(b">") {
            let name = stream.consume_name()?.as_str();
            stream.consume_spaces()?;
            attribute_type(stream)?;
            stream.consume_spaces()?;
            let is_first = list.declared.insert(name.into());
            if accept(stream, "#REQUIRED") || accept(stream, "#IMPLIED") {
                continue;
            }
            if accept(stream, "#FIXED") {
                stream.consume_spaces()?;
            }
            let (text, span) = (stream.span().as_str(), literal(stream)?);
            self.entities.admit(text, span.clone())?;
            let value = self.entities.attribute_value(&text[span.clone()], span)?;
            if is_first {
                list.defaults.push((name.into(), value.into()));
            }
        }
        Ok(())
    }
}

/// An entity's value with its character references replaced. Other references wait for its use.
fn replacement_text(text: &str, value: Range<usize>) -> Result<String, Fatal> {
    let (mut replacement, mut rest) = (String::new(), &text[value.clone()]);
    while let Some(special) = rest.find(['&', '%']) {
        replacement += &rest[..special];
        rest = &rest[special..];
        let at = value.end - rest.len();
        if rest.starts_with('%') {
            let hint = "write it as `&#37;`; parameter entities stand only between declarations";
            return Err(Fatal::new(at..at + 1, "an entity's value cannot hold `%`", hint));
        }
        let (reference, length) =
            syntax::reference(rest).ok_or_else(|| syntax::bad_reference(at))?;
        match reference {
            Reference::Character(character) => replacement.push(character),
            _ => replacement += &rest[..length],
        }
        rest = &rest[length..];
    }
    Ok(replacement + rest)
}
