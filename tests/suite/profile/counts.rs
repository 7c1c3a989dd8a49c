//! Entries and iterations against the reference interpreters, on generated programs.

use std::collections::{BTreeMap, BTreeSet};

use ebc::{Input, Limit, Profile, Profiler, Program, RunError};

use super::{around, in_slices, place};
use crate::generate::{self, Generator};
use crate::reference::{self, Case, End, LoopCount, Place, Run};
use crate::subject::{self, bounded, compile};

const BUDGET: u64 = 40_000;

type Counts = BTreeMap<Place, LoopCount>;

/// The generated programs that come to an end, each with its reference run and words for a failure.
fn finite(generator: Generator, count: u64) -> impl Iterator<Item = (Case, Run, String)> {
    generate::cases(generator, count).filter_map(|(seed, case)| {
        let which = format!("EBC_SEED={seed}\n{}\n", case.text);
        let run = reference::run(&case, BUDGET).expect(&which);
        matches!(run.end, End::Halted | End::Failed(..)).then_some((case, run, which))
    })
}

/// A profile for each level of optimisation, on each engine and in slices. Each run must match the
/// reference.
fn every_profile(case: &Case, expected: &Run, which: &str) -> Vec<(String, Profile)> {
    let mut profiles = Vec::new();
    for optimise in [false, true] {
        let profiler = Profiler::new(&compile(case, optimise).unwrap()).unwrap();
        for engine in subject::engines().map(Some).chain([None]) {
            let (mut options, mut output) = (bounded(None), Vec::new());
            let (ended, profile) = match engine {
                Some(engine) => {
                    options.engine = engine;
                    profiler.run(Input::bytes(&*case.input), &mut output, &options)
                }
                None => in_slices(&profiler, &case.input, &mut output, &options),
            };
            let which = format!("{which}optimise: {optimise}, engine: {engine:?}");
            match (ended, &expected.end) {
                (Ok(()), End::Halted) => {}
                (Err(RunError::Fault(fault)), End::Failed(_, (line, column))) => {
                    let at = fault.position().unwrap();
                    assert_eq!((at.line as usize, at.column as usize), (*line, *column), "{which}");
                }
                (ended, end) => panic!("{which}: {ended:?}, but the reference has {end:?}"),
            }
            assert!(output == expected.output, "{which}: the output differs");
            for found in profile.loops() {
                let [skipped, all] = [found.skipped(), found.iterations()].map(|it| it.to_u64());
                assert!(skipped <= if optimise { all } else { Some(0) }, "{which}: {found:?}");
            }
            profiles.push((which, profile));
        }
    }
    profiles
}

fn count_of(found: &ebc::Loop) -> LoopCount {
    let [entries, iterations] =
        [found.entries(), found.iterations()].map(|count| count.to_u64().unwrap_or(u64::MAX));
    LoopCount { entries, iterations }
}

fn counts(profile: &Profile) -> Counts {
    profile.loops().iter().map(|found| (place(found), count_of(found))).collect()
}

#[track_caller]
fn assert_same(found: &Counts, expected: &Counts, which: &str) {
    for at in found.keys().chain(expected.keys()) {
        assert_eq!(found.get(at), expected.get(at), "{which}: the loop at {at:?}");
    }
}

fn brackets(generator: Generator, count: u64) {
    let mut folded = 0;
    for (case, expected, which) in finite(generator, count) {
        for (which, profile) in every_profile(&case, &expected, &which) {
            assert_same(&counts(&profile), &expected.loops, &which);
            folded += profile.loops().iter().filter(|it| it.treatment().contains("folded")).count();
        }
    }
    assert!(folded > 0, "no loop was folded");
}

