//! Breakpoints and watchpoints: where they need the run to pause, and whether they stop it there.

use std::collections::BTreeMap;
use std::sync::Arc;

use ebc_compiler::ir::Pos;
use ebc_vm::bytecode::{Effects, Instr};

use super::condition::Predicate;
use super::outline::Outline;
use super::timeline::{Build, Execution};
use super::value::Location;
use super::{Condition, Integer, Mistake, Place, Reason, Value, flow};
use crate::printable;

/// A reason to stop a run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Point {
    /// Stops before each step of a place.
    Breakpoint {
        /// Where it is.
        place: Place,
        /// What must hold for it to stop the run.
        condition: Option<Condition>,
    },
    /// Stops before a step that writes output.
    Output {
        /// The byte that the step must write, counted from 1. Without one, any will do.
        byte: Option<u64>,
    },
    /// Stops after each step that changes a value or, going backwards, before it.
    Watchpoint {
        /// What it watches.
        value: Value,
        /// The process whose value that is. A program without processes has only process 0.
        process: usize,
    },
}

/// A point as the user gave it.
pub(super) struct Entry {
    pub point: Point,
    /// The condition or the watched value as it was typed, if it was.
    pub spelling: Option<String>,
    pub description: String,
    /// The steps before which the run must be looked at.
    positions: Vec<Pos>,
}

struct Watch {
    name: String,
    location: Location,
    /// The process whose value it is, in a program with processes.
    process: Option<usize>,
    /// What it was at the last look, if there has been one. The inner `None` is a missing value.
    seen: Option<Option<Integer>>,
}

/// A breakpoint that one movement sets for itself.
pub(super) struct Marker {
    /// In order.
    pub positions: Vec<Pos>,
    /// The only process that it stops.
    pub process: usize,
    /// The steps at which it also stops any process, as long as that one is not alive.
    pub while_absent: Vec<Pos>,
}

/// What the points say where the run stands.
#[derive(Default)]
pub(super) struct Hits {
    /// These two are about the next step.
    pub marker: bool,
    pub breakpoint: Option<Reason>,
    /// These two are about the step before.
    pub output: Option<Reason>,
    pub watchpoint: Option<Reason>,
}

#[derive(Default)]
pub(super) struct Points {
    pub entries: BTreeMap<u32, Entry>,
    pub last_number: u32,
    /// Each breakpoint's condition, by its position and its number, so a step finds its own quickly.
    breakpoints: BTreeMap<(Pos, u32), Option<Arc<Predicate>>>,
    /// The byte of each breakpoint on output, and how many had been written at the last look.
    outputs: BTreeMap<u32, Option<u64>>,
    written: u64,
    watches: BTreeMap<u32, Watch>,
    /// The breakpoint and the byte of the latest stop, if that was before output.
    announced: Option<(u32, u64)>,
    marker: Option<Marker>,
    have_changed: bool,
}

impl Points {
    pub fn insert(
        &mut self,
        number: u32,
        point: Point,
        spelling: Option<String>,
        literal: &Build,
        outline: &Outline,
    ) -> Result<(), Mistake> {
        let spelt = |what: &dyn ToString| spelling.clone().unwrap_or_else(|| what.to_string());
        let (positions, description) = match &point {
            Point::Breakpoint { place, condition } => {
                let positions = place.find(outline)?;
                let predicate = condition.as_ref().map(|it| it.resolve(outline)).transpose()?;
                let predicate = predicate.map(Arc::new);
                let keys = positions.iter().map(|&at| (at, number));
                self.breakpoints.extend(keys.map(|key| (key, predicate.clone())));
                let mut text = format!("breakpoint {number} at {}", outline.locate(positions[0]));
                if positions.len() > 1 {
                    text += &format!(" and {} more", positions.len() - 1);
                }
                text.extend(condition.as_ref().map(|it| format!(" if {}", spelt(it))));
                (positions, text)
            }
            Point::Output { byte: Some(0) } => {
                return Err(Mistake::new("the bytes of the output are counted from 1"));
            }
            &Point::Output { byte } => {
                self.outputs.insert(number, byte);
                let what =
                    byte.map_or("any output".into(), |it| format!("byte {it} of the output"));
                let positions = flow::steps_after(literal, outline, writes_output);
                (positions, format!("breakpoint {number} before {what}"))
            }
            &Point::Watchpoint { ref value, process } => {
                if process != 0 && !outline.has_processes {
                    return Err(Mistake::new("this program has only process 0"));
                }
                let (location, name) = (value.locate(outline)?, printable(&spelt(value)).into());
                let process = outline.has_processes.then_some(process);
                let mut text = format!("watchpoint {number} on {name}");
                text.extend(process.map(|process| format!(" of process {process}")));
                self.watches.insert(number, Watch { name, location, process, seen: None });
                (location.watched_before(literal, outline), text)
            }
        };
        let description = printable(&description).into();
        self.entries.insert(number, Entry { point, spelling, description, positions });
        (self.last_number, self.have_changed) = (self.last_number.max(number), true);
        Ok(())
    }

