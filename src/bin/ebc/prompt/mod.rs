//! The prompt of `ebc debug`. It reads commands, drives the library's debugger and shows the result.
//!
//! | File | Job |
//! |---|---|
//! | `lines`, `request` | Read a line, and parse it |
//! | `moving` | Carries a movement out, with the program's input and output |
//! | `input`, `screen`, `ctrl_c` | What a movement reads from, writes to and is stopped by |
//! | `stops`, `listing`, `values` | Show a stop and its state, the source, and single values |

mod ctrl_c;
mod input;
mod lines;
mod listing;
mod moving;
mod request;
mod screen;
mod stops;
mod values;

use std::time::Duration;

use ebc::debug::{Debugger, Mistake, Movement, Place, Point, Reason};
use ebc::{Program, RunOptions};

use input::GivenInput;
use lines::{Line, Lines};
use request::Request;
use screen::Screen;
use stops::Detail;
use values::Displays;

use crate::failure::Failure;
use crate::input_args::UnopenedInput;
use crate::streams::{self, say};

/// Reads and compiles the program's file again.
type Reopen<'a> = &'a dyn Fn() -> Result<Program, Failure>;

pub struct Session<'a> {
    debugger: Debugger,
    /// Present if the file can be read twice.
    reopen: Option<Reopen<'a>>,
    lines: Lines,
    screen: Screen,
    /// The program's input, unless that comes from the terminal.
    input: Option<GivenInput>,
    /// How long one command may run the program.
    timeout: Option<Duration>,
    dumps: bool,
    displays: Displays,
    /// What an empty line repeats, and how many times it is made.
    last_movement: Option<(Movement, u64)>,
}

/// Why a command was not carried out.
enum Problem {
    /// The prompt comes back after this message.
    Mistake(Failure),
    Fatal(Failure),
}

impl Problem {
    fn mistake(message: impl std::fmt::Display) -> Self {
        Self::Mistake(Failure::usage(message))
    }
}

impl From<Mistake> for Problem {
    fn from(mistake: Mistake) -> Self {
        Self::mistake(mistake)
    }
}

impl From<Failure> for Problem {
    fn from(failure: Failure) -> Self {
        Self::Fatal(failure)
    }
}

impl<'a> Session<'a> {
    pub fn new(
        debugger: Debugger,
        input: Option<UnopenedInput>,
        options: &RunOptions,
        reopen: Option<Reopen<'a>>,
    ) -> Result<Self, Failure> {
        let screen = Screen::new()?;
        ctrl_c::start_counting()?;
        Ok(Self {
            lines: Lines::open(&debugger)?,
            debugger,
            reopen,
            screen,
            input: input.map(GivenInput::start).transpose()?,
            timeout: options.timeout,
            dumps: options.dump,
            displays: Displays::default(),
            last_movement: None,
        })
    }

    /// Carries out commands until they end, or nobody reads the answers.
    pub fn converse(mut self) -> Result<(), Failure> {
        say(&self.describe_stop(&Reason::Arrived));
        if self.lines.is_terminal() {
            say("`help` lists the commands");
        }
        while !streams::are_messages_unread() {
            ctrl_c::reset(!self.lines.is_terminal());
            let line = match self.lines.command()? {
                Line::Text(line) => line,
                Line::Cancelled => continue,
                Line::End => break,
            };
            ctrl_c::reset(false);
            let answer = match request::parse(&line) {
                Ok(Request::Quit) => break,
                request => request.map_err(Problem::mistake).and_then(|request| self.obey(request)),
            };
            self.screen.wipe();
            if ctrl_c::presses() > 0 {
                self.lines.drop_pasted();
            }
            match answer {
                Ok(text) if text.is_empty() => {}
                Ok(text) => say(&text),
                Err(Problem::Mistake(failure)) => _ = failure.report(),
                Err(Problem::Fatal(failure)) => return Err(failure),
            }
        }
        if self.dumps {
            say(&stops::state(&self.debugger, Detail::Whole, None));
        }
        Ok(())
    }

