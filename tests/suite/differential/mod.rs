//! `ebc` against the reference interpreters, on generated programs.
//!
//! `EBC_CASES=100000 cargo test --release differential` tries more of them, and `EBC_SEED` says
//! where to start. A failure is shrunk, and printed as a test for `regressions`.

mod closed_forms;
mod compare;
mod far;
mod hot;
mod memory;
mod reach;
mod regressions;
mod shrink;
mod slices;
mod transducer;

use crate::generate::{self, Generator};
use crate::reference::{self, Case};
use compare::{UNREADABLE, disagreement};

fn check_generated(generator: Generator, count: u64, disagreement: fn(&Case) -> Option<String>) {
    for (seed, case) in generate::cases(generator, count) {
        assert!(is_readable(&case), "EBC_SEED={seed}: {UNREADABLE}\n\n{}", as_test(&case));
        if let Some(problem) = disagreement(&case) {
            // Shrinking may slip to another problem.
            eprintln!("before shrinking: {problem}\n\n{}", as_test(&case));
            let fails = |smaller: &Case| is_readable(smaller) && disagreement(smaller).is_some();
            let case = shrink::shrink(case, fails);
            let problem = disagreement(&case).unwrap_or(format!("only at times, {problem}"));
            panic!("EBC_SEED={seed}: {problem}\n\n{}", as_test(&case));
        }
    }
}

fn is_readable(case: &Case) -> bool {
    reference::run(case, 0).is_some()
}

fn as_test(Case { language, text, input, eof, bits, show }: &Case) -> String {
    let eof = eof.map_or("None".into(), |eof| format!("Some(ebc::Eof::{eof:?})"));
    let show = show.map_or("None".into(), |show| format!("Some(ebc::Show::{show:?})"));
    format!(
        "agrees(Case {{\n    language: {language:?},\n    text: \"{text}\".into(),\n    \
         input: vec!{input:?},\n    eof: {eof},\n    bits: {bits:?},\n    show: {show},\n}});\n"
    )
}

#[test]
fn a_program_that_the_reference_cannot_read_is_no_agreement() {
    let unreadable: Generator = |_| Case::new("brainfuck", "+[");
    assert_eq!(
        disagreement(&unreadable(&mut fastrand::Rng::with_seed(0))).as_deref(),
        Some(UNREADABLE)
    );
    assert!(std::panic::catch_unwind(|| check_generated(unreadable, 1, |_| None)).is_err());
}

macro_rules! generated {
    ($($generator:ident: $count:literal,)*) => {$(
        #[test]
        fn $generator() {
            check_generated(generate::$generator, $count, disagreement);
        }
    )*};
}

generated! {
    xrf_soup: 40,
    xrf_traces: 40,
    xrf_rotations: 15,
    xrf_filters: 25,
    xrf_maps: 15,
    xrf_small_stacks: 20,
    xmlfuck: 100,
    brainfuck: 30,
    tape_algebra: 30,
    tape_paths: 60,
    tape_periods: 60,
    tape_rows: 40,
    ring_laps: 40,
    thingy: 30,
    rfol: 20,
    rfc_arithmetic: 30,
    rfc_loops: 50,
    rfc_algebra: 30,
    rfc_periods: 40,
    rfc_jumps: 20,
    rfc_widths: 10,
    xrf_widths: 4,
    netbytes: 60,
}
