//! The generated programs must reach the optimiser's fast paths, or agreeing on them shows little.

use ebc::{Input, Profiler, Program};

use crate::generate::{self, Generator};
use crate::reference::{self, Case, End};
use crate::subject::{self, Ending, bounded};

/// A name, and the least percentage of the programs that must pass a test.
type Share<'a> = (&'a str, u64, &'a dyn Fn(&Sample) -> bool);

fn assert_shares(generator: Generator, count: u64, tests: &[Share]) {
    let sample = |seed| Sample::new(generator(&mut fastrand::Rng::with_seed(seed)));
    let samples: Vec<_> = (0..count).map(sample).collect();
    let shares = tests.iter().map(|(name, least, test)| {
        (name, *least, samples.iter().filter(|sample| test(sample)).count() as u64 * 100 / count)
    });
    let shares: Vec<_> = shares.collect();
    assert!(shares.iter().all(|(_, least, share)| share >= least), "{shares:?}");
}

struct Sample {
    listing: String,
    /// Whether it runs to its end or to an error.
    ends: bool,
    /// Whether it does so on under half the fuel that its loops would burn step by step.
    is_folded: bool,
    /// The treatment of each loop that had iterations skipped, and whether an inner loop had too.
    skipping: Vec<(String, bool)>,
}

impl Sample {
    fn new(case: Case) -> Self {
        let run = reference::run(&case, 150_000).unwrap();
        let ends = matches!(run.end, End::Halted | End::Failed(..));
        let backward = run.edges.iter().filter(|((from, to), _)| *from >= Some(*to));
        let passes = run.loops.values().map(|count| count.iterations.saturating_sub(count.entries));
        let jumps: u64 = backward.map(|(_, count)| *count).chain(passes).sum();

        let mut program = subject::compile(&case, true).unwrap();
        let skipping = if ends { skipping(&program, &case) } else { Vec::new() };
        let (input, engine) = (Input::bytes(case.input), ebc::Engine::Interp);
        let outcome = subject::run(&program, input, engine, &bounded(Some(jumps / 2)));
        let is_folded = ends && jumps >= 20 && !matches!(outcome.ending, Ending::Limit(_));
        // The listing would otherwise quote the source.
        program.strip();
        let mut listing = Vec::new();
        program.disassemble(&mut listing).unwrap();
        Self { listing: String::from_utf8(listing).unwrap(), ends, is_folded, skipping }
    }

    fn skips_by(&self, treatment: &str) -> bool {
        self.skipping.iter().any(|(own, _)| own.contains(treatment))
    }
}

fn skipping(program: &Program, case: &Case) -> Vec<(String, bool)> {
    let (input, profiler) = (Input::bytes(&*case.input), Profiler::new(program).unwrap());
    let (_, profile) = profiler.run(input, &mut Vec::new(), &bounded(None));
    let skipped =
        profile.loops().iter().enumerate().filter(|it| it.1.skipped().to_u64() != Some(0));
    let is_parent = |index| skipped.clone().any(|(_, inner)| inner.parent() == Some(index));
    skipped.clone().map(|(index, found)| (found.treatment(), is_parent(index))).collect()
}

/// The percentages of a generator's programs in which the machine gives a loop this treatment: in
/// all, with a chunk that skips and is visited again, and with sums that reach 2^62, 2^63 and 2^64.
fn assert_xrf_shares(generator: Generator, treatment: &str, least: [usize; 5]) {
    const COUNT: usize = 25;
    let mut shares = [0; 5];
    for seed in 0..COUNT as u64 {
        let case = generator(&mut fastrand::Rng::with_seed(seed));
        let run = reference::run(&case, 40_000).unwrap();
        let profiler = ebc::Profiler::new(&subject::compile(&case, true).unwrap()).unwrap();
        let input = Input::bytes(&*case.input);
        let (_, profile) = profiler.run(input, &mut Vec::new(), &bounded(Some(run.steps)));
        let is_treated =
            |it: &ebc::Loop| it.treatment() == treatment && it.skipped().to_u64() > Some(0);
        if profile.loops().iter().any(is_treated) {
            let lines: Vec<_> = case.text.lines().collect();
            let skips = run.edges.iter().any(|(&(_, (line, column)), &times)| {
                times >= 2 && lines[line - 1][column - 1..][..4].contains(['8', 'C'])
            });
            let [a, b, c] = [63, 64, 65].map(|bits| run.sum_lengths.contains(&bits));
            for (share, holds) in shares.iter_mut().zip([true, skips, a, b, c]) {
                *share += usize::from(holds) * 100 / COUNT;
            }
        }
    }
    assert!(shares.iter().zip(least).all(|(&share, least)| share >= least), "{shares:?}");
}

