//! Run-time errors, in the terms of the source.

use std::collections::{BTreeMap, HashMap};
use std::fmt;

use ebc_compiler::diagnostic::Severity;
use ebc_vm::bytecode::{DebugInfo, Instr, Reg, TapeId};
use ebc_vm::{Blocked, Fault, FaultKind, State};

use crate::text::Locator;
use crate::{Diagnostic, Position, Program, Style};

/// The most registers that are shown.
pub(crate) const MAX_REGISTERS: usize = 32;
/// The most places that a deadlock lists: one for each command that NetBytes allows.
const MAX_WAITS: usize = 128;

/// A run-time error. It displays as it [renders](Self::render) in [`Style::Plain`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RunFault(Box<Diagnostic>);

impl RunFault {
    pub(crate) fn new(program: &Program, mut fault: Fault, instruction: u32) -> Self {
        let debug = program.debug.as_ref();
        let place = debug.map(|debug| (debug, debug.positions[instruction as usize]));
        let message = place
            .and_then(|(debug, at)| program.language()?.0.explain(debug, at, &mut fault))
            .unwrap_or_else(|| fault.kind.to_string());
        let error = Diagnostic::new(Severity::Error, &message);
        let error = match place {
            Some((debug, at)) => {
                error.at(&debug.file_name, Locator::new(&debug.text).excerpt(at..at + 1))
            }
            None => error.with_note(&format!("at instruction @{instruction} of stripped bytecode")),
        };
        let notes = match &fault.kind {
            FaultKind::Deadlock { blocked, .. } => describe_waits(program, blocked),
            _ => vec![describe(&fault.state, debug)],
        };
        let error = notes.iter().fold(error, |error, note| error.with_note(note));
        Self(Box::new(error.with_hint(hint(&fault.kind))))
    }

    /// The same error, with more to say.
    pub(crate) fn amended(self, amend: impl FnOnce(Diagnostic) -> Diagnostic) -> Self {
        Self(Box::new(amend(*self.0)))
    }

    /// What went wrong, in one line.
    pub fn message(&self) -> &str {
        self.0.message()
    }

    /// Where in the source, unless the program was stripped.
    pub fn position(&self) -> Option<Position> {
        self.0.position()
    }

    /// The message, its place in the source, and the state that explains it: the top of the
    /// stack, the cells by the head, or the registers.
    pub fn render(&self, style: Style) -> String {
        self.0.render(style)
    }
}

impl fmt::Display for RunFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for RunFault {}

fn hint(kind: &FaultKind) -> &'static str {
    match kind {
        FaultKind::Forbidden { .. } => "a program reaches only loopback, and what --allow-net adds",
        FaultKind::PortTaken { .. } => "choose another with --port",
        FaultKind::CannotListen { .. } => "--listen sets the address, and --port the port",
        FaultKind::Deadlock { needs_network: true, .. } => {
            "the network is off, so no partner can come from outside the run"
        }
        _ => "",
    }
}

/// A line for each place at which processes wait.
fn describe_waits(program: &Program, blocked: &[Blocked]) -> Vec<String> {
    let debug = program.debug.as_ref();
    // The optimiser may have made several instructions of one place in the source.
    let mut places = BTreeMap::new();
    for &Blocked { instruction, processes } in blocked {
        let place = debug.map_or(instruction, |debug| debug.positions[instruction as usize]);
        let purpose = match program.code.module().code[instruction as usize] {
            Instr::Accept { .. } => "for a connection",
            Instr::Connect { .. } => "to connect",
            Instr::Send { .. } => "to send",
            _ => "to receive",
        };
        *places.entry((place, purpose)).or_insert(0) += processes;
    }
    let source = debug.map(|debug| (&debug.file_name, Locator::new(&debug.text)));
    let lines = places.iter().take(MAX_WAITS).map(|(&(place, purpose), &count)| {
        let subject = if count == 1 { "process waits" } else { "processes wait" };
        let place = match &source {
            Some((file, locator)) => format!("{file}:{}", locator.position(place)),
            None => format!("instruction @{place}"),
        };
        format!("{count} {subject} {purpose} at {place}")
    });
    let others: usize = places.values().skip(MAX_WAITS).sum();
    lines.chain((others > 0).then(|| format!("and {others} more elsewhere"))).collect()
}

pub(crate) fn describe(state: &State, debug: Option<&DebugInfo>) -> String {
    match state {
        State::Stack { depth: 0, .. } => "stack: empty".into(),
        State::Stack { depth, top } if *depth > top.len() as u64 => {
            format!("stack of {depth} values, top last: … {}", top.join(" "))
        }
        State::Stack { top, .. } => format!("stack, top last: {}", top.join(" ")),
        State::Cells { tape, first, values } => {
            let (name, start) = name_tape(*tape, debug);
            let cells = (i128::from(*first) + i128::from(start)..).zip(values);
            let cells: Vec<_> = cells.map(|(cell, value)| format!("[{cell}] = {value}")).collect();
            format!("cells at that end of {name}: {}", cells.join(", "))
        }
        State::Registers(values) => describe_registers(values, debug, MAX_REGISTERS),
    }
}

/// What a message calls a tape, and the number of the cell on which its head starts.
pub(crate) fn name_tape(tape: TapeId, debug: Option<&DebugInfo>) -> (String, i64) {
    match debug.and_then(|debug| debug.tapes.get(tape.index())) {
        Some((name, start)) if name.is_empty() => ("the tape".into(), *start),
        Some((name, start)) => (format!("tape `{name}`"), *start),
        None => (format!("tape {tape}"), 0),
    }
}

/// The registers that are not zero. With the source at hand, only those that it names.
pub(crate) fn describe_registers(
    values: &[(Reg, String)],
    debug: Option<&DebugInfo>,
    most: usize,
) -> String {
    let mut shown: Vec<String> = match debug {
        Some(debug) => {
            let values: HashMap<_, _> = values.iter().map(|(reg, value)| (reg, value)).collect();
            let named = debug.registers.iter();
            named
                .filter_map(|(register, name)| Some(format!("{name} = {}", values.get(register)?)))
                .collect()
        }
        None => values.iter().map(|(register, value)| format!("{register} = {value}")).collect(),
    };
    if shown.is_empty() {
        return "every register is 0".into();
    }
    if shown.len() > most {
        let more = shown.drain(most..).len();
        shown.push(format!("and {more} more"));
    }
    format!("registers that are not 0: {}", shown.join(", "))
}