/// A run that a limit stops must have the counts of some moment of the step-by-step run.
fn brackets_cut_short(generator: Generator, count: u64) {
    let events =
        |counts: &Counts| counts.values().map(|it| it.entries + it.iterations).sum::<u64>();
    let mut stopped = 0;
    for (case, whole, which) in finite(generator, count) {
        for (optimise, fuel) in [(false, 1), (true, 2), (true, whole.steps / 200 + 5)] {
            let (input, options) = (Input::bytes(&*case.input), bounded(Some(fuel)));
            let (ended, profile) = Profiler::new(&compile(&case, optimise).unwrap()).unwrap().run(
                input,
                &mut Vec::new(),
                &options,
            );
            stopped += usize::from(matches!(ended, Err(RunError::Limit(Limit::Fuel))));
            let found = counts(&profile);
            let after = |steps| reference::run(&case, steps).unwrap().loops;
            let moments: Vec<u64> = (0..=whole.steps).collect();
            let moment = moments.partition_point(|&steps| events(&after(steps)) < events(&found));
            let which = format!("{which}optimise: {optimise}, fuel {fuel}");
            assert_same(&found, &after(moment as u64), &which);
        }
    }
    assert!(stopped > 0, "no run was stopped");
}

/// The places that can be reached from `start` in one step or more, along or against the edges.
fn reach(run: &Run, start: Place, forwards: bool, barred: &BTreeSet<Place>) -> BTreeSet<Place> {
    let mut next: BTreeMap<Place, Vec<Place>> = BTreeMap::new();
    for (from, to) in run.edges.keys().filter_map(|&(from, to)| Some((from?, to))) {
        let (from, to) = if forwards { (from, to) } else { (to, from) };
        next.entry(from).or_default().push(to);
    }
    let (mut reached, mut pending) = (BTreeSet::new(), vec![start]);
    while let Some(at) = pending.pop() {
        let onward = next.remove(&at).unwrap_or_default().into_iter();
        pending.extend(onward.filter(|to| !barred.contains(to) && reached.insert(*to)));
    }
    reached
}

/// Whether the edges that a run took show what each loop holds. They do not where a loop has
/// several ways in, unless `ebc` too goes by the edges that were taken.
#[derive(PartialEq)]
enum Bodies {
    Known,
    Unknown,
}

fn jumps(generator: Generator, count: u64, bodies: Bodies) {
    let mut loops = 0;
    for (case, expected, which) in finite(generator, count) {
        let profiles = every_profile(&case, &expected, &which);
        let (which, literal) = &profiles[0];
        let found = counts(literal);
        let arrivals = |wanted: &dyn Fn(Option<Place>, Place) -> bool| -> u64 {
            expected.edges.iter().filter(|&(&(from, to), _)| wanted(from, to)).map(|it| it.1).sum()
        };
        for each in literal.loops() {
            let (header, outer) = (place(each), around(literal, each).map(place).collect());
            let iterations = arrivals(&|_, to| to == header);
            assert_eq!(found[&header].iterations, iterations, "{which}: at {header:?}");
            let [onward, back] = [true, false].map(|way| reach(&expected, header, way, &outer));
            let inside = |at| at == header || onward.contains(&at) && back.contains(&at);
            if bodies == Bodies::Known {
                let entries = arrivals(&|from, to| inside(to) && !from.is_some_and(inside));
                assert_eq!(found[&header].entries, entries, "{which}: at {header:?}");
            }
        }
        // No loop is missing if no cycle is left without the headers.
        let headers = found.keys().copied().collect();
        let backwards = expected.edges.keys().filter(|(from, to)| *from >= Some(*to));
        for &(_, to) in backwards {
            assert!(!reach(&expected, to, true, &headers).contains(&to), "{which}: at {to:?}");
        }
        for (which, profile) in &profiles[1..] {
            assert_same(&counts(profile), &found, which);
        }
        loops += found.len();
    }
    assert!(loops > 0, "no program had a loop");
}