    /// Carries out a command, and gives what to say.
    fn obey(&mut self, request: Request<'_>) -> Result<String, Problem> {
        let debugger = &mut self.debugger;
        Ok(match request {
            Request::Again => match self.last_movement {
                Some((movement, times)) => self.obey(Request::Move(movement, times))?,
                None => String::new(),
            },
            Request::Move(movement, times) => {
                let is_repeatable = !matches!(movement, Movement::Restart | Movement::Goto(_));
                self.last_movement = is_repeatable.then_some((movement, times));
                let reason = self.repeat(movement, times)?;
                self.describe_stop(&reason)
            }
            Request::Break { place, condition } => {
                let number = self.add_breakpoint(place, condition)?;
                self.describe_point(number)
            }
            Request::Watch(value) => {
                let number = debugger.add_watchpoint(value)?;
                self.describe_point(number)
            }
            Request::Delete(number) => {
                let all = || debugger.points().map(|(number, _)| number).collect();
                let numbers = number.map_or_else(all, |number| vec![number]);
                numbers.into_iter().try_for_each(|number| debugger.remove_point(number))?;
                String::new()
            }
            Request::Info => {
                let points = debugger.points().map(|(_, line)| line.to_owned());
                let none = debugger.points().next().is_none();
                let none = none.then(|| "no breakpoints or watchpoints".to_owned());
                points.chain(none).chain(self.displays.list()).collect::<Vec<_>>().join("\n")
            }
            Request::Print(text, format) => values::print(debugger, text, format)?,
            Request::Set { value, number } => {
                debugger.write(&debugger.parse_value(value)?, &number.parse()?)?;
                values::print(debugger, value, values::Format::Decimal)?
            }
            Request::Display(Some(text), format) => self.displays.add(debugger, text, format)?,
            Request::Display(None, _) => {
                self.displays.show(debugger).collect::<Vec<_>>().join("\n")
            }
            Request::Undisplay(number) => {
                self.displays.remove(number).map_err(Problem::mistake)?;
                String::new()
            }
            Request::State => stops::state(debugger, Detail::Whole, None),
            Request::List => listing::list(debugger),
            Request::Where => stops::loops(debugger),
            Request::History(count) => self.history(count)?,
            Request::Processes => stops::processes(debugger),
            Request::Process(number) => {
                debugger.select_process(number)?;
                stops::state(debugger, Detail::Short, None)
            }
            Request::Reload => self.reload()?,
            Request::Help => request::help(&debugger.value_names()),
            Request::Comment | Request::Quit => String::new(),
        })
    }

    fn add_breakpoint(
        &mut self,
        place: Option<&str>,
        condition: Option<&str>,
    ) -> Result<u32, Problem> {
        let debugger = &mut self.debugger;
        let here = debugger.next_step().map(|step| step.position.to_string());
        let no_place = || Problem::mistake("the program has ended, so `break` needs a place");
        let place = place.or(here.as_deref()).ok_or_else(no_place)?;
        let (word, byte) = place.split_once(char::is_whitespace).unwrap_or((place, ""));
        // A program's own label comes first.
        if word != "output" || debugger.locate(&Place::from(place)).is_ok() {
            return Ok(debugger.add_breakpoint(place, condition)?);
        }
        if condition.is_some() {
            return Err(Problem::mistake("a breakpoint on output takes no condition"));
        }
        let byte = Some(byte.trim()).filter(|it| !it.is_empty()).map(str::parse).transpose();
        let wrong = |_| Problem::mistake("write `break output [N]`, where N is a whole number");
        Ok(debugger.insert_point(Point::Output { byte: byte.map_err(wrong)? })?)
    }

    fn reload(&mut self) -> Result<String, Problem> {
        let no_file =
            || Problem::mistake("the program came from a pipe, which cannot be read again");
        let program = self.reopen.ok_or_else(no_file)?().map_err(Problem::Mistake)?;
        let lost =
            self.debugger.reload(&program).map_err(|error| Problem::Mistake(error.into()))?;
        for (number, mistake) in lost {
            say(&format!("deleted breakpoint or watchpoint {number}, since {mistake}"));
        }
        self.displays.keep_known(&self.debugger);
        self.lines.learn_names(&self.debugger);
        self.last_movement = None;
        Ok(self.describe_stop(&Reason::Start))
    }

    fn describe_stop(&self, reason: &Reason) -> String {
        let lines = [stops::stop(&self.debugger, reason)].into_iter();
        lines.chain(self.displays.show(&self.debugger)).collect::<Vec<_>>().join("\n")
    }

    fn describe_point(&self, number: u32) -> String {
        self.debugger.points().filter(|point| point.0 == number).map(|(_, line)| line).collect()
    }
}
