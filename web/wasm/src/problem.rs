//! Errors and warnings, as the page shows them.

use std::fmt::Display;

use ebc::{CompileError, Diagnostic, Limit, Position, RunError};
use serde::Serialize;

/// A line and a column, both from 1.
pub(crate) type Place = (u32, u32);

pub(crate) fn place(position: Position) -> Place {
    (position.line, position.column)
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Problem {
    is_warning: bool,
    message: String,
    hint: Option<String>,
    start: Option<Place>,
    end: Option<Place>,
    /// All of it, as the command prints it.
    rendered: String,
}

impl Problem {
    fn new(message: impl Display) -> Self {
        let (message, rendered) = (message.to_string(), format!("error: {message}"));
        Self { message, rendered, ..Self::default() }
    }
}

impl From<&Diagnostic> for Problem {
    fn from(diagnostic: &Diagnostic) -> Self {
        Self {
            is_warning: !diagnostic.is_error(),
            message: diagnostic.message().into(),
            hint: diagnostic.hint().map(String::from),
            start: diagnostic.position().map(place),
            end: diagnostic.end().map(place),
            rendered: diagnostic.to_string(),
        }
    }
}

/// An error that has no place.
pub(crate) fn plain(message: impl Display) -> Vec<Problem> {
    vec![Problem::new(message)]
}

pub(crate) fn of_source(error: CompileError) -> Vec<Problem> {
    match error {
        CompileError::Rejected(diagnostics) => diagnostics.iter().map(Problem::from).collect(),
        error => plain(error),
    }
}

pub(crate) fn of_run(error: &RunError) -> Problem {
    match error {
        RunError::Fault(fault) => Problem {
            start: fault.position().map(place),
            rendered: fault.to_string(),
            ..Problem::new(fault.message())
        },
        RunError::Limit(Limit::Memory) => Problem::new(format_args!(
            "{error}: the playground allows {} MiB, and the ebc command more",
            crate::MAX_MEMORY >> 20
        )),
        RunError::MissingSource(missing) => Problem::new(format_args!("cannot debug: {missing}")),
        error => Problem::new(error),
    }
}
