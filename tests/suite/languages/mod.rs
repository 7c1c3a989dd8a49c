//! What each front end accepts, rejects and says, through the public library.

mod brainfuck;
mod convert;
mod encodings;
mod near_misses;
mod rfc;
mod rfol;
mod xml;
mod xmlfuck;

use ebc::{
    CompileError, CompileOptions, Diagnostics, Input, Profiler, Program, RunOptions, Source,
};

fn compile(name: &str, text: impl AsRef<[u8]>) -> Result<Program, CompileError> {
    Program::compile(&Source::new(name, text.as_ref()), &CompileOptions::default())
}

/// What a program prints, which must be the same with and without optimisation.
#[track_caller]
fn output_with(
    name: &str,
    text: impl AsRef<[u8]>,
    mut options: CompileOptions,
    input: &str,
) -> String {
    let [plain, optimised] = [false, true].map(|optimise| {
        options.optimise = optimise;
        let program = Program::compile(&Source::new(name, text.as_ref()), &options)
            .unwrap_or_else(|error| panic!("{error}"));
        let (mut output, mut limits) = (Vec::new(), RunOptions::default());
        limits.fuel = Some(10_000_000);
        program.run(Input::bytes(input.as_bytes()), &mut output, &limits).unwrap();
        output
    });
    assert_eq!(plain, optimised);
    plain.into_iter().map(char::from).collect()
}

#[track_caller]
fn output(name: &str, text: impl AsRef<[u8]>) -> String {
    output_with(name, text, CompileOptions::default(), "")
}

/// The diagnostics about a program, whether or not it is accepted.
fn diagnostics(name: &str, text: &str) -> Diagnostics {
    match compile(name, text) {
        Ok(program) => program.warnings().clone(),
        Err(CompileError::Rejected(diagnostics)) => diagnostics,
        Err(other) => panic!("{other}"),
    }
}

/// Checks every diagnostic, in order. Each is given as its severity and position, and some words
/// from its message or its hint.
#[track_caller]
fn assert_diagnostics(diagnostics: &Diagnostics, expected: &[(&str, &str)]) {
    assert_eq!(diagnostics.iter().count(), expected.len(), "{diagnostics}");
    for (diagnostic, &(place, words)) in diagnostics.iter().zip(expected) {
        let severity = if diagnostic.is_error() { "error" } else { "warning" };
        assert_eq!(format!("{severity} {}", diagnostic.position().unwrap()), place, "{diagnostic}");
        let said = format!("{}\n{}", diagnostic.message(), diagnostic.hint().unwrap());
        assert!(said.contains(words), "no {words:?} in {said}");
    }
}

#[track_caller]
fn assert_says(name: &str, text: &str, expected: &[(&str, &str)]) {
    assert_diagnostics(&diagnostics(name, text), expected);
}

/// The lines of a program's trace, with single spaces.
fn trace(name: &str, text: &str) -> Vec<String> {
    let (program, mut trace) = (compile(name, text).unwrap(), Vec::new());
    program.trace(Input::bytes([]), &mut Vec::new(), &mut trace, &RunOptions::default()).unwrap();
    let squeeze = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    String::from_utf8(trace).unwrap().lines().map(squeeze).collect()
}

/// The position and message of a program's run-time error.
fn fault(name: &str, text: &str) -> String {
    let program = compile(name, text).unwrap();
    match program.run(Input::bytes([]), &mut Vec::new(), &RunOptions::default()) {
        Err(ebc::RunError::Fault(fault)) => {
            format!("{} {}", fault.position().unwrap(), fault.message())
        }
        other => panic!("{other:?}"),
    }
}

/// Each loop's name in a profile and its number of passes, in the order of the source.
fn loops(name: &str, text: &str) -> Vec<String> {
    let program = compile(name, text).unwrap();
    let (ended, profile) = Profiler::new(&program).unwrap().run(
        Input::bytes([]),
        &mut Vec::new(),
        &RunOptions::default(),
    );
    ended.unwrap();
    let mut loops: Vec<_> = profile.loops().iter().collect();
    loops.sort_by_key(|found| found.position().map(|at| (at.line, at.column)));
    let describe =
        |found: &ebc::Loop| format!("{}: {}", found.name(), found.iterations().to_u64().unwrap());
    loops.into_iter().map(describe).collect()
}
