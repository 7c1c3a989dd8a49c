//! The order of processes follows from the source, however the program is run.

use std::collections::BTreeSet;
use std::io::{self, Read};
use std::sync::Arc;
use std::time::Duration;

use ebc::debug::{self, Debugger, Movement, Reason};
use ebc::{Event, Input, Limit, Profiler, Program, RunError};
use ebc_compiler::debug::generate_debuggable;
use ebc_compiler::frontend::FRONT_ENDS;
use ebc_compiler::options::{Instrument, Options};
use ebc_vm::bytecode::{Instr, Verified};
use fastrand::Rng;

use super::{family, lines};
use crate::generate::{self, Choices, netbytes_processes};
use crate::reference::{self, Case, End, Inspect, Name, Place, Status, Wait};
use crate::subject::{self, Ending, bounded};

const BUDGET: u64 = 2_000_000;

/// What a run wrote, and where it failed if it did.
type Result = (Vec<u8>, Option<Place>);

fn expected(case: &Case) -> Result {
    let run = reference::run(case, BUDGET).unwrap();
    match run.end {
        End::Halted => (run.output, None),
        End::Failed(_, place) => (run.output, Some(place)),
        end => panic!("{end:?}:\n{}", case.text),
    }
}

fn result(run: impl FnOnce(&mut Vec<u8>) -> std::result::Result<(), RunError>) -> Result {
    let mut output = Vec::new();
    match Ending::of(run(&mut output)) {
        Ending::Halted => (output, None),
        Ending::Failed { place, .. } => (output, place),
        Ending::Limit(limit) => panic!("{limit:?}"),
    }
}

fn debugged(program: &Program, case: &Case) -> Result {
    let mut debugger = Debugger::new(program, &bounded(None)).unwrap();
    debugger.feed(&case.input);
    debugger.end_input();
    debugger.start(Movement::Continue).unwrap();
    result(|output| {
        loop {
            match debugger.resume() {
                debug::Event::Output(bytes) => output.extend(bytes),
                debug::Event::Working => {}
                debug::Event::Stopped(Reason::Ended) => return Ok(()),
                debug::Event::Stopped(Reason::Failed(error)) => return Err(error),
                other => panic!("{other:?}"),
            }
        }
    })
}

/// Runs in short slices, and gives each byte of input only when it is asked for.
fn sliced(program: &Program, case: &Case) -> Result {
    let mut run = program.start(&bounded(None)).unwrap();
    let mut input = case.input.iter();
    result(|output| {
        loop {
            match run.resume(37) {
                Event::Output(bytes) => output.extend(bytes),
                Event::NeedsInput => match input.next() {
                    Some(&byte) => run.feed([byte]),
                    None => run.end_input(),
                },
                Event::Ended(ending) => return ending,
                _ => {}
            }
        }
    })
}

fn assert_one_order(case: &Case, context: &str) {
    let expected = expected(case);
    let check = |way: &str, got| assert!(got == expected, "{way}, {context}:\n{}", case.text);
    let input = || Input::bytes(&*case.input);
    for (level, optimise) in [("-O0", false), ("-O1", true)] {
        let program = subject::compile(case, optimise).unwrap();
        let profiler = Profiler::new(&program).unwrap();
        for engine in subject::engines() {
            let mut options = bounded(None);
            options.engine = engine;
            let ran = result(|output| program.run(input(), output, &options));
            check(&format!("run {level} on {engine:?}"), ran);
            let profiled = result(|output| profiler.run(input(), output, &options).0);
            check(&format!("profile {level} on {engine:?}"), profiled);
        }
        check(&format!("slices {level}"), sliced(&program, case));
        check(&format!("debug {level}"), debugged(&program, case));
    }
    let program = subject::compile(case, true).unwrap();
    let traced = result(|output| program.trace(input(), output, &mut io::sink(), &bounded(None)));
    check("trace", traced);
}

#[test]
fn generated_programs_have_one_order() {
    for (seed, case) in generate::cases(netbytes_processes, 16) {
        assert_one_order(&case, &format!("EBC_SEED={seed}"));
    }
}

/// A root that forks, and then makes 256 iterations of `inner` for each of `laps` times 16 before
/// it writes. Its child writes at once, but only when the root's first turn is over.
fn race(inner: &str, laps: u8) -> Case {
    let root = format!(
        "MVI T2 {laps}; MVI T1 8; MUL T2 T1; ADD T2 T2; lap: {inner}; SUB T2 A3; CMP T3 T2; \
         JPN lap; OUT F0; HLT; away: ADD T0 A3; JMP back"
    );
    Case::new("netbytes", lines(&family(&root, "OUT F0")))
}

/// One iteration of this takes two backward jumps, though a better layout would need one.
const OUT_OF_LINE: &str = "JMP away; back: CMP T3 T0; JPN lap";

