//! Brainfuck: XMLfuck's default setup, with one character for each command.

use ebc_vm::Fault;
use ebc_vm::bytecode::DebugInfo;
use logos::Logos;

use super::nesting::Nesting;
use super::tape::{Command, Lowering, Print, Setup, Step, explain_off_tape};
use super::unit::NestedUnits;
use super::{Accepts, FrontEnd, Unit, lexer, shebang_length};
use crate::diagnostic::Diagnostics;
use crate::ir::{Ir, Pos, Shape};
use crate::options::{Options, Tape};

/// The brainfuck front end.
pub struct Brainfuck;

#[derive(Logos)]
#[logos(utf8 = false)]
#[logos(skip br"(?-u:[^-+<>.,\[\]])+")]
enum Token {
    #[regex(br"\++", |_| Command::Increment)]
    #[regex(br"-+", |_| Command::Decrement)]
    #[regex(br">+", |_| Command::Right)]
    #[regex(br"<+", |_| Command::Left)]
    #[token(b".", |_| Command::Print(Print::Byte))]
    #[token(b",", |_| Command::Read)]
    #[token(b"[", |_| Command::Open)]
    #[token(b"]", |_| Command::Close)]
    Run(Command),
}

/// The commands of `text`, with each run such as `+++` as one step.
fn steps(text: &[u8]) -> impl Iterator<Item = Step> {
    lexer::<Token>(text).spanned().filter_map(|(token, span)| {
        let Token::Run(command) = token.ok()?;
        Some(Step { command, tape: 0, by: span.len() as u64, at: span.start as Pos })
    })
}

/// Reports every error, and hands over each step that comes before the first.
pub fn parse(text: &str, diagnostics: &mut Diagnostics, mut take: impl FnMut(Step)) {
    let mut nesting = Nesting::default();
    for step in steps(text.as_bytes()) {
        let span = step.at as usize..step.at as usize + 1;
        match step.command {
            Command::Open => nesting.open(span, diagnostics),
            Command::Close if !nesting.close() => {
                let hint = "remove it, or add the `[`; brackets count in comments too";
                diagnostics.error(span, "this `]` has no matching `[`", hint);
            }
            _ => {}
        }
        if diagnostics.errors() == 0 {
            take(step);
        }
    }
    for opener in nesting.unclosed() {
        let hint = "remove it, or add the `]`; brackets count in comments too";
        diagnostics.error(opener, "this `[` has no matching `]`", hint);
    }
}

/// The cells and the tape that the options ask for.
pub fn setup(options: &Options) -> Setup {
    let mut setup = Setup::default();
    setup.cells.bits = options.bits.unwrap_or(setup.cells.bits);
    setup.tapes[0].shape = match options.tape.unwrap_or(Tape::Default) {
        Tape::Default => Shape::ENDLESS,
        Tape::Pos => Shape::Line { first: Some(0), last: None },
        Tape::Neg => Shape::Line { first: None, last: Some(0) },
        Tape::Finite(length) => Shape::Line { first: Some(0), last: Some(length as i64 - 1) },
        Tape::Wrap(length) => Shape::Ring { length },
    };
    setup
}

/// Splits a text at its first `!` outside any loop, into a program and that program's input.
pub fn split_at_bang(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let mut depth = 0_usize;
    let bang = (shebang_length(text)..text.len()).find(|&at| {
        match text[at] {
            b'[' => depth += 1,
            b']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        text[at] == b'!' && depth == 0
    })?;
    Some((&text[..bang], &text[bang + 1..]))
}

/// The commands that a loop starts with.
fn excerpt(source: &[u8]) -> String {
    const SEARCHED: usize = 256;
    const SHOWN: usize = 20;
    let searched = source.iter().take(SEARCHED);
    let mut commands = searched
        .filter(|byte| matches!(byte, b'+' | b'-' | b'<' | b'>' | b'.' | b',' | b'[' | b']'))
        .map(|&byte| char::from(byte));
    let mut name = String::with_capacity(SHOWN + "…]".len());
    name.extend(commands.by_ref().take(SHOWN));
    if source.len() > SEARCHED || commands.next().is_some() {
        name += "…]";
    }
    name
}

impl FrontEnd for Brainfuck {
    fn name(&self) -> &'static str {
        "brainfuck"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["b", "bf"]
    }

    fn accepts(&self) -> Accepts {
        Accepts { eof: true, bits: true, tape: true, unicode: true, ..Accepts::default() }
    }

    fn takes_any_bytes(&self) -> bool {
        true
    }

    fn recognises(&self, text: &str) -> bool {
        let visible = text.bytes().filter(|byte| !byte.is_ascii_whitespace()).count() as u64;
        let commands: u64 = steps(text.as_bytes()).map(|step| step.by).sum();
        let has_any = |marks: &[&str]| marks.iter().any(|mark| text.contains(mark));
        // Rulers, tables and markup are full of these characters too, but not of these runs.
        let computes = has_any(&["+.", ",.", ".,", "-]", "+[", ",["]);
        let loops = has_any(&["-]", "<]", "[-", "[>"]) && has_any(&["+[", "+>", ">+", "<+", ",["]);
        // Many interpreters take `#` to show the tape, and `!` to end the program.
        let extensions = text.bytes().filter(|byte| matches!(byte, b'#' | b'!')).count() as u64;
        let is_only_commands = commands > 0 && commands + extensions == visible;
        is_only_commands
            || computes && commands * 4 > visible * 3
            || loops && commands * 12 > visible
    }

    fn lower(&self, text: &str, options: &Options, diagnostics: &mut Diagnostics) -> Option<Ir> {
        let setup = setup(options);
        let mut lowering = Lowering::new(&setup, options, Command::symbol);
        parse(text, diagnostics, |step| {
            // A trace, a debugger and an error at the tape's end point at one character of a run.
            if options.instrument.sees_steps() || lowering.can_leave_tape(step) {
                let places = step.at..step.at + step.by as Pos;
                places.for_each(|at| lowering.push(Step { at, by: 1, ..step }));
            } else {
                lowering.push(step);
            }
        });
        (diagnostics.errors() == 0).then(|| lowering.finish())
    }

    fn explain(&self, source: &DebugInfo, _at: Pos, fault: &mut Fault) -> Option<String> {
        explain_off_tape(source, fault, Command::symbol)
    }

    fn units(&self, text: &str) -> Vec<Unit> {
        let mut found = NestedUnits::default();
        for Step { command, at, by, .. } in steps(text.as_bytes()) {
            found.push(at..at + by as Pos, command == Command::Open, command == Command::Close);
        }
        found.units
    }

    fn labels(&self, text: &str) -> Vec<(String, Pos)> {
        let start = shebang_length(text.as_bytes());
        let marks = text.match_indices('#').filter(|&(at, _)| at >= start);
        marks.map(|(at, mark)| (mark.into(), at as Pos)).collect()
    }

    fn name_loops(&self, text: &str, loops: &[(Pos, Pos)]) -> Vec<String> {
        let source = |first, last| text.as_bytes().get(first as usize..=last as usize);
        loops
            .iter()
            .map(|&(first, last)| excerpt(source(first, last).unwrap_or_default()))
            .collect()
    }
}
