//! A run that its caller drives, with or without a profile.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use ebc_vm::bytecode::Verified;
use ebc_vm::{Detail, Settings, Stop};

use crate::profile::Sampler;
use crate::{Interrupt, Profile, Profiler, Program, RunError, RunOptions, Snapshot};

/// A program in mid-run. It uses no thread, clock, file or socket, and stands still between calls
/// to [`resume`](Self::resume).
///
/// A clone goes on from the same point, by itself. Neither cloning nor the fuel that each call is
/// given has any effect on what the program does.
///
/// ```
/// use ebc::{CompileOptions, Event, Program, RunOptions, Source};
///
/// let program = Program::compile(&Source::new("cat.b", ",[.[-],]"), &CompileOptions::default())?;
/// let mut run = program.start(&RunOptions::default())?;
/// let (mut lines, mut output) = (["one\n", "two\n"].into_iter(), Vec::new());
/// loop {
///     match run.resume(10_000) {
///         Event::Output(bytes) => output.extend(bytes),
///         Event::NeedsInput => match lines.next() {
///             Some(line) => run.feed(line),
///             None => run.end_input(),
///         },
///         Event::Ended(result) => break result?,
///         _ => {}
///     }
/// }
/// assert_eq!(output, b"one\ntwo\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Run {
    /// It is large, and an embedder may well move a run about.
    state: Box<ebc_vm::Run>,
    /// Present if the run is profiled.
    sampler: Option<Sampler>,
    program: Arc<Program>,
    interrupt: Interrupt,
    initial_fuel: u64,
    detail: Detail,
    /// Whether the program asked for input behind output that had to be reported first.
    owes_input_event: bool,
}

/// Why [`Run::resume`] returned.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// The program wrote these bytes. Output is always reported before whatever came after it.
    Output(Vec<u8>),
    /// The program wants input, and has none. Call [`Run::feed`] or [`Run::end_input`]. If the run
    /// is resumed without either, any other processes go on.
    NeedsInput,
    /// Nothing can go on until there is input.
    Waiting,
    /// The fuel that was given to this call is used up.
    Paused,
    /// The run is over. Every later call gives the same result.
    Ended(Result<(), RunError>),
}

impl Program {
    /// A run that stands before the program's first step.
    ///
    /// A run has no clock and no sockets, so [`RunOptions::timeout`] and [`RunOptions::network`] do
    /// not apply to it. [`RunOptions::interrupt`] is looked at by each call to [`Run::resume`].
    pub fn start(&self, options: &RunOptions) -> Result<Run, RunError> {
        self.start_code(&self.code, options, None)
    }

    /// As [`start`](Self::start), but with `code` running in place of the program's own.
    fn start_code(
        &self,
        code: &Verified,
        options: &RunOptions,
        sampler: Option<Sampler>,
    ) -> Result<Run, RunError> {
        let settings = Settings { profile: sampler.is_some(), ..options.settings() };
        let state = ebc_vm::Run::new(code, &settings);
        let state = Box::new(state.map_err(|stop| self.run_error(stop, 0))?);
        Ok(Run {
            initial_fuel: state.fuel_left(),
            state,
            sampler,
            detail: settings.detail,
            program: Arc::new(self.clone()),
            interrupt: options.interrupt.clone(),
            owes_input_event: false,
        })
    }
}

impl Profiler {
    /// A run as [`Program::start`] gives, whose [`profile`](Run::profile) can be taken at any time.
    ///
    /// `clock` gives the time since any fixed moment, and is read several times a millisecond. No
    /// timer interrupts such a run, so where loops take turns within a quarter of a millisecond,
    /// the time is divided among them by their iterations.
    pub fn start(&self, options: &RunOptions, clock: fn() -> Duration) -> Result<Run, RunError> {
        let profiler = Arc::new(self.for_dump(options).unwrap_or_else(|| self.clone()));
        let sampler = Sampler::new(Arc::clone(&profiler), clock);
        profiler.program.start_code(profiler.code().0, options, Some(sampler))
    }
}

