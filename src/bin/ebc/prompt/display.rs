//! Stops, source and state, as text.

use ebc::debug::{Debugger, Peer, Process, Reason, Stack, State, Step, Tape};
use ebc::{Position, RunError, printable};
use unicode_width::UnicodeWidthStr;

use crate::failure::limit_reached;

/// The most characters of a source line, and the width at which a list of values is wrapped.
const WIDTH: usize = 72;
/// How many lines `list` shows on each side.
const CONTEXT: u32 = 5;
/// The most processes that are listed.
const MAX_PROCESSES: usize = 200;

/// How much of the state is shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    Short,
    Whole,
}

/// The first line, the source with a marker, and a short state.
pub fn stop(debugger: &Debugger, reason: &Reason) -> String {
    let step = debugger.next_step();
    let mut lines = match &step {
        None => vec!["ended".to_owned()],
        Some(step) => {
            let reason =
                explain(reason).map_or(String::new(), |it| format!(" ({})", printable(&it)));
            let mut lines = vec![format!("stopped at {}{reason}", step.position)];
            lines.extend(source(debugger, step, 0));
            lines
        }
    };
    lines.push(state(debugger, Detail::Short));
    lines.join("\n")
}

fn explain(reason: &Reason) -> Option<String> {
    Some(match reason {
        Reason::Start => "the start".into(),
        Reason::Breakpoint(number) => format!("breakpoint {number}"),
        Reason::Watchpoint { number, value, before, after, .. } => {
            let [before, after] = [before, after].map(|it| it.as_deref().unwrap_or("nothing"));
            format!("watchpoint {number}: {value} goes from {before} to {after}")
        }
        Reason::Failed(RunError::Fault(fault)) => format!("error: {}", fault.message()),
        Reason::Failed(RunError::Limit(limit)) => format!("error: {}", limit_reached(*limit)),
        Reason::Failed(error) => format!("error: {error}"),
        Reason::Interrupted => "interrupted".into(),
        _ => return None,
    })
}

pub fn list(debugger: &Debugger) -> String {
    match debugger.next_step() {
        Some(step) => source(debugger, &step, CONTEXT).join("\n"),
        None => "the program has ended; `back` goes to its last step".into(),
    }
}

/// The line of a step with a marker under it, and `context` lines on each side. Long lines are all
/// cut to the same columns.
fn source(debugger: &Debugger, step: &Step, context: u32) -> Vec<String> {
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

pub fn state(debugger: &Debugger, detail: Detail) -> String {
    let is_short = detail == Detail::Short;
    let State { registers, stack, tapes, .. } = debugger.state(if is_short { 11 } else { 200 });
    let processes = debugger.processes();
    let mut heading = format!("step {}", debugger.steps());
    heading
        .extend(debugger.next_step().and_then(|step| step.chunk).map(|it| format!(", chunk {it}")));
    if processes.len() > 1 || debugger.selected_process() != 0 {
        heading +=
            &format!(", process {} ({} alive)", debugger.selected_process(), processes.len());
    }
    let mut lines = vec![heading];
    let most = if is_short { 26 } else { usize::MAX };
    let named = registers.iter().take(most).map(|(name, value)| format!("{name} = {value}"));
    lines.extend(wrap(named.chain((registers.len() > most).then(|| "…".into())), "   "));
    if let Some(stack) = stack {
        lines.extend(wrap(stack_words(&stack), " "));
        if !is_short || (1..=16).contains(&stack.visited.len()) {
            let chunks = stack.visited.iter().map(u32::to_string);
            let none = stack.visited.is_empty().then(|| "none".into());
            lines.extend(wrap(
                ["visited chunks with 8 or C:".into()].into_iter().chain(chunks).chain(none),
                " ",
            ));
        }
    }
    let most = if is_short { 4 } else { usize::MAX };
    lines.extend(tapes.iter().take(most).flat_map(strip));
    lines.extend((tapes.len() > most).then(|| format!("and {} more tapes", tapes.len() - most)));
    let is_shown =
        |it: &&Process| !it.connections.is_empty() && it.number == debugger.selected_process();
    lines.extend(processes.iter().find(is_shown).map(connections));
    lines.iter().map(|line| format!("  {}", printable(line))).collect::<Vec<_>>().join("\n")
}

fn stack_words(stack: &Stack) -> Vec<String> {
    let label = match stack.depth {
        0 => "stack: empty".into(),
        depth if depth > stack.top.len() as u64 => format!("stack of {depth} values, top last: …"),
        _ => "stack, top last:".into(),
    };
    [label].into_iter().chain(stack.top.iter().rev().cloned()).collect()
}

/// Rows of cell numbers, each above a row of values. The cell under the head is in brackets.
fn strip(tape: &Tape) -> Vec<String> {
    // A wide strip ends a few cells after the last that is of interest.
    let matters = |&(number, value): &(i128, i128)| value != 0 || number == tape.head;
    let first = tape.cells.iter().position(matters).unwrap_or(0).saturating_sub(3);
    let last =
        tape.cells.iter().rposition(matters).map_or(0, |last| tape.cells.len().min(last + 4));
    let cells = &tape.cells[first..last];
    let digits =
        |&(number, value): &(i128, i128)| number.to_string().len().max(value.to_string().len());
    let width = cells.iter().map(digits).max().unwrap_or(0) + 2;
    let label = if tape.name.is_empty() { "cell".into() } else { format!("cell@{}", tape.name) };
    let (margin, mut lines) = (label.width(), Vec::new());
    for row in cells.chunks((WIDTH / width).max(1)) {
        let (mut numbers, mut values) = (format!("{label} "), " ".repeat(margin + 1));
        for &(number, value) in row {
            let value =
                if number == tape.head { format!("[{value}]") } else { format!("{value} ") };
            numbers += &format!("{:>width$}", format!("{number} "));
            values += &format!("{value:>width$}");
        }
        lines.extend([numbers, values].map(|line| line.trim_end().to_owned()));
    }
    lines
}

fn wrap(words: impl IntoIterator<Item = String>, gap: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut() {
            Some(line) if line.len() + gap.len() + word.len() <= WIDTH => {
                *line += &(gap.to_owned() + &word)
            }
            _ => lines.push(word),
        }
    }
    lines
}

