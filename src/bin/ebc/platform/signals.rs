//! The signals that stop the command: Ctrl-C, `SIGTERM` and `SIGHUP`.
//!
//! Outside a run they end the process at once. During one they only ask it to stop, so that its
//! output and its report are written first. One that the parent process ignores stays ignored.

use std::io;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};

use libc::{SIGABRT, SIGHUP, SIGINT, SIGTERM, SIGXFSZ, c_int, siginfo_t};
use signal_hook::iterator::Signals;
use signal_hook::low_level;

use super::terminal;
use crate::status::Status;

const STOPPING: [c_int; 3] = [SIGINT, SIGTERM, SIGHUP];

static EXITS_AT_ONCE: AtomicBool = AtomicBool::new(true);
/// The `SIGTERM` or `SIGHUP` that has come, or 0.
static TERMINATION: AtomicI32 = AtomicI32::new(0);
/// Whether the last Ctrl-C came from a terminal rather than from another program.
static WAS_TYPED: AtomicBool = AtomicBool::new(false);

/// Installs the handlers.
pub fn catch() -> io::Result<()> {
    // SAFETY: each handler uses only atomics and calls that are safe in a signal handler.
    unsafe {
        for signal in heeded(STOPPING) {
            signal_hook_registry::register_sigaction(signal, move |info| on_stop(signal, info))?;
        }
        // A limit on file size then shows as a failed write.
        low_level::register(SIGXFSZ, || {})?;
        low_level::register(SIGABRT, on_abort)?;
    }
    Ok(())
}

/// Those of `signals` that are not ignored, as `nohup` and a shell's `&` have some be.
pub(super) fn heeded<const N: usize>(signals: [c_int; N]) -> impl Iterator<Item = c_int> {
    signals.into_iter().filter(|&signal| {
        // SAFETY: all zeros are a `sigaction`, and the call only fills it in.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action);
            action.sa_sigaction != libc::SIG_IGN
        }
    })
}

fn on_stop(signal: c_int, info: &siginfo_t) {
    match signal {
        SIGINT => WAS_TYPED.store(is_from_terminal(info), SeqCst),
        _ => TERMINATION.store(signal, SeqCst),
    }
    // A prompt has no output to lose.
    if EXITS_AT_ONCE.load(SeqCst) || is_terminating() && terminal::is_editing() {
        exit(Status::Interrupted as u8);
    }
}

#[cfg(any(target_os = "linux", target_os = "android"))]
fn is_from_terminal(info: &siginfo_t) -> bool {
    info.si_code == libc::SI_KERNEL
}

#[cfg(not(any(target_os = "linux", target_os = "android")))]
fn is_from_terminal(info: &siginfo_t) -> bool {
    // SAFETY: `SIGINT` has a sender.
    let sender = unsafe { info.si_pid() };
    let streams = [libc::STDIN_FILENO, libc::STDOUT_FILENO, libc::STDERR_FILENO];
    // SAFETY: neither call takes a pointer or changes anything.
    let is_foreground = |stream| unsafe { libc::tcgetpgrp(stream) == libc::getpgrp() };
    could_be_terminal(sender, streams.into_iter().any(is_foreground))
}

/// Whether a `SIGINT` looks typed, on a system that does not say so.
///
/// The BSDs name no sender for it. macOS names the process that wrote the key to the terminal, such
/// as an emulator or `sshd`. That process is outside the terminal's session, unlike a script that
/// started this one, and its signal reaches only the job in the foreground.
#[cfg(any(test, not(any(target_os = "linux", target_os = "android"))))]
fn could_be_terminal(sender: libc::pid_t, is_in_foreground: bool) -> bool {
    // SAFETY: the calls take no pointer and change nothing.
    sender == 0 || is_in_foreground && unsafe { libc::getsid(sender) != libc::getsid(0) }
}

/// An abort must not leave the terminal raw.
fn on_abort() {
    terminal::restore();
    take_default_action(SIGABRT);
}

/// Does what the signal would do with no handler, and returns if the process then goes on.
///
/// The signal itself is raised. `signal-hook` would raise `SIGSTOP` for `SIGTSTP`, which also stops
/// a job that no shell can continue.
pub(super) fn take_default_action(signal: c_int) {
    // SAFETY: all zeros are the default `sigaction` and a `sigset_t`, each pointer is to a live
    // value or may be null, and these calls are safe in a signal handler.
    unsafe {
        let mut handler: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, &std::mem::zeroed(), &mut handler);
        let mut only: libc::sigset_t = std::mem::zeroed();
        libc::sigemptyset(&mut only);
        libc::sigaddset(&mut only, signal);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &only, std::ptr::null_mut());
        libc::raise(signal);
        libc::sigaction(signal, &handler, std::ptr::null_mut());
    }
}

/// Sets whether a stopping signal ends the process at once, and gives the earlier setting.
pub fn exit_at_once(exit: bool) -> bool {
    EXITS_AT_ONCE.swap(exit, SeqCst)
}

/// Gives a function that returns once for each stopping signal from now on.
pub fn listen() -> io::Result<impl FnMut() + Send> {
    let mut signals = Signals::new(heeded(STOPPING))?;
    Ok(move || _ = signals.forever().next())
}

/// Whether another program has told this one to end, as opposed to interrupting it.
pub fn is_terminating() -> bool {
    TERMINATION.load(SeqCst) != 0
}

/// Whether the last Ctrl-C was typed at a terminal.
pub fn was_typed() -> bool {
    WAS_TYPED.load(SeqCst)
}

/// Restores the terminal and ends the process, with `status` or by the signal that stopped it.
/// A shell leaves its own loop only if its child died of the Ctrl-C that both were sent.
pub fn exit(status: u8) -> ! {
    terminal::restore();
    let typed = (status == Status::Interrupted as u8 && was_typed()).then_some(SIGINT);
    if let Some(signal) = is_terminating().then(|| TERMINATION.load(SeqCst)).or(typed) {
        take_default_action(signal);
    }
    low_level::exit(status.into())
}

#[cfg(test)]
mod tests {
    use std::os::unix::process::CommandExt;
    use std::process::{Command, Stdio};

    use super::could_be_terminal;

    #[test]
    fn a_named_sender_is_a_terminal_only_outside_the_session_of_a_job_in_the_foreground() {
        for has_own_session in [false, true] {
            let mut command = Command::new("cat");
            if has_own_session {
                // SAFETY: `setsid` is safe to call between a fork and an exec.
                unsafe {
                    command.pre_exec(|| {
                        libc::setsid();
                        Ok(())
                    })
                };
            }
            let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
            let sender = child.id() as libc::pid_t;
            assert_eq!(could_be_terminal(sender, true), has_own_session);
            assert!(!could_be_terminal(sender, false));
            child.wait().unwrap();
        }
        assert!(could_be_terminal(0, false));
    }
}
