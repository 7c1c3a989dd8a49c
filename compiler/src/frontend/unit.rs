//! Whole units of source, as a listing or a message shows them.

use std::ops::Range;

use crate::ir::Pos;

/// What a reader takes as one piece of a program: a chunk, an element, a sentence or a command.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unit {
    /// Its bytes in the decoded text.
    pub span: Range<Pos>,
    /// If it closes a loop, where that loop opens.
    pub opener: Option<Pos>,
}

impl Unit {
    /// Among units in source order, the last that starts at or before `at`.
    pub fn find(units: &[Self], at: Pos) -> Option<&Self> {
        Self::index(units, at).map(|index| &units[index])
    }

    /// The place among `units` of the one that [`find`](Self::find) gives.
    pub fn index(units: &[Self], at: Pos) -> Option<usize> {
        units.partition_point(|unit| unit.span.start <= at).checked_sub(1)
    }
}

/// Collects the units of a language whose loops nest.
#[derive(Default)]
pub(super) struct NestedUnits {
    pub units: Vec<Unit>,
    openers: Vec<Pos>,
}

impl NestedUnits {
    pub fn push(&mut self, span: Range<Pos>, opens: bool, closes: bool) {
        self.openers.extend(opens.then_some(span.start));
        self.units.push(Unit { span, opener: self.openers.pop_if(|_| closes) });
    }
}
