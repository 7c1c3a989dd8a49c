//! `--raw`: the terminal on standard input passes each key at once, with no echo.
//!
//! Its settings outlive the process, so they are put back before anything ends or suspends that.
//! Signal handlers do some of this, so the state is in atomics and in a cell that is written once.

use std::io;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use libc::{SIGALRM, SIGCONT, SIGQUIT, SIGTSTP, SIGUSR1, SIGUSR2, SIGXCPU, STDIN_FILENO, TCSANOW};
use signal_hook::low_level;

use super::signals::heeded;

static ORIGINAL: OnceLock<libc::termios> = OnceLock::new();
/// Whether the run wants raw keys, and whether the terminal gives them at the moment.
static IS_WANTED: AtomicBool = AtomicBool::new(false);
static IS_APPLIED: AtomicBool = AtomicBool::new(false);

/// Takes effect until [`restore`]. Standard input must be a terminal.
pub fn pass_keys_at_once() -> io::Result<()> {
    // `signals` restores the terminal for the signals that it catches itself.
    // SAFETY: the handlers use only atomics and calls that are safe in a signal handler.
    unsafe {
        for signal in heeded([SIGTSTP, SIGQUIT, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU]) {
            low_level::register(signal, move || {
                suspend();
                let _ = low_level::emulate_default_handler(signal);
            })?;
        }
        low_level::register(SIGCONT, apply)?;
    }
    IS_WANTED.store(true, SeqCst);
    apply();
    Ok(())
}

/// Puts the terminal back as it was, for good.
pub fn restore() {
    IS_WANTED.store(false, SeqCst);
    suspend();
}

fn apply() {
    // SAFETY: all zeros are a `termios`, and the calls read or write only that.
    unsafe {
        // A job in the background must leave the terminal to the one in the foreground.
        let owner = libc::tcgetpgrp(STDIN_FILENO);
        if !IS_WANTED.load(SeqCst) || owner > 0 && owner != libc::getpgrp() {
            return;
        }
        let mut settings: libc::termios = std::mem::zeroed();
        if libc::tcgetattr(STDIN_FILENO, &mut settings) != 0 {
            return;
        }
        // `set` would wait for ever in a handler that had interrupted it, so only one call gets here.
        static IS_SAVED: AtomicBool = AtomicBool::new(false);
        if !IS_SAVED.swap(true, SeqCst) {
            let _ = ORIGINAL.set(settings);
        }
        settings.c_lflag &= !(libc::ICANON | libc::ECHO);
        (settings.c_cc[libc::VMIN], settings.c_cc[libc::VTIME]) = (1, 0);
        IS_APPLIED.store(true, SeqCst);
        libc::tcsetattr(STDIN_FILENO, TCSANOW, &settings);
    }
}

fn suspend() {
    if let Some(original) = ORIGINAL.get().filter(|_| IS_APPLIED.swap(false, SeqCst)) {
        // SAFETY: the call only reads the settings.
        unsafe { libc::tcsetattr(STDIN_FILENO, TCSANOW, original) };
    }
}
