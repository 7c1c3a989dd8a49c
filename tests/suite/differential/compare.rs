//! What it means for `ebc` to agree with a reference interpreter on one program.

use std::panic::{AssertUnwindSafe, catch_unwind};

use ebc::{Engine, Input, Limit, Program};

use crate::reference::{self, Case, End, Fault, Run};
use crate::subject::{self, Ending, Outcome, bounded};

/// The steps that a reference interpreter may take.
const BUDGET: u64 = 150_000;
/// The fuel of a run whose end the reference did not reach.
const SHORT_FUEL: u64 = 3_000;

pub const UNREADABLE: &str = "the reference cannot read the program";

/// The first difference between the reference and any way of running `case`. Text that the
/// reference cannot read is a failure too, since nothing was compared.
pub fn disagreement(case: &Case) -> Option<String> {
    let Some(expected) = reference::run(case, BUDGET) else { return Some(UNREADABLE.into()) };
    let compared = catch_unwind(AssertUnwindSafe(|| compare(case, &expected)));
    compared.unwrap_or(Err("ebc panicked".into())).err()
}

fn compare(case: &Case, expected: &Run) -> Result<(), String> {
    let fuel = match expected.end {
        End::Halted | End::Failed(..) => 1_000_000 + 200 * expected.steps,
        End::Endless | End::Unknown => SHORT_FUEL,
    };
    let compile = |optimise| subject::compile(case, optimise).map_err(|error| error.to_string());
    let (literal, optimised) = (compile(false)?, compile(true)?);

    let mut outcomes = Vec::new();
    for (way, program) in [("-O0", &literal), ("optimised", &optimised)] {
        let checked = || {
            let outcome = on_all_engines(program, case, Some(fuel))?;
            against_reference(&outcome, expected)?;
            let loaded = Program::load(&program.save()).map_err(|error| error.to_string())?;
            same("before and after saving", &outcome, &interpreted(&loaded, case, fuel))?;
            Ok(outcome)
        };
        outcomes.push(checked().map_err(|problem: String| format!("{way}: {problem}"))?);
    }
    // Past the point where the reference gave up, these two can still check each other.
    if outcomes.iter().all(|outcome| !matches!(outcome.ending, Ending::Limit(_))) {
        same("-O0 and optimised", &without_state(&outcomes[0]), &without_state(&outcomes[1]))?;
    }
    common_prefix(&outcomes[0].output, &outcomes[1].output)?;

    // Machine code that need not count fuel is different code.
    if !matches!(outcomes[1].ending, Ending::Limit(_)) {
        same("with fuel and without", &outcomes[1], &on_all_engines(&optimised, case, None)?)?;
    }

    // Fuel that runs out part of the way through stops every engine at the same place.
    let scant = fastrand::Rng::with_seed(expected.steps).u64(0..=expected.steps.min(fuel) / 16);
    let stopped = on_all_engines(&optimised, case, Some(scant))?;
    common_prefix(&stopped.output, &outcomes[1].output).map_err(|p| format!("fuel {scant}: {p}"))
}

pub fn interpreted(program: &Program, case: &Case, fuel: u64) -> Outcome {
    let input = Input::bytes(&*case.input);
    subject::run(program, input, Engine::Interp, &bounded(Some(fuel)))
}

/// The outcome that every engine gives.
pub fn on_all_engines(
    program: &Program,
    case: &Case,
    fuel: Option<u64>,
) -> Result<Outcome, String> {
    let mut outcomes = subject::on_every_engine(program, &case.input, &bounded(fuel));
    let (first_engine, first) = outcomes.remove(0);
    for (engine, outcome) in outcomes {
        same(&format!("with fuel {fuel:?}, {first_engine:?} and {engine:?}"), &first, &outcome)?;
    }
    Ok(first)
}

fn against_reference(outcome: &Outcome, expected: &Run) -> Result<(), String> {
    let ends_rightly = match (&expected.end, &outcome.ending) {
        (End::Halted, Ending::Halted) | (End::Endless, Ending::Limit(Limit::Fuel)) => true,
        (End::Failed(fault, at), Ending::Failed { message, place, .. }) => {
            *place == Some(*at) && message.contains(&phrase(fault))
        }
        (End::Unknown, ending) => *ending != Ending::Limit(Limit::Time),
        _ => false,
    };
    common_prefix(&expected.output, &outcome.output)?;
    let (wanted, got) = (expected.output.len(), outcome.output.len());
    let is_long_enough = got >= wanted || matches!(outcome.ending, Ending::Limit(_));
    let is_short_enough = got <= wanted || matches!(expected.end, End::Endless | End::Unknown);
    if ends_rightly && is_long_enough && is_short_enough {
        return Ok(());
    }
    let (end, ending) = (&expected.end, &outcome.ending);
    Err(format!("expected {end:?} after {wanted} bytes, got {ending:?} after {got}"))
}

/// Words by which an error's message is known.
fn phrase(fault: &Fault) -> String {
    match fault {
        Fault::TooFewValues => "needs",
        Fault::NoNextChunk => "ends with the stack empty",
        // A number that is too long to read is described by its size.
        Fault::NoSuchChunk(number) if number.len() > 30 => "jumps to chunk",
        Fault::NoSuchChunk(number) => return format!("jumps to chunk {number},"),
        Fault::OffLeftEnd => "left",
        Fault::OffRightEnd => "right",
        Fault::DivisionByZero => "zero",
        Fault::NegativeExponent => "negative",
        Fault::NoConnection => "connection",
        Fault::ThirdConnection => "third connection",
        Fault::Deadlock => "deadlock",
    }
    .into()
}

/// The optimiser may drop or delay a store that only an error's note on the state would show.
fn without_state(outcome: &Outcome) -> Outcome {
    let mut outcome = outcome.clone();
    if let Ending::Failed { rendered, .. } = &mut outcome.ending {
        rendered.clear();
    }
    outcome
}

pub fn same(which: &str, a: &Outcome, b: &Outcome) -> Result<(), String> {
    common_prefix(&a.output, &b.output).map_err(|problem| format!("{which}: {problem}"))?;
    let [a, b] = [a, b].map(|outcome| (outcome.output.len(), &outcome.ending));
    if a == b { Ok(()) } else { Err(format!("{which} differ in length or end: {a:?}, {b:?}")) }
}

/// Fails unless one output starts with the other.
pub fn common_prefix(a: &[u8], b: &[u8]) -> Result<(), String> {
    let Some(at) = a.iter().zip(b).position(|(a, b)| a != b) else { return Ok(()) };
    let [a, b] =
        [a, b].map(|all| all[at.saturating_sub(20)..all.len().min(at + 30)].escape_ascii());
    Err(format!("the outputs differ at byte {at}: \"{a}\" against \"{b}\""))
}
