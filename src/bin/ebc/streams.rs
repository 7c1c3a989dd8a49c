//! The standard streams.

use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anstream::{AutoStream, ColorChoice};
use clap::builder::styling::{AnsiColor, Style as Ansi};
use ebc::{Diagnostics, RunError, Style, printable};
use same_file::Handle;

use crate::overdue;
use crate::platform::{self, signals};

/// How long to wait before trying a stream again that the parent process left in non-blocking mode.
const RETRY: Duration = Duration::from_millis(1);

/// Whether standard output has been left in the middle of a line.
static LINE_IS_OPEN: AtomicBool = AtomicBool::new(false);
/// Whether a message has found the pipe on standard error closed.
static MESSAGES_ARE_UNREAD: AtomicBool = AtomicBool::new(false);
static WARNINGS_ARE_MUTED: AtomicBool = AtomicBool::new(false);

/// A stream without a buffer, whose blocked write the watchdog can end.
pub struct Stream {
    sink: Box<dyn Write + Send>,
    is_stdout: bool,
}

impl Stream {
    pub fn new(file: File) -> Self {
        Self { sink: Box::new(file), is_stdout: false }
    }

    /// Standard output, for a program's raw bytes.
    pub fn stdout() -> Result<Self, RunError> {
        let file = platform::duplicate(io::stdout()).map_err(RunError::Output)?;
        Ok(Self { sink: Box::new(file), is_stdout: true })
    }

    /// Standard output, for what the command writes itself. On a terminal that is UTF-8 text.
    fn stdout_for_text() -> Result<Self, RunError> {
        let sink = platform::text_writer(io::stdout()).map_err(RunError::Output)?;
        Ok(Self { sink, is_stdout: true })
    }

    /// Standard error, for UTF-8 text.
    pub fn stderr() -> Result<Self, RunError> {
        let sink = platform::text_writer(io::stderr()).map_err(RunError::Output)?;
        Ok(Self { sink, is_stdout: false })
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = until_ready(|| overdue::watch(|| self.sink.write(bytes)))?;
        if let Some(&last) = bytes[..written].last().filter(|_| self.is_stdout) {
            LINE_IS_OPEN.store(last != b'\n', Ordering::Relaxed);
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Repeats a call until it neither would block nor is interrupted, or the run is overdue.
pub fn until_ready<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let mut first_refusal = None;
    loop {
        let has_stalled = match call() {
            Err(error) if error.kind() == ErrorKind::Interrupted => true,
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                first_refusal.get_or_insert_with(Instant::now).elapsed() >= overdue::GRACE
            }
            done => return done,
        };
        if has_stalled && overdue::is_overdue() {
            return Err(ErrorKind::TimedOut.into());
        }
        std::thread::sleep(RETRY);
    }
}

/// A reader that waits for input also in non-blocking mode.
pub struct Patient<R>(pub R);

impl<R: Read> Read for Patient<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.0.read(buffer) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => std::thread::sleep(RETRY),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                read => return read,
            }
        }
    }
}

/// Standard error, for whole lines. They start on a line of their own, also where the program's
/// unfinished output goes to the same place.
pub struct Messages {
    stream: Stream,
    is_beside_output: bool,
}

impl Messages {
    pub fn new() -> Result<Self, RunError> {
        let is_beside_output = io::stdout().is_terminal() && io::stderr().is_terminal()
            || Handle::stdout().is_ok_and(|out| Handle::stderr().is_ok_and(|err| out == err));
        Ok(Self { stream: Stream::stderr()?, is_beside_output })
    }
}

impl Write for Messages {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // A terminal echoes `^C`, and leaves the cursor after it.
        static IS_PAST_ECHO: AtomicBool = AtomicBool::new(false);
        let follows_echo = signals::was_typed()
            && !IS_PAST_ECHO.swap(true, Ordering::Relaxed)
            && io::stderr().is_terminal();
        let follows_output = self.is_beside_output && LINE_IS_OPEN.swap(false, Ordering::Relaxed);
        if follows_echo || follows_output {
            self.stream.write_all(b"\n")?;
        }
        self.stream.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Writes a command's result to standard output, through a buffer.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), RunError> {
    let mut out = BufWriter::new(Stream::stdout_for_text()?);
    write(&mut out).and_then(|()| out.flush()).map_err(RunError::Output)
}

/// Writes text and a line end to standard error. If that fails, there is nowhere left to say so.
pub fn say(text: &str) {
    let line = format!("{text}\n");
    let said = match Messages::new() {
        Ok(mut messages) => messages.write_all(line.as_bytes()),
        // The message may be that file descriptors have run out.
        Err(_) => io::stderr().write_all(line.as_bytes()),
    };
    if said.is_err_and(|error| error.kind() == ErrorKind::BrokenPipe) {
        MESSAGES_ARE_UNREAD.store(true, Ordering::Relaxed);
    }
}

/// Whether the reader of what [`say`] writes has closed the pipe.
pub fn are_messages_unread() -> bool {
    MESSAGES_ARE_UNREAD.load(Ordering::Relaxed)
}

/// Shows the compiler's warnings, if there are any.
pub fn warn(warnings: &Diagnostics) {
    if !warnings.is_empty() && !WARNINGS_ARE_MUTED.load(Ordering::Relaxed) {
        say(&warnings.render(style()));
    }
}

/// Shows a warning of the command's own.
pub fn caution(message: &str) {
    if !WARNINGS_ARE_MUTED.load(Ordering::Relaxed) {
        say(&labelled("warning", AnsiColor::BrightYellow, message));
    }
}

/// Keeps warnings off standard error, where they would spoil a report that a program reads.
pub fn mute_warnings() {
    WARNINGS_ARE_MUTED.store(true, Ordering::Relaxed);
}

/// A message of one line, drawn as the compiler's are.
pub fn labelled(label: &str, colour: AnsiColor, message: &str) -> String {
    let ansi = match style() {
        Style::Plain => Ansi::new(),
        _ => colour.on_default().bold(),
    };
    format!("{ansi}{label}{ansi:#}: {}", printable(message))
}

/// How messages are drawn: in colour on a terminal, unless `NO_COLOR` says otherwise.
pub fn style() -> Style {
    match AutoStream::choice(&io::stderr()) {
        ColorChoice::Never => Style::Plain,
        // A Windows console shows colours only once it is asked to, and an old one not at all.
        _ if io::stderr().is_terminal()
            && anstyle_query::windows::enable_ansi_colors() == Some(false) =>
        {
            Style::Plain
        }
        _ => Style::Coloured,
    }
}
