//! The settings of the terminal on standard input, which `--raw` and the debugger's editor change.
//!
//! They outlive the process, so they are put back before anything ends or suspends that. Signal
//! handlers do some of this, so the state is in atomics and in a cell that is written once.

use std::io::{self, Read};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Once, OnceLock};

use libc::{STDIN_FILENO, STDOUT_FILENO, TCSANOW, c_int, termios};
use signal_hook::low_level;

use super::signals::{self, heeded};
use super::system::{duplicate, owns_terminal};

/// The signals that end a process, other than those that [`signals`] catches itself.
const FATAL: [c_int; 7] = [
    libc::SIGQUIT,
    libc::SIGALRM,
    libc::SIGVTALRM,
    libc::SIGPROF,
    libc::SIGUSR1,
    libc::SIGUSR2,
    libc::SIGXCPU,
];
/// The descriptors that the editor uses.
const EDITED: [c_int; 2] = [STDIN_FILENO, STDOUT_FILENO];
const BRACKETED_PASTE_OFF: &str = "\x1b[?2004l";
/// The most bytes that a terminal holds of one line.
const LONGEST_LINE: usize = 4096;

static ORIGINAL: OnceLock<termios> = OnceLock::new();
/// Whether the run wants raw keys.
static IS_RAW_WANTED: AtomicBool = AtomicBool::new(false);
/// Whether the settings may differ from [`ORIGINAL`] at the moment.
static IS_CHANGED: AtomicBool = AtomicBool::new(false);
/// Whether a signal's handler has given the terminal back, and is not yet installed again. A second
/// Ctrl-Z in that time would stop the process at once, so the terminal must not be raw.
static IS_SUSPENDED: AtomicBool = AtomicBool::new(false);
/// Whether the editor is reading a line.
static IS_EDITING: AtomicBool = AtomicBool::new(false);
/// Which of [`EDITED`] must be put back in non-blocking mode.
static WAS_NON_BLOCKING: [AtomicBool; 2] = [const { AtomicBool::new(false) }; 2];

/// Has the terminal pass each key at once, with no echo, until [`restore`].
pub fn pass_keys_at_once() -> io::Result<()> {
    restore_at(FATAL)?;
    restore_at([libc::SIGTSTP])?;
    // SAFETY: the handler uses only atomics and calls that are safe in a signal handler.
    unsafe { low_level::register(libc::SIGCONT, make_raw)? };
    IS_RAW_WANTED.store(true, SeqCst);
    make_raw();
    Ok(())
}

/// Runs a line editor, which changes the settings itself and cannot use non-blocking streams.
pub fn edit<T>(read_line: impl FnOnce() -> T) -> T {
    static HANDLERS: Once = Once::new();
    // The prompt is of use even if a handler cannot be installed.
    HANDLERS.call_once(|| _ = restore_at(FATAL));
    current_settings();
    IS_CHANGED.store(true, SeqCst);
    IS_EDITING.store(true, SeqCst);
    for (descriptor, was_non_blocking) in EDITED.into_iter().zip(&WAS_NON_BLOCKING) {
        was_non_blocking.store(set_non_blocking(descriptor, false), SeqCst);
    }
    let line = read_line();
    IS_EDITING.store(false, SeqCst);
    IS_CHANGED.store(false, SeqCst);
    give_back();
    line
}

/// A line that has been typed while no editor was running, if there is one. It is empty at the end
/// of the input.
pub fn typed_line() -> io::Result<Option<Vec<u8>>> {
    let mut request = libc::pollfd { fd: STDIN_FILENO, events: libc::POLLIN, revents: 0 };
    // SAFETY: the call reads and writes only the one `pollfd`.
    if !owns_terminal(STDIN_FILENO) || unsafe { libc::poll(&mut request, 1, 0) } != 1 {
        return Ok(None);
    }
    let mut line = vec![0; LONGEST_LINE];
    let length = duplicate(io::stdin())?.read(&mut line)?;
    line.truncate(length);
    Ok(Some(line))
}

