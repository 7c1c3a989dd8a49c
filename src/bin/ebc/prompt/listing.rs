//! The source round a step, with a marker under that step.

use ebc::debug::{Debugger, Place, Step};
use ebc::{Position, printable};
use unicode_width::UnicodeWidthStr;

/// The most characters of a source line.
const WIDTH: usize = 72;
/// How many lines or chunks `list` shows on each side.
const CONTEXT: u32 = 5;
/// The commands of an XRF chunk.
pub const CHUNK: usize = 5;

pub fn list(debugger: &Debugger) -> String {
    match debugger.next_step() {
        Some(step @ Step { chunk: Some(chunk), .. }) => chunks(debugger, &step, chunk).join("\n"),
        Some(step) => source(debugger, &step, CONTEXT).join("\n"),
        None => "the program has ended; `back` goes to its last step".into(),
    }
}

/// The chunks round the `marked` one, each on a line with its number.
fn chunks(debugger: &Debugger, step: &Step, marked: u32) -> Vec<String> {
    let margin = format!("chunk {}", marked + CONTEXT).len();
    let mut lines = Vec::new();
    for number in marked.saturating_sub(CONTEXT)..=marked + CONTEXT {
        let name = format!("chunk {number}");
        let Ok(&[start]) = debugger.locate(&Place::Named(name.clone())).as_deref() else { break };
        let line = debugger.source().lines().nth(start.line as usize - 1).unwrap_or_default();
        let commands: String = line.chars().skip(start.column as usize - 1).take(CHUNK).collect();
        lines.push(format!("{name:>margin$} | {commands}"));
        if number == marked {
            let indent = (step.position.column - start.column) as usize;
            lines.push(format!("{:margin$} | {:indent$}^ {}", "", "", step.description));
        }
    }
    lines
}

/// The line of a step with a marker under it, and `context` lines on each side. Long lines are all
/// cut to the same columns.
pub fn source(debugger: &Debugger, step: &Step, context: u32) -> Vec<String> {
    let Position { line: marked, column } = step.position;
    let before = column as usize - 1;
    let skipped = if before < WIDTH - 8 { 0 } else { before - WIDTH / 2 };
    let margin = (marked + context).to_string().len().max(4);
    let wanted =
        (1..).zip(debugger.source().lines()).skip_while(|(line, _)| line + context < marked);
    let mut lines = Vec::new();
    for (line, text) in wanted.take_while(|(line, _)| *line <= marked + context) {
        let cut = if skipped > 0 { "…" } else { "" };
        let window = |length| {
            printable(&text.chars().skip(skipped).take(length).collect::<String>()).into_owned()
        };
        let more = if text.chars().nth(skipped + WIDTH).is_some() { "…" } else { "" };
        lines.push(format!("{line:>margin$} | {cut}{}{more}", window(WIDTH)));
        if line == marked {
            let indent = cut.width() + window(before - skipped).width();
            // Where a step is only its own text, the marker says it all.
            let is_plain =
                text.split_whitespace().collect::<Vec<_>>().join(" ").contains(&step.description);
            let note = if is_plain { String::new() } else { format!(" {}", step.description) };
            lines.push(format!("{:margin$} | {:indent$}^{note}", "", ""));
        }
    }
    lines
}
