//! Brainfuck to XMLfuck: an indented element for each run of commands.

use super::fits;
use crate::diagnostic::Diagnostics;
use crate::frontend::brainfuck;
use crate::frontend::tape::{Command, Step};
use crate::options::{Options, Tape};

/// Deeper loops are indented no further, so that the result stays in proportion to the source.
const MAX_INDENT: usize = 16;

pub fn convert(text: &str, options: &Options, diagnostics: &mut Diagnostics) -> Option<String> {
    let mut steps: Vec<Step> = Vec::new();
    brainfuck::parse(text, diagnostics, |step| match steps.last_mut() {
        Some(last) if last.command == step.command && !is_bracket(step) => last.by += step.by,
        _ => steps.push(step),
    });
    if diagnostics.errors() > 0 {
        return None;
    }
    let bits = options.bits.map(|bits| format!(" bits=\"{bits}\"")).unwrap_or_default();
    let mut xml = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<fuck{bits}>\n");
    if let Some((kind, length)) = options.tape.map(Tape::parts) {
        let length = length.map(|length| format!(" length=\"{length}\"")).unwrap_or_default();
        xml += &format!("  <tapes><tape type=\"{kind}\"{length}/></tapes>\n");
    }
    let (end, mut depth) = ("</fuck>\n", 1);
    for step in steps {
        depth -= usize::from(step.command == Command::Close);
        xml.extend(std::iter::repeat_n("  ", depth.min(MAX_INDENT)));
        depth += usize::from(step.command == Command::Open);
        xml.extend(["<", step.command.element()]);
        if step.by > 1 {
            xml += &format!(" by=\"{}\"", step.by);
        }
        xml += if is_bracket(step) { ">\n" } else { "/>\n" };
        if !fits((xml.len() + end.len()) as u64, step.at, diagnostics) {
            return None;
        }
    }
    Some(xml + end)
}

fn is_bracket(step: Step) -> bool {
    matches!(step.command, Command::Open | Command::Close)
}
