//! Errors and warnings, and how they look.

use std::fmt;
use std::ops::Range;

use codespan_reporting::diagnostic::{Diagnostic as Drawn, Label};
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::termcolor::Buffer;
use codespan_reporting::term::{Chars, Config, emit_to_write_style};
use ebc_compiler::diagnostic::{self as reported, Severity};

use crate::text::{Excerpt, Locator, Position, printable};

/// How a message is drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// Text alone.
    #[default]
    Plain,
    /// With ANSI colours.
    Coloured,
}

/// An error or a warning. It displays as it [renders](Self::render) in [`Style::Plain`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    severity: Severity,
    message: String,
    /// The file's name, and the place in it.
    place: Option<(String, Excerpt)>,
    notes: Vec<String>,
    hint: Option<String>,
}

impl Diagnostic {
    pub(crate) fn new(severity: Severity, message: &str) -> Self {
        let message = printable(message).into();
        Self { severity, message, place: None, notes: Vec::new(), hint: None }
    }

    pub(crate) fn at(self, file: &str, excerpt: Excerpt) -> Self {
        Self { place: Some((printable(file).into(), excerpt)), ..self }
    }

    pub(crate) fn with_note(mut self, note: &str) -> Self {
        self.notes.push(printable(note).into());
        self
    }

    pub(crate) fn with_first_note(mut self, note: &str) -> Self {
        self.notes.insert(0, printable(note).into());
        self
    }

    pub(crate) fn with_hint(self, hint: &str) -> Self {
        // A hint may hold lines to paste.
        let lines: Vec<_> = hint.split('\n').map(printable).collect();
        Self { hint: (!hint.is_empty()).then(|| lines.join("\n")), ..self }
    }

    /// Whether this is an error rather than a warning.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to do about it.
    pub fn hint(&self) -> Option<&str> {
        self.hint.as_deref()
    }

    /// Where it is, unless it is about the whole file.
    pub fn position(&self) -> Option<Position> {
        self.place.as_ref().map(|(_, excerpt)| excerpt.position)
    }

    /// The place just after what it is about. That may be on a later line, or be its position.
    pub fn end(&self) -> Option<Position> {
        self.place.as_ref().map(|(_, excerpt)| excerpt.end)
    }

    /// The message, `file:line:column`, the source line with a marker, and the hint. There is no
    /// line end after the last line.
    pub fn render(&self, style: Style) -> String {
        let drawn = if self.is_error() { Drawn::error() } else { Drawn::warning() };
        let marker = self.place.as_ref().map(|(_, excerpt)| excerpt.marker.clone());
        let hint = self.hint().map(|hint| format!("hint: {hint}"));
        let drawn = drawn
            .with_message(&self.message)
            .with_labels_iter(marker.map(|marker| Label::primary((), marker)))
            .with_notes_iter(self.notes.iter().cloned().chain(hint));
        let mut buffer = match style {
            Style::Plain => Buffer::no_color(),
            Style::Coloured => Buffer::ansi(),
        };
        let config = Config { chars: Chars::ascii(), ..Config::default() };
        emit_to_write_style(&mut buffer, &config, &OneLine(self.place.as_ref()), &drawn)
            .expect("the marker lies in its line, and a buffer takes every write");
        String::from_utf8_lossy(buffer.as_slice()).trim_end().into()
    }
}

/// Shows the renderer an excerpt as a file of one line, numbered as it is in the real file.
struct OneLine<'a>(Option<&'a (String, Excerpt)>);

impl<'a> OneLine<'a> {
    fn excerpt(&self) -> Result<&'a Excerpt, Error> {
        self.0.map(|(_, excerpt)| excerpt).ok_or(Error::FileMissing)
    }
}

impl<'a> Files<'a> for OneLine<'a> {
    type FileId = ();
    type Name = &'a str;
    type Source = &'a str;

    fn name(&self, (): ()) -> Result<&'a str, Error> {
        self.0.map(|(name, _)| name.as_str()).ok_or(Error::FileMissing)
    }

    fn source(&self, (): ()) -> Result<&'a str, Error> {
        Ok(&self.excerpt()?.line)
    }

    fn line_index(&self, (): (), _byte: usize) -> Result<usize, Error> {
        Ok(0)
    }

    fn line_range(&self, (): (), _line: usize) -> Result<Range<usize>, Error> {
        Ok(0..self.excerpt()?.line.len())
    }

    fn line_number(&self, (): (), _line: usize) -> Result<usize, Error> {
        Ok(self.excerpt()?.position.line as usize)
    }

    fn column_number(&self, (): (), _line: usize, _byte: usize) -> Result<usize, Error> {
        Ok(self.excerpt()?.position.column as usize)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(Style::Plain))
    }
}

/// What the compiler says of one file: its first 50 errors and first 50 warnings, in source
/// order, and a count of the rest. It displays as it [renders](Self::render) in [`Style::Plain`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Diagnostics {
    shown: Vec<Diagnostic>,
    errors: usize,
    warnings: usize,
}

impl Diagnostics {
    pub(crate) fn locate(reported: &reported::Diagnostics, file: &str, text: &str) -> Self {
        if reported.shown().is_empty() {
            return Self::default();
        }
        let locator = Locator::new(text);
        let shown = reported.shown().iter().map(|said| {
            Diagnostic::new(said.severity, &said.message)
                .at(file, locator.excerpt(said.span.clone()))
                .with_hint(&said.hint)
        });
        Self { shown: shown.collect(), errors: reported.errors(), warnings: reported.warnings() }
    }

    pub(crate) fn lone_warning(message: &str) -> Self {
        Self { shown: vec![Diagnostic::new(Severity::Warning, message)], errors: 0, warnings: 1 }
    }

    /// The diagnostics that were kept.
    pub fn iter(&self) -> impl Iterator<Item = &Diagnostic> {
        self.shown.iter()
    }

    /// Whether there is nothing to say.
    pub fn is_empty(&self) -> bool {
        self.shown.is_empty()
    }

    /// How many errors there are, kept or not.
    pub fn error_count(&self) -> usize {
        self.errors
    }

    /// How many warnings there are, kept or not.
    pub fn warning_count(&self) -> usize {
        self.warnings
    }

    /// Each diagnostic that was kept, then how many were not.
    pub fn render(&self, style: Style) -> String {
        let totals = [
            (Severity::Error, "error", self.errors),
            (Severity::Warning, "warning", self.warnings),
        ];
        let rest = totals.into_iter().filter_map(|(severity, noun, total)| {
            let message = match total.saturating_sub(reported::MAX_SHOWN) {
                0 => return None,
                1 => format!("1 more {noun} is not shown"),
                more => format!("{more} more {noun}s are not shown"),
            };
            Some(Diagnostic::new(severity, &message).render(style))
        });
        self.iter().map(|shown| shown.render(style)).chain(rest).collect::<Vec<_>>().join("\n\n")
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(Style::Plain))
    }
}
