//! Stops and state, as text.

use ebc::debug::{
    Debugger, EnclosingLoop, Peer, Point, Process, Reason, Stack, State, Step, Tape, Value,
};
use ebc::{RunError, Style, printable};
use unicode_width::UnicodeWidthStr;

use super::listing;
use crate::failure::limit_reached;

/// The width at which a list of values is wrapped.
const WIDTH: usize = 72;
/// The most registers and tapes of a short state.
const FEW_REGISTERS: usize = 26;
const FEW_TAPES: usize = 4;
/// The most processes and loops that are listed.
const MAX_PROCESSES: usize = 200;
const MAX_LOOPS: usize = 200;

/// How much of the state is shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    Short,
    Whole,
}

/// The first line, the source with a marker, and a short state.
pub fn stop(debugger: &Debugger, reason: &Reason) -> String {
    let explanation = explain(reason).map(|text| printable(&text).into_owned());
    let mut lines = Vec::new();
    match debugger.next_step() {
        None => {
            lines.push("ended".to_owned());
            let explanation = explanation.filter(|_| !matches!(reason, Reason::Start));
            lines.extend(
                explanation.or_else(|| missed_output(debugger)).map(|it| format!("  {it}")),
            );
        }
        Some(step) => {
            let explanation = explanation.map_or(String::new(), |text| format!(" ({text})"));
            lines.push(format!("stopped at {}{explanation}", step.position));
            lines.extend(listing::source(debugger, &step, 0));
            lines.extend(deadlock_notes(reason));
        }
    }
    let point = match *reason {
        Reason::Watchpoint { number, .. } => debugger.point(number),
        _ => None,
    };
    let watched =
        if let Some(Point::Watchpoint { value, .. }) = point { Some(value) } else { None };
    lines.push(state(debugger, Detail::Short, watched));
    lines.join("\n")
}

/// Says how short the output was, if a breakpoint waits for a later byte.
fn missed_output(debugger: &Debugger) -> Option<String> {
    let written = debugger.bytes_written();
    let mut points = debugger.points().filter_map(|(number, _)| debugger.point(number));
    let is_missed = points.any(|it| matches!(*it, Point::Output { byte } if byte > Some(written)));
    let plural = if written == 1 { "" } else { "s" };
    is_missed.then(|| format!("the program wrote only {written} byte{plural}"))
}

/// A deadlock comes after the step at which the run stops, so the state there does not show it.
fn deadlock_notes(reason: &Reason) -> Vec<String> {
    let Reason::Failed(RunError::Fault(fault)) = reason else { return Vec::new() };
    if !fault.message().starts_with("deadlock") {
        return Vec::new();
    }
    let report = fault.render(Style::default());
    let notes = report.lines().filter_map(|line| line.trim_start().strip_prefix("= "));
    let lines = ["after this step, no process can go on"].into_iter().chain(notes);
    lines.map(|line| format!("  {line}")).collect()
}

fn explain(reason: &Reason) -> Option<String> {
    Some(match reason {
        Reason::Start => "the start".into(),
        Reason::Breakpoint(number) => format!("breakpoint {number}"),
        Reason::Output { number, byte, .. } => {
            format!("breakpoint {number}: the next step writes byte {byte}")
        }
        Reason::Watchpoint { number, value, process, before, after, follows_write, .. } => {
            let owner = process.map_or(String::new(), |process| format!(" of process {process}"));
            let [before, after] = [before, after].map(|it| it.as_deref().unwrap_or("nothing"));
            let cause = if *follows_write { ", counting a `set` after that step" } else { "" };
            format!("watchpoint {number}: {value}{owner} goes from {before} to {after}{cause}")
        }
        Reason::Failed(RunError::Fault(fault)) => format!("error: {}", fault.message()),
        Reason::Failed(RunError::Limit(limit)) => format!("error: {}", limit_reached(*limit)),
        Reason::Failed(error) => format!("error: {error}"),
        Reason::Interrupted => "interrupted".into(),
        _ => return None,
    })
}

