//! RFC Esolang: a document whose diagrams declare registers, and whose numbered lines are
//! instructions when they are worded as one.

mod expression;
mod layout;
mod lower;
mod parse;
mod registers;
mod sentence;

use ebc_vm::Fault;
use ebc_vm::bytecode::DebugInfo;

use super::{FrontEnd, Unit};
use crate::diagnostic::Diagnostics;
use crate::ir::{Ir, Pos};
use crate::options::Options;
use layout::Section;

/// The RFC Esolang front end.
pub struct Rfc;

/// Whether `text` starts as RFCs and their drafts do.
fn has_masthead(text: &str) -> bool {
    let start = &text[..text.floor_char_boundary(4096)];
    let gives_number = |line: &str| {
        let after = line.trim_start().strip_prefix("RFC").unwrap_or_default();
        after.trim_start_matches([' ', ':', '#']).starts_with(|next: char| next.is_ascii_digit())
    };
    let lower_case = start.to_ascii_lowercase();
    let marks = ["request for comments", "network working group", "internet-draft"];
    marks.iter().any(|mark| lower_case.contains(mark))
        || start.lines().filter(|line| !line.trim().is_empty()).take(4).any(gives_number)
}

impl FrontEnd for Rfc {
    fn name(&self) -> &'static str {
        "rfc"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["rfc"]
    }

    fn recognises(&self, text: &str) -> bool {
        has_masthead(text)
            || layout::read(text, &mut Diagnostics::default())
                .lines
                .iter()
                .any(|line| sentence::has_form_of_instruction(&text[line.body.clone()]))
    }

    fn lower(&self, text: &str, options: &Options, diagnostics: &mut Diagnostics) -> Option<Ir> {
        parse::parse(text, diagnostics).map(|program| lower::lower(&program, options))
    }

    fn explain(&self, source: &DebugInfo, at: Pos, fault: &mut Fault) -> Option<String> {
        let (text, fault) = (&*source.text, &fault.kind);
        let lines = layout::read(text, &mut Diagnostics::default()).lines;
        let line = lines.iter().rfind(|line| line.at <= at)?;
        Some(format!("in Section {}, {fault}", line.section))
    }

    fn units(&self, text: &str) -> Vec<Unit> {
        let program = parse::parse(text, &mut Diagnostics::default());
        let instructions = program.map(|program| program.instructions).unwrap_or_default();
        let unit = |(index, instruction): (usize, &parse::Instruction<'_>)| {
            let start = instruction.text.as_ptr().addr() - text.as_ptr().addr();
            let end = start + instruction.text.len();
            let full_stop = text[end..].find('.').map_or(0, |gap| gap + 1);
            let opener = match instruction.action {
                parse::Action::Jump { target, .. } if target <= index => {
                    Some(instructions[target].at)
                }
                _ => None,
            };
            Unit { span: instruction.at..(end + full_stop) as Pos, opener }
        };
        instructions.iter().enumerate().map(unit).collect()
    }

    fn labels(&self, text: &str) -> Vec<(String, Pos)> {
        let lines = layout::read(text, &mut Diagnostics::default()).lines;
        lines.iter().map(|line| (format!("section {}", line.section), line.at)).collect()
    }

    fn name_loops(&self, text: &str, loops: &[(Pos, Pos)]) -> Vec<String> {
        let number = |at: Pos| {
            let section = text.get(at as usize..).and_then(Section::at_start_of);
            section.map_or_else(|| "?".into(), |(section, _)| section.to_string())
        };
        let name = |&(first, last): &(Pos, Pos)| {
            if first == last {
                format!("Section {}", number(first))
            } else {
                format!("Section {}–{}", number(first), number(last))
            }
        };
        loops.iter().map(name).collect()
    }

    fn end_of(&self, text: &str, at: Pos) -> Pos {
        let mut lines = text[at as usize..].split('\n');
        let first = lines.next().unwrap_or_default();
        let goes_on = |line: &&str| {
            !line.trim().is_empty() && Section::at_start_of(line.trim_start()).is_none()
        };
        at + lines.take_while(goes_on).fold(first.len(), |sum, line| sum + 1 + line.len()) as Pos
    }
}
