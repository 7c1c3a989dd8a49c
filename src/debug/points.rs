//! Breakpoints and watchpoints.

use std::collections::BTreeMap;

use ebc_compiler::ir::Pos;
use num_bigint::BigInt;

use super::Reason;
use super::cursor::Cursor;
use super::outline::Outline;
use super::value::{Condition, Value, abridge};
use crate::printable;

pub(super) struct Point {
    pub description: String,
    /// The steps before which it must be looked at. A breakpoint has them in order.
    pub positions: Vec<Pos>,
    pub trigger: Trigger,
}

pub(super) enum Trigger {
    Break(Option<Condition>),
    Watch(Watch),
}

pub(super) struct Watch {
    /// The value, as it was typed.
    pub name: String,
    pub value: Value,
    pub process: usize,
    /// What it was at the last look, if there has been one. The inner `None` is a missing value.
    pub seen: Option<Option<BigInt>>,
}

#[derive(Default)]
pub(super) struct Points {
    pub by_number: BTreeMap<u32, Point>,
    last_number: u32,
}

impl Points {
    /// Adds a point that is described as its `kind`, its number and then `detail`.
    pub fn add(&mut self, kind: &str, detail: &str, positions: Vec<Pos>, trigger: Trigger) -> u32 {
        self.last_number += 1;
        let description = format!("{kind} {} {}", self.last_number, printable(detail));
        self.by_number.insert(self.last_number, Point { description, positions, trigger });
        self.last_number
    }

    /// Every step before which one must be looked at, together with `more`, in order.
    pub fn positions(&self, more: &[Pos]) -> Vec<Pos> {
        let own = self.by_number.values().flat_map(|point| &point.positions);
        let mut positions: Vec<Pos> = own.chain(more).copied().collect();
        positions.sort();
        positions.dedup();
        positions
    }

    fn watches(&mut self) -> impl Iterator<Item = (u32, &mut Watch)> {
        self.by_number.iter_mut().filter_map(|(&number, point)| match &mut point.trigger {
            Trigger::Watch(watch) => Some((number, watch)),
            Trigger::Break(_) => None,
        })
    }

    /// Starts watching afresh, after the run has been put somewhere else.
    pub fn reset(&mut self, cursor: &Cursor, outline: &Outline) {
        for (_, watch) in self.watches() {
            watch.seen = cursor.site().map(|_| watch.value.read(cursor, watch.process, outline));
        }
    }

    /// Looks at every watched value, and reports the first that has changed.
    pub fn changed(&mut self, cursor: &Cursor, outline: &Outline) -> Option<Reason> {
        let mut first = None;
        for (number, watch) in self.watches() {
            let now = watch.value.read(cursor, watch.process, outline);
            if let Some(before) = watch.seen.take()
                && before != now
            {
                let [before, after] = [&before, &now].map(|value| value.as_ref().map(abridge));
                first.get_or_insert(Reason::Watchpoint {
                    number,
                    value: watch.name.clone(),
                    before,
                    after,
                });
            }
            watch.seen = Some(now);
        }
        first
    }

    /// The first breakpoint that stops the run where it stands.
    pub fn reached(&self, cursor: &Cursor, outline: &Outline) -> Option<Reason> {
        let (at, process) = (outline.position(cursor.site()?), cursor.run.current_process()?);
        let holds = |condition: &Condition| condition.holds(|it| it.read(cursor, process, outline));
        let (&number, _) = self.by_number.iter().find(|(_, point)| match &point.trigger {
            Trigger::Break(condition) => {
                point.positions.binary_search(&at).is_ok() && condition.as_ref().is_none_or(holds)
            }
            Trigger::Watch(_) => false,
        })?;
        Some(Reason::Breakpoint(number))
    }
}
