//! What the watchdog shares with a write that may block: whether the run is overdue, and whether a
//! write is stuck.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use ebc::{Limit, RunError};

/// How long a run that must stop is given to flush its output.
pub const GRACE: Duration = Duration::from_millis(200);

/// Goes up as each write starts and as it ends, so it is odd during one.
static WRITES: AtomicUsize = AtomicUsize::new(0);
/// Set once a run has outlived its grace.
static OVERDUE: OnceLock<Cause> = OnceLock::new();

/// Why the run must stop.
#[derive(Clone, Copy)]
pub enum Cause {
    Timeout,
    CtrlC,
}

impl From<Cause> for RunError {
    fn from(cause: Cause) -> Self {
        match cause {
            Cause::Timeout => Self::Limit(Limit::Time),
            Cause::CtrlC => Self::Interrupted,
        }
    }
}

/// Records that the run has outlived its grace.
pub fn declare(cause: Cause) {
    OVERDUE.get_or_init(|| cause);
}

/// Whether a blocked write should give up.
pub fn is_overdue() -> bool {
    OVERDUE.get().is_some()
}

/// Makes a write that may block, so that the watchdog can tell it from other work.
pub fn watch<T>(write: impl FnOnce() -> T) -> T {
    WRITES.fetch_add(1, Ordering::SeqCst);
    let written = write();
    WRITES.fetch_add(1, Ordering::SeqCst);
    written
}

/// The true cause of an error. A write that was given up is not the write's fault.
pub fn blame(error: RunError) -> RunError {
    match (&error, OVERDUE.get()) {
        (RunError::Output(_), Some(&cause)) => cause.into(),
        _ => error,
    }
}

/// A reading for [`is_stuck`].
pub fn writes() -> usize {
    WRITES.load(Ordering::SeqCst)
}

/// Whether one write was under way at both of two readings of [`WRITES`].
pub fn is_stuck(earlier: Option<usize>, now: usize) -> bool {
    earlier == Some(now) && now % 2 == 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_write_that_lasts_is_stuck() {
        assert!(!is_stuck(Some(writes()), writes()));
        let during_first = watch(writes);
        assert!(!watch(|| is_stuck(Some(during_first), writes())));
        assert!(watch(|| is_stuck(Some(writes()), writes())));
    }
}
