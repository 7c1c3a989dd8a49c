//! Random walks through generated programs, with random points and interrupts. The reference
//! interpreters say where each movement must stop, why, and all that must be shown there.

use std::collections::{BTreeMap, BTreeSet};

use ebc::RunError;
use ebc::debug::{self, Event, Movement, Reason};
use fastrand::Rng;

use super::Session;
use super::record::{PROCESSES, Point, Record, Why};
use super::shown::{Shown, spell};
use crate::generate::{self, Choices, Generator};
use crate::reference::{self, Case, Name};
use crate::subject;

const MOVEMENTS: usize = 20;

struct Walk<'a> {
    session: Session,
    record: Record,
    random: Rng,
    points: BTreeMap<u32, Point>,
    /// The input that has not been fed yet.
    input: &'a [u8],
}

impl Walk<'_> {
    fn change_points(&mut self) {
        if self.random.percent(35) {
            let added = self.add_point();
            self.points.extend(added);
        } else if let Some(&number) = self.random.choice(self.points.keys())
            && self.random.percent(35)
        {
            self.session.debugger.remove_point(number).unwrap();
            self.points.remove(&number);
        }
    }

    fn add_point(&mut self) -> Option<(u32, Point)> {
        let Self { session: Session { debugger, .. }, record, random, .. } = self;
        let moment = random.choice(&record.moments)?;
        if random.percent(20) {
            let byte = random.percent(70).then_some(moment.written + 1);
            let point = debug::Point::Output { byte: byte.map(|it| it as u64) };
            return Some((debugger.insert_point(point).unwrap(), Point::Output(byte)));
        }
        if random.percent(30) {
            let value = debugger.parse_value(&spell(record.names.first()?)).unwrap();
            let process = if debugger.has_processes() { random.usize(..PROCESSES) } else { 0 };
            let number = debugger.insert_point(debug::Point::Watchpoint { value, process });
            return Some((number.unwrap(), Point::Watch(process)));
        }
        // A place chosen by time is nearly always in a hot loop, so most are chosen by position.
        let places: BTreeSet<_> = record.moments.iter().map(|it| it.place).collect();
        let place = if random.percent(25) { moment.place } else { random.choice(places)? }?;
        let values = moment.values.iter().enumerate().filter(|_| random.percent(20));
        let bounds: Vec<_> = values.filter_map(|(name, it)| Some((name, it.clone()?))).collect();
        let tests =
            bounds.iter().map(|(name, it)| format!("{} >= {it}", spell(&record.names[*name])));
        let condition = tests.reduce(|left, right| format!("{left} && {right}"));
        let number =
            debugger.add_breakpoint(&format!("{}:{}", place.0, place.1), condition.as_deref());
        Some((number.unwrap(), Point::Break(place, bounds)))
    }

    fn choose_movement(&mut self) -> Movement {
        let (random, last) = (&mut self.random, self.record.last());
        let most = random.pick(&[3, 50, last, last]);
        let count = random.usize(0..=most) as u64;
        let far = random.pick(&[Movement::Step(u64::MAX), Movement::Restart]);
        let (on, back) = (Movement::Continue, Movement::ReverseContinue);
        let goto = Movement::Goto(random.usize(0..=last) as u128);
        random.pick(&[Movement::Step(count), Movement::Back(count), goto, on, on, back, far])
    }

    /// Makes a movement, which it may interrupt. Input is fed a little at a time.
    fn go(&mut self, movement: Movement) -> Reason {
        let Self { session: Session { debugger, output }, random, input, .. } = self;
        debugger.start(movement).unwrap();
        let interrupt_at = random.percent(25).then(|| random.usize(..3));
        for call in 0..20_000 {
            if interrupt_at == Some(call) {
                debugger.interrupt();
            }
            match debugger.resume() {
                Event::Output(bytes) => output.extend(bytes),
                Event::NeedsInput if interrupt_at == Some(call + 1) => {}
                Event::NeedsInput if input.is_empty() => debugger.end_input(),
                Event::NeedsInput => {
                    let length = random.usize(1..=input.len().div_ceil(4));
                    debugger.feed(input.split_off(..length).unwrap());
                }
                Event::Stopped(reason) => return reason,
                _ => {}
            }
        }
        panic!("the movement does not end: {debugger:?}")
    }
}