/// Whether [`edit`] is under way.
pub(super) fn is_editing() -> bool {
    IS_EDITING.load(SeqCst)
}

/// Puts the terminal back as it was, for good.
pub fn restore() {
    IS_RAW_WANTED.store(false, SeqCst);
    give_back();
}

/// Has each of these signals give the terminal back before it takes its usual effect.
fn restore_at<const N: usize>(signals: [c_int; N]) -> io::Result<()> {
    for signal in heeded(signals) {
        let handler = move || {
            IS_SUSPENDED.store(true, SeqCst);
            give_back();
            signals::take_default_action(signal);
            IS_SUSPENDED.store(false, SeqCst);
            // The system ignores Ctrl-Z where no shell could continue the job, and sends no SIGCONT.
            make_raw();
        };
        // SAFETY: the handler uses only atomics and calls that are safe in a signal handler.
        unsafe { low_level::register(signal, handler)? };
    }
    Ok(())
}

/// Reads the settings, and keeps the first that are read as [`ORIGINAL`].
fn current_settings() -> Option<termios> {
    // SAFETY: all zeros are a `termios`, which the call fills in.
    let settings = unsafe {
        let mut settings: termios = std::mem::zeroed();
        (libc::tcgetattr(STDIN_FILENO, &mut settings) == 0).then_some(settings)?
    };
    // `set` would wait for ever in a handler that had interrupted it, so only one call gets here.
    static IS_SAVED: AtomicBool = AtomicBool::new(false);
    if !IS_SAVED.swap(true, SeqCst) {
        let _ = ORIGINAL.set(settings);
    }
    Some(settings)
}

fn make_raw() {
    if !IS_RAW_WANTED.load(SeqCst) || IS_SUSPENDED.load(SeqCst) || !owns_terminal(STDIN_FILENO) {
        return;
    }
    let Some(mut settings) = current_settings() else { return };
    settings.c_lflag &= !(libc::ICANON | libc::ECHO);
    settings.c_cc[libc::VMIN] = 1;
    settings.c_cc[libc::VTIME] = 0;
    IS_CHANGED.store(true, SeqCst);
    // SAFETY: the call only reads the settings.
    unsafe { libc::tcsetattr(STDIN_FILENO, TCSANOW, &settings) };
}

fn give_back() {
    // A job in the background must leave the terminal to the one in the foreground.
    if IS_CHANGED.swap(false, SeqCst)
        && owns_terminal(STDIN_FILENO)
        && let Some(original) = ORIGINAL.get()
    {
        // An editor that has not turned the echo off is on a terminal with no escape sequences.
        let is_drawing =
            is_editing() && current_settings().is_some_and(|it| it.c_lflag & libc::ECHO == 0);
        // SAFETY: the calls only read the settings and the bytes of a live string.
        unsafe {
            libc::tcsetattr(STDIN_FILENO, TCSANOW, original);
            if is_drawing {
                let text = BRACKETED_PASTE_OFF;
                libc::write(STDOUT_FILENO, text.as_ptr().cast(), text.len());
            }
        }
    }
    for (descriptor, was_non_blocking) in EDITED.into_iter().zip(&WAS_NON_BLOCKING) {
        if was_non_blocking.swap(false, SeqCst) {
            set_non_blocking(descriptor, true);
        }
    }
}

/// Sets a descriptor's mode, and gives the earlier one.
fn set_non_blocking(descriptor: c_int, is_wanted: bool) -> bool {
    // SAFETY: neither request takes a pointer.
    unsafe {
        let flags = libc::fcntl(descriptor, libc::F_GETFL);
        let was_set = flags != -1 && flags & libc::O_NONBLOCK != 0;
        if flags != -1 && was_set != is_wanted {
            libc::fcntl(descriptor, libc::F_SETFL, flags ^ libc::O_NONBLOCK);
        }
        was_set
    }
}
