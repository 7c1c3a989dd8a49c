//! Random walks through generated programs, with random breakpoints and watchpoints. The reference
//! interpreters say where each movement must stop, and what the state is there.

use std::collections::BTreeMap;

use ebc::RunError;
use ebc::debug::{Movement, Reason};
use fastrand::Rng;
use num_bigint::BigInt;

use super::Session;
use crate::generate::{self, Choices, Generator};
use crate::reference::{self, Case, End, Name, Place};
use crate::subject;

const BUDGET: u64 = 20_000;
const MOVEMENTS: usize = 16;

/// What the reference did: for each moment, its place and the values of some names.
struct Record {
    names: Vec<Name>,
    moments: Vec<(Option<Place>, Vec<Option<BigInt>>)>,
    run: reference::Run,
}

/// A point, in terms of a record's names.
enum Point {
    Break(Place, Option<(usize, BigInt)>),
    Watch(usize),
}

impl Record {
    fn last(&self) -> usize {
        self.moments.len() - 1
    }

    fn breaks(&self, point: &Point, at: usize) -> bool {
        let (here, values) = &self.moments[at];
        let holds = |(name, least): &(usize, BigInt)| values[*name].as_ref() >= Some(least);
        matches!(point, Point::Break(place, condition)
            if *here == Some(*place) && condition.as_ref().is_none_or(holds))
    }

    /// Whether the step after moment `at` changes a watched value.
    fn changes(&self, point: &Point, at: usize) -> bool {
        matches!(*point, Point::Watch(name) if self.moments[at].1[name] != self.moments[at + 1].1[name])
    }

    /// Where a movement stops, unless that is past what the reference knows.
    fn stop(&self, movement: Movement, from: usize, points: &[&Point]) -> Option<usize> {
        let any = |is_hit: &dyn Fn(&Point) -> bool| points.iter().any(|point| is_hit(point));
        let wanted = match movement {
            Movement::Step(count) => from.saturating_add(count as usize),
            Movement::Back(count) => from.saturating_sub(count as usize),
            Movement::Continue => (from + 1..=self.last())
                .find(|&at| any(&|it| self.breaks(it, at) || self.changes(it, at - 1)))
                .unwrap_or(usize::MAX),
            Movement::ReverseContinue => (0..from)
                .rfind(|&at| any(&|it| self.breaks(it, at) || self.changes(it, at)))
                .unwrap_or(0),
            _ => 0,
        };
        let is_complete = matches!(self.run.end, End::Halted | End::Failed(..));
        (wanted <= self.last() || is_complete).then_some(wanted)
    }
}

fn spell(name: &Name) -> String {
    let on = |tape: &str| if tape.is_empty() { String::new() } else { format!("@{tape}") };
    match name {
        Name::Register(name) => name.clone(),
        Name::Stack(0) => "top".into(),
        Name::Stack(index) => format!("stack[{index}]"),
        Name::Depth => "depth".into(),
        Name::Head(tape) => format!("head{}", on(tape)),
        Name::Cell(tape, None) => format!("cell{}", on(tape)),
        Name::Cell(tape, Some(number)) => format!("cell[{number}]{}", on(tape)),
        Name::Visited(_) => unreachable!("a visited mark has no name"),
    }
}

/// All that the debugger shows, with up to `most` values of a stack or a tape.
fn shown(session: &Session, case: &Case, most: u16) -> Vec<(Name, String)> {
    let state = session.debugger.state(most);
    let mut names: Vec<_> = state.registers.into_iter().map(|it| Name::Register(it.0)).collect();
    let mut shown = Vec::new();
    for tape in state.tapes {
        names.extend([Name::Head(tape.name.clone()), Name::Cell(tape.name.clone(), None)]);
        let cell =
            |(at, value): (_, i128)| (Name::Cell(tape.name.clone(), Some(at)), value.to_string());
        shown.extend(tape.cells.iter().copied().map(cell));
    }
    if let Some(stack) = state.stack {
        names.extend((0..stack.top.len()).map(Name::Stack).chain([Name::Depth]));
        let commands: Vec<_> = case.text.split_whitespace().flat_map(str::bytes).collect();
        for (number, chunk) in commands.chunks(5).enumerate().filter(|_| most > 10) {
            let is_marked = u8::from(stack.visited.contains(&(number as u32)));
            if chunk[..4].iter().any(|command| b"8C".contains(command)) {
                shown.push((Name::Visited(number), is_marked.to_string()));
            }
        }
    }
    shown.extend(names.into_iter().map(|name| (name.clone(), session.value(&spell(&name)))));
    shown
}

fn add_point(session: &mut Session, record: &Record, random: &mut Rng) -> Option<(u32, Point)> {
    let name = random.choice(0..record.names.len())?;
    let (spelt, (place, values)) = (spell(&record.names[name]), random.choice(&record.moments)?);
    if random.percent(30) {
        return Some((session.debugger.add_watchpoint(&spelt).unwrap(), Point::Watch(name)));
    }
    // A place chosen by time is nearly always in a hot loop, so most are chosen by position.
    let places: std::collections::BTreeSet<_> = record.moments.iter().map(|it| it.0).collect();
    let place = (*if random.percent(25) { place } else { random.choice(&places)? })?;
    let least = values[name].clone().filter(|_| random.percent(40));
    let condition = least.as_ref().map(|least| format!("{spelt} >= {least}"));
    let number =
        session.debugger.add_breakpoint(&format!("{}:{}", place.0, place.1), condition.as_deref());
    Some((number.unwrap(), Point::Break(place, least.map(|least| (name, least)))))
}

