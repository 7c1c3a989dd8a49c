//! A debugger that runs at full speed, and goes backwards too.
//!
//! A [`Debugger`] stands before a *step*, which is what a trace gives a line to. Its owner
//! [starts](Debugger::start) a [`Movement`], and calls [`resume`](Debugger::resume) until that
//! stops. It uses no thread and no terminal, and each call returns within milliseconds, unless it
//! has to compile the program or to do one operation on huge integers.
//!
//! ```
//! use ebc::debug::{Debugger, Event, Movement, Reason};
//! use ebc::{CompileOptions, Program, RunOptions, Source};
//!
//! fn go(debugger: &mut Debugger, movement: Movement) -> Reason {
//!     debugger.start(movement).unwrap();
//!     loop {
//!         match debugger.resume() {
//!             Event::NeedsInput => debugger.end_input(),
//!             Event::Stopped(reason) => return reason,
//!             _ => {}
//!         }
//!     }
//! }
//!
//! let source = Source::new("six.b", "++[>+++<-]>.");
//! let program = Program::compile(&source, &CompileOptions::default())?;
//! let mut debugger = Debugger::new(&program, &RunOptions::default())?;
//! assert!(matches!(go(&mut debugger, Movement::Continue), Reason::Ended));
//!
//! // Which step last changed cell 1?
//! debugger.add_watchpoint("cell[1]")?;
//! go(&mut debugger, Movement::ReverseContinue);
//! assert_eq!(debugger.next_step().unwrap().position.to_string(), "1:7");
//! assert_eq!(debugger.value("cell[1]")?, "5");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// The program is compiled several times over, with stop points at different steps (`build`,
// `tiers`). A run (`cursor`) can pass from one build to another at a stop point that both have.
// `travel` moves it in `leap`s, and goes back by way of `snapshots` and the `recording`.
mod build;
mod cursor;
mod leap;
mod outline;
mod pace;
mod place;
mod points;
mod recording;
mod snapshots;
mod tiers;
mod timeline;
mod travel;
mod value;
mod view;

use std::fmt;

use ebc_compiler::frontend::wording::quoted;
use num_bigint::BigUint;
use num_traits::{CheckedSub, Zero};

use points::{Trigger, Watch};
use timeline::Timeline;
use travel::{Goal, Travel};
use value::{Condition, Value};
pub use view::{Peer, Process, Stack, State, Step, Tape};

use crate::text::Locator;
use crate::{Count, Program, RunError, RunOptions, printable};

/// A program that is stopped before one of its steps, or at its end.
///
/// While a movement is under way, what it says of the state belongs to no particular step.
pub struct Debugger {
    timeline: Timeline,
    travel: Option<Travel>,
    /// An event that came behind output, which had to be reported first.
    owed: Option<Event>,
    process: usize,
}

/// A way to move through a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Movement {
    /// This many steps forwards, past any breakpoint or watchpoint.
    Step(u64),
    /// This many steps backwards, past any breakpoint or watchpoint.
    Back(u64),
    /// One step, but over a whole loop that starts here. In XRF, to the next chunk.
    Next,
    /// To the end of the innermost loop. In XRF, to the next chunk.
    Finish,
    /// To the next breakpoint or watchpoint, or else to the end.
    Continue,
    /// To the previous breakpoint or watchpoint, or else to the start.
    ReverseContinue,
    /// To the start. The run then meets the same input again.
    Restart,
}

/// Why [`Debugger::resume`] returned.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// The program wrote these bytes. Each is reported once, however often the run passes it.
    Output(Vec<u8>),
    /// The program wants input, and has none. Nothing goes on until [`Debugger::feed`],
    /// [`Debugger::end_input`] or [`Debugger::interrupt`] is called.
    NeedsInput,
    /// Every process waits for the network, and nothing has come for a few milliseconds.
    Waiting,
    /// The movement goes on.
    Working,
    /// The movement is over.
    Stopped(Reason),
}

/// Why a movement stopped.
#[derive(Debug)]
#[non_exhaustive]
pub enum Reason {
    /// It went as far as it was asked to.
    Arrived,
    /// It went back to the first step.
    Start,
    /// The program has ended.
    Ended,
    /// The next step has the breakpoint with this number.
    Breakpoint(u32),
    /// A watched value was changed by the last step or, going backwards, is changed by the next.
    #[non_exhaustive]
    Watchpoint {
        /// The watchpoint's number.
        number: u32,
        /// The name of the value.
        value: String,
        /// What it is before that step, unless the stack is too short or the process is not alive.
        before: Option<String>,
        /// What it is after that step.
        after: Option<String>,
    },
    /// The next step fails with this run-time error or limit.
    Failed(RunError),
    /// [`Debugger::interrupt`] was called.
    Interrupted,
}

