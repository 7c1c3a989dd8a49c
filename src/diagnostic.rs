//! Errors and warnings, and how they look.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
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

    pub(crate) fn with_hint(self, hint: &str) -> Self {
        Self { hint: (!hint.is_empty()).then(|| printable(hint).into()), ..self }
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

    /// The message, `file:line:column`, the source line with a marker, and the hint. There is no
    /// line end after the last line.
    pub fn render(&self, style: Style) -> String {
        let level = if self.is_error() { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(&self.message));
        if let Some((file, Excerpt { position, line, marker })) = &self.place {
            // The origin is given apart, because a window does not know its column.
            let origin =
                Origin::path(file).line(position.line as _).char_column(position.column as _);
            let snippet = Snippet::source(line)
                .line_start(position.line as _)
                .annotation(AnnotationKind::Primary.span(marker.clone()));
            group = group.element(origin).element(snippet);
        }
        let group = group
            .elements(self.notes.iter().map(|note| Level::NOTE.message(note)))
            .elements(self.hint().map(|hint| Level::HELP.with_name("hint").message(hint)));
        let renderer = match style {
            Style::Plain => Renderer::plain(),
            Style::Coloured => Renderer::styled(),
        };
        // Wide enough that an excerpt of double-width characters is not cut a second time.
        renderer.term_width(256).render(&[group])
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
