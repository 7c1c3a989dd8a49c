//! Counts presses of Ctrl-C, which stop a movement and not the debugger.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};

use ebc::RunError;

use crate::failure::Status;
use crate::platform::signals;

/// How often Ctrl-C has been pressed during this command.
static PRESSES: AtomicU32 = AtomicU32::new(0);
/// Whether Ctrl-C ends the process, as it does while the next line of a script is awaited.
static CTRL_C_EXITS: AtomicBool = AtomicBool::new(false);
/// One operation on huge integers cannot be interrupted, so this many presses end the process.
const PRESSES_TO_EXIT: u32 = 3;

/// How often it has been pressed since the last [`reset`].
pub fn presses() -> u32 {
    PRESSES.load(SeqCst)
}

/// Starts counting again, and says whether the next press ends the process.
pub fn reset(exits: bool) {
    CTRL_C_EXITS.store(exits, SeqCst);
    PRESSES.store(0, SeqCst);
}

pub fn start_counting() -> Result<(), RunError> {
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
