//! A run that fits a memory limit at `-O0` fits it with the optimiser, give or take the allowance
//! that `docs/optimiser.md` states. However little memory a run has, it ends in the same way or at
//! the limit.

use ebc::{Engine, Input, Limit, Program, RunOptions};

use super::compare::same;
use crate::generate::{self, Generator};
use crate::reference::Case;
use crate::subject::{self, Ending, Outcome, bounded};

/// For the registers and constants that the optimiser adds.
const ALLOWANCE: u64 = 16 << 10;
/// For the margins of scans, and for heads whose moves are put off.
const ALLOWANCE_PER_TAPE: u64 = 128 << 10;

fn limited(max_memory: u64) -> RunOptions {
    let mut options = bounded(Some(200_000));
    options.max_memory = max_memory;
    options
}

fn interpreted(program: &Program, case: &Case, limit: u64) -> Outcome {
    subject::run(program, Input::bytes(&*case.input), Engine::Interp, &limited(limit))
}

/// The least limit under which a program does not run out of memory, to within 1 part in 64.
fn least_limit(program: &Program, case: &Case) -> u64 {
    let fits = |limit| interpreted(program, case, limit).ending != Ending::Limit(Limit::Memory);
    let mut enough = (6..=30).map(|power| 1 << power).find(|&limit| fits(limit)).unwrap_or(1 << 30);
    let mut refused = enough / 2;
    for _ in 0..6 {
        let middle = (refused + enough) / 2;
        *if fits(middle) { &mut enough } else { &mut refused } = middle;
    }
    enough
}

/// Gives the least limit at `-O0`, unless the program does not end.
fn check(case: &Case) -> Result<Option<u64>, String> {
    let [literal, optimised] = [false, true].map(|it| subject::compile(case, it).unwrap());
    if let Ending::Limit(_) = interpreted(&literal, case, 16 << 20).ending {
        return Ok(None);
    }
    let least = least_limit(&literal, case);
    let tapes = match case.language {
        "xmlfuck" | "brainfuck" => case.text.matches("<tape ").count().max(1) as u64,
        _ => 0,
    };
    let promised = least + ALLOWANCE + tapes * ALLOWANCE_PER_TAPE;
    let tightest = least_limit(&optimised, case);
    for (program, limit) in [(&literal, least), (&optimised, promised), (&optimised, tightest)] {
        let expected = interpreted(program, case, 1 << 30);
        for (engine, outcome) in subject::on_every_engine(program, &case.input, &limited(limit)) {
            let which = format!("with no limit and with {limit} on {engine:?} (-O0 needs {least})");
            same(&which, &expected, &outcome)?;
        }
    }
    Ok(Some(least))
}

/// Gives the least limit at `-O0` of each program that ends.
fn check_generated(generator: Generator, count: u64) -> Vec<u64> {
    let checked = generate::cases(generator, count).filter_map(|(seed, case)| {
        check(&case).unwrap_or_else(|problem| panic!("EBC_SEED={seed}: {problem}\n{}", case.text))
    });
    checked.collect()
}

#[test]
fn far_cells_and_huge_numbers_need_no_more_memory_when_optimised() {
    for (generator, count) in [(generate::far_tapes as Generator, 60), (generate::huge_numbers, 20)]
    {
        let limits = check_generated(generator, count);
        let large = limits.iter().filter(|&&limit| limit > 2 * ALLOWANCE_PER_TAPE).count();
        assert!(large > limits.len() / 4, "most of these fit in the allowance: {limits:?}");
    }
}

#[test]
fn ordinary_programs_need_no_more_memory_when_optimised() {
    use generate::*;
    let generators: [Generator; _] = [
        xmlfuck,
        brainfuck,
        tape_algebra,
        tape_paths,
        tape_rows,
        ring_laps,
        thingy,
        rfc_arithmetic,
        rfc_loops,
        rfc_algebra,
        rfc_periods,
        xrf_traces,
        xrf_rotations,
        xrf_filters,
        netbytes,
    ];
    for generator in generators {
        assert!(!check_generated(generator, 5).is_empty());
    }
}
