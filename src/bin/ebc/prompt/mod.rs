//! The prompt of `ebc debug`. It reads commands, drives the library's debugger and shows the result.

mod display;
mod input;
mod lines;
mod request;
mod screen;

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use std::time::{Duration, Instant};

use ebc::debug::{Debugger, Event, Mistake, Movement, Reason};
use ebc::{Limit, RunError, RunOptions};

use display::Detail;
use input::GivenInput;
use lines::{Line, Lines};
use request::Request;
use screen::Screen;

use crate::failure::{Failure, Status};
use crate::input_args::UnopenedInput;
use crate::platform::signals;
use crate::streams::{self, say};

/// How often Ctrl-C has been pressed during this command.
static PRESSES: AtomicU32 = AtomicU32::new(0);
/// Whether Ctrl-C ends the process, as it does while the next line of a script is awaited.
static CTRL_C_EXITS: AtomicBool = AtomicBool::new(false);
/// One operation on huge integers cannot be interrupted, so this many presses end the process.
const PRESSES_TO_EXIT: u32 = 3;

/// The most lines of `history`.
const MAX_HISTORY: u64 = 100_000;
/// The most steps of an XRF chunk.
const CHUNK: u64 = 5;

pub struct Session {
    debugger: Debugger,
    lines: Lines,
    screen: Screen,
    /// The program's input, unless that comes from the terminal.
    input: Option<GivenInput>,
    /// How long one movement may run.
    timeout: Option<Duration>,
    dumps: bool,
    has_chunks: bool,
    last_movement: Option<Movement>,
}

/// Why a command was not carried out.
enum Problem {
    /// The prompt comes back after this message.
    Mistake(String),
    Fatal(Failure),
}

impl From<Mistake> for Problem {
    fn from(mistake: Mistake) -> Self {
        Self::Mistake(mistake.to_string())
    }
}

impl From<Failure> for Problem {
    fn from(failure: Failure) -> Self {
        Self::Fatal(failure)
    }
}

impl Session {
    pub fn new(
        debugger: Debugger,
        input: Option<UnopenedInput>,
        options: &RunOptions,
    ) -> Result<Self, Failure> {
        let screen = Screen::new()?;
        count_presses()?;
        Ok(Self {
            lines: Lines::open(&debugger)?,
            screen,
            input: input.map(GivenInput::start).transpose()?,
            timeout: options.timeout,
            dumps: options.dump,
            has_chunks: debugger.state(0).stack.is_some(),
            debugger,
            last_movement: None,
        })
    }

    /// Carries out commands until they end, or nobody reads the answers.
    pub fn converse(mut self) -> Result<(), Failure> {
        say(&display::stop(&self.debugger, &Reason::Arrived));
        if self.lines.is_terminal() {
            say("`help` lists the commands");
        }
        while !streams::are_messages_unread() {
            CTRL_C_EXITS.store(!self.lines.is_terminal(), SeqCst);
            let line = match self.lines.command()? {
                Line::Text(line) => line,
                Line::Cancelled => continue,
                Line::End => break,
            };
            CTRL_C_EXITS.store(false, SeqCst);
            PRESSES.store(0, SeqCst);
            let answer = match request::parse(&line) {
                Ok(Request::Quit) => break,
                request => request.map_err(Problem::Mistake).and_then(|request| self.obey(request)),
            };
            self.screen.wipe();
            if PRESSES.load(SeqCst) > 0 {
                self.lines.drop_pasted();
            }
            match answer {
                Ok(text) if text.is_empty() => {}
                Ok(text) => say(&text),
                Err(Problem::Mistake(message)) => _ = Failure::usage(message).report(),
                Err(Problem::Fatal(failure)) => return Err(failure),
            }
        }
        if self.dumps {
            say(&display::state(&self.debugger, Detail::Whole));
        }
        Ok(())
    }

    /// Carries out a command, and gives what to say.
    fn obey(&mut self, request: Request<'_>) -> Result<String, Problem> {
        let debugger = &mut self.debugger;
        Ok(match request {
            Request::Again => match self.last_movement {
                Some(movement) => self.obey(Request::Move(movement))?,
                None => String::new(),
            },
            Request::Move(movement) => {
                self.last_movement = Some(movement).filter(|&it| it != Movement::Restart);
                let reason = self.travel(movement)?;
                display::stop(&self.debugger, &reason)
            }
            Request::Break { place, condition } => {
                let here = debugger.next_step().map(|step| step.position.to_string());
                let no_place =
                    || Problem::Mistake("the program has ended, so `break` needs a place".into());
                let number = debugger
                    .add_breakpoint(place.or(here.as_deref()).ok_or_else(no_place)?, condition)?;
                self.describe_points(Some(number))
            }
            Request::Watch(value) => {
                let number = debugger.add_watchpoint(value)?;
                self.describe_points(Some(number))
            }
            Request::Delete(number) => {
                let all = || debugger.points().map(|(number, _)| number).collect();
                let numbers = number.map_or_else(all, |number| vec![number]);
                numbers.into_iter().try_for_each(|number| debugger.remove_point(number))?;
                String::new()
            }
            Request::Info if debugger.points().next().is_none() => {
                "no breakpoints or watchpoints".into()
            }
            Request::Info => self.describe_points(None),
            Request::Print(name) => format!("{} = {}", ebc::printable(name), debugger.value(name)?),
            Request::State => display::state(debugger, Detail::Whole),
            Request::List => display::list(debugger),
            Request::History(count) => self.history(count.min(MAX_HISTORY))?,
            Request::Processes => display::processes(debugger),
            Request::Process(number) => {
                debugger.select_process(number)?;
                display::state(debugger, Detail::Short)
            }
            Request::Help => request::help(&debugger.value_names()),
            Request::Quit => String::new(),
        })
    }