fn connections(process: &Process) -> String {
    let name = |peer: &Peer| match peer {
        Peer::Process(number) => format!("process {number}"),
        Peer::Closed => "a peer that has closed".into(),
        _ => "another program".into(),
    };
    let peers: Vec<_> = process.connections.iter().map(name).collect();
    format!("connected to {}", peers.join(", and more recently to "))
}

pub fn processes(debugger: &Debugger) -> String {
    let all = debugger.processes();
    let line = |process: &Process| {
        let mark = if process.number == debugger.selected_process() { '*' } else { ' ' };
        let doing = process.waits_for.map_or("ready".into(), |what| format!("waits for {what}"));
        let peers = if process.connections.is_empty() {
            String::new()
        } else {
            format!("; {}", connections(process))
        };
        format!("{mark} process {} at {}: {doing}{peers}", process.number, process.position)
    };
    let mut lines: Vec<_> = all.iter().take(MAX_PROCESSES).map(line).collect();
    lines.extend(
        (all.len() > MAX_PROCESSES).then(|| format!("  and {} more", all.len() - MAX_PROCESSES)),
    );
    lines.extend(all.is_empty().then(|| "no process is alive".into()));
    lines.join("\n")
}

/// A line of `history`: a step or a chunk, and some of the state before it.
pub fn history_line(debugger: &Debugger, step: &Step) -> String {
    let State { stack, tapes, .. } = debugger.state(6);
    let what =
        step.chunk.map_or_else(|| step.description.clone(), |chunk| format!("chunk {chunk}"));
    let mut parts =
        vec![format!("  step {}", debugger.steps()), format!("{:<8}", step.position.to_string())];
    let has_others = debugger.selected_process() != 0 || debugger.processes().len() > 1;
    parts.extend(has_others.then(|| format!("process {}", debugger.selected_process())));
    parts.push(what);
    parts.extend(stack.map(|stack| stack_words(&stack).join(" ")));
    for tape in tapes.iter().take(4) {
        let mark = if tape.name.is_empty() { "" } else { "@" };
        let under_head = tape.cells.iter().filter(|cell| cell.0 == tape.head);
        parts.extend(
            under_head.map(|(at, value)| format!("cell[{at}]{mark}{} is {value}", tape.name)),
        );
    }
    printable(&parts.join("  ")).into()
}