fn why(reason: Reason) -> Why {
    match reason {
        Reason::Arrived => Why::Arrived,
        Reason::Start => Why::Start,
        Reason::Ended => Why::Ended,
        Reason::Failed(RunError::Fault(_)) => Why::Failed,
        Reason::Breakpoint(number) => Why::Break(number),
        Reason::Output { number, byte, .. } => Why::Output(number, byte as usize),
        Reason::Watchpoint { number, before, after, .. } => Why::Watch(number, [before, after]),
        other => panic!("{other:?}"),
    }
}

fn walk(case: &Case, seed: u64, budget: u64) {
    let (mut random, mut options) = (Rng::with_seed(seed), subject::bounded(None));
    options.engine = random.choice(subject::engines().collect::<Vec<_>>()).unwrap();
    let mut session = Session::without_input(case, &options);
    let names = Shown::by(&mut session.debugger, case, 7).values.into_iter().map(|it| it.1);
    let mut names: Vec<_> = names.filter(|name| !matches!(name, Name::Visited(_))).collect();
    names.extend((case.language == "xrf").then_some(Name::Stack(2)));
    random.shuffle(&mut names);
    names.truncate(3);
    let record = Record::new(case, budget, names);
    let mut walk = Walk { session, record, random, points: BTreeMap::new(), input: &case.input };

    let mut stops = BTreeMap::<_, Vec<_>>::new();
    let (mut at, mut written, mut last_why) = (0, 0, None);
    let mut context = format!("EBC_SEED={seed} on {:?}\n{}\n", options.engine, case.text);
    for _ in 0..MOVEMENTS {
        walk.change_points();
        let movement = walk.choose_movement();
        let Some(expected) = walk.record.stop(movement, (at, last_why.as_ref()), &walk.points)
        else {
            continue;
        };
        let listed: Vec<_> = walk.session.debugger.points().map(|(_, line)| line).collect();
        context += &format!("{movement:?} from {at} with {listed:?}\n");

        let (reason, from) = (walk.go(movement), at);
        at = walk.session.steps() as usize;
        let has_failed = matches!(reason, Reason::Failed(_));
        last_why = None;
        if let Reason::Interrupted = reason {
            context += "interrupted\n";
            // A step that hits a breakpoint on output is taken before the run goes back to it.
            let furthest = expected.0 + usize::from(matches!(expected.1, Why::Output(..)));
            assert!((from.min(expected.0)..=from.max(furthest)).contains(&at), "{at}: {context}");
        } else if matches!(reason, Reason::Ended) && at == from {
            // An interrupt returns a movement to where it began, which may be the end.
            assert_eq!(walk.record.moments[at].place, None, "{context}");
        } else {
            assert_eq!((at, why(reason)), expected, "{context}");
            last_why = Some(expected.1);
        }
        let Record { moments, run, .. } = &walk.record;
        written = written.max(if has_failed { run.output.len() } else { moments[at].written });
        let output = &walk.session.output;
        let length = output.len();
        assert!(
            *output == run.output[..written],
            "{length} bytes for {written} at {at}: {context}"
        );
        let shown = Shown::by(&mut walk.session.debugger, case, 120);
        stops.entry(at).or_default().push((shown, context.clone()));
    }

    let mut now = 0;
    reference::run_observed(case, budget, &mut |moment| {
        for (shown, context) in stops.remove(&now).into_iter().flatten() {
            shown.assert_is(&moment, &format!("at {now}: {context}"));
        }
        now += 1;
    });
    assert!(stops.is_empty());
}

fn check(generator: Generator, count: u64, budget: u64) {
    generate::cases(generator, count).for_each(|(seed, case)| walk(&case, seed, budget));
}

/// The turns of busy processes are long, so these walks are too.
#[test]
fn netbytes_processes() {
    check(generate::netbytes_processes, 8, 80_000);
}

macro_rules! walks {
    ($($generator:ident: $count:literal,)*) => {$(
        #[test]
        fn $generator() {
            check(generate::$generator, $count, 20_000);
        }
    )*};
}

walks! {
    xrf_soup: 20,
    xrf_traces: 10,
    xrf_rotations: 4,
    xrf_filters: 6,
    xrf_maps: 4,
    xrf_small_stacks: 4,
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
