//! Pipes, signals and full disks. A failure here is a run that never ends, so each wait is capped.

use std::io::{Read, Write};
use std::process::{Child, Command, Output};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use super::{Ended, Folder};

const PATIENCE: Duration = Duration::from_secs(60);

fn programs() -> Folder {
    Folder::with(&[
        ("floods.b", "+[.]"),
        ("once.b", "+."),
        ("speaks_and_spins.b", "+.[]"),
        ("speaks_and_reads.b", "+.,+."),
    ])
}

pub(super) fn signal(process: u32, signal: i32) {
    // SAFETY: `kill` touches no memory.
    assert_eq!(unsafe { libc::kill(process as i32, signal) }, 0);
}

/// Starts `ebc`, lets `act` use it, and waits for its end *before* emptying its pipes.
pub(super) fn converse(command: Command, act: impl FnOnce(&mut Child)) -> Ended {
    supervise(command, act).into()
}

/// As [`converse`], for a command that may die of a signal.
pub(super) fn supervise(mut command: Command, act: impl FnOnce(&mut Child)) -> Output {
    let mut child = command.spawn().unwrap();
    let (finished, watch) = mpsc::channel::<()>();
    let process = child.id();
    thread::spawn(move || {
        if watch.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
            signal(process, libc::SIGKILL);
        }
    });
    act(&mut child);
    let open_input = child.stdin.take();
    child.wait().unwrap();
    drop((finished, open_input));
    child.wait_with_output().unwrap()
}

pub(super) fn read_byte(child: &mut Child) -> u8 {
    let mut byte = [0];
    child.stdout.as_mut().unwrap().read_exact(&mut byte).unwrap();
    byte[0]
}

#[test]
fn output_is_flushed_before_a_read_blocks() {
    let folder = programs();
    let ended = converse(folder.command("run speaks_and_reads.b"), |child| {
        assert_eq!(read_byte(child), 1);
        child.stdin.as_mut().unwrap().write_all(b"a").unwrap();
    });
    assert_eq!(ended.output(), "b");
}

#[test]
fn ctrl_c_ends_a_run_that_spins_reads_or_cannot_write() {
    let folder = programs();
    for name in ["speaks_and_spins.b", "speaks_and_reads.b", "floods.b"] {
        let ended = converse(folder.command(&format!("run {name}")), |child| {
            // The byte also shows that output is flushed while the program runs on.
            assert_eq!(read_byte(child), 1);
            thread::sleep(Duration::from_millis(100));
            signal(child.id(), libc::SIGINT);
        });
        ended.said(130, &["interrupted", &format!("{name}:1:"), "the tape"]);
    }
}

#[test]
fn ctrl_c_ends_the_reading_of_a_program() {
    let folder = programs();
    let ended = converse(folder.command("check -"), |child| {
        // More than a pipe holds, so the write returns only once `ebc` is reading.
        child.stdin.as_mut().unwrap().write_all(&[b' '; 1 << 21]).unwrap();
        signal(child.id(), libc::SIGINT);
    });
    assert_eq!((ended.status, ended.stderr.as_str()), (130, ""));
}

#[test]
fn the_timeout_holds_in_a_blocked_read_or_write() {
    let folder = programs();
    for name in ["speaks_and_reads.b", "floods.b", "-"] {
        let ended = converse(folder.command(&format!("run {name} --timeout 0.3")), |_| {});
        ended.said(4, &["--timeout"]);
    }
}

#[test]
fn the_timeout_holds_when_standard_error_is_full_too() {
    let line = "run speaks_and_spins.b --trace --timeout 0.3";
    let folder = programs();
    assert_eq!(converse(folder.command(line), |_| {}).status, 4);
}

#[test]
fn a_closed_pipe_is_a_silent_success() {
    let folder = programs();
    folder.write("long.b", ".,".repeat(20_000));
    for line in ["run floods.b", "disasm long.b", "compile long.b -o -"] {
        let ended = converse(folder.command(line), |child| {
            read_byte(child);
            child.stdout = None;
        });
        assert_eq!(ended.output(), "", "{line}");
    }
}

#[test]
fn a_non_blocking_output_loses_nothing() {
    let folder = Folder::with(&[("long.xml", "<fuck><print by='3000000'/></fuck>")]);
    let (mut ours, theirs) = std::os::unix::net::UnixStream::pair().unwrap();
    theirs.set_nonblocking(true).unwrap();
    let child = folder.command("run long.xml").stdout(std::os::fd::OwnedFd::from(theirs)).spawn();
    thread::sleep(Duration::from_millis(200));
    assert_eq!(ours.read_to_end(&mut Vec::new()).unwrap(), 3_000_000);
    assert!(child.unwrap().wait().unwrap().success());
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let folder = programs();
    for line in [
        "run once.b",
        "run floods.b",
        "disasm once.b",
        "compile once.b --emit ir",
        "convert once.b --to xmlfuck",
        "completions bash",
        "man",
        "--help",
    ] {
        let mut command = folder.command(line);
        command.stdout(std::fs::File::options().write(true).open("/dev/full").unwrap());
        converse(command, |_| {}).said_in_one_line(1, "cannot write the output");
    }
}
