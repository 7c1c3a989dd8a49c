//! The command on a real terminal, which it has as its controlling one.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus};
use std::ptr::null_mut;
use std::time::{Duration, Instant};

use super::Folder;
use super::streams::{signal, supervise};

pub(super) const CTRL_C: &str = "\x03";
pub(super) const CTRL_BACKSLASH: &str = "\x1c";
const CTRL_Z: &str = "\x1a";

/// A terminal's screen and keyboard, and the end that a program uses.
pub fn open(columns: u16) -> (File, File) {
    let (mut screen, mut device) = (0, 0);
    let mut size = libc::winsize { ws_row: 24, ws_col: columns, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: the pointers are to live values or may be null, and nothing else owns the two
    // descriptors. Other tests' children must not inherit them.
    unsafe {
        assert_eq!(
            libc::openpty(&mut screen, &mut device, null_mut(), null_mut(), &raw mut size),
            0
        );
        libc::fcntl(screen, libc::F_SETFD, libc::FD_CLOEXEC);
        libc::fcntl(device, libc::F_SETFD, libc::FD_CLOEXEC);
        (File::from_raw_fd(screen), File::from_raw_fd(device))
    }
}

pub(super) struct Terminal {
    screen: File,
    pub device: File,
    shown: Vec<u8>,
}

impl Terminal {
    pub fn new(columns: u16) -> Self {
        let (screen, device) = open(columns);
        Self { screen, device, shown: Vec::new() }
    }

    /// Runs a command in the foreground, while `act` types and reads.
    pub fn run(&mut self, mut command: Command, act: impl FnOnce(&mut Self, &Child)) -> ExitStatus {
        let device = || self.device.try_clone().unwrap();
        command
            .stdin(device())
            .stdout(device())
            .stderr(device())
            .env("NO_COLOR", "1")
            .env("TERM", "dumb");
        // SAFETY: these calls are safe between `fork` and `exec`.
        unsafe {
            command.pre_exec(|| {
                libc::setsid();
                libc::ioctl(0, libc::TIOCSCTTY as _, 0);
                // The tests may have been started in the background, with these ignored.
                for signal in [libc::SIGINT, libc::SIGQUIT, libc::SIGHUP, libc::SIGTSTP] {
                    libc::signal(signal, libc::SIG_DFL);
                }
                Ok(())
            });
        }
        supervise(command, |child| act(self, child)).status
    }

    pub fn press(&mut self, keys: &str) {
        self.screen.write_all(keys.as_bytes()).unwrap();
    }

    /// All that is shown from now until `wanted` is.
    #[track_caller]
    pub fn until(&mut self, wanted: &str) -> String {
        while !self.shown.ends_with(wanted.as_bytes()) {
            let mut ready =
                libc::pollfd { fd: self.screen.as_raw_fd(), events: libc::POLLIN, revents: 0 };
            // SAFETY: the pointer is to one `pollfd`.
            let count = unsafe { libc::poll(&mut ready, 1, 30_000) };
            assert_eq!(count, 1, "no {wanted:?} in {:?}", String::from_utf8_lossy(&self.shown));
            let mut byte = [0];
            self.screen.read_exact(&mut byte).unwrap();
            self.shown.push(byte[0]);
        }
        String::from_utf8(std::mem::take(&mut self.shown)).unwrap()
    }

    pub fn is_raw(&self) -> bool {
        // SAFETY: all zeros are a `termios`, which the call fills in.
        unsafe {
            let mut settings: libc::termios = std::mem::zeroed();
            assert_eq!(libc::tcgetattr(self.screen.as_raw_fd(), &mut settings), 0);
            settings.c_lflag & (libc::ICANON | libc::ECHO) == 0
        }
    }

    #[track_caller]
    pub fn becomes_raw(&self, wanted: bool) {
        let start = Instant::now();
        while self.is_raw() != wanted {
            assert!(start.elapsed() < Duration::from_secs(30), "the mode did not change");
            std::thread::sleep(Duration::from_millis(5));
        }
    }
}

#[test]
fn typed_ctrl_c_shows_the_state_and_stops_a_shells_loop() {
    let (folder, mut terminal) = (Folder::with(&[("spins.b", ",.[]")]), Terminal::new(80));
    let script = "for i in 1 2; do ebc spins.b --input @ --timeout 20; touch went-on; done";
    let status = terminal.run(folder.shell(script), |terminal, _| {
        terminal.until("@");
        terminal.press(CTRL_C);
        let shown = terminal.until("[0] = 64");
        assert!(shown.starts_with("^C\r\nerror: ") && shown.contains("spins.b:1:4"), "{shown:?}");
    });
    assert_eq!((status.signal(), folder.names()), (Some(libc::SIGINT), vec!["spins.b".into()]));
}

#[test]
fn raw_keys_come_at_once_and_the_terminal_is_restored_however_the_run_ends() {
    let folder = Folder::with(&[("a.b", ",+.,[<]")]);
    type Act = fn(&mut Terminal, &Child);
    let endings: [(&str, Act); 7] = [
        ("", |terminal, _| terminal.press("x")),
        (" --tape pos", |terminal, _| terminal.press("x")),
        (" --timeout 3", |_, _| {}),
        ("", |terminal, _| terminal.press(CTRL_C)),
        ("", |terminal, _| terminal.press(CTRL_BACKSLASH)),
        ("", |_, child| signal(child.id(), libc::SIGTERM)),
        ("", |_, child| signal(child.id(), libc::SIGHUP)),
    ];
    for (options, end) in endings {
        let mut terminal = Terminal::new(80);
        let script = format!("ulimit -c 0; exec ebc a.b --raw{options}");
        terminal.run(folder.shell(&script), |terminal, child| {
            terminal.becomes_raw(true);
            terminal.press("a");
            assert_eq!(terminal.until("b"), "b");
            end(terminal, child);
        });
        assert!(!terminal.is_raw(), "{options}");
    }
}

#[test]
fn a_suspended_run_gives_the_terminal_back_until_it_goes_on() {
    let folder = Folder::with(&[("a.b", ",+.")]);
    let mut terminal = Terminal::new(80);
    // Bash would put the settings back itself, and hide a fault.
    let script =
        "exec sh -mc 'ebc a.b --raw; echo suspended; read line; fg; echo again; read line; fg'";
    let status = terminal.run(folder.shell(script), |terminal, _| {
        for word in ["suspended", "again"] {
            terminal.becomes_raw(true);
            terminal.press(CTRL_Z);
            terminal.until(&format!("{word}\r\n"));
            assert!(!terminal.is_raw());
            terminal.press("\n");
        }
        terminal.becomes_raw(true);
        terminal.until("--raw\r\n");
        terminal.press("a");
        assert_eq!(terminal.until("b"), "b");
    });
    assert!(status.success() && !terminal.is_raw());
}

#[test]
fn ctrl_z_is_ignored_where_no_shell_could_continue_the_run() {
    let folder = Folder::with(&[("a.b", ",+.,+.,+.")]);
    let mut terminal = Terminal::new(80);
    let status = terminal.run(folder.command("a.b --raw"), |terminal, _| {
        for (key, answer) in [("a", "b"), ("c", "d"), ("e", "f")] {
            terminal.becomes_raw(true);
            terminal.press(&format!("{CTRL_Z}{key}"));
            terminal.until(answer);
        }
    });
    assert!(status.success() && !terminal.is_raw());
}

#[test]
fn bytecode_is_not_written_to_a_terminal() {
    let folder = Folder::with(&[("a.b", "+.")]);
    for output in ["-", "/dev/stdout", "/dev/tty"] {
        let command = folder.command(&format!("compile a.b -o {output}"));
        let status = Terminal::new(80).run(command, |terminal, _| {
            assert_eq!(terminal.until("terminal"), "error: bytecode is not written to a terminal");
        });
        assert_eq!(status.code(), Some(2));
    }
}

#[test]
fn an_error_after_unfinished_output_starts_on_its_own_line() {
    let folder = Folder::with(&[("a.xrf", "012FF")]);
    for (input, shown) in [("h", "h\r\nerror"), ("\n", "\r\nerror")] {
        let command = folder.command(&format!("a.xrf --input {input}"));
        Terminal::new(80).run(command, |terminal, _| assert_eq!(terminal.until("error"), shown));
    }
}

#[test]
fn the_profile_table_fits_the_terminal() {
    let name = format!("{}program.b", "long-".repeat(30));
    let folder = Folder::with(&[(&name, "-[>-[>-[-]<-]<-]+++[>++++++++++.[-]<-]")]);
    for columns in [40, 60, 80, 100] {
        let command = folder.command(&format!("profile {name} --bits 32"));
        Terminal::new(columns).run(command, |terminal, _| {
            let shown = terminal.until(" sample");
            assert!(shown.lines().all(|line| line.chars().count() <= columns.into()), "{shown}");
            let words = shown.split_whitespace().collect::<Vec<_>>().join(" ");
            assert!(
                words.contains("program.b:") && words.contains("kept: does input or output"),
                "{shown}"
            );
        });
    }
}