/// A request that cannot be met. It displays as one line, which says what would work.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mistake(String);

impl Mistake {
    fn new(message: impl AsRef<str>) -> Self {
        Self(printable(message.as_ref()).into())
    }
}

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Mistake {}

impl Debugger {
    /// A debugger that stands before the first step of the source that `program` carries.
    ///
    /// [`RunOptions::timeout`] and [`RunOptions::interrupt`] do not apply: call
    /// [`interrupt`](Self::interrupt) instead. With [`RunOptions::fuel`], the program runs
    /// unoptimised, so that the fuel runs out at the same step each time. With
    /// [`RunOptions::network`], sockets are served only while every process waits, and at the end.
    pub fn new(program: &Program, options: &RunOptions) -> Result<Self, RunError> {
        let mut timeline = Timeline::new(program, options)?;
        let mut travel =
            Travel::new(Goal::Reach(Reason::Start), Some(BigUint::ZERO), &mut timeline);
        // No input comes before the first step, so this ends.
        while !matches!(travel.resume(&mut timeline), Event::Stopped(_)) {}
        Ok(Self { timeline, travel: None, owed: None, process: 0 })
    }

    /// Begins a movement, which [`resume`](Self::resume) carries out.
    ///
    /// It fails if another is under way, and for [`Movement::Finish`] outside any loop.
    pub fn start(&mut self, movement: Movement) -> Result<(), Mistake> {
        self.require_stop()?;
        let now = self.timeline.cursor.steps();
        let reach = |steps: BigUint| {
            let reason = if steps.is_zero() { Reason::Start } else { Reason::Arrived };
            (Goal::Reach(reason), Some(steps))
        };
        let until = |exits| (Goal::Continue { exits, process: self.running_process() }, None);
        let (outline, literal) = (&self.timeline.outline, &self.timeline.tiers.literal);
        let site = self.timeline.cursor.site();
        let around = site.and_then(|site| outline.loop_around(site));
        let exits = |sites| outline.exits(&sites, literal);
        let (goal, limit) = match movement {
            Movement::Step(count) => reach(now + count),
            Movement::Back(count) => reach(now.checked_sub(&count.into()).unwrap_or_default()),
            Movement::Restart => reach(BigUint::ZERO),
            Movement::Continue => until(Vec::new()),
            Movement::ReverseContinue => {
                (Goal::Search { origin: now, snapshots: 0, latest: None }, None)
            }
            Movement::Next | Movement::Finish if outline.has_chunks => {
                until(outline.chunk_starts())
            }
            Movement::Next => match around.filter(|sites| Some(*sites.start()) == site) {
                Some(sites) if !outline.is_whole_program(&sites) => until(exits(sites)),
                _ => reach(now + 1u8),
            },
            Movement::Finish => until(around.map(exits).ok_or_else(|| {
                Mistake::new("no loop is running here; `continue` goes on to the end")
            })?),
        };
        self.travel = Some(Travel::new(goal, limit, &mut self.timeline));
        Ok(())
    }

    /// Carries the movement on, until there is something to report. With none under way, it gives
    /// any output that is left, and then [`Reason::Arrived`].
    pub fn resume(&mut self) -> Event {
        let event = match (self.owed.take(), &mut self.travel) {
            (Some(event), _) => event,
            (None, Some(travel)) => travel.resume(&mut self.timeline),
            (None, None) => Event::Stopped(Reason::Arrived),
        };
        let is_stop = matches!(event, Event::Stopped(_));
        if is_stop && self.travel.take().is_some() {
            self.process = self.running_process();
        }
        let output = std::mem::take(&mut self.timeline.recording.output);
        if output.is_empty() {
            return event;
        }
        // The other events need not be kept: the next call finds them again.
        self.owed = is_stop.then_some(event);
        Event::Output(output)
    }

    /// Makes the movement stop soon, with [`Reason::Interrupted`] unless it finds another reason
    /// first. [`resume`](Self::resume) must still be called until then.
    pub fn interrupt(&mut self) {
        if let Some(travel) = &mut self.travel {
            travel.interrupt(&mut self.timeline);
        }
    }

    /// Adds to the program's input, at any time before [`end_input`](Self::end_input).
    pub fn feed(&mut self, bytes: &[u8]) {
        self.timeline.recording.add_input(bytes);
    }

