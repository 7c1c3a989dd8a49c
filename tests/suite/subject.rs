//! `ebc` as the subject of a test: a case goes in, and how it ran comes out.

use std::time::Duration;

use ebc::{
    CompileError, CompileOptions, Engine, Input, Language, Limit, Program, RunError, RunOptions,
    Source,
};

use crate::reference::{Case, Place};

pub const ENGINES: [Engine; 3] = [Engine::Interp, Engine::Auto, Engine::Native];

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    Halted,
    /// The message with the state that explains it, and the place.
    Failed {
        message: String,
        rendered: String,
        place: Option<Place>,
    },
    Limit(Limit),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    pub output: Vec<u8>,
    pub ending: Ending,
}

pub fn compile(case: &Case, optimise: bool) -> Result<Program, CompileError> {
    let language = Language::from_name(case.language).expect("the language exists");
    let mut options = CompileOptions::default();
    (options.optimise, options.eof, options.bits) = (optimise, case.eof, case.bits);
    options.show = case.show;
    Program::compile(&Source::new("case", &*case.text).with_language(language), &options)
}

/// Options for a repeatable run, with limits that turn a runaway into a failed test.
pub fn bounded(fuel: Option<u64>) -> RunOptions {
    let mut options = RunOptions::default();
    (options.fuel, options.seed, options.max_memory) = (fuel, Some(1), 64 << 20);
    options.timeout = Some(Duration::from_secs(120));
    options
}

/// Gives `None` if the engine is the native one, and it cannot run here.
pub fn run(
    program: &Program,
    input: Input,
    engine: Engine,
    options: &RunOptions,
) -> Option<Outcome> {
    let (mut output, mut options) = (Vec::new(), options.clone());
    options.engine = engine;
    let ending = match program.run(input, &mut output, &options) {
        Ok(()) => Ending::Halted,
        Err(RunError::Fault(fault)) => Ending::Failed {
            message: fault.message().into(),
            rendered: fault.to_string(),
            place: fault.position().map(|at| (at.line as usize, at.column as usize)),
        },
        Err(RunError::Limit(limit)) => Ending::Limit(limit),
        Err(RunError::NoNativeEngine(_)) if engine == Engine::Native => return None,
        Err(other) => panic!("{other}"),
    };
    Some(Outcome { output, ending })
}

/// Runs a program on each engine that can run here.
pub fn on_every_engine(
    program: &Program,
    input: &[u8],
    options: &RunOptions,
) -> Vec<(Engine, Outcome)> {
    let on = |engine| Some((engine, run(program, Input::bytes(input), engine, options)?));
    ENGINES.into_iter().filter_map(on).collect()
}

/// Runs a case on the default engine, optimised.
pub fn outcome(case: &Case, options: &RunOptions) -> Outcome {
    let program = compile(case, true).unwrap_or_else(|error| panic!("{error}"));
    run(&program, Input::bytes(&*case.input), Engine::Auto, options).expect("`auto` always runs")
}

/// An RFC Esolang program with the registers `A` to `D`. The statements are sections 1.1, 1.2 and
/// so on, in shorthand: `A := 1`, `print A`, `if 3` and `goto 3`.
pub fn rfc(statements: &[&str]) -> Case {
    let mut text = "+---+---+---+---+\n| A | B | C | D |\n+---+---+---+---+\n".to_owned();
    for (number, statement) in (1..).zip(statements) {
        let sentence = match statement.split_once(' ') {
            Some(("print", name)) => format!("{name} MUST be transmitted"),
            Some(("if", target)) => format!("Program SHOULD proceed to Section 1.{target}"),
            Some(("goto", target)) => format!("Program MUST proceed to Section 1.{target}"),
            _ => statement.replacen(":=", "MUST be set to", 1),
        };
        text += &format!("1.{number}. {sentence}.\n");
    }
    Case::new("rfc", text)
}
