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
//!
//! A [`Place`], a [`Value`] and a [`Condition`] can be built as values, or parsed from the text that
//! `ebc debug` takes. Calls such as [`add_watchpoint`](Debugger::add_watchpoint) do both at once.
//!
//! # Design
//!
//! The debugger keeps no log of steps. A run is deterministic once all that came from outside is
//! *recorded*, so it can reach any step again by restoring a *checkpoint* and running forwards.
//!
//! Optimised code holds the program's state only at *safepoints*, and each of those keeps the loops
//! round it from being folded. So the source is compiled into several *builds*. The coarsest has
//! safepoints only where breakpoints need them, and the *literal* one has one before every step. A
//! run can move between builds at a safepoint that both have. It covers most of any distance in
//! coarse code, and the last part in finer code.
//!
//! What is shown at a step follows from that step alone. Names and places come from the source's
//! outline and the literal build, never from the build in which the run happens to be.
//!
//! Each layer uses those below it:
//!
//! | Files | Job |
//! |---|---|
//! | `syntax` | Parses places, values and conditions, for the calls that take text |
//! | `view`, `processes` | Show a stopped program |
//! | `navigation` | Turns a movement, such as going back out of a loop, into seeks |
//! | `seek` | Goes forwards to an exact step, and reports the points that it hits |
//! | `timeline` | Owns the run, with its builds, its checkpoints and its recording |
//! | `points` | Says where the run must be looked at, and whether it stops there |
//! | `place`, `value`, `condition`, `integer`, `event` | The types of requests and answers |
//! | `outline`, `flow` | The source's steps, loops and names, and which step can follow which |

mod condition;
mod event;
mod flow;
mod integer;
mod navigation;
mod outline;
mod place;
mod points;
mod processes;
mod seek;
mod syntax;
mod timeline;
mod value;
mod view;

use std::fmt;

pub use condition::{Comparison, Condition, Operand};
pub use event::{Event, Mistake, Movement, Reason};
pub use integer::Integer;
use navigation::Navigation;
pub use place::Place;
pub use points::Point;
pub use processes::{Peer, Process};
use timeline::Timeline;
pub use value::Value;
pub use view::{EnclosingLoop, Stack, State, Step, Tape};

use crate::{Program, RunError, RunOptions};

/// A program that is stopped before one of its steps, or at its end.
///
/// While a movement is under way, what it says of the state belongs to no particular step.
pub struct Debugger {
    timeline: Timeline,
    activity: Activity,
    /// The process whose registers are shown.
    process: usize,
}

enum Activity {
    Stopped,
    Moving(Box<Navigation>),
    /// The movement is over, but its last output had to be reported before this.
    Stopping(Reason),
}

impl Debugger {
    /// A debugger that stands before the first step of the source that `program` carries.
    ///
    /// [`RunOptions::timeout`] and [`RunOptions::interrupt`] do not apply: call
    /// [`interrupt`](Self::interrupt) instead. With [`RunOptions::fuel`], the program runs
    /// unoptimised, so that the fuel runs out at the same step each time. With
    /// [`RunOptions::network`], sockets are served only while every process waits, and at the end.
    pub fn new(program: &Program, options: &RunOptions) -> Result<Self, RunError> {
        // The seed is chosen here, so that a reload meets the same shuffles.
        let seed = Some(options.seed.unwrap_or_else(|| fastrand::u64(..)));
        let mut timeline = Timeline::new(program, &RunOptions { seed, ..options.clone() })?;
        let mut navigation = Navigation::to_nearest_stop(&mut timeline);
        // No input comes before the first step, so this ends.
        loop {
            match navigation.resume(&mut timeline) {
                Event::Stopped(Reason::Failed(error)) => return Err(error),
                Event::Stopped(_) => {
                    return Ok(Self { timeline, activity: Activity::Stopped, process: 0 });
                }
                _ => {}
            }
        }
    }

    /// Starts again before the first step of another version of the program, with the same options,
    /// seed and input. Any movement is abandoned.
    ///
    /// Breakpoints and watchpoints keep their numbers. Those that no longer have a place or a value
    /// are removed, and are returned with the reason. If this fails, nothing has changed.
    pub fn reload(&mut self, program: &Program) -> Result<Vec<(u32, Mistake)>, RunError> {
        let new = Self::new(program, &self.timeline.options)?;
        let old = std::mem::replace(self, new).timeline;
        self.timeline.recording.input = old.recording.input;
        self.timeline.points.last_number = old.points.last_number;
        let lost = old.points.entries.into_iter().filter_map(|(number, entry)| {
            Some((number, self.insert_as(number, entry.point, entry.spelling).err()?))
        });
        Ok(lost.collect())
    }

