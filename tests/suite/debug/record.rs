//! What a reference interpreter did, and so where and why each movement must stop.

use std::collections::BTreeMap;

use ebc::debug::Movement;
use num_bigint::BigInt;

use crate::reference::{self, Case, End, Inspect, Name, Place};

/// The processes whose values are recorded.
pub const PROCESSES: usize = 2;

pub struct Record {
    pub names: Vec<Name>,
    pub moments: Vec<Moment>,
    pub run: reference::Run,
}

pub struct Moment {
    pub place: Option<Place>,
    pub written: usize,
    /// The value of each name in the running process.
    pub values: Vec<Option<BigInt>>,
    /// The value of the first name in each of the first few processes.
    watched: [Option<BigInt>; PROCESSES],
}

/// A point, in terms of a record's names.
pub enum Point {
    /// Its condition is that each of these names has at least this value.
    Break(Place, Vec<(usize, BigInt)>),
    Output(Option<usize>),
    /// A watchpoint on the first name, in this process.
    Watch(usize),
}

/// As much of a `Reason` as a reference can know.
#[derive(Debug, PartialEq)]
pub enum Why {
    Arrived,
    Start,
    Ended,
    Failed,
    Break(u32),
    Output(u32, usize),
    Watch(u32, [Option<String>; 2]),
}

/// A number as the debugger shows it in a state or a reason.
pub fn abridged(number: &BigInt) -> String {
    let (text, digits) = (number.to_string(), number.magnitude().to_string().len());
    let first = &text[..text.len().min(text.len() - digits + 20)];
    if digits <= 80 {
        text
    } else {
        format!("{first}…{} ({digits} digits)", &text[text.len() - 20..])
    }
}

/// A value of any process.
pub fn value_in(machine: &dyn Inspect, process: usize, name: &Name) -> Option<BigInt> {
    if process == machine.running() {
        return machine.value(name);
    }
    machine.processes().iter().find(|it| it.number == process)?.state.value(name)
}

impl Record {
    pub fn new(case: &Case, budget: u64, names: Vec<Name>) -> Self {
        let mut moments = Vec::new();
        let run = reference::run_observed(case, budget, &mut |moment| {
            moments.push(Moment {
                place: moment.place,
                written: moment.written,
                values: names.iter().map(|name| moment.machine.value(name)).collect(),
                watched: std::array::from_fn(|it| value_in(moment.machine, it, names.first()?)),
            });
        });
        Self { names, moments, run: run.unwrap() }
    }

    pub fn last(&self) -> usize {
        self.moments.len() - 1
    }

    fn breakpoint(&self, at: usize, points: &BTreeMap<u32, Point>) -> Option<Why> {
        let Moment { place: here, values, .. } = &self.moments[at];
        let holds = |(name, least): &(usize, BigInt)| values[*name].as_ref() >= Some(least);
        points.iter().find_map(|(&number, point)| {
            let Point::Break(place, condition) = point else { return None };
            (*here == Some(*place) && condition.iter().all(holds)).then_some(Why::Break(number))
        })
    }

    /// A point that the output of the step after moment `at` hits.
    fn output(&self, at: usize, points: &BTreeMap<u32, Point>) -> Option<Why> {
        let bytes = self.moments[at].written + 1..=self.moments[at + 1].written;
        points.iter().find_map(|(&number, point)| {
            let Point::Output(byte) = point else { return None };
            let byte = byte.unwrap_or(*bytes.start());
            bytes.contains(&byte).then_some(Why::Output(number, byte))
        })
    }

    /// A watchpoint whose value the step after moment `at` changes.
    fn change(&self, at: usize, points: &BTreeMap<u32, Point>) -> Option<Why> {
        points.iter().find_map(|(&number, point)| {
            let Point::Watch(process) = *point else { return None };
            let values = [at, at + 1].map(|at| self.moments[at].watched[process].as_ref());
            (values[0] != values[1]).then(|| Why::Watch(number, values.map(|it| it.map(abridged))))
        })
    }

    /// Where a movement stops and why, unless that is past what the reference knows.
    pub fn stop(
        &self,
        movement: Movement,
        (from, why_there): (usize, Option<&Why>),
        points: &BTreeMap<u32, Point>,
    ) -> Option<(usize, Why)> {
        let is_news = |why: &Why| {
            matches!(why, Why::Output(number, _) if matches!(points[number], Point::Output(Some(_))))
                && Some(why) != why_there
        };
        let forwards = |at: usize| {
            let output = self.output(at - 1, points).filter(|why| at - 1 > from || is_news(why));
            let here = || self.change(at - 1, points).or_else(|| self.breakpoint(at, points));
            output.map(|why| (at - 1, why)).or_else(|| Some((at, here()?)))
        };
        let backwards = |at: usize| {
            let breakpoint = self.breakpoint(at, points).filter(|_| at > 0);
            let why = breakpoint.or_else(|| self.output(at, points));
            Some((at, why.or_else(|| self.change(at, points))?))
        };
        let (hit, target) = match movement {
            Movement::Step(count) => (None, from.saturating_add(count as usize)),
            Movement::Back(count) => (None, from.saturating_sub(count as usize)),
            Movement::Goto(steps) => (None, steps as usize),
            Movement::Continue => ((from + 1..=self.last()).find_map(forwards), usize::MAX),
            Movement::ReverseContinue => ((0..from).rev().find_map(backwards), 0),
            Movement::Restart => (None, 0),
            _ => unreachable!("the reference knows no loops"),
        };
        hit.or(match self.run.end {
            End::Halted if target >= self.last() => Some((self.last(), Why::Ended)),
            End::Failed(..) if target > self.last() => Some((self.last(), Why::Failed)),
            _ if target == 0 => Some((0, Why::Start)),
            _ => (target <= self.last()).then_some((target, Why::Arrived)),
        })
    }
}