/// Probes in bare bytecode change nothing that a user can see, not even where fuel runs out.
fn stripped(generator: Generator, count: u64) {
    for (case, whole, which) in finite(generator, count) {
        for (optimise, fuel) in [(false, None), (true, None), (true, Some(whole.steps / 64))] {
            let mut program: Program = compile(&case, optimise).unwrap();
            program.strip();
            let (input, options) = (|| Input::bytes(&*case.input), bounded(fuel));
            let (mut plain, mut probed) = (Vec::new(), Vec::new());
            let expected = program.run(input(), &mut plain, &options);
            let (ended, profile) =
                Profiler::new(&program).unwrap().run(input(), &mut probed, &options);
            let [ended, expected] = [ended, expected].map(|it| it.map_err(|e| e.to_string()));
            assert_eq!((ended, probed), (expected, plain), "{which}");

            // Unoptimised, each pair of brackets is one cycle of blocks, entered with its first pass.
            if !optimise && case.language == "brainfuck" {
                let sorted = |all: &mut dyn Iterator<Item = LoopCount>| {
                    let mut passes: Vec<_> = all.map(|it| it.iterations).collect();
                    passes.retain(|&passes| passes > 0);
                    passes.sort_unstable();
                    passes
                };
                let found = sorted(&mut profile.loops().iter().map(count_of));
                assert_eq!(found, sorted(&mut whole.loops.values().copied()), "{which}");
            }
        }
    }
}

macro_rules! checks {
    ($($name:ident: $check:ident($generator:ident, $($argument:expr),*);)*) => {$(
        #[test]
        fn $name() {
            $check(generate::$generator, $($argument),*);
        }
    )*};
}

checks! {
    brainfuck: brackets(brainfuck, 20);
    xmlfuck: brackets(xmlfuck, 40);
    tape_algebra: brackets(tape_algebra, 40);
    tape_paths: brackets(tape_paths, 40);
    tape_periods: brackets(tape_periods, 40);
    tape_rows: brackets(tape_rows, 30);
    ring_laps: brackets(ring_laps, 10);
    thingy: brackets(thingy, 20);
    rfol: brackets(rfol, 10);
    brainfuck_cut_short: brackets_cut_short(brainfuck, 8);
    tape_paths_cut_short: brackets_cut_short(tape_paths, 8);
    tape_periods_cut_short: brackets_cut_short(tape_periods, 8);
    tape_rows_cut_short: brackets_cut_short(tape_rows, 8);
    thingy_cut_short: brackets_cut_short(thingy, 8);
    xrf_soup: jumps(xrf_soup, 60, Bodies::Known);
    xrf_traces: jumps(xrf_traces, 10, Bodies::Known);
    xrf_rotations: jumps(xrf_rotations, 15, Bodies::Known);
    xrf_filters: jumps(xrf_filters, 12, Bodies::Known);
    xrf_maps: jumps(xrf_maps, 15, Bodies::Known);
    xrf_small_stacks: jumps(xrf_small_stacks, 10, Bodies::Known);
    rfc_loops: jumps(rfc_loops, 25, Bodies::Known);
    rfc_periods: jumps(rfc_periods, 25, Bodies::Known);
    rfc_jumps: jumps(rfc_jumps, 15, Bodies::Unknown);
    rfc_widths: jumps(rfc_widths, 8, Bodies::Known);
    netbytes: jumps(netbytes, 30, Bodies::Unknown);
    stripped_brainfuck: stripped(brainfuck, 10);
    stripped_rfc: stripped(rfc_jumps, 8);
    stripped_xrf: stripped(xrf_rotations, 8);
    stripped_xrf_maps: stripped(xrf_maps, 8);
}

#[test]
fn a_stripped_deadlock_names_the_instructions_of_the_file() {
    let text = "MVI T0 1\nCMP F0 T0\nJPZ child\nFRK T0\nWFC\nRCV T1\nchild: CON\nRCV T1\n";
    let source = ebc::Source::new("stuck.nb", text);
    let mut program = Program::compile(&source, &ebc::CompileOptions::default()).unwrap();
    program.strip();
    let options = ebc::RunOptions::default();
    let plain = program.run(Input::empty(), &mut Vec::new(), &options).unwrap_err().to_string();
    let (ended, _) =
        Profiler::new(&program).unwrap().run(Input::empty(), &mut Vec::new(), &options);
    assert!(plain.contains("waits to receive at instruction @"), "{plain}");
    assert_eq!(ended.unwrap_err().to_string(), plain);
}
