//! What is said when a run ends: why, where the program was, and its state.

use ebc::{Limit, RunError, Snapshot};

use crate::failure::{self, Failure, Status};
use crate::platform::{memory, signals, terminal};
use crate::{overdue, streams};

/// Where a user whose program does not end can look next, from `ebc run` and from `ebc profile`.
pub const AFTER_RUN: &str =
    "`ebc profile` shows which loops take the time, and `ebc debug` steps through them";
pub const AFTER_PROFILE: &str = "`ebc debug` steps through the program";

/// Writes the state if `dump` asks for it, and gives what the run's result means to the command.
pub fn conclude(
    ended: Result<(), RunError>,
    snapshot: Option<&Snapshot>,
    dump: bool,
    hint: &str,
) -> Result<(), Failure> {
    terminal::restore();
    let ended = ended.map_err(overdue::blame);
    let Some(snapshot) = snapshot else { return Ok(ended?) };
    let (status, message, hint) = match &ended {
        Err(RunError::Limit(Limit::Memory)) if memory::was_refused() => {
            (Status::Error, memory::REFUSED.into(), "")
        }
        Err(RunError::Limit(limit)) => (Status::Limit, failure::limit_reached(*limit), hint),
        Err(error @ RunError::Interrupted) if !signals::is_terminating() => {
            (Status::Interrupted, error.to_string(), hint)
        }
        _ => {
            if dump {
                let caveat = (!snapshot.is_exact())
                    .then_some("(optimised code keeps only the values that it needs)");
                let lines: Vec<_> =
                    snapshot.state().iter().map(String::as_str).chain(caveat).collect();
                streams::say(&lines.join("\n"));
            }
            return Ok(ended?);
        }
    };
    // With `dump`, the snapshot and so this message hold the whole state.
    Err(Failure::rendered(status, snapshot.render(&message, hint, streams::style())))
}