/// The state. A short one has room for the `watched` value and for what the next step touches,
/// before any others.
pub fn state(debugger: &Debugger, detail: Detail, watched: Option<&Value>) -> String {
    let is_short = detail == Detail::Short;
    let wanted: Vec<_> = watched.cloned().into_iter().chain(debugger.touched_values()).collect();
    let State { registers, stack, tapes, .. } = debugger.state(if is_short { 11 } else { 200 });
    let (alive, selected) = (debugger.process_count(), debugger.selected_process());
    let mut heading = format!("step {}", debugger.steps());
    heading
        .extend(debugger.next_step().and_then(|step| step.chunk).map(|it| format!(", chunk {it}")));
    if alive > 1 || selected != 0 {
        heading += &format!(", process {selected} ({alive} alive)");
    }
    let mut lines = vec![heading];
    let most = if is_short { FEW_REGISTERS } else { usize::MAX };
    let rank = |(name, _): &(String, String)| {
        wanted.iter().position(|value| matches!(value, Value::Register(it) if it == name))
    };
    let named = choose(&registers, most, rank).map(|(name, value)| format!("{name} = {value}"));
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
    let most = if is_short { FEW_TAPES } else { usize::MAX };
    lines.extend(choose(&tapes, most, |tape| rank_of_tape(tape, &wanted)).flat_map(strip));
    lines.extend((tapes.len() > most).then(|| format!("and {} more tapes", tapes.len() - most)));
    let is_shown = |it: &&Process| it.number == selected && !it.connections.is_empty();
    lines.extend(debugger.processes_from(selected, 1).iter().find(is_shown).map(connections));
    lines.iter().map(|line| format!("  {}", printable(line))).collect::<Vec<_>>().join("\n")
}

/// Up to `most` items, in their own order. Those with the lowest `rank` are chosen first.
fn choose<T>(
    items: &[T],
    most: usize,
    rank: impl Fn(&T) -> Option<usize>,
) -> impl Iterator<Item = &T> {
    let mut chosen: Vec<_> = (0..items.len()).collect();
    chosen.sort_by_cached_key(|&index| rank(&items[index]).unwrap_or(usize::MAX));
    chosen.truncate(most);
    chosen.sort_unstable();
    chosen.into_iter().map(|index| &items[index])
}

/// Where the first of a tape's values comes among the `wanted` ones.
fn rank_of_tape(tape: &Tape, wanted: &[Value]) -> Option<usize> {
    wanted.iter().position(|value| match value {
        Value::Head { tape: name } | Value::Cell { tape: name, .. } => *name == tape.name,
        _ => false,
    })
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
    let (listed, alive) = (debugger.processes_from(0, MAX_PROCESSES), debugger.process_count());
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
    let mut lines: Vec<_> = listed.iter().map(line).collect();
    lines.extend((alive > listed.len()).then(|| format!("  and {} more", alive - listed.len())));
    lines.extend(listed.is_empty().then(|| "no process is alive".into()));
    lines.join("\n")
}

/// A line of `history`: a step or a chunk, and some of the state before it.
pub fn history_line(debugger: &Debugger, step: &Step) -> String {
    let State { stack, tapes, .. } = debugger.state(6);
    let what =
        step.chunk.map_or_else(|| step.description.clone(), |chunk| format!("chunk {chunk}"));
    let mut parts =
        vec![format!("  step {}", debugger.steps()), format!("{:<8}", step.position.to_string())];
    let has_others = debugger.selected_process() != 0 || debugger.process_count() > 1;
    parts.extend(has_others.then(|| format!("process {}", debugger.selected_process())));
    parts.push(what);
    parts.extend(stack.map(|stack| stack_words(&stack).join(" ")));
    let touched = debugger.touched_values();
    for tape in choose(&tapes, FEW_TAPES, |tape| rank_of_tape(tape, &touched)) {
        let mark = if tape.name.is_empty() { "" } else { "@" };
        let under_head = tape.cells.iter().filter(|cell| cell.0 == tape.head);
        parts.extend(
            under_head.map(|(at, value)| format!("cell[{at}]{mark}{} is {value}", tape.name)),
        );
    }
    printable(&parts.join("  ")).into()
}

/// The loops round the next step, innermost first.
pub fn loops(debugger: &Debugger) -> String {
    let line = |it: EnclosingLoop| {
        format!("  in the loop from {} to {}", it.first.position, it.last.position)
    };
    let lines: Vec<_> = debugger.enclosing_loops().take(MAX_LOOPS).map(line).collect();
    if lines.is_empty() { "no loop is running here".into() } else { lines.join("\n") }
}
