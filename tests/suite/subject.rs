//! `ebc` as the subject of a test: a case goes in, and how it ran comes out.

use std::time::Duration;

use ebc::{
    CompileError, CompileOptions, Engine, Input, Language, Limit, Program, RunError, RunOptions,
    Source,
};

use crate::reference::{Case, Place};

/// Whether this build must be able to make machine code. If it then cannot, tests fail.
pub const HAS_NATIVE: bool =
    cfg!(all(feature = "native", any(target_arch = "x86_64", target_arch = "aarch64")));

/// The engines that this build has.
pub fn engines() -> impl Iterator<Item = Engine> {
    [Engine::Interp, Engine::Auto].into_iter().chain(HAS_NATIVE.then_some(Engine::Native))
}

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

impl Ending {
    pub fn of(result: Result<(), RunError>) -> Self {
        match result {
            Ok(()) => Self::Halted,
            Err(RunError::Fault(fault)) => Self::Failed {
                message: fault.message().into(),
                rendered: fault.to_string(),
                place: fault.position().map(|at| (at.line as usize, at.column as usize)),
            },
            Err(RunError::Limit(limit)) => Self::Limit(limit),
            Err(other) => panic!("{other}"),
        }
    }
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

pub fn run(program: &Program, input: Input, engine: Engine, options: &RunOptions) -> Outcome {
    let (mut output, mut options) = (Vec::new(), options.clone());
    options.engine = engine;
    let ending = Ending::of(program.run(input, &mut output, &options));
    Outcome { output, ending }
}

/// Runs a program on each engine that this build has.
pub fn on_every_engine(
    program: &Program,
    input: &[u8],
    options: &RunOptions,
) -> Vec<(Engine, Outcome)> {
    engines().map(|engine| (engine, run(program, Input::bytes(input), engine, options))).collect()
}

/// Runs a case on the default engine, optimised.
pub fn outcome(case: &Case, options: &RunOptions) -> Outcome {
    let program = compile(case, true).unwrap_or_else(|error| panic!("{error}"));
    run(&program, Input::bytes(&*case.input), Engine::Auto, options)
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
