//! The transducer cannot be seen: code does the same with its `Transduce` instructions and without,
//! down to its fuel, the places where it pauses, and the counts of a profile.

use ebc_vm::bytecode::{Declarations, Instr, Module, Target, Verified, file};
use ebc_vm::{Engine, Event, Measurements, Run, Settings, Stop};
use fastrand::Rng;

use crate::fixtures::listings::assemble;
use crate::generate::{self, Choices, Generator};
use crate::subject;

/// All that can be seen of a run.
#[derive(Debug, PartialEq)]
struct Observed {
    /// The instruction, the fuel left and the length of the output at each pause, and at the end.
    stops: Vec<(u32, u64, usize)>,
    ending: String,
    output: Vec<u8>,
    jumps: Vec<(ebc_vm::Jump, u64)>,
}

/// Runs in slices, with input in pieces, and in a clone from the third pause on. Also gives whether
/// a profile saw the transducer take a value.
fn observe(module: &Module, mut input: &[u8], settings: &Settings, slice: u64) -> (Observed, bool) {
    let mut run = Run::new(&Verified::new(module.clone()).unwrap(), settings).unwrap();
    let (mut stops, mut output, mut pause_at) = (Vec::new(), Vec::new(), slice);
    let ending = loop {
        let used = settings.fuel.unwrap() - run.fuel_left();
        let event = run.resume(Some(pause_at.saturating_sub(used)));
        output.extend_from_slice(run.output());
        run.clear_output();
        if let Event::Paused | Event::Ended(_) = event {
            stops.push((run.instruction(), run.fuel_left(), output.len()));
        }
        match event {
            Event::NeedsInput if input.is_empty() => run.end_input(),
            Event::NeedsInput => run.feed(input.split_off(..input.len().min(700)).unwrap().into()),
            Event::Paused if stops.len() == 3 => (run, pause_at) = (run.clone(), pause_at + slice),
            Event::Paused => pause_at += slice,
            // A fault's note may show a dead register, which the transducer does not write.
            Event::Ended(Err(Stop::Fault(fault))) => break format!("{:?}", fault.kind),
            Event::Ended(ending) => break format!("{ending:?}"),
            _ => {}
        }
    };
    let Measurements { jumps, transduced, .. } = run.measurements();
    let mut jumps: Vec<_> = jumps.into_iter().collect();
    jumps.sort_unstable();
    (Observed { stops, ending, output, jumps }, !transduced.rotates.is_empty())
}

/// Gives whether the transducer took a value.
fn assert_unseen(mut module: Module, input: &[u8], fuel: u64, which: &str) -> bool {
    let program = ebc::Program::load(&file::encode(&module, None).unwrap()).unwrap();
    module.declarations.counts_jumps = true;
    let mut plain = module.clone();
    for (next, instr) in (1..).map(Target).zip(&mut plain.code) {
        if let Instr::Transduce {} = instr {
            *instr = Instr::Jump { target: next };
        }
    }
    let settings =
        |engine| Settings { engine, fuel: Some(fuel), seed: Some(1), ..Settings::default() };
    let slice = Rng::with_seed(module.code.len() as u64).u64(fuel / 200..fuel / 5);
    let (expected, _) = observe(&plain, input, &settings(Engine::Interp), slice);
    let mut is_transduced = false;
    for engine in subject::engines() {
        let (found, took_values) = observe(&module, input, &settings(engine), slice);
        assert!(found == expected, "{which} on {engine:?}: {found:?}\nagainst {expected:?}");
        is_transduced |= took_values;
    }
    // With neither fuel nor counts to keep, the transducer takes other paths.
    if !expected.ending.contains("Fuel") {
        for (engine, found) in subject::on_every_engine(&program, input, &subject::bounded(None)) {
            assert!(found.output == expected.output, "{which} on {engine:?}, without fuel");
        }
    }
    is_transduced
}

fn check(generator: Generator, count: u64) {
    let transduced = generate::cases(generator, count).filter(|(seed, case)| {
        let (module, _) = file::decode(&subject::compile(case, true).unwrap().save()).unwrap();
        assert_unseen(module, &case.input, 3_000, &format!("EBC_SEED={seed}"))
    });
    assert!(transduced.count() > 0);
}

