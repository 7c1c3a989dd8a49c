//! Makes `--timeout` and Ctrl-C hold where the machine cannot poll for them: while the program is
//! read and compiled, and in a write to a pipe that nobody empties.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use ebc::{Interrupt, Limit, RunError};

use crate::failure::Failure;
use crate::platform::{self, ThreadHandle};

/// How long a run that must stop is given to flush its output.
const GRACE: Duration = Duration::from_millis(200);

static RUN_STARTED: AtomicBool = AtomicBool::new(false);
/// Set once a run has outlived its grace.
static OVERDUE: OnceLock<Cause> = OnceLock::new();

#[derive(Clone, Copy)]
enum Cause {
    Timeout,
    CtrlC,
}

impl From<Cause> for Failure {
    fn from(cause: Cause) -> Self {
        Self::from(match cause {
            Cause::Timeout => RunError::Limit(Limit::Time),
            Cause::CtrlC => RunError::Interrupted,
        })
    }
}

/// Whether a blocked write should give up.
pub fn is_overdue() -> bool {
    OVERDUE.get().is_some()
}

/// Watches the thread that started it.
pub struct Watchdog {
    deadline: Option<Instant>,
    watched: ThreadHandle,
}

impl Watchdog {
    /// Starts the clock. Until [`start_run`](Self::start_run) there is no output to lose, so the
    /// timeout simply ends the process.
    pub fn start(timeout: Option<Duration>) -> Result<Self, Failure> {
        let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        let watched = ThreadHandle::current();
        if let Some(deadline) = deadline {
            spawn(move || {
                thread::sleep(deadline.saturating_duration_since(Instant::now()));
                enforce(Cause::Timeout, watched);
            })?;
        }
        Ok(Self { deadline, watched })
    }

    /// Routes Ctrl-C to `interrupt`, and gives the time that is left for the run.
    pub fn start_run(&self, interrupt: Interrupt) -> Result<Option<Duration>, Failure> {
        let wait_for_ctrl_c = platform::listen_for_ctrl_c().map_err(RunError::System)?;
        let watched = self.watched;
        RUN_STARTED.store(true, Ordering::SeqCst);
        platform::exit_on_ctrl_c(false);
        spawn(move || {
            wait_for_ctrl_c();
            interrupt.trigger();
            enforce(Cause::CtrlC, watched);
        })?;
        Ok(self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())))
    }
}

/// What a run's error means to the command. A write that was given up is not the write's fault.
pub fn failure(error: RunError) -> Failure {
    match (&error, OVERDUE.get()) {
        (RunError::Output(_), Some(&cause)) => cause.into(),
        _ => error.into(),
    }
}

fn spawn(watch: impl FnOnce() + Send + 'static) -> Result<(), RunError> {
    thread::Builder::new().stack_size(128 << 10).spawn(watch).map(drop).map_err(RunError::System)
}

/// Gives the run its grace, then breaks each write in which it blocks until the process ends.
fn enforce(cause: Cause, watched: ThreadHandle) {
    thread::sleep(GRACE);
    OVERDUE.get_or_init(|| cause);
    platform::exit_on_ctrl_c(true);
    while RUN_STARTED.load(Ordering::SeqCst) && watched.interrupt_system_call() {
        thread::sleep(GRACE);
    }
    // Standard error may be stuck too, so the message gets a thread and a grace of its own.
    let failure = Failure::from(cause);
    let status = failure.status as i32;
    if spawn(move || std::process::exit(failure.report().into())).is_ok() {
        thread::sleep(GRACE);
    }
    std::process::exit(status);
}
