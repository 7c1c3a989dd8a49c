//! What the fuzz targets share: a run under tight limits, and the test that runs agree.

use std::io;

use ebc::{Engine, Input, Position, Profiler, Program, RunError, RunOptions};
use ebc_vm::bytecode::{Instr, file};

const INPUT: &[u8] = b"\x03\x01 fuzz\0\xff\x80\n";
const MAX_OUTPUT: usize = 1 << 16;

/// Limits under which any program ends quickly. The network stays off.
pub fn limits(engine: Engine) -> RunOptions {
    let mut options = RunOptions::default();
    options.engine = engine;
    options.seed = Some(1);
    options.fuel = Some(20_000);
    options.max_memory = 1 << 20;
    options.max_processes = 50;
    options
}

#[derive(Debug, PartialEq)]
enum End {
    Finished,
    Fault(String, Option<Position>),
    /// A limit, which two runs need not reach at the same point.
    CutOff,
}

fn run(program: &Program, engine: Engine) -> (Vec<u8>, End) {
    let mut output = vec![0; MAX_OUTPUT];
    let mut room = output.as_mut_slice();
    let end = match program.run(Input::bytes(INPUT), &mut room, &limits(engine)) {
        Ok(()) => End::Finished,
        Err(RunError::Fault(fault)) => {
            assert_printable(&fault.to_string());
            End::Fault(fault.message().into(), fault.position())
        }
        Err(RunError::Limit(_) | RunError::Output(_)) => End::CutOff,
        Err(error) => panic!("{error}"),
    };
    let unused = room.len();
    output.truncate(MAX_OUTPUT - unused);
    (output, end)
}

/// Runs each program on each engine. All must have the same output and the same end.
pub fn assert_agree(programs: &[&Program]) {
    let (module, _) = file::decode(&programs[0].save()).expect("what is saved can be read");
    // The order in which processes take turns is not promised.
    let is_one_process = !module.code.iter().any(|instr| matches!(instr, Instr::Spawn { .. }));
    let engines = [Engine::Interp, Engine::Native, Engine::Auto];
    let runs: Vec<_> =
        programs.iter().flat_map(|program| engines.map(|engine| run(program, engine))).collect();
    if is_one_process {
        let best = runs.iter().max_by_key(|(output, end)| (*end != End::CutOff, output.len()));
        let best = best.expect("there is a program");
        for (number, run) in runs.iter().enumerate() {
            let agrees =
                if run.1 == End::CutOff { best.0.starts_with(&run.0) } else { run == best };
            assert!(agrees, "run {number} gave {run:?}, and another {best:?}");
        }
    }
}

/// Lists, traces and profiles a program. A run may end in any way but a panic.
pub fn inspect(program: &Program) {
    let mut listing = Vec::new();
    program.disassemble(&mut listing).unwrap();
    assert_printable(str::from_utf8(&listing).unwrap());

    let mut options = limits(Engine::Interp);
    options.fuel = Some(200);
    let (mut output, mut trace) = (vec![0; MAX_OUTPUT], vec![0; MAX_OUTPUT]);
    let _ = program.trace(Input::bytes(INPUT), &mut &mut output[..], &mut &mut trace[..], &options);
    let (_, profile) =
        Profiler::new(program).unwrap().run(Input::bytes(INPUT), &mut &mut output[..], &options);
    profile.write_table(10, &mut io::sink()).unwrap();
    profile.write_json(&mut io::sink()).unwrap();
    profile.write_folded(&mut io::sink()).unwrap();
    profile.write_html(&mut io::sink()).unwrap();
}

/// Fails if a message could steer a terminal.
pub fn assert_printable(text: &str) {
    assert!(!text.contains(|c: char| c.is_control() && c != '\n'), "{text:?}");
}
