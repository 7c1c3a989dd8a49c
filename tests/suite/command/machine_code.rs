//! The native tier's pages, and what the engines do when they cannot have any.

use std::io::{BufRead, BufReader};
use std::os::unix::process::CommandExt;

use super::{Ended, Folder};

/// Spins for long enough to be compiled, and writes a line.
const HOT: &str = "--[>--[>--[--]<--]<--]++++++++++.";

/// Runs `ebc` where memory that has been writable can never become executable.
fn without_executable_memory(line: &str) -> Ended {
    let folder = Folder::with(&[("hot.b", HOT)]);
    let mut command = folder.command(line);
    let refuse = || {
        let flag = libc::c_ulong::from(libc::PR_MDWE_REFUSE_EXEC_GAIN);
        // SAFETY: this `prctl` takes no pointer.
        match unsafe { libc::prctl(libc::PR_SET_MDWE, flag, 0usize, 0usize, 0usize) } {
            0 => Ok(()),
            _ => Err(std::io::Error::last_os_error()),
        }
    };
    // SAFETY: the closure makes one system call, and allocates nothing.
    unsafe { command.pre_exec(refuse) }.output().unwrap().into()
}

#[test]
fn auto_goes_on_and_native_says_why_not() {
    // SAFETY: this `prctl` takes no pointer, and only reads a setting.
    if unsafe { libc::prctl(libc::PR_GET_MDWE, 0usize, 0usize, 0usize, 0usize) } < 0 {
        return crate::skip::skipped("running without executable memory (it needs Linux 6.3)");
    }
    let auto = without_executable_memory("run hot.b");
    assert_eq!(auto, Ended { status: 0, stdout: b"\n".into(), stderr: String::new() });
    let native = without_executable_memory("run hot.b --engine native");
    let reason = if cfg!(feature = "native") { "executable memory" } else { "`native` feature" };
    assert!(
        native.status != 0 && native.stdout.is_empty() && native.stderr.contains(reason),
        "{native:?}"
    );
}

#[test]
fn no_page_is_both_writable_and_executable() {
    let folder = Folder::with(&[("waits.b", &format!("{HOT},"))]);
    let engine = if cfg!(feature = "native") { "native" } else { "auto" };
    let mut child = folder.command(&format!("run waits.b --engine {engine}")).spawn().unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    let maps = std::fs::read_to_string(format!("/proc/{}/maps", child.id())).unwrap();
    assert!(child.wait().unwrap().success());

    let is_generated = |line: &str| line.contains(" r-xp ") && line.split_whitespace().count() == 5;
    assert_eq!(maps.lines().any(is_generated), cfg!(feature = "native"), "{maps}");
    assert!(!maps.contains(" rwx"), "{maps}");
}
