//! NetBytes statements to commands.

use std::collections::HashMap;
use std::ops::Range;

use super::lex::{Item, Word, items};
use crate::diagnostic::Diagnostics;
use crate::frontend::wording::brief;

const MAX_COMMANDS: usize = 128;
const MAX_CONSTANT: u8 = 15;

/// The registers. An [`Argument::Register`] is a place in this list.
pub const REGISTERS: [&str; 12] =
    ["T0", "T1", "T2", "T3", "T4", "F0", "A0", "A1", "A2", "A3", "A4", "A5"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mnemonic {
    Mov,
    Mvi,
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Nor,
    Cmp,
    Jmp,
    Jpz,
    Jpn,
    Hlt,
    Inp,
    Out,
    Ip4,
    Ip6,
    Wfc,
    Con,
    Snd,
    Rcv,
    End,
    Frk,
}

/// What an argument must be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Argument {
    Register,
    Constant,
    Label,
}

/// Every command, with its spelling and its arguments.
const COMMANDS: [(&str, Mnemonic, &[Argument]); 23] = {
    use Argument::{Constant, Label, Register};
    [
        ("MOV", Mnemonic::Mov, &[Register, Register]),
        ("MVI", Mnemonic::Mvi, &[Register, Constant]),
        ("ADD", Mnemonic::Add, &[Register, Register]),
        ("SUB", Mnemonic::Sub, &[Register, Register]),
        ("MUL", Mnemonic::Mul, &[Register, Register]),
        ("DIV", Mnemonic::Div, &[Register, Register]),
        ("MOD", Mnemonic::Mod, &[Register, Register]),
        ("NOR", Mnemonic::Nor, &[Register, Register]),
        ("CMP", Mnemonic::Cmp, &[Register, Register]),
        ("JMP", Mnemonic::Jmp, &[Label]),
        ("JPZ", Mnemonic::Jpz, &[Label]),
        ("JPN", Mnemonic::Jpn, &[Label]),
        ("HLT", Mnemonic::Hlt, &[]),
        ("INP", Mnemonic::Inp, &[Register]),
        ("OUT", Mnemonic::Out, &[Register]),
        ("IP4", Mnemonic::Ip4, &[]),
        ("IP6", Mnemonic::Ip6, &[]),
        ("WFC", Mnemonic::Wfc, &[]),
        ("CON", Mnemonic::Con, &[]),
        ("SND", Mnemonic::Snd, &[Register]),
        ("RCV", Mnemonic::Rcv, &[Register]),
        ("END", Mnemonic::End, &[]),
        ("FRK", Mnemonic::Frk, &[Register]),
    ]
};

/// The command with this name, in any case.
pub fn look_up(name: &str) -> Option<(&'static str, Mnemonic, &'static [Argument])> {
    COMMANDS.into_iter().find(|(spelling, ..)| spelling.eq_ignore_ascii_case(name))
}

pub struct Command {
    pub mnemonic: Mnemonic,
    /// A register's place in [`REGISTERS`], a constant, or the number of a label's command.
    pub arguments: [usize; 2],
    /// From its name to its last argument.
    pub span: Range<usize>,
}

/// The commands. They are of use only if no error was reported.
pub fn commands(text: &str, diagnostics: &mut Diagnostics) -> Vec<Command> {
    let (labels, count) = labels(text);
    let mut parser = Parser { labels, count, diagnostics };
    let mut commands = Vec::new();
    let mut seen = 0;
    for item in items(text) {
        match item {
            Item::Label(name) => parser.check_label(name),
            Item::StrayColon(span) => parser.diagnostics.error(
                span,
                "this colon does not end a label",
                "a label is one word, and comes before the command: `again: OUT T0`",
            ),
            Item::Statement(name, arguments) => {
                seen += 1;
                if seen == MAX_COMMANDS + 1 {
                    parser.diagnostics.error(
                        name.span(),
                        format!("a program has at most {MAX_COMMANDS} commands, not {count}"),
                        "this is the first that does not fit; labels and comments are free",
                    );
                }
                commands.extend(parser.command(name, &arguments).filter(|_| seen <= MAX_COMMANDS));
            }
        }
    }
    commands
}