    /// Begins a movement, which [`resume`](Self::resume) carries out.
    ///
    /// It fails if another is under way, and for [`Movement::Finish`] and
    /// [`Movement::ReverseFinish`] outside any loop.
    pub fn start(&mut self, movement: Movement) -> Result<(), Mistake> {
        self.require_stop()?;
        self.activity = Activity::Moving(Box::new(Navigation::new(movement, &mut self.timeline)?));
        Ok(())
    }

    /// Carries the movement on, until there is something to report. With none under way, it gives
    /// [`Reason::Arrived`].
    pub fn resume(&mut self) -> Event {
        let mut event = Event::Working;
        if let Activity::Moving(navigation) = &mut self.activity {
            match navigation.resume(&mut self.timeline) {
                Event::Stopped(reason) => {
                    self.activity = Activity::Stopping(reason);
                    self.process = self.timeline.execution.run.current_process().unwrap_or(0);
                }
                other => event = other,
            }
        }
        let output = std::mem::take(&mut self.timeline.recording.output);
        // Any other event need not be kept, since the next call finds it again.
        if !output.is_empty() {
            return Event::Output(output);
        }
        match std::mem::replace(&mut self.activity, Activity::Stopped) {
            Activity::Stopped => Event::Stopped(Reason::Arrived),
            Activity::Stopping(reason) => Event::Stopped(reason),
            moving => {
                self.activity = moving;
                event
            }
        }
    }

    /// Makes the movement stop soon, with [`Reason::Interrupted`] unless it finds another reason
    /// first. [`resume`](Self::resume) must still be called until then.
    pub fn interrupt(&mut self) {
        if let Activity::Moving(navigation) = &mut self.activity {
            navigation.interrupt(&mut self.timeline);
        }
    }

    /// Adds to the program's input, at any time before [`end_input`](Self::end_input).
    pub fn feed(&mut self, bytes: &[u8]) {
        self.timeline.recording.input.add(bytes);
    }

    /// Says that no more input will come.
    pub fn end_input(&mut self) {
        self.timeline.recording.input.end();
    }

    /// Answers [`Event::NeedsInput`] by letting the other processes go on until input comes. Returns
    /// whether they can, which they cannot if the program has none or all are waiting already.
    ///
    /// The order of processes then depends on when the input comes, as under `ebc run`. A replay
    /// meets it at the same steps.
    pub fn defer_input(&mut self) -> bool {
        let Timeline { outline, recording, execution, .. } = &mut self.timeline;
        outline.has_processes && recording.defer_input(execution)
    }

    /// Whether a process whose input was [deferred](Self::defer_input) still waits for it.
    pub fn wants_input(&self) -> bool {
        let Timeline { recording, execution, .. } = &self.timeline;
        execution.run.awaits_input() && !recording.input.has_more_for(execution)
    }

    /// Adds a breakpoint or a watchpoint, and returns its number.
    ///
    /// Points can be added and removed during a movement. Going forwards, the change counts within
    /// milliseconds. A search backwards starts again.
    pub fn insert_point(&mut self, point: Point) -> Result<u32, Mistake> {
        self.insert_spelt(point, None)
    }

    /// As [`insert_point`](Self::insert_point), with the condition or the value as it was typed.
    fn insert_spelt(&mut self, point: Point, spelling: Option<String>) -> Result<u32, Mistake> {
        self.insert_as(self.timeline.points.last_number + 1, point, spelling)
    }

    fn insert_as(
        &mut self,
        number: u32,
        point: Point,
        spelling: Option<String>,
    ) -> Result<u32, Mistake> {
        let Timeline { points, builds, outline, .. } = &mut self.timeline;
        points.insert(number, point, spelling, &builds.literal, outline)?;
        self.points_changed();
        Ok(number)
    }

    /// Removes a breakpoint or a watchpoint.
    pub fn remove_point(&mut self, number: u32) -> Result<(), Mistake> {
        self.timeline.points.remove(number)?;
        self.points_changed();
        Ok(())
    }

    /// The breakpoint or watchpoint with this number.
    pub fn point(&self, number: u32) -> Option<&Point> {
        self.timeline.points.entries.get(&number).map(|entry| &entry.point)
    }

    /// The number of each breakpoint and watchpoint, and a line about it.
    pub fn points(&self) -> impl Iterator<Item = (u32, &str)> {
        self.timeline.points.entries.iter().map(|(&number, entry)| (number, &*entry.description))
    }

    fn points_changed(&mut self) {
        if let Activity::Moving(navigation) = &mut self.activity {
            navigation.points_changed(&mut self.timeline);
        }
    }

    fn require_stop(&self) -> Result<(), Mistake> {
        match self.activity {
            Activity::Stopped => Ok(()),
            _ => Err(Mistake::new("the program is running; interrupt it first")),
        }
    }
}

impl fmt::Debug for Debugger {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Debugger")
            .field("program", &self.timeline.program)
            .field("steps", &self.timeline.execution.steps())
            .finish_non_exhaustive()
    }
}
