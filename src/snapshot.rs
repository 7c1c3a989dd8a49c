//! Where a run stood when it stopped, and its state, in the terms of the source.

use std::sync::Arc;

use ebc_compiler::diagnostic::Severity;
use ebc_compiler::frontend::Unit;
use ebc_vm::bytecode::{DebugInfo, Effects, Instr, TapeId};
use ebc_vm::{Detail, State, TapeSnapshot};

use crate::fault::{MAX_REGISTERS, describe, describe_registers, name_tape};
use crate::text::Locator;
use crate::{Diagnostic, Language, Position, Program, Show, Style, printable};

/// The most tapes that a brief snapshot shows.
const MAX_TAPES: usize = 8;

/// Where a run stands, and what its tapes, stack or registers hold.
#[derive(Clone, Debug)]
pub struct Snapshot {
    instruction: u32,
    place: Option<Place>,
    state: Vec<String>,
    is_exact: bool,
    has_read_past_end: bool,
    /// Whether the language lets the user choose what such a read gives.
    takes_eof: bool,
    /// What is printed, in a language that lets the user choose.
    show: Option<Show>,
}

/// A place in the source. Its line and column are worked out only if someone asks.
#[derive(Clone, Debug)]
struct Place {
    file_name: String,
    language: Option<Language>,
    text: Arc<str>,
    at: u32,
}

impl Snapshot {
    pub(crate) fn new(program: &Program, mut state: ebc_vm::Snapshot, detail: Detail) -> Self {
        let (debug, language) = (program.debug.as_ref(), program.language());
        let code = &program.code.module().code;
        let instruction = state.instruction as usize;
        let place = debug.map(|debug| Place {
            file_name: debug.file_name.clone(),
            language,
            text: Arc::clone(&debug.text),
            at: debug.positions[instruction],
        });
        let options = program.options();
        let is_at_barrier = code[instruction].is_barrier()
            || code[..instruction].last().is_some_and(Instr::is_barrier);
        let completed = place.as_ref().and_then(|place| {
            place.language?.0.complete(&place.text, place.at, code[instruction], &mut state)
        });
        let is_unoptimised = options.as_ref().is_some_and(|options| !options.optimise);
        let is_exact = completed.unwrap_or(is_at_barrier || is_unoptimised);
        let takes_eof = language.is_some_and(|language| language.0.accepts().eof);
        let takes_show = language.is_some_and(|language| language.0.accepts().show);
        let show = options.filter(|_| takes_show).map(|it| it.show.unwrap_or(Show::Loops));
        let uses_stack = |instr: &Instr| instr.has(Effects::STACK) && !instr.is_barrier();
        let has_stack = state.depth > 0 || state.tapes.is_empty() && code.iter().any(uses_stack);
        Self {
            instruction: state.instruction,
            place,
            is_exact,
            has_read_past_end: state.has_read_past_end,
            takes_eof,
            show,
            state: describe_state(state, has_stack, is_exact, debug, detail),
        }
    }

    /// Where in the source, unless the program was stripped. A run that is stopped in a loop
    /// usually stands at the jump that closes it.
    pub fn position(&self) -> Option<Position> {
        self.place.as_ref().map(|place| Locator::new(&place.text).position(place.at))
    }

    /// The state, as lines that are safe to print. Their wording may change.
    pub fn state(&self) -> &[String] {
        &self.state
    }

    /// Whether the state is sure to be the one that the source describes. Optimised code stores a
    /// value late, or not at all if it is never used.
    pub fn is_exact(&self) -> bool {
        self.is_exact
    }

    /// Whether a read has met the end of input.
    pub fn has_read_past_end(&self) -> bool {
        self.has_read_past_end
    }

    /// Draws an error with this place and state, as a run-time error has them. `hint` may be empty.
    pub fn render(&self, message: &str, hint: &str, style: Style) -> String {
        let mut error = Diagnostic::new(Severity::Error, message);
        error = match &self.place {
            Some(Place { file_name, language, text, at }) => {
                let units = language.map(|language| language.0.units(text)).unwrap_or_default();
                let index = Unit::index(&units, *at).filter(|&it| units[it].span.contains(at));
                if let Some(name) = index.and_then(|index| (*language)?.0.name_unit(index)) {
                    error = error.with_note(&format!("in {name}"));
                }
                let end = index.map_or(at + 1, |index| units[index].span.end);
                error.at(file_name, Locator::new(text).excerpt(*at..end))
            }
            None => error
                .with_note(&format!("at instruction @{} of stripped bytecode", self.instruction)),
        };
        let caveat = (!self.is_exact && self.place.is_some())
            .then_some("optimised code keeps only the values that it needs; -O0 keeps them all");
        let end_of_input = self.has_read_past_end.then_some(match self.takes_eof {
            true => "it has read past the end of input; --eof sets what such a read gives",
            false => "it has read past the end of input",
        });
        let notes = self.state.iter().map(String::as_str).chain(caveat).chain(end_of_input);
        let printing = self.show.filter(|&show| show != Show::End).map(|_| {
            "a loop that prints cannot be folded; `--show end` prints only when the program ends"
        });
        let hints: Vec<_> = printing.into_iter().chain(hint.lines()).collect();
        notes.fold(error, Diagnostic::with_note).with_hint(&hints.join("\n")).render(style)
    }
}

fn describe_state(
    state: ebc_vm::Snapshot,
    has_stack: bool,
    is_exact: bool,
    debug: Option<&DebugInfo>,
    detail: Detail,
) -> Vec<String> {
    let most = |brief: usize| if detail == Detail::Brief { brief } else { usize::MAX };
    let mut lines = Vec::new();
    if state.processes > 1 {
        lines.push(format!("in process {}, one of {}", state.process, state.processes));
    }
    let tapes = (0..).map(TapeId).zip(&state.tapes).take(most(MAX_TAPES));
    lines.extend(tapes.map(|(id, tape)| describe_tape(id, tape, is_exact, debug, detail)));
    if let hidden @ 1.. = state.tapes.len().saturating_sub(most(MAX_TAPES)) {
        lines.push(format!("and {hidden} more tapes"));
    }
    if has_stack {
        lines.push(describe(&State::Stack { depth: state.depth, top: state.stack }, debug));
    } else if state.tapes.is_empty() {
        lines.push(describe_registers(&state.registers, debug, most(MAX_REGISTERS)));
    }
    lines.iter().map(|line| printable(line).into()).collect()
}

fn describe_tape(
    id: TapeId,
    tape: &TapeSnapshot,
    is_exact: bool,
    debug: Option<&DebugInfo>,
    detail: Detail,
) -> String {
    let (name, start) = name_tape(id, debug);
    let number = |place: i128| place + i128::from(start);
    let cells = tape.cells.iter().map(|&(place, value)| format!("[{}] = {value}", number(place)));
    let cells = cells.collect::<Vec<_>>().join(", ");
    let on = if is_exact || tape.is_head_tested { "on" } else { "near" };
    let rest = match detail {
        Detail::Brief => "",
        Detail::Full if tape.cells.len() >= Detail::MAX_VALUES => ", …",
        Detail::Full => "; every other cell is 0",
    };
    format!("{name}, with its head {on} cell {}: {cells}{rest}", number(tape.head))
}