#[test]
fn xrf() {
    for generator in [generate::xrf_rotations, generate::xrf_filters, generate::xrf_maps] {
        check(generator, 8);
    }
    check(generate::xrf_small_stacks, 16);
}

fn stack_code(table: &[&str], text: &str) -> Module {
    let constants = [62, 63, 64].map(|bits| (num_bigint::BigInt::from(1) << bits) - 2).into();
    assemble(Declarations { registers: 4, constants, ..Declarations::default() }, table, text)
}

/// A file may hold any code. Here `r2` is mostly a latch, and `r3` carries a value between blocks.
#[test]
fn any_stack_code() {
    const STEPS: &str = "write r0,write r0,push_bottom r0,push_bottom r0,push_bottom r0,push r0,\
        push 1,push_bottom 2,push_bottom 300,write -1,r0 = r0 + 1,r0 = r0 * 3,r0 = r0 - 1,\
        r0 = r0 + k0,r0 = r0 + k1,r0 = k2,r0 = 7 / r0,r2 = 1,r0 = r0 + r2,r3 = r0,write r3,\
        r1 = pop; r0 = r0 + r1,r1 = read; push r1,if r0 > 2 goto @c,if r2 == 0 goto @a,shuffle";
    let (steps, labels): (Vec<_>, _) = (STEPS.split(',').collect(), ["a", "b", "c"]);
    let transduced = generate::seeds(150).filter(|&seed| {
        let mut random = Rng::with_seed(seed);
        let depth = random.pick(&[5, 1100, 1100]);
        let mut text =
            format!("r3 = {depth}\nfill:; r0 = read; push r0; r3 = r3 - 1; if r3 > 0 goto @fill");
        for label in labels {
            text +=
                &format!("\n{label}:; transduce; r0 = {}", random.pick(&["pop", "pop", "read"]));
            (0..random.u8(..4)).for_each(|_| text += &format!("; {}", random.pick(&steps)));
            text += random.pick(&["; goto @a", "; r1 = r0 % 3; switch r1 in table0"]);
        }
        let kinds = random.pick(&[2, 6, 255]);
        let input: Vec<u8> = (0..2500).map(|_| random.u8(..=kinds)).collect();
        assert_unseen(
            stack_code(&labels, &text),
            &input,
            3_000,
            &format!("EBC_SEED={seed}\n{text}"),
        )
    });
    assert!(transduced.count() > 40);
}

/// Adds 1 to every value of a queue on each lap, until one is well past a byte. A rotation between
/// laps finds the marker, 0.
#[test]
fn a_queue_of_each_size_is_mapped_and_rotated() {
    let text = "push 0
        fill:; transduce; r0 = read; push r0; if r0 >= 0 goto @fill; r0 = pop
        map:; transduce; r0 = pop; r1 = r0 min 1; r0 = r0 + r1; push_bottom r0
        r0 = r0 + 300; switch r0 in table0
        turn:; transduce; r0 = pop; push_bottom r0; switch r0 in table0
        print:; transduce; r0 = pop; write r0; goto @print";
    let table = [&["map"][..], &["turn"; 300], &["map"; 257], &["print"]].concat();
    for length in [15, 16, 17, 1023, 1024, 1025, 9000] {
        let mut random = Rng::with_seed(length);
        let input: Vec<u8> = (0..length).map(|_| random.u8(240..253)).collect();
        assert!(assert_unseen(
            stack_code(&table, text),
            &input,
            20 * length,
            &format!("{length} values")
        ));
    }
}

#[test]
fn a_queue_that_grows_by_table_meets_the_memory_limit() {
    let text = "push 1; again:; transduce; r0 = pop; push_bottom r0; push_bottom r0; goto @again";
    let program = ebc::Program::load(&file::encode(&stack_code(&[], text), None).unwrap()).unwrap();
    let mut options = subject::bounded(None);
    options.max_memory = 100_000;
    for (_, outcome) in subject::on_every_engine(&program, b"", &options) {
        assert_eq!(outcome.ending, subject::Ending::Limit(ebc::Limit::Memory));
    }
}

#[test]
fn a_counter_that_fills_the_table_again_and_again() {
    let text = "push 0
        again:; transduce; r0 = read; r1 = pop; r1 = r1 + r0; write r1; push r1; switch 0 in table0";
    assert!(assert_unseen(stack_code(&["again"], text), &[1; 150_000], 150_000, "the counter"));
}
