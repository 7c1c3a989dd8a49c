//! Standard output and standard error.

use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::time::Duration;

use anstream::{AutoStream, ColorChoice};
use ebc::{Diagnostics, Style};

use crate::failure::Failure;
use crate::{platform, watchdog};

/// A standard stream without a buffer, whose blocked write the watchdog can end.
pub struct Stream(File);

impl Stream {
    pub fn stdout() -> Result<Self, Failure> {
        platform::duplicate(io::stdout()).map(Self).map_err(Failure::output)
    }

    pub fn stderr() -> Result<Self, Failure> {
        platform::duplicate(io::stderr()).map(Self).map_err(Failure::output)
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        loop {
            match self.0.write(bytes) {
                Err(error)
                    if matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::WouldBlock) =>
                {
                    if watchdog::is_overdue() {
                        return Err(ErrorKind::TimedOut.into());
                    }
                    // The parent process may have left the stream in non-blocking mode.
                    std::thread::sleep(Duration::from_millis(1));
                }
                written => return written,
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Writes a command's result to standard output, through a buffer.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = BufWriter::new(Stream::stdout()?);
    write(&mut out).and_then(|()| out.flush()).map_err(Failure::output)
}

/// Writes text and a line end to standard error. If that fails, there is nowhere left to say so.
pub fn say(text: &str) {
    let line = format!("{text}\n");
    let _ = match platform::duplicate(io::stderr()) {
        Ok(file) => Stream(file).write_all(line.as_bytes()),
        // The message may be that file descriptors have run out.
        Err(_) => io::stderr().write_all(line.as_bytes()),
    };
}

/// Shows the compiler's warnings, if there are any.
pub fn warn(warnings: &Diagnostics) {
    if !warnings.is_empty() {
        say(&warnings.render(style()));
    }
}

/// How messages are drawn: in colour on a terminal, unless `NO_COLOR` says otherwise.
pub fn style() -> Style {
    match AutoStream::choice(&io::stderr()) {
        ColorChoice::Never => Style::Plain,
        _ => Style::Coloured,
    }
}