    /// Says that no more input will come.
    pub fn end_input(&mut self) {
        self.timeline.recording.end_input();
    }

    /// Adds a breakpoint, and returns its number.
    ///
    /// A place is `LINE`, `LINE:COLUMN`, `chunk N`, `section N.M`, a label, or `#` for every `#` in
    /// brainfuck. A condition compares two [values](Self::value) or numbers, as in `cell >= 10`.
    pub fn add_breakpoint(&mut self, place: &str, condition: Option<&str>) -> Result<u32, Mistake> {
        self.require_stop()?;
        let outline = &self.timeline.outline;
        let positions = place::find(place, outline)?;
        let mut description = format!("at {}", Locator::new(&outline.text).position(positions[0]));
        if positions.len() > 1 {
            description += &format!(" and {} more", positions.len() - 1);
        }
        description.extend(condition.map(|condition| format!(" if {}", condition.trim())));
        let trigger =
            Trigger::Break(condition.map(|it| Condition::parse(it, outline)).transpose()?);
        Ok(self.timeline.points.add("breakpoint", &description, positions, trigger))
    }

    /// Adds a watchpoint on a [value](Self::value) of the selected process, and returns its number.
    pub fn add_watchpoint(&mut self, value: &str) -> Result<u32, Mistake> {
        self.require_stop()?;
        let (outline, name) = (&self.timeline.outline, printable(value.trim()).into_owned());
        let value = Value::parse(value, outline)?;
        if let Value::Number(_) = value {
            return Err(Mistake::new("a number never changes; watch a value by its name"));
        }
        let positions = value.watched_before(&self.timeline.tiers.literal, outline);
        let mut description = format!("on {name}");
        description.extend(outline.has_processes.then(|| format!(" of process {}", self.process)));
        let trigger = Trigger::Watch(Watch { name, value, process: self.process, seen: None });
        Ok(self.timeline.points.add("watchpoint", &description, positions, trigger))
    }

    /// Removes a breakpoint or a watchpoint.
    pub fn remove_point(&mut self, number: u32) -> Result<(), Mistake> {
        self.require_stop()?;
        self.timeline.points.by_number.remove(&number).map(drop).ok_or_else(|| {
            let known: Vec<_> = self.points().map(|(number, _)| number.to_string()).collect();
            let known = if known.is_empty() { "none".into() } else { known.join(", ") };
            Mistake::new(format!(
                "there is no breakpoint or watchpoint {number}; there are {known}"
            ))
        })
    }

    /// The number of each breakpoint and watchpoint, and a line about it.
    pub fn points(&self) -> impl Iterator<Item = (u32, &str)> {
        self.timeline.points.by_number.iter().map(|(&number, point)| (number, &*point.description))
    }

    /// A value, in decimal: a register or variable by its name in the source; `top`, `stack[N]` or
    /// `depth`; or `head`, `cell` or `cell[N]`, with `@NAME` after it for a named tape.
    pub fn value(&self, name: &str) -> Result<String, Mistake> {
        let Timeline { outline, cursor, .. } = &self.timeline;
        let number = Value::parse(name, outline)?.read(cursor, self.process, outline);
        number.map(|number| number.to_string()).ok_or_else(|| {
            let (name, depth) = (quoted(name.trim()), cursor.run.stack_depth());
            Mistake::new(format!("there is no {name} now, since the stack's depth is {depth}"))
        })
    }

    /// The names of the program's values, with `N` for an index.
    pub fn value_names(&self) -> Vec<String> {
        value::names(&self.timeline.outline)
    }

    /// The names that the program has for places, such as its labels.
    pub fn place_names(&self) -> impl Iterator<Item = &str> {
        self.timeline.outline.labels.iter().map(|(name, _)| &**name)
    }

    /// How many steps have been taken. During a movement it shows the progress.
    pub fn steps(&self) -> Count {
        Count { number: self.timeline.cursor.steps() }
    }

    /// The source text, whose lines end in `\n`.
    pub fn source(&self) -> &str {
        &self.timeline.outline.text
    }

    fn running_process(&self) -> usize {
        self.timeline.cursor.run.current_process().unwrap_or(0)
    }

    fn require_stop(&self) -> Result<(), Mistake> {
        match (&self.travel, &self.owed) {
            (None, None) => Ok(()),
            _ => Err(Mistake::new("the program is running; interrupt it first")),
        }
    }
}

impl fmt::Debug for Debugger {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Debugger")
            .field("program", &self.timeline.program)
            .field("steps", &self.timeline.cursor.steps())
            .finish_non_exhaustive()
    }
}