/// The first definition of a label.
struct Label {
    start: usize,
    command: usize,
}

/// The labels by their names in lower case, and the number of commands.
fn labels(text: &str) -> (HashMap<String, Label>, usize) {
    let (mut labels, mut count) = (HashMap::new(), 0);
    for item in items(text) {
        match item {
            Item::Label(Word { text, start }) => {
                labels.entry(text.to_lowercase()).or_insert(Label { start, command: count });
            }
            Item::Statement(..) => count += 1,
            Item::StrayColon(_) => {}
        }
    }
    (labels, count)
}

struct Parser<'a> {
    labels: HashMap<String, Label>,
    count: usize,
    diagnostics: &'a mut Diagnostics,
}

impl Parser<'_> {
    fn check_label(&mut self, name: Word<'_>) {
        if self.labels[&name.text.to_lowercase()].start != name.start {
            self.reject(name, "is already a label", "labels match in any letter case; rename one");
        }
    }

    fn command(&mut self, name: Word<'_>, words: &[Word<'_>]) -> Option<Command> {
        let Some((spelling, mnemonic, kinds)) = look_up(name.text) else {
            let all = COMMANDS.map(|(spelling, ..)| spelling).join(" ");
            let hint = format!("a label ends in `:`, a comment starts with `#`; commands: {all}");
            self.reject(name, "is not a command", &hint);
            return None;
        };
        let span = name.start..words.last().unwrap_or(&name).span().end;
        if words.len() != kinds.len() {
            let wanted = ["no arguments", "1 argument", "2 arguments"][kinds.len()];
            let example = kinds.iter().zip([" T0", " T1"]).map(|(kind, register)| match kind {
                Argument::Register => register,
                Argument::Constant => " 7",
                Argument::Label => " again",
            });
            self.diagnostics.error(
                span,
                format!("`{spelling}` takes {wanted}, not {}", words.len()),
                format!("write one command on a line: `{spelling}{}`", String::from_iter(example)),
            );
            return None;
        }
        let mut arguments = [0; 2];
        for ((argument, &kind), &word) in arguments.iter_mut().zip(kinds).zip(words) {
            *argument = self.argument(kind, word).unwrap_or(0);
        }
        Some(Command { mnemonic, arguments, span })
    }

    fn argument(&mut self, kind: Argument, word: Word<'_>) -> Option<usize> {
        let register = REGISTERS.iter().position(|name| name.eq_ignore_ascii_case(word.text));
        let (found, problem, hint) = match kind {
            Argument::Register if constant(word.text).is_some() => {
                (None, "is not a register", "only `MVI` takes a number; put it in a register first")
            }
            Argument::Register => {
                (register, "is not a register", "the registers are T0-T4, A0-A5 and F0")
            }
            Argument::Constant => (
                constant(word.text).filter(|&number| number <= MAX_CONSTANT).map(usize::from),
                "is not a constant from 0 to 15",
                match register {
                    Some(_) => "`MOV` copies a register",
                    None => "build other values with `ADD`, `MUL` or `NOR`",
                },
            ),
            Argument::Label => (
                // After the last command comes the first.
                self.labels.get(&word.text.to_lowercase()).map(|label| label.command % self.count),
                "is not a label of this program",
                "define a label by writing its name and a colon before a command",
            ),
        };
        if found.is_none() {
            self.reject(word, problem, hint);
        }
        found
    }

    fn reject(&mut self, word: Word<'_>, problem: &str, hint: &str) {
        self.diagnostics.error(word.span(), format!("`{}` {problem}", brief(word.text)), hint);
    }
}

fn constant(word: &str) -> Option<u8> {
    let hex = word.strip_prefix("0x").or_else(|| word.strip_prefix("0X"));
    let (digits, radix) = hex.map_or((word, 10), |digits| (digits, 16));
    u8::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'))
}
