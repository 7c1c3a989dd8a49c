//! NetBytes: an assembly language of 12 bytes and 128 commands, whose processes fork and connect.

mod lex;
mod lower;
mod parse;

use ebc_vm::bytecode::DebugInfo;
use ebc_vm::{Fault, FaultKind};

use super::{Accepts, FrontEnd, Unit};
use crate::diagnostic::Diagnostics;
use crate::frontend::wording::brief;
use crate::ir::{Ir, Pos};
use crate::options::Options;
use lex::Item;

/// How many lines are enough to tell the language by.
const LINES_JUDGED: usize = 256;

/// The NetBytes front end.
pub struct NetBytes;

impl FrontEnd for NetBytes {
    fn name(&self) -> &'static str {
        "netbytes"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["nb", "netbytes"]
    }

    fn accepts(&self) -> Accepts {
        Accepts { eof: true, ..Accepts::default() }
    }

    fn recognises(&self, text: &str) -> bool {
        let lines = lex::items(text).filter_map(|item| match item {
            Item::Label(_) => None,
            Item::StrayColon(_) => Some(false),
            Item::Statement(name, words) => Some(
                parse::look_up(name.text).is_some_and(|(.., kinds)| kinds.len() == words.len()),
            ),
        });
        let (commands, others): (Vec<bool>, Vec<bool>) =
            lines.take(LINES_JUDGED).partition(|&is_command| is_command);
        // A few slips should get NetBytes' own errors, rather than a request for `--lang`.
        commands.len() > others.len() * 2
    }

    fn lower(&self, text: &str, options: &Options, diagnostics: &mut Diagnostics) -> Option<Ir> {
        let commands = parse::commands(text, diagnostics);
        (diagnostics.errors() == 0).then(|| lower::lower(text, &commands, options))
    }

    fn explain(&self, source: &DebugInfo, at: Pos, fault: &mut Fault) -> Option<String> {
        let (text, fault) = (&*source.text, &fault.kind);
        let (command, ..) = parse::look_up(text.get(at as usize..)?.get(..3)?)?;
        Some(match fault {
            FaultKind::NoConnection => {
                format!("`{command}` needs a connection, and this process has none")
            }
            FaultKind::TooManyConnections => {
                format!("`{command}` would open a third connection, and a process holds only two")
            }
            _ => return None,
        })
    }

    fn units(&self, text: &str) -> Vec<Unit> {
        let commands = parse::commands(text, &mut Diagnostics::default());
        let unit = |(index, command): (usize, &parse::Command)| {
            let target = command.arguments[0];
            let jumps_back = lower::is_jump(command.mnemonic) && target <= index;
            Unit {
                span: command.span.start as Pos..command.span.end as Pos,
                opener: jumps_back.then(|| commands[target].span.start as Pos),
            }
        };
        commands.iter().enumerate().map(unit).collect()
    }

    fn labels(&self, text: &str) -> Vec<(String, Pos)> {
        let (mut labels, mut placed) = (Vec::new(), 0);
        for item in lex::items(text) {
            match item {
                Item::Label(name) => labels.push((name.text.to_owned(), name.start as Pos)),
                _ => placed = labels.len(),
            }
        }
        // After the last command comes the first.
        labels[placed..].iter_mut().for_each(|(_, at)| *at = 0);
        labels
    }

    fn name_loops(&self, text: &str, loops: &[(Pos, Pos)]) -> Vec<String> {
        // Each command's start, line and first label.
        let mut commands = Vec::new();
        let (mut label, mut line, mut counted) = (None, 1, 0);
        for item in lex::items(text) {
            match item {
                Item::Label(name) => label = label.or(Some(name.text)),
                Item::Statement(name, _) => {
                    line += text[counted..name.start].matches('\n').count();
                    counted = name.start;
                    commands.push((name.start as Pos, line, label.take()));
                }
                Item::StrayColon(_) => {}
            }
        }
        if let Some((.., first_label)) = commands.first_mut() {
            *first_label = first_label.or(label);
        }
        let find = |at: Pos| {
            let command = commands.iter().rfind(|&&(start, ..)| start <= at);
            command.map_or((1, None), |&(_, line, label)| (line, label))
        };
        let name = |&(first, last): &(Pos, Pos)| match (find(first), find(last).0) {
            ((_, Some(label)), _) => brief(label),
            ((first, None), last) if first == last => format!("line {first}"),
            ((first, None), last) => format!("lines {first}–{last}"),
        };
        loops.iter().map(name).collect()
    }

    fn end_of(&self, text: &str, at: Pos) -> Pos {
        at + text[at as usize..].lines().next().map_or(0, str::len) as Pos
    }
}