#[test]
fn a_turn_counts_the_backward_jumps_of_the_source() {
    for (laps, output) in [(7, [0, 1]), (9, [1, 0])] {
        let case = race(OUT_OF_LINE, laps);
        assert_eq!(expected(&case).0, output);
        assert_one_order(&case, "");
    }
}

#[test]
fn fuel_does_not_go_on_jumps_that_only_turns_need() {
    let ending = |case: &Case, fuel| subject::outcome(case, &bounded(Some(fuel))).ending;
    // The fork burns one unit, and so does each iteration but the last.
    let least = 9 * 16 * 256;
    assert_eq!(ending(&race(OUT_OF_LINE, 9), least), Ending::Halted);
    // Each lap leaves this loop by a backward jump to its test, which inversion would remove.
    let tested_first = "MVI T0 1; top: CMP T0 T3; JPZ back; SUB T0 A3; JMP top; back: OUT T0";
    assert_eq!(ending(&race(tested_first, 9), 9 * 16), Ending::Halted);

    let plain = family("MVI T0 9; top: SUB T0 A3; CMP T3 T0; JPN top", "OUT F0");
    let plain = Case::new("netbytes", lines(&plain));
    assert_eq!(
        [ending(&plain, 8), ending(&plain, 9)],
        [Ending::Limit(Limit::Fuel), Ending::Halted]
    );
}

/// Gives one byte for each read, and only after a delay.
struct Slow(std::vec::IntoIter<u8>, Duration);

impl Read for Slow {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        std::thread::sleep(self.1);
        Ok(self.0.next().map(|byte| buffer[0] = byte).map_or(0, |()| 1))
    }
}

#[test]
fn the_order_does_not_depend_on_how_fast_stored_input_is_read() {
    let text = lines(&family("INP T1; OUT T1; INP T1; OUT T1", "OUT F0"));
    let program = subject::compile(&Case::new("netbytes", text), true).unwrap();
    let input = Input::stored(Slow(vec![7, 8].into_iter(), Duration::from_millis(80)));
    assert_eq!(result(|output| program.run(input, output, &bounded(None))).0, [7, 8, 1]);
}

#[test]
fn a_wait_for_input_changes_nothing_if_no_other_process_can_run() {
    // The root uses half of its turn before it reads, and the rest soon after it forks.
    let count = |name| {
        format!(
            "MVI T2 12; MUL T2 T2; {name}: ADD T0 A3; CMP T3 T0; JPN {name}; SUB T2 A3; CMP T3 T2; JPN {name}"
        )
    };
    let (before, after) = (count("before"), count("after"));
    let text = format!("CMP F0 A3; JPZ end; {before}; INP T1; FRK A3; {after}; end: OUT F0; HLT");
    let case = Case { input: vec![0], ..Case::new("netbytes", lines(&text)) };
    assert_eq!(expected(&case).0, [1, 0]);

    let mut run = subject::compile(&case, true).unwrap().start(&bounded(None)).unwrap();
    assert!(matches!(run.resume(u64::MAX), Event::NeedsInput));
    assert!(matches!(run.resume(u64::MAX), Event::Waiting));
    run.feed([0]);
    assert!(matches!(run.resume(u64::MAX), Event::Output(bytes) if bytes == [1, 0]));
}

/// What can be seen of a process: its number, its line, whether it waits, and its peers.
type Seen = (usize, usize, bool, Vec<Option<usize>>);