    pub fn remove(&mut self, number: u32) -> Result<(), Mistake> {
        let Some(entry) = self.entries.remove(&number) else {
            let known: Vec<_> = self.entries.keys().map(u32::to_string).collect();
            let known = if known.is_empty() { "none".into() } else { known.join(", ") };
            return Err(Mistake::new(format!(
                "there is no breakpoint or watchpoint {number}; there are {known}"
            )));
        };
        for at in entry.positions {
            self.breakpoints.remove(&(at, number));
        }
        self.outputs.remove(&number);
        self.watches.remove(&number);
        self.have_changed = true;
        Ok(())
    }

    pub fn set_marker(&mut self, marker: Option<Marker>) {
        self.have_changed |= marker.is_some() || self.marker.is_some();
        self.marker = marker;
    }

    /// Whether there is nothing that could stop a run.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty() && self.marker.is_none()
    }

    pub fn watch_output(&self) -> bool {
        !self.outputs.is_empty()
    }

    /// Notes why a movement stopped.
    pub fn note_stop(&mut self, reason: &Reason) {
        self.announced = match *reason {
            Reason::Output { number, byte } => Some((number, byte)),
            _ => None,
        };
    }

    /// Whether a breakpoint on output stops a movement even at the step where that begins. One on a
    /// single byte has no other chance, so it does, unless it has just stopped the run there.
    pub fn stops_at_once(&self, reason: &Reason) -> bool {
        matches!(*reason, Reason::Output { number, byte }
            if self.outputs.get(&number) == Some(&Some(byte)) && self.announced != Some((number, byte)))
    }

    /// Whether they may have changed since their positions were last taken.
    pub fn have_changed(&self) -> bool {
        self.have_changed
    }

    /// Every step before which the run must be looked at, in order, if that may have changed.
    pub fn take_changed_positions(&mut self) -> Option<Vec<Pos>> {
        std::mem::take(&mut self.have_changed).then(|| {
            let marked = self.marker.iter().flat_map(|it| [&it.positions, &it.while_absent]);
            let lists = self.entries.values().map(|entry| &entry.positions).chain(marked);
            let mut positions: Vec<Pos> = lists.flatten().copied().collect();
            positions.sort();
            positions.dedup();
            positions
        })
    }

    /// Takes what a run holds now as the values to compare with at the next look.
    pub fn watch_afresh(&mut self, execution: &Execution) {
        self.written = execution.written();
        for watch in self.watches.values_mut() {
            watch.seen = execution.site().map(|_| watch.read(execution));
        }
    }

    /// Looks at a run that stands at a safepoint or has finished. Of each kind of point, the one
    /// with the lowest number counts.
    pub fn look(&mut self, execution: &Execution, outline: &Outline) -> Option<Hits> {
        let mut hits = Hits::default();
        if let Some((site, process)) = execution.site().zip(execution.run.current_process()) {
            let at = outline.position(site);
            hits.marker = self.marker.as_ref().is_some_and(|it| it.stops(at, process, execution));
            hits.breakpoint = self.breakpoint_at(at, process, execution);
        } else if !execution.has_finished() {
            return None;
        }
        (hits.output, hits.watchpoint) =
            (self.new_output(execution), self.changed_value(execution));
        let reasons = [&hits.breakpoint, &hits.output, &hits.watchpoint];
        (hits.marker || reasons.into_iter().any(Option::is_some)).then_some(hits)
    }

    fn breakpoint_at(&self, at: Pos, process: usize, execution: &Execution) -> Option<Reason> {
        let holds = |predicate: &Arc<Predicate>| predicate.holds(execution, process);
        let mut here = self.breakpoints.range((at, 0)..=(at, u32::MAX));
        let (&(_, number), _) = here.find(|(_, predicate)| predicate.as_ref().is_none_or(holds))?;
        Some(Reason::Breakpoint(number))
    }

    fn new_output(&mut self, execution: &Execution) -> Option<Reason> {
        let first = std::mem::replace(&mut self.written, execution.written()) + 1;
        let mut bytes = self.outputs.iter().map(|(&number, byte)| (number, byte.unwrap_or(first)));
        let (number, byte) = bytes.find(|(_, byte)| (first..=self.written).contains(byte))?;
        Some(Reason::Output { number, byte })
    }

    fn changed_value(&mut self, execution: &Execution) -> Option<Reason> {
        let mut first = None;
        for (&number, watch) in &mut self.watches {
            let now = watch.read(execution);
            if let Some(seen) = watch.seen.as_ref().filter(|&seen| first.is_none() && *seen != now)
            {
                let [before, after] = [seen, &now].map(|it| it.as_ref().map(Integer::abridged));
                let (value, process) = (watch.name.clone(), watch.process);
                let follows_write = false;
                first = Some(Reason::Watchpoint {
                    number,
                    value,
                    process,
                    before,
                    after,
                    follows_write,
                });
            }
            watch.seen = Some(now);
        }
        first
    }
}

impl Watch {
    fn read(&self, execution: &Execution) -> Option<Integer> {
        self.location.read(execution, self.process.unwrap_or(0))
    }
}

impl Marker {
    fn stops(&self, at: Pos, process: usize, execution: &Execution) -> bool {
        process == self.process && self.positions.binary_search(&at).is_ok()
            || !self.while_absent.is_empty() && !execution.run.is_alive(self.process)
    }
}

fn writes_output(instr: &Instr) -> bool {
    instr.has(Effects::IO) && instr.destination().is_none()
}