    fn describe_points(&self, only: Option<u32>) -> String {
        let points =
            self.debugger.points().filter(|&(number, _)| only.is_none_or(|it| it == number));
        points.map(|(_, line)| line).collect::<Vec<_>>().join("\n")
    }

    /// Makes a movement, with the program's input and output, until it stops or is interrupted.
    fn travel(&mut self, movement: Movement) -> Result<Reason, Problem> {
        self.debugger.start(movement)?;
        self.screen.wipe();
        let (mut since, mut presses) = (Instant::now(), PRESSES.load(SeqCst));
        let mut has_timed_out = false;
        loop {
            let is_late = self.timeout.is_some_and(|timeout| since.elapsed() >= timeout);
            let is_pressed = presses < PRESSES.load(SeqCst);
            if is_pressed || is_late && !has_timed_out {
                (presses, has_timed_out) = (PRESSES.load(SeqCst), is_late);
                self.debugger.interrupt();
            }
            match self.debugger.resume() {
                Event::Output(bytes) => self.screen.write_output(&bytes)?,
                Event::NeedsInput => {
                    self.supply_input()?;
                    // The time that a person takes to type is not the program's.
                    since = if self.input.is_none() { Instant::now() } else { since };
                }
                Event::Stopped(Reason::Interrupted) if has_timed_out => {
                    return Ok(Reason::Failed(RunError::Limit(Limit::Time)));
                }
                Event::Stopped(reason) => return Ok(reason),
                Event::Waiting => self.screen.show_progress(|| "waiting for the network".into()),
                _ => self
                    .screen
                    .show_progress(|| format!("running, at step {}", self.debugger.steps())),
            }
        }
    }

    /// Feeds the program what has come of a given input, or else asks for a line.
    fn supply_input(&mut self) -> Result<(), Failure> {
        if let Some(input) = &mut self.input {
            if !input.feed(&mut self.debugger)? {
                self.screen.show_progress(|| "waiting for input".into());
            }
            return Ok(());
        }
        self.screen.make_way();
        match self.lines.input()? {
            Line::Text(line) => self.debugger.feed((line + "\n").as_bytes()),
            Line::Cancelled => self.debugger.interrupt(),
            Line::End => self.debugger.end_input(),
        }
        self.screen.wipe();
        Ok(())
    }

    /// Goes back, and lists the steps or the chunks on the way here again.
    fn history(&mut self, count: u64) -> Result<String, Problem> {
        let (process, taken) = (self.debugger.selected_process(), self.debugger.steps().to_u64());
        let steps =
            (count * if self.has_chunks { CHUNK } else { 1 }).min(taken.unwrap_or(u64::MAX));
        if steps == 0 {
            return Ok("no steps to show".into());
        }
        let (mut lines, mut reason) = (VecDeque::new(), self.travel(Movement::Back(steps))?);
        for done in 0..steps {
            let (Reason::Arrived | Reason::Start) = reason else { break };
            if PRESSES.load(SeqCst) > 0 {
                reason = self.travel(Movement::Step(steps - done))?;
                break;
            }
            let step = self.debugger.next_step().filter(|it| it.starts_chunk || !self.has_chunks);
            lines.extend(step.map(|step| display::history_line(&self.debugger, &step)));
            lines.drain(..lines.len().saturating_sub(count as usize));
            reason = self.travel(Movement::Step(1))?;
        }
        if let Reason::Interrupted | Reason::Failed(_) = reason {
            return Ok(display::stop(&self.debugger, &reason));
        }
        self.debugger.select_process(process)?;
        Ok(Vec::from(lines).join("\n"))
    }
}

/// Routes Ctrl-C to [`PRESSES`].
fn count_presses() -> Result<(), RunError> {
    let mut wait_for_signal = signals::listen().map_err(RunError::System)?;
    signals::exit_at_once(false);
    let listen = move || {
        loop {
            wait_for_signal();
            let is_insistent = PRESSES.fetch_add(1, SeqCst) + 1 >= PRESSES_TO_EXIT;
            if is_insistent || signals::is_terminating() || CTRL_C_EXITS.load(SeqCst) {
                signals::exit(Status::Interrupted as u8);
            }
        }
    };
    std::thread::Builder::new().spawn(listen).map(drop).map_err(RunError::System)
}
