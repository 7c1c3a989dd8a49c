//! XRF: a stack of unbounded integers, and chunks of five commands that jump to the chunk whose
//! number is on top.

mod lower;
mod parse;

use ebc_vm::bytecode::{DebugInfo, Instr};
use ebc_vm::{Fault, FaultKind, Snapshot, State};

use super::{FrontEnd, Unit};
use crate::diagnostic::Diagnostics;
use crate::ir::{Ir, Pos};
use crate::options::Options;

/// The XRF front end.
pub struct Xrf;

/// Returns the number of the chunk at a position, in text that has no errors.
fn numbering(text: &str) -> impl Fn(Pos) -> (usize, Option<Pos>) + use<> {
    let starts = parse::chunks(text, &mut Diagnostics::default());
    move |at| {
        let number = starts.partition_point(|&start| start <= at).saturating_sub(1);
        (number, starts.get(number).copied())
    }
}

/// The chunk that comes after chunk `number`, if that follows from its commands alone. `skipper`
/// is the command that skips the next on this visit.
fn successor(number: usize, commands: &[u8], skipper: u8) -> Option<usize> {
    // The values that the chunk touches. Those that it finds under its own number are unknown.
    let mut stack = vec![Some(number)];
    let mut commands = commands.iter().copied().take(parse::CHUNK);
    while let Some(command) = commands.next() {
        let mut pop = || stack.pop().flatten();
        let results = match command {
            b'0' => vec![None],
            b'1' | b'2' | b'9' => {
                pop();
                Vec::new()
            }
            b'3' => vec![pop(); 2],
            b'4' => vec![pop(), pop()],
            b'5' => vec![pop().map(|top| top + 1)],
            b'6' => vec![pop().map(|top| top.saturating_sub(1))],
            b'7' => vec![pop().zip(pop()).map(|(a, b)| a + b)],
            b'E' => vec![pop().zip(pop()).map(|(a, b)| a.abs_diff(b))],
            b'A' => break,
            b'D' => return None,
            _ => Vec::new(),
        };
        stack.extend(results);
        if command == skipper {
            commands.next();
        }
    }
    stack.pop()?
}

impl FrontEnd for Xrf {
    fn name(&self) -> &'static str {
        "xrf"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["xrf"]
    }

    fn recognises(&self, text: &str) -> bool {
        let is_chunks = |word: &str| {
            word.len().is_multiple_of(parse::CHUNK)
                && word.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'A'..=b'F'))
        };
        let words = text.split_whitespace();
        // A few slips should get XRF's own errors, rather than a request for `--lang`.
        words.clone().filter(|word| is_chunks(word)).count() * 5 > words.count() * 4
    }

    fn lower(&self, text: &str, options: &Options, diagnostics: &mut Diagnostics) -> Option<Ir> {
        let starts = parse::chunks(text, diagnostics);
        (diagnostics.errors() == 0).then(|| lower::lower(text, &starts, options))
    }

    fn explain(&self, source: &DebugInfo, at: Pos, fault: &mut Fault) -> Option<String> {
        // The index of a jump is the top of the stack, which is kept in a register.
        if let (FaultKind::NoSuchEntry { index, .. }, State::Stack { depth, top }) =
            (&fault.kind, &mut fault.state)
        {
            *depth += 1;
            top.push(index.clone());
        }
        let (text, fault) = (&*source.text, &fault.kind);
        let (chunk, start) = numbering(text)(at);
        let command = char::from(*text.as_bytes().get(at as usize)?);
        let needs = if matches!(command, '4' | '7' | 'E') { "two values" } else { "a value" };
        Some(match fault {
            FaultKind::NoSuchEntry { index, entries } => {
                format!(
                    "chunk {chunk} jumps to chunk {index}, but the last chunk is {}",
                    entries.saturating_sub(1)
                )
            }
            // A chunk's first command always finds a value, so its position stands for the end.
            FaultKind::StackUnderflow { holding_one: false }
                if command == 'A' || Some(at) == start =>
            {
                format!("chunk {chunk} ends with the stack empty, so no chunk is next")
            }
            FaultKind::StackUnderflow { .. } => {
                format!("in chunk {chunk}, `{command}` needs {needs}, but {fault}")
            }
            _ => return None,
        })
    }

    /// At a jump, the top of the stack is the next chunk's number, which is never stored.
    fn complete(&self, text: &str, at: Pos, instr: Instr, state: &mut Snapshot) -> Option<bool> {
        let next = match instr {
            Instr::Switch { .. } => state.jump_index.clone()?,
            Instr::Jump { .. } => {
                let (number, start) = numbering(text)(at);
                let commands = &text.as_bytes()[start? as usize..];
                match [b'8', b'C'].map(|skipper| successor(number, commands, skipper)) {
                    [Some(first), Some(later)] if first == later => first.to_string(),
                    _ => "(the next chunk)".into(),
                }
            }
            _ => return None,
        };
        state.depth += 1;
        state.stack.push(next);
        Some(true)
    }

    fn units(&self, text: &str) -> Vec<Unit> {
        let starts = parse::chunks(text, &mut Diagnostics::default()).into_iter();
        starts.map(|at| Unit { span: at..self.end_of(text, at), opener: None }).collect()
    }

    fn name_unit(&self, index: usize) -> Option<String> {
        Some(format!("chunk {index}"))
    }

    fn labels(&self, text: &str) -> Vec<(String, Pos)> {
        let starts = parse::chunks(text, &mut Diagnostics::default());
        (0..).zip(starts).map(|(number, at): (u32, _)| (format!("chunk {number}"), at)).collect()
    }

    fn name_step(&self, text: &str, at: Pos) -> String {
        const MEANINGS: [&str; 16] = [
            "read a byte",
            "pop and write",
            "pop",
            "duplicate",
            "swap",
            "add 1",
            "subtract 1",
            "add the top two",
            "skip the next command on a first visit",
            "send the top to the bottom",
            "leave the chunk",
            "end the program",
            "skip the next command on a later visit",
            "shuffle",
            "take the difference of the top two",
            "do nothing",
        ];
        let command = char::from(text.as_bytes()[at as usize]);
        format!("{command}: {}", command.to_digit(16).map_or("", |digit| MEANINGS[digit as usize]))
    }

    fn name_loops(&self, text: &str, loops: &[(Pos, Pos)]) -> Vec<String> {
        let chunk = numbering(text);
        let name = |&(first, last): &(Pos, Pos)| match (chunk(first).0, chunk(last).0) {
            (first, last) if first == last => format!("chunk {first}"),
            (first, last) => format!("chunks {first}–{last}"),
        };
        loops.iter().map(name).collect()
    }

    fn end_of(&self, _text: &str, at: Pos) -> Pos {
        at + parse::CHUNK as Pos
    }
}