fn walk(case: &Case, seed: u64) {
    let (mut random, mut options) = (Rng::with_seed(seed), subject::bounded(None));
    options.engine = random.choice(subject::engines().collect::<Vec<_>>()).unwrap();
    let mut session = Session::with(case, &options);
    let mut names: Vec<_> = shown(&session, case, 7).into_iter().map(|(name, _)| name).collect();
    names.extend((case.language == "xrf").then_some(Name::Stack(2)));
    let names = random.choose_multiple(names, 3);
    let mut moments = Vec::new();
    let run = reference::run_observed(case, BUDGET, &mut |moment| {
        moments.push((moment.place, names.iter().map(|it| moment.machine.value(it)).collect()));
    });
    let record = Record { names, moments, run: run.unwrap() };

    let (mut points, mut stops) = (BTreeMap::new(), BTreeMap::<_, Vec<_>>::new());
    let (mut at, mut farthest, mut log) = (0, 0, String::new());
    for _ in 0..MOVEMENTS {
        if random.percent(30) {
            points.extend(add_point(&mut session, &record, &mut random));
        } else if let Some(&number) = random.choice(points.keys()).filter(|_| random.percent(35)) {
            session.debugger.remove_point(number).unwrap();
            points.remove(&number);
        }
        let most = random.pick(&[3, 50, record.last(), record.last()]);
        let count = random.usize(0..=most) as u64;
        let (step, back, reverse) =
            (Movement::Step(count), Movement::Back(count), Movement::ReverseContinue);
        let far = random.pick(&[Movement::Step(u64::MAX), Movement::Restart]);
        let movement =
            random.pick(&[step, step, back, Movement::Continue, Movement::Continue, reverse, far]);
        let active: Vec<_> = points.values().collect();
        let Some(wanted) = record.stop(movement, at, &active) else { continue };
        let listed: Vec<_> = session.debugger.points().map(|(_, line)| line).collect();
        log += &format!("{movement:?} from {at} with {listed:?}\n");
        let context = format!("EBC_SEED={seed} on {:?}\n{}\n{log}", options.engine, case.text);

        let reason = session.go(movement);
        at = wanted.min(record.last());
        assert_eq!(
            (session.steps(), session.place()),
            (at as u64, record.moments[at].0),
            "{context}"
        );
        let is_right = match (&reason, &record.run.end) {
            (Reason::Failed(RunError::Fault(_)), End::Failed(..)) => wanted > at,
            (Reason::Ended, End::Halted) => at == record.last(),
            (Reason::Breakpoint(number), _) => record.breaks(&points[number], at),
            (Reason::Watchpoint { number, .. }, _) => {
                record.changes(&points[number], at - usize::from(movement == Movement::Continue))
            }
            (Reason::Start, _) => at == 0,
            (Reason::Arrived, _) => {
                wanted == at && ![Movement::Continue, reverse].contains(&movement)
            }
            _ => false,
        };
        assert!(is_right, "{reason:?}: {context}");
        farthest = farthest.max(at + usize::from(matches!(reason, Reason::Failed(_))));
        stops.entry(at).or_default().push((shown(&session, case, 120), context));
    }

    let (mut now, mut written) = (0, record.run.output.len());
    reference::run_observed(case, BUDGET, &mut |moment| {
        for (state, context) in stops.get(&now).into_iter().flatten() {
            for (name, value) in state {
                let expected = moment.machine.value(name).map(|value| value.to_string());
                assert_eq!(Some(value), expected.as_ref(), "{name:?} at {now}: {context}");
            }
        }
        written = if now == farthest { moment.written } else { written };
        now += 1;
    });
    assert!(
        session.output == record.run.output[..written],
        "EBC_SEED={seed}\n{}\n{log}",
        case.text
    );
}

fn check(generator: Generator, count: u64) {
    generate::cases(generator, count).for_each(|(seed, case)| walk(&case, seed));
}

macro_rules! walks {
    ($($generator:ident: $count:literal,)*) => {$(
        #[test]
        fn $generator() {
            check(generate::$generator, $count);
        }
    )*};
}

walks! {
    xrf_soup: 20,
    xrf_traces: 10,
    xrf_rotations: 4,
    xrf_filters: 6,
    xrf_maps: 4,
    xmlfuck: 20,
    brainfuck: 8,
    tape_algebra: 8,
    tape_paths: 8,
    tape_periods: 8,
    tape_rows: 6,
    ring_laps: 8,
    thingy: 10,
    rfol: 6,
    rfc_arithmetic: 8,
    rfc_loops: 12,
    rfc_algebra: 6,
    rfc_periods: 8,
    rfc_jumps: 8,
    netbytes: 20,
}