impl Run {
    /// Runs until the next event, for at most about `fuel` units of work. A unit is one iteration
    /// of a loop. An operation on huge integers is never split, and may use more than is left.
    pub fn resume(&mut self, fuel: u64) -> Event {
        if self.interrupt.is_triggered() && !self.state.has_ended() {
            return Event::Ended(Err(RunError::Interrupted));
        }
        let event = if self.owes_input_event { Event::NeedsInput } else { self.advance(fuel) };
        let output = self.state.output().to_vec();
        self.owes_input_event = !output.is_empty() && matches!(event, Event::NeedsInput);
        if output.is_empty() {
            return event;
        }
        // The other events need not be kept: the next call finds a wait or the end again.
        self.state.clear_output();
        Event::Output(output)
    }

    fn advance(&mut self, fuel: u64) -> Event {
        use ebc_vm::Event as Inner;
        let pause_at = self.fuel_used().saturating_add(fuel);
        loop {
            let fuel = pause_at.saturating_sub(self.fuel_used());
            let event = match &mut self.sampler {
                Some(sampler) => sampler.resume(&mut self.state, fuel),
                None => self.state.resume(Some(fuel)),
            };
            return match event {
                Inner::Paused if self.fuel_used() < pause_at => continue,
                Inner::SlowStep if self.state.output().is_empty() => continue,
                Inner::Safepoint(_) | Inner::Trace(..) | Inner::Waits { .. } => continue,
                Inner::Output | Inner::SlowStep | Inner::Paused | Inner::StopPoint => Event::Paused,
                Inner::NeedsInput => Event::NeedsInput,
                Inner::Waiting => Event::Waiting,
                Inner::Ended(result) => Event::Ended(result.map_err(|stop| self.error(stop))),
            };
        }
    }

    fn error(&self, mut stop: Stop) -> RunError {
        if let Some(sampler) = &self.sampler {
            sampler.profiler.relocate(&mut stop);
        }
        self.program.run_error(stop, self.original(self.state.instruction()))
    }

    /// Adds to this run's error what the command would: in XRF, the last few chunks that ran. The
    /// source is compiled and run again to find them.
    pub fn explain(&self, error: RunError) -> RunError {
        self.program.with_history(error)
    }

    /// The program's own instruction for one of the code that runs.
    fn original(&self, instruction: u32) -> u32 {
        self.sampler.as_ref().map_or(instruction, |it| it.profiler.original(instruction))
    }

    /// Adds to the program's input, at any time before [`end_input`](Self::end_input).
    pub fn feed(&mut self, bytes: impl Into<Vec<u8>>) {
        let bytes = bytes.into();
        self.owes_input_event &= bytes.is_empty();
        self.state.feed(bytes);
    }

    /// Says that no more input will come.
    pub fn end_input(&mut self) {
        self.owes_input_event = false;
        self.state.end_input();
    }

    /// Where the run stands, and its state. After a limit, that is where it was stopped.
    pub fn snapshot(&self) -> Snapshot {
        let mut state = self.state.snapshot(self.detail);
        state.instruction = self.original(state.instruction);
        Snapshot::new(&self.program, state, self.detail)
    }

    /// What has been measured so far, if [`Profiler::start`] made the run.
    pub fn profile(&self) -> Option<Profile> {
        let mut profile = self.sampler.as_ref()?.profile(&self.state);
        profile.snapshot = Some(self.snapshot());
        Some(profile)
    }

    /// The units of work that the run has done so far. They count against [`RunOptions::fuel`].
    /// An optimised program that forks may get more, for jumps that it keeps only to measure turns.
    pub fn fuel_used(&self) -> u64 {
        self.initial_fuel - self.state.fuel_left()
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run")
            .field("program", &self.program)
            .field("fuel_used", &self.fuel_used())
            .finish_non_exhaustive()
    }
}
