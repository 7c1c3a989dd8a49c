//! Errors and warnings about source text.

use std::ops::Range;

use crate::ir::Pos;

/// How many errors, and how many warnings, are kept: the first in the text. The rest are only
/// counted.
pub const MAX_SHOWN: usize = 50;

/// Whether a diagnostic rejects the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The source is rejected.
    Error,
    /// The source runs, but perhaps not as its author meant.
    Warning,
}

/// One thing to say about a stretch of source text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// Whether it rejects the source.
    pub severity: Severity,
    /// The bytes of the decoded text that it is about.
    pub span: Range<Pos>,
    /// What is wrong.
    pub message: String,
    /// What to do about it.
    pub hint: String,
}

/// Everything that a front end has to say.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics {
    shown: Vec<Diagnostic>,
    errors: usize,
    warnings: usize,
}

impl Diagnostics {
    /// Reports an error.
    pub fn error(
        &mut self,
        span: Range<usize>,
        message: impl Into<String>,
        hint: impl Into<String>,
    ) {
        self.errors += self.keep(Severity::Error, span, message.into(), hint.into());
    }

    /// Reports a warning.
    pub fn warning(
        &mut self,
        span: Range<usize>,
        message: impl Into<String>,
        hint: impl Into<String>,
    ) {
        self.warnings += self.keep(Severity::Warning, span, message.into(), hint.into());
    }

    /// Returns how much the count goes up: not at all for a repeat, as from a macro used many
    /// times.
    fn keep(
        &mut self,
        severity: Severity,
        span: Range<usize>,
        message: String,
        hint: String,
    ) -> usize {
        let new = Diagnostic { severity, span: span.start as Pos..span.end as Pos, message, hint };
        let place = self.shown.partition_point(|earlier| earlier.span.start <= new.span.start);
        let is_beside = |earlier: &&Diagnostic| earlier.span.start == new.span.start;
        if self.shown[..place].iter().rev().take_while(is_beside).any(|earlier| *earlier == new) {
            return 0;
        }
        self.shown.insert(place, new);
        let before = if severity == Severity::Error { self.errors } else { self.warnings };
        if before >= MAX_SHOWN
            && let Some(last) = self.shown.iter().rposition(|kept| kept.severity == severity)
        {
            self.shown.remove(last);
        }
        1
    }

    /// How many errors were reported, shown or not.
    pub fn errors(&self) -> usize {
        self.errors
    }

    /// How many warnings were reported, shown or not.
    pub fn warnings(&self) -> usize {
        self.warnings
    }

    /// The diagnostics that were kept, in source order.
    pub fn shown(&self) -> &[Diagnostic] {
        &self.shown
    }
}