#[test]
fn xrf_loops_become_rotations() {
    assert_xrf_shares(generate::xrf_rotations, "folded: block rotation", [40, 8, 4, 4, 4]);
}

#[test]
fn xrf_filters_become_table_look_ups() {
    assert_xrf_shares(generate::xrf_filters, "folded: table look-up", [50, 4, 0, 0, 0]);
}

#[test]
fn xrf_maps_become_table_look_ups() {
    assert_xrf_shares(generate::xrf_maps, "folded: table look-up", [60, 20, 8, 8, 8]);
}

#[test]
fn xrf_loops_on_small_stacks_become_table_look_ups() {
    assert_xrf_shares(generate::xrf_small_stacks, "folded: table look-up", [50, 4, 0, 0, 0]);
}

#[test]
fn tape_loops_become_scans_and_arithmetic() {
    assert_shares(
        generate::xmlfuck,
        100,
        &[
            ("ends", 70, &|sample| sample.ends),
            ("scan", 10, &|sample| sample.listing.contains("scan ")),
            ("multiply", 20, &|sample| sample.listing.contains("] * ")),
            ("product", 2, &|sample| {
                sample.listing.lines().any(|l| l.matches("] * ").count() == 2)
            }),
            ("saturate", 10, &|sample| sample.listing.contains("saturate ")),
            ("if-conversion", 2, &|sample| sample.skips_by("if-conversion")),
            ("check", 10, &|sample| sample.listing.contains("check ")),
            ("folded", 10, &|sample| sample.is_folded),
        ],
    );
}

#[test]
fn branching_tape_loops_get_fast_paths() {
    assert_shares(
        generate::tape_paths,
        100,
        &[
            ("ends", 70, &|sample| sample.ends),
            ("two limits", 30, &|sample| sample.listing.contains(" min ")),
            ("folded", 10, &|sample| sample.is_folded),
        ],
    );
}

#[test]
fn remainders_are_fused_with_products_and_powers() {
    let fuses = |sample: &Sample, operator: &str| {
        sample.listing.lines().any(|line| line.contains(operator) && line.contains(" mod "))
    };
    assert_shares(
        generate::rfc_widths,
        20,
        &[
            ("ends", 80, &|sample| sample.ends),
            ("product", 60, &|sample| fuses(sample, " * ")),
            ("power", 15, &|sample| fuses(sample, " ** ")),
        ],
    );
}

#[test]
fn counted_loops_become_closed_forms() {
    for generator in [generate::rfc_loops, generate::thingy] {
        let (ends, folded) = (|sample: &Sample| sample.ends, |sample: &Sample| sample.is_folded);
        assert_shares(generator, 60, &[("ends", 70, &ends), ("folded", 5, &folded)]);
    }
}

#[test]
fn divisions_and_comparisons_on_tapes_are_skipped() {
    let divides = |sample: &Sample| sample.skips_by("quotient");
    assert_shares(
        generate::tape_periods,
        100,
        &[
            ("ends", 80, &|sample| sample.ends),
            ("quotient", 30, &divides),
            ("minimum", 30, &|sample| sample.skips_by("minimum")),
            ("with checks", 5, &|sample| divides(sample) && sample.listing.contains("check ")),
            ("saturating", 2, &|sample| divides(sample) && sample.listing.contains("saturate ")),
        ],
    );
}

#[test]
fn loops_along_rows_are_run_in_bulk() {
    let sweeps = |sample: &Sample| sample.skips_by("vector search and map");
    assert_shares(
        generate::tape_rows,
        100,
        &[
            ("ends", 70, &|sample| sample.ends),
            ("sweep", 25, &sweeps),
            ("with checks", 2, &|sample| sweeps(sample) && sample.listing.contains("check ")),
            ("round trip", 15, &|sample| sample.skips_by("round trip")),
        ],
    );
}

#[test]
fn divisions_of_registers_are_skipped() {
    assert_shares(
        generate::rfc_periods,
        60,
        &[
            ("ends", 80, &|sample| sample.ends),
            ("quotient", 30, &|sample| sample.skips_by("quotient")),
            ("nest", 10, &|sample| sample.skipping.iter().any(|&(_, is_nest)| is_nest)),
        ],
    );
}
