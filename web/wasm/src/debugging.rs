//! The library's debugger.

use ebc::debug::{Debugger, Event, Mistake, Movement, Peer, Point, Process, Reason, Tape};
use ebc::{Position, Program, RunOptions};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::Reply;
use crate::problem::{self, Place, Problem, place};
use crate::slice::{Slice, Status};

/// The most of each that a view holds.
const MAX_VALUES: u16 = 41;
const MAX_PROCESSES: usize = 24;
const MAX_ROWS: usize = 64;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Command {
    /// Begins a movement.
    Move {
        movement: Direction,
    },
    Interrupt {},
    /// Replaces the breakpoints with one at the first step from each place. Gives where those are.
    Break {
        places: Vec<Place>,
    },
    Watch {
        value: String,
    },
    Unwatch {
        number: u32,
    },
    Select {
        process: usize,
    },
    /// Describes the next step and the state.
    View {},
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Direction {
    Step,
    Back,
    Next,
    Continue,
    Reverse,
    Restart,
}

pub(crate) struct Debugging {
    debugger: Debugger,
    has_processes: bool,
    breakpoints: Vec<u32>,
    /// The number of each, and the name of its value.
    watchpoints: Vec<(u32, String)>,
}

impl Debugging {
    pub fn new(program: &Program, options: &RunOptions) -> Result<Self, Vec<Problem>> {
        let debugger = Debugger::new(program, options).map_err(|it| vec![problem::of_run(&it)])?;
        let has_processes = program.language().is_some_and(|it| it.name() == "netbytes");
        Ok(Self { debugger, has_processes, breakpoints: Vec::new(), watchpoints: Vec::new() })
    }

    pub fn feed(&mut self, bytes: &[u8], ends: bool) -> Reply {
        self.debugger.feed(bytes);
        if ends {
            self.debugger.end_input();
        }
        Value::Null.into()
    }

    pub fn resume(&mut self, mut slice: Slice) -> Reply {
        loop {
            match self.debugger.resume() {
                Event::Output(bytes) => slice.output.extend(bytes),
                Event::NeedsInput if self.debugger.defer_input() => {}
                Event::NeedsInput | Event::Waiting => return slice.end(Status::Waiting),
                Event::Stopped(reason) => return slice.end(status(reason)),
                _ => {}
            }
            if slice.is_over() {
                return slice.end(Status::Working { wants_input: self.debugger.wants_input() });
            }
        }
    }

    pub fn obey(&mut self, command: Command) -> Result<Value, Mistake> {
        match command {
            Command::Move { movement } => self.debugger.start(match movement {
                Direction::Step => Movement::Step(1),
                Direction::Back => Movement::Back(1),
                Direction::Next => Movement::Next,
                Direction::Continue => Movement::Continue,
                Direction::Reverse => Movement::ReverseContinue,
                Direction::Restart => Movement::Restart,
            })?,
            Command::Interrupt {} => self.debugger.interrupt(),
            Command::Break { places } => return self.set_breakpoints(places),
            Command::Watch { value } => {
                self.watchpoints.push((self.debugger.add_watchpoint(&value)?, value));
            }
            Command::Unwatch { number } => {
                self.debugger.remove_point(number)?;
                self.watchpoints.retain(|&(other, _)| other != number);
            }
            Command::Select { process } => self.debugger.select_process(process)?,
            Command::View {} => return Ok(self.view()),
        }
        Ok(Value::Null)
    }

    fn set_breakpoints(&mut self, places: Vec<Place>) -> Result<Value, Mistake> {
        while let Some(&number) = self.breakpoints.last() {
            self.debugger.remove_point(number)?;
            self.breakpoints.pop();
        }
        let step_from = |(line, column)| self.debugger.step_from(Position { line, column });
        let mut steps: Vec<_> = places.into_iter().filter_map(step_from).collect();
        steps.dedup();
        for step in &steps {
            self.breakpoints.push(self.debugger.add_breakpoint(&step.to_string(), None)?);
        }
        Ok(json!(steps.into_iter().map(place).collect::<Vec<_>>()))
    }

    /// Numbers that JavaScript could not hold exactly are strings.
    fn view(&self) -> Value {
        let debugger = &self.debugger;
        let state = debugger.state(MAX_VALUES);
        let mut processes = if self.has_processes { debugger.processes() } else { Vec::new() };
        let (process_count, selected) = (processes.len(), debugger.selected_process());
        // Of too many processes, those round the selected one are shown.
        let before = processes.partition_point(|process| process.number < selected);
        processes.drain(..before - before % MAX_PROCESSES);
        let watch = |(number, name): &(u32, String)| {
            let Some(Point::Watchpoint { value, process }) = debugger.point(*number) else {
                return Value::Null;
            };
            let value = debugger.read_in(*process, value).ok().map(|it| it.abridged());
            let process = debugger.has_processes().then_some(*process);
            json!({ "number": number, "name": watched(name, process), "value": value })
        };
        json!({
            "steps": debugger.steps().to_string(),
            "next": debugger.next_step().map(|step| json!({
                "start": place(step.position),
                "end": place(step.end),
                "description": step.description,
                "chunk": step.chunk,
            })),
            "registers": state.registers,
            "stack": state.stack.map(|stack| json!({
                "depth": stack.depth.to_string(),
                "top": stack.top,
                "visited": stack.visited.iter().take(MAX_ROWS).collect::<Vec<_>>(),
                "visitedCount": stack.visited.len(),
            })),
            "tapes": Value::from_iter(state.tapes.iter().take(MAX_ROWS).map(describe_tape)),
            "processes": Value::from_iter(processes.iter().take(MAX_PROCESSES).map(describe_process)),
            "processCount": process_count,
            "selected": selected,
            "watches": Value::from_iter(self.watchpoints.iter().map(watch)),
            "valueNames": debugger.value_names(),
        })
    }
}

fn describe_tape(tape: &Tape) -> Value {
    let cells = tape.cells.iter().map(|(number, value)| [number.to_string(), value.to_string()]);
    json!({ "name": tape.name, "head": tape.head.to_string(), "cells": cells.collect::<Vec<_>>() })
}

fn describe_process(process: &Process) -> Value {
    let peer = |peer: &Peer| if let Peer::Process(number) = peer { Some(*number) } else { None };
    json!({
        "number": process.number,
        "place": place(process.position),
        "waitsFor": process.waits_for,
        "peers": process.connections.iter().take(MAX_ROWS).map(peer).collect::<Vec<_>>(),
    })
}

/// The name of a watched value, with its process in a program that has processes.
fn watched(name: &str, process: Option<usize>) -> String {
    process.map_or(name.into(), |process| format!("{name} of process {process}"))
}

fn status(reason: Reason) -> Status {
    let stopped = |reason| Status::Stopped { reason, message: None };
    match reason {
        Reason::Ended => Status::Ended,
        Reason::Failed(error) => Status::Failed { problem: problem::of_run(&error) },
        Reason::Breakpoint(_) => stopped("breakpoint"),
        Reason::Watchpoint { value, process, before, after, .. } => {
            let value = watched(&value, process);
            let [before, after] = [before, after].map(|it| it.unwrap_or_else(|| "nothing".into()));
            let message = Some(format!("{value} changes from {before} to {after}"));
            Status::Stopped { reason: "watchpoint", message }
        }
        Reason::Start => stopped("start"),
        Reason::Interrupted => stopped("interrupted"),
        _ => stopped("arrived"),
    }
}
