//! Errors and warnings about source text.

use std::ops::Range;

use crate::ir::Pos;

/// How many errors, and how many warnings, are kept. The rest are only counted.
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
        self.errors += 1;
        if self.errors <= MAX_SHOWN {
            self.keep(Severity::Error, span, message.into(), hint.into());
        }
    }

    /// Reports a warning.
    pub fn warning(
        &mut self,
        span: Range<usize>,
        message: impl Into<String>,
        hint: impl Into<String>,
    ) {
        self.warnings += 1;
        if self.warnings <= MAX_SHOWN {
            self.keep(Severity::Warning, span, message.into(), hint.into());
        }
    }

    fn keep(&mut self, severity: Severity, span: Range<usize>, message: String, hint: String) {
        let span = span.start as Pos..span.end as Pos;
        let place = self.shown.partition_point(|earlier| earlier.span.start <= span.start);
        self.shown.insert(place, Diagnostic { severity, span, message, hint });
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