/// Compiles a case for the debugger with stop points on some lines, and compares each stop with the
/// reference's moments on those lines.
fn assert_same_stops(case: &Case, stop_lines: Option<&BTreeSet<usize>>, optimise: bool) {
    let line_starts: Vec<_> = case.text.match_indices('\n').map(|(at, _)| at as u32 + 1).collect();
    let line_of = |at: u32| line_starts.partition_point(|&start| start <= at) + 1;
    let front_end = *FRONT_ENDS.iter().find(|it| it.name() == case.language).unwrap();
    let stops = stop_lines.map(|wanted| {
        let commands = front_end.units(&case.text).into_iter().map(|unit| unit.span.start);
        commands.filter(|&at| wanted.contains(&line_of(at))).collect::<Arc<_>>()
    });
    let instrument = Instrument::Debug { stops };
    let options = Options { optimise, eof: case.eof, instrument, ..Options::default() };
    let ir = ebc_compiler::build_ir(front_end, &case.text, &options, &mut Default::default());
    let build = generate_debuggable(ir.unwrap());
    let code = Verified::new(build.module).unwrap();
    let mut run = ebc_vm::Run::new(&code, &Default::default()).unwrap();
    run.feed(case.input.clone());
    run.end_input();

    let mut count = 0;
    let expected = reference::run_observed(case, BUDGET, &mut |moment| {
        let Some((line, _)) = moment.place else { return };
        if stop_lines.is_some_and(|lines| !lines.contains(&line)) {
            return;
        }
        while !matches!(run.resume(None), ebc_vm::Event::StopPoint) {
            assert!(!run.has_ended(), "it ends before line {line} of\n{}", case.text);
        }
        let line_at = |instruction: u32| line_of(build.positions[instruction as usize]);
        let process = moment.machine.running();
        let here = (run.current_process(), line_at(run.instruction()), run.output().len());
        assert_eq!(here, (Some(process), line, moment.written), "{}", case.text);

        // Listing a crowd at every step would be slow.
        count += 1;
        if stop_lines.is_none() && count % 23 == 0 {
            let wanted = moment.machine.processes();
            for (view, wanted) in run.processes().zip(&wanted) {
                let is_between_steps = wanted.status == Status::Ready;
                // A process that has only to jump back to the first command is shown there.
                let line = match code.module().code[view.instruction as usize] {
                    Instr::Jump { target } if is_between_steps => line_at(target.0),
                    _ => line_at(view.instruction),
                };
                let peers = view.connections.iter().map(|it| it.peer).collect();
                let seen: Seen = (view.id, line, view.is_blocked, peers);
                let waits = matches!(wanted.status, Status::Waiting(_));
                let due: Seen = (wanted.number, wanted.place.0, waits, wanted.peers.clone());
                assert_eq!(seen, due, "{}", case.text);
                for (register, name) in build.names.registers.iter().take(6) {
                    let value = wanted.state.value(&Name::Register(name.clone()));
                    assert_eq!(run.register(view.id, *register), value, "{name} in\n{}", case.text);
                }
            }
            assert_eq!(run.process_count(), wanted.len());
        }
        run.single_step(1);
    });
    while !matches!(run.resume(None), ebc_vm::Event::Ended(_)) {
        assert!(!matches!(code.module().code[run.instruction() as usize], Instr::StopPoint { .. }));
    }
    assert!(run.output() == expected.unwrap().output, "{}", case.text);
}

#[test]
fn every_build_for_the_debugger_stops_where_the_reference_does() {
    for (seed, case) in generate::cases(netbytes_processes, 12) {
        let mut random = Rng::with_seed(seed);
        let share = random.pick(&[0, 3, 30]);
        let some = (1..=case.text.lines().count()).filter(|_| random.percent(share)).collect();
        assert_same_stops(&case, None, random.bool());
        assert_same_stops(&case, Some(&some), true);
        assert_same_stops(&case, Some(&some), false);
    }
}

#[test]
fn a_sender_waits_at_the_same_byte_in_every_way_of_running() {
    let flood = |meet: &str, body: &str| {
        format!(
            "{meet}; MVI T1 9; MUL T1 T1; {meet}lap: {body}; ADD T0 A3; CMP T3 T0; JPN {meet}lap; \
             OUT F0; SUB T1 A3; CMP T3 T1; JPN {meet}lap"
        )
    };
    let text = family(&flood("WFC", "RCV T2"), &flood("CON", "SND T0"));
    let case = Case::new("netbytes", lines(&text));
    // The sender writes once for each 256 bytes, and a connection holds 64 times that.
    assert_eq!(expected(&case).0, [[1; 64].as_slice(), &[0; 64], &[1; 17], &[0; 17]].concat());
    assert_one_order(&case, "");
    assert_same_stops(&case, None, false);
}

#[test]
fn the_generator_makes_turns_run_out_and_processes_wait() {
    let (mut preempted, mut waits) = (0, Vec::new());
    for (_, case) in (0..24).map(|seed| (seed, netbytes_processes(&mut Rng::with_seed(seed)))) {
        let lines: Vec<_> = case.text.lines().collect();
        let mut previous = (0, 1);
        let mut has_preempted = false;
        reference::run_observed(&case, BUDGET, &mut |moment| {
            let Some((line, _)) = moment.place else { return };
            let (process, earlier) =
                std::mem::replace(&mut previous, (moment.machine.running(), line));
            let command = &lines[earlier - 1][..3];
            if process == previous.0 || command == "HLT" {
                return;
            }
            has_preempted |= command.starts_with('J');
            let left = moment.machine.processes().into_iter().find(|it| it.number == process);
            if let Some(Status::Waiting(wait)) = left.map(|it| it.status) {
                waits.push(wait);
            }
        });
        preempted += u32::from(has_preempted);
    }
    assert!(preempted >= 12, "a turn runs out in {preempted} of 24 programs");
    for wait in [Wait::Connection, Wait::Listener, Wait::Byte] {
        assert!(waits.contains(&wait), "no process waits for {wait:?}");
    }
}
