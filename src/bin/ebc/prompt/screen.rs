//! Shares a terminal between the program's output and a line that shows progress.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use crate::failure::Failure;
use crate::streams::{Messages, Stream};

/// How long a movement must be silent before progress is shown, and how often that is redrawn.
const SILENCE: Duration = Duration::from_millis(500);
const REFRESH: Duration = Duration::from_millis(100);
const WIPE_LINE: &[u8] = b"\r\x1b[K";

pub struct Screen {
    output: Stream,
    /// Present if standard error is a terminal that can show progress.
    terminal: Option<Messages>,
    is_output_seen: bool,
    next_refresh: Instant,
    shows_progress: bool,
}

impl Screen {
    pub fn new() -> Result<Self, Failure> {
        let is_capable =
            io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|it| it != "dumb");
        Ok(Self {
            output: Stream::stdout()?,
            terminal: is_capable.then(Messages::new).transpose()?,
            is_output_seen: io::stdout().is_terminal(),
            next_refresh: Instant::now(),
            shows_progress: false,
        })
    }

    pub fn write_output(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        // Output on the terminal is a sign of life itself.
        if self.is_output_seen {
            self.wipe();
        }
        self.output.write_all(bytes).map_err(Failure::output)
    }

    /// Shows the text of `status`, if it is time to.
    pub fn show_progress(&mut self, status: impl FnOnce() -> String) {
        if Instant::now() >= self.next_refresh && self.terminal.is_some() {
            self.draw(&[WIPE_LINE, status().as_bytes(), b"; Ctrl-C stops\r"].concat());
            (self.shows_progress, self.next_refresh) = (true, Instant::now() + REFRESH);
        }
    }

    /// Takes any progress away, and starts a new silence.
    pub fn wipe(&mut self) {
        if std::mem::take(&mut self.shows_progress) {
            self.draw(WIPE_LINE);
        }
        self.next_refresh = Instant::now() + SILENCE;
    }

    /// Ends a line that the program's output has left open, so that a prompt does not erase it.
    pub fn make_way(&mut self) {
        self.wipe();
        self.draw(b"\r");
    }

    /// A terminal that has gone is no reason to stop the run.
    fn draw(&mut self, bytes: &[u8]) {
        let _ = self.terminal.as_mut().map(|terminal| terminal.write_all(bytes));
    }
}
