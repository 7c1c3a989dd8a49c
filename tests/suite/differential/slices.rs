//! A run that is cloned and resumed in slices, against one that is not.

use ebc::{Engine, Event, Input, Program, Run, RunOptions};
use fastrand::Rng;

use super::check_generated;
use super::compare::same;
use crate::generate;
use crate::reference::Case;
use crate::subject::{self, Ending, Outcome, bounded};

/// Takes a run to its end, with its input given as it asks. Now and then it goes on in a clone,
/// after the original has run ahead and so changed all that the two might wrongly share.
fn in_slices(mut run: Run, mut input: &[u8], longest: u64, random: &mut Rng) -> (Outcome, u64) {
    let (mut output, mut clones) = (Vec::new(), 0);
    loop {
        if longest < u64::MAX && clones < 6 && random.u32(..1 << (2 * clones)) == 0 {
            let copy = run.clone();
            run.resume(500);
            (run, clones) = (copy, clones + 1);
        }
        match run.resume(random.u64(0..=longest)) {
            Event::Output(bytes) => output.extend(bytes),
            Event::NeedsInput if input.is_empty() => run.end_input(),
            Event::NeedsInput => {
                let (piece, rest) = input.split_at(random.usize(1..=input.len().min(9)));
                run.feed(piece);
                input = rest;
            }
            Event::Paused => {}
            Event::Ended(result) => {
                return (Outcome { output, ending: Ending::of(result) }, run.fuel_used());
            }
            event => panic!("{event:?}"),
        }
    }
}

fn compare(program: &Program, input: &[u8], options: &mut RunOptions) -> Result<(), String> {
    let whole = subject::run(program, Input::bytes(input), Engine::Interp, options);
    let mut random = Rng::with_seed(whole.output.len() as u64);
    let mut fuel_used = None;
    for engine in subject::engines() {
        options.engine = engine;
        for longest in [random.u64(1..4), random.u64(4..2000), u64::MAX] {
            let (sliced, used) =
                in_slices(program.start(options).unwrap(), input, longest, &mut random);
            let which = format!("a whole run and slices of up to {longest} on {engine:?}");
            same(&which, &whole, &sliced)?;
            if *fuel_used.get_or_insert(used) != used {
                return Err(format!("{which} used {fuel_used:?} and {used} units of fuel"));
            }
        }
    }
    Ok(())
}

fn disagreement(case: &Case) -> Option<String> {
    [false, true].into_iter().find_map(|optimise| {
        let program = subject::compile(case, optimise).unwrap();
        compare(&program, &case.input, &mut bounded(Some(4_000))).err()
    })
}

macro_rules! generated {
    ($($generator:ident)*) => {$(
        #[test]
        fn $generator() {
            check_generated(generate::$generator, 4, disagreement);
        }
    )*};
}

generated!(xrf_soup xrf_rotations xrf_filters xrf_maps xrf_small_stacks xmlfuck brainfuck ring_laps thingy rfol rfc_arithmetic netbytes);

#[test]
fn rfc_widths() {
    check_generated(generate::rfc_widths, 1, disagreement);
}

#[test]
fn processes_take_the_same_turns() {
    // Each child prints its own number without end, so the output shows every turn.
    let printers =
        "CMP F0 T0\nJPZ root\nmore: OUT F0\nJMP more\nroot: INP A0\nFRK A0\nINP A0\nFRK A0\nHLT";
    let texts = [
        printers,
        include_str!("../../../samples/netbytes/sieve.nb"),
        include_str!("../../../samples/netbytes/chain.nb"),
        include_str!("../../../samples/netbytes/fork-cat.nb"),
    ];
    for text in texts {
        let program = subject::compile(&Case::new("netbytes", text), true).unwrap();
        compare(&program, b"ab, and some more", &mut bounded(Some(100_000))).unwrap();
    }
}

#[test]
fn long_writes_are_resumed_where_they_stopped() {
    let cells = "<inc by='65'/><ptrinc/>".repeat(20_000);
    let string = format!("<fuck>{cells}<ptrdec by='20000'/><print type='string'/></fuck>");
    let digits = subject::rfc(&["A := 7", "A := A ^ 30000", "print A", "print A"]);
    for (case, length) in [(Case::new("xmlfuck", string), 20_000), (digits, 2 * 25_354)] {
        let program = subject::compile(&case, true).unwrap();
        assert_eq!(subject::outcome(&case, &bounded(None)).output.len(), length);
        compare(&program, b"", &mut bounded(None)).unwrap();
    }
}
