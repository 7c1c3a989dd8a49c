//! Makes `--timeout` and Ctrl-C hold where the machine cannot poll for them: while the program is
//! read and compiled, and in a write to a pipe that nobody empties.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use ebc::{Interrupt, RunError};

use crate::failure::Failure;
use crate::overdue::{self, Cause, GRACE, is_stuck};
use crate::platform::{ThreadHandle, signals};

static RUN_STARTED: AtomicBool = AtomicBool::new(false);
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
        let mut wait_for_ctrl_c = signals::listen().map_err(RunError::System)?;
        let watched = self.watched;
        RUN_STARTED.store(true, Ordering::SeqCst);
        signals::exit_at_once(false);
        spawn(move || {
            wait_for_ctrl_c();
            interrupt.trigger();
            enforce(Cause::CtrlC, watched);
        })?;
        Ok(self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())))
    }
}

fn spawn(watch: impl FnOnce() + Send + 'static) -> Result<(), RunError> {
    thread::Builder::new().stack_size(128 << 10).spawn(watch).map(drop).map_err(RunError::System)
}

/// Gives the run its grace, then breaks each write in which it blocks until the process ends.
fn enforce(cause: Cause, watched: ThreadHandle) {
    thread::sleep(GRACE);
    overdue::declare(cause);
    signals::exit_at_once(true);
    let mut earlier = None;
    while RUN_STARTED.load(Ordering::SeqCst) {
        // Where a write cannot be broken, the process is ended, but only once one is stuck. Until
        // then it may be at work on a report.
        let writes = overdue::writes();
        if !watched.interrupt_system_call() && is_stuck(earlier.replace(writes), writes) {
            break;
        }
        thread::sleep(GRACE);
    }
    // Standard error may be stuck too, so the message gets a thread and a grace of its own.
    let failure = Failure::from(RunError::from(cause));
    let status = failure.status as u8;
    if spawn(move || signals::exit(failure.report())).is_ok() {
        thread::sleep(GRACE);
    }
    signals::exit(status);
}
