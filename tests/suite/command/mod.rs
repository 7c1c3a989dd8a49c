//! The `ebc` command, as a shell sees it.

mod awkward_files;
mod check;
mod compile;
mod debug;
#[cfg(unix)]
mod debug_terminal;
mod diagnostics;
mod habits;
mod help;
#[cfg(target_os = "linux")]
mod machine_code;
#[cfg(unix)]
mod profile;
#[cfg(unix)]
mod streams;
mod stuck;
#[cfg(target_os = "linux")]
mod system;
#[cfg(unix)]
pub mod terminal;
#[cfg(unix)]
mod transcripts;
mod usage;
mod warnings;

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

/// XRF that writes its one input byte plus one.
const NEXT_BYTE: &str = "051BF";
/// XRF that writes a zero byte and then fails, at column 3.
const FAILS: &str = "314BF";

/// The options for each engine, with and without the optimiser.
fn every_way() -> impl Iterator<Item = String> {
    crate::subject::engines().flat_map(|engine| {
        ["-O0", "-O1"]
            .map(|level| format!("{level} --engine {}", format!("{engine:?}").to_lowercase()))
    })
}

/// An empty folder in which to run the command.
pub struct Folder(TempDir);

/// How the command ended.
#[derive(Debug, PartialEq, Eq)]
pub struct Ended {
    pub status: i32,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The names of its files, in order.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// `ebc` with the arguments in `line`, which spaces separate, and pipes for its streams.
    pub fn command(&self, line: &str) -> Command {
        let mut command = self.prepared(env!("CARGO_BIN_EXE_ebc"));
        command.args(line.split(' '));
        command
    }

    /// A shell that runs `script`, with `ebc` on its path.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Command {
        let own = std::path::Path::new(env!("CARGO_BIN_EXE_ebc")).parent().unwrap().display();
        let mut command = self.prepared("bash");
        command
            .args(["-c", script])
            .env("PATH", format!("{own}:{}", std::env::var("PATH").unwrap()));
        command
    }

    fn prepared(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        command.env_remove("NO_COLOR").env_remove("CLICOLOR").env_remove("CLICOLOR_FORCE");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        // Tests that run in the background inherit ignored signals, which `ebc` would respect.
        // SAFETY: `signal` is safe to call between a fork and an exec.
        #[cfg(unix)]
        unsafe {
            std::os::unix::process::CommandExt::pre_exec(&mut command, || {
                for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
                    libc::signal(signal, libc::SIG_DFL);
                }
                Ok(())
            });
        }
        command
    }

    pub fn ebc(&self, line: &str) -> Ended {
        self.ebc_given(line, "")
    }

    /// Runs `ebc` on an input that fits in a pipe.
    pub fn ebc_given(&self, line: &str, input: impl AsRef<[u8]>) -> Ended {
        let mut child = self.command(line).spawn().unwrap();
        // It need not read its input.
        let _ = child.stdin.take().unwrap().write_all(input.as_ref());
        child.wait_with_output().unwrap().into()
    }
}

impl From<Output> for Ended {
    fn from(Output { status, stdout, stderr }: Output) -> Self {
        let status = status.code().unwrap_or_else(|| panic!("ebc ended with {status}"));
        Self { status, stdout, stderr: String::from_utf8(stderr).unwrap() }
    }
}

impl Ended {
    /// The output of a command that must have succeeded and said nothing.
    #[track_caller]
    pub fn output(self) -> String {
        assert_eq!((self.status, self.stderr.as_str()), (0, ""));
        String::from_utf8(self.stdout).unwrap()
    }

    /// Asserts the status, and that standard error has each of these phrases.
    #[track_caller]
    pub fn said(&self, status: i32, phrases: &[&str]) {
        let Self { stderr, .. } = self;
        assert_eq!(self.status, status, "{stderr}");
        for phrase in phrases {
            assert!(stderr.contains(phrase), "{phrase:?} is not in:\n{stderr}");
        }
    }

    /// Asserts the status, and that standard error is one line with this phrase.
    #[track_caller]
    pub fn said_in_one_line(&self, status: i32, phrase: &str) {
        let Self { stderr, .. } = self;
        assert_eq!((self.status, stderr.lines().count()), (status, 1), "{stderr}");
        assert!(stderr.contains(phrase), "{stderr:?} lacks {phrase:?}");
    }
}
