//! The progress indicator, on the terminal during a long profile.
//!
//! The program owns the screen. A status line borrows the cursor's line only while that is known
//! to be empty, and is wiped before the program writes or reads. Otherwise the window's title ticks.

use std::io::{self, IsTerminal, Read, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use ebc::Input;

use crate::input_args::ProgramInput;
use crate::platform;
use crate::streams::Stream;

const FIRST_UPDATE: Duration = Duration::from_secs(1);
const UPDATE_INTERVAL: Duration = Duration::from_millis(250);

const WIPE_LINE: &str = "\r\x1b[K";
const SAVE_TITLE: &str = "\x1b[22;2t";
/// A terminal that did not save its title gets its default one.
const RESTORE_TITLE: &str = "\x1b]2;\x07\x1b[23;2t";

/// Shows progress until it is dropped, and then wipes what it showed.
pub struct Indicator(Arc<Mutex<Screen>>);

/// Where the program's output goes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Outlet {
    Terminal,
    /// Whoever reads it may write to the terminal at any time.
    Pipe,
    Elsewhere,
}

struct Screen {
    terminal: Stream,
    outlet: Outlet,
    /// The last byte that the program wrote.
    last_byte: Option<u8>,
    /// The program has sent the terminal an escape sequence, so the cursor may be anywhere.
    steered: bool,
    /// The program is waiting for the user to type.
    reading: bool,
    line_shown: bool,
    title_shown: bool,
    stopped: bool,
}

impl Indicator {
    /// Starts the indicator, if standard error is a terminal that can show it.
    pub fn start() -> Option<Self> {
        if !io::stderr().is_terminal() || std::env::var_os("TERM").is_some_and(|it| it == "dumb") {
            return None;
        }
        let outlet = match platform::duplicate(io::stdout()).ok()? {
            stdout if stdout.is_terminal() => Outlet::Terminal,
            stdout if platform::is_pipe(&stdout) => Outlet::Pipe,
            _ => Outlet::Elsewhere,
        };
        let screen = Arc::new(Mutex::new(Screen {
            terminal: Stream::stderr().ok()?,
            outlet,
            last_byte: None,
            steered: false,
            reading: false,
            line_shown: false,
            title_shown: false,
            stopped: false,
        }));
        let (shared, started) = (Arc::clone(&screen), Instant::now());
        let update = move || {
            thread::sleep(FIRST_UPDATE);
            while lock(&shared).update(started.elapsed()) {
                thread::sleep(UPDATE_INTERVAL);
            }
        };
        thread::Builder::new().spawn(update).ok().map(|_| Self(screen))
    }

    /// The program's input.
    pub fn input(&self, input: ProgramInput) -> Input {
        if input.is_standard && io::stdin().is_terminal() {
            Input::reader(Keyboard(Arc::clone(&self.0), input.reader))
        } else {
            input.into()
        }
    }

    /// Standard output, for the program.
    pub fn around(&self, output: Stream) -> impl Write {
        Output(&self.0, output)
    }
}

impl Drop for Indicator {
    fn drop(&mut self) {
        let mut screen = lock(&self.0);
        screen.stopped = true;
        screen.wipe();
        if screen.title_shown {
            screen.send(RESTORE_TITLE);
        }
    }
}

fn lock(screen: &Mutex<Screen>) -> MutexGuard<'_, Screen> {
    screen.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Screen {
    /// Gives whether to go on.
    fn update(&mut self, elapsed: Duration) -> bool {
        let unfinished_character = self.last_byte.is_some_and(|last| !last.is_ascii());
        let fragile = self.outlet != Outlet::Elsewhere && (self.steered || unfinished_character);
        if self.stopped || fragile || !platform::is_in_foreground() {
            return !self.stopped;
        }
        let line_is_empty = match self.outlet {
            Outlet::Terminal => self.last_byte.is_none_or(|last| last == b'\n'),
            Outlet::Pipe => self.last_byte.is_none(),
            Outlet::Elsewhere => true,
        };
        let status = format!("profiling for {} s", elapsed.as_secs());
        if line_is_empty && !self.reading {
            self.send(&format!("{WIPE_LINE}{status}; Ctrl-C reports\r"));
            self.line_shown = true;
        } else if !std::mem::replace(&mut self.title_shown, true) {
            self.send(SAVE_TITLE);
        }
        if self.title_shown {
            self.send(&format!("\x1b]2;ebc: {status}\x07"));
        }
        true
    }

    fn wipe(&mut self) {
        if std::mem::take(&mut self.line_shown) {
            self.send(WIPE_LINE);
        }
    }

    /// A terminal that has gone is no reason to stop the run.
    fn send(&mut self, text: &str) {
        let _ = self.terminal.write_all(text.as_bytes());
    }
}

struct Output<'a>(&'a Mutex<Screen>, Stream);

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // The lock is held throughout, so that no update lands inside the output.
        let mut screen = lock(self.0);
        if screen.outlet != Outlet::Elsewhere {
            screen.wipe();
        }
        let written = &bytes[..self.1.write(bytes)?];
        screen.last_byte = written.last().copied().or(screen.last_byte);
        screen.steered |= written.contains(&0x1b);
        Ok(written.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.1.flush()
    }
}

struct Keyboard(Arc<Mutex<Screen>>, Box<dyn Read + Send>);

impl Read for Keyboard {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut screen = lock(&self.0);
        screen.wipe();
        screen.reading = true;
        drop(screen);
        let read = self.1.read(buffer);
        lock(&self.0).reading = false;
        read
    }
}
