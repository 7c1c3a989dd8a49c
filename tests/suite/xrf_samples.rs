//! The XRF samples that have no `.out` file, and the program that writes them all.

#[path = "../../examples/write_xrf/assembler.rs"]
mod assembler;
#[path = "../../examples/write_xrf/programs.rs"]
mod programs;

use ebc::{Input, Profiler};

use crate::reference::Case;
use crate::subject::{bounded, compile, on_every_engine};

fn sample(name: &str) -> Case {
    let path = format!("{}/samples/xrf/{name}.xrf", env!("CARGO_MANIFEST_DIR"));
    Case::new("xrf", std::fs::read_to_string(path).unwrap())
}

#[test]
fn the_samples_are_what_their_generator_writes() {
    for (name, write) in programs::ALL {
        assert!(sample(name).text == write(), "{name}.xrf is out of date");
    }
}

#[test]
fn the_quine_prints_itself() {
    let quine = sample("quine");
    assert!(quine.text.len() >= 100_000);
    let (profiler, mut output) =
        (Profiler::new(&compile(&quine, true).unwrap()).unwrap(), Vec::new());
    let (ended, profile) = profiler.run(Input::empty(), &mut output, &bounded(None));
    assert!(ended.is_ok() && output == quine.text.as_bytes());
    let busiest = profile.loops().iter().max_by_key(|found| found.iterations().to_u64()).unwrap();
    assert_eq!(busiest.treatment(), "folded: block rotation");
    let [skipped, all] = [busiest.skipped(), busiest.iterations()].map(|it| it.to_u64().unwrap());
    assert!((all - all / 1000..=all).contains(&skipped), "{skipped} of {all}");
}

#[test]
fn the_coin_is_fair_and_repeats_under_a_seed() {
    const TOSSES: usize = 4000;
    let coin = sample("coin");
    let tosses = |optimise, seed| {
        let mut options = bounded(Some(40 * TOSSES as u64));
        options.seed = seed;
        let outcomes = on_every_engine(&compile(&coin, optimise).unwrap(), b"", &options);
        outcomes
            .into_iter()
            .map(|(_, outcome)| outcome.output[..TOSSES].to_vec())
            .collect::<Vec<_>>()
    };
    let seeded = [tosses(true, Some(7)), tosses(false, Some(7))].concat();
    assert!(seeded.iter().all(|digits| *digits == seeded[0]));
    assert_ne!(tosses(true, Some(8))[0], seeded[0]);
    assert_ne!(tosses(true, None)[0], tosses(true, None)[0]);

    // Pairs, since digits that merely took turns would be equally common too.
    for pair in [b"00", b"01", b"10", b"11"] {
        let count = seeded[0].chunks(2).filter(|digits| digits == pair).count();
        assert!(count.abs_diff(TOSSES / 8) < TOSSES / 50, "{count} of {}", pair.escape_ascii());
    }
}
