//! The options that say what a program reads.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, BufReader, IsTerminal, Read};
use std::path::{Path, PathBuf};

use clap::Args;
use ebc::{Input, RunError};

use crate::failure::Failure;
use crate::files;
use crate::platform::terminal;
use crate::streams::Patient;

#[derive(Args, Clone)]
#[command(next_help_heading = "Input options")]
pub struct InputArgs {
    /// The program's input, in place of standard input
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, group = "given_input")]
    input: Option<OsString>,

    /// A file that holds the program's input
    #[arg(long, value_name = "PATH", group = "given_input")]
    input_file: Option<PathBuf>,

    /// Brainfuck source: what follows the first ! outside any loop is the input
    #[arg(long, group = "given_input")]
    pub bang: bool,

    /// Read CRLF in the input as LF
    #[arg(long)]
    strip_cr: bool,

    /// Have a terminal pass each key at once, with no echo
    #[arg(long)]
    raw: bool,
}

/// What a program reads.
pub struct ProgramInput {
    pub reader: Box<dyn Read + Send>,
    /// Whether that is standard input.
    pub is_standard: bool,
    /// Whether all of its bytes are there already, so that no read waits for a writer.
    is_stored: bool,
}

/// An input whose opening may block, as a FIFO's does until it has a writer.
pub struct UnopenedInput {
    pub open: Box<dyn FnOnce() -> Result<Box<dyn Read + Send>, Failure> + Send>,
    /// Whether it is text or a regular file, which never waits for another program.
    pub is_stored: bool,
}

impl From<ProgramInput> for Input {
    fn from(input: ProgramInput) -> Self {
        if input.is_stored { Self::stored(input.reader) } else { Self::reader(input.reader) }
    }
}

impl InputArgs {
    /// The file that the program reads, which is `-` for standard input.
    pub fn path(&self) -> &Path {
        self.input_file.as_deref().unwrap_or(Path::new("-"))
    }

    /// What gives the program something to read, if an option does.
    pub fn given_by(&self, after_bang: Option<&[u8]>) -> Option<&'static str> {
        if after_bang.is_some_and(|bytes| !bytes.trim_ascii().is_empty()) {
            Some("what follows the `!`")
        } else if self.input.as_ref().is_some_and(|text| !text.is_empty()) {
            Some("--input")
        } else {
            (!files::is_standard_stream(self.path())).then_some("--input-file")
        }
    }

    /// As [`open`](Self::open), for a command that needs standard input for itself. It never
    /// blocks, but a file that is missing or unreadable is still refused at once.
    pub fn unless_standard(
        &self,
        after_bang: Option<Vec<u8>>,
    ) -> Result<Option<UnopenedInput>, Failure> {
        let is_text = after_bang.is_some() || self.input.is_some();
        if !is_text && files::is_standard_stream(self.path()) {
            return Ok(None);
        }
        let is_stream =
            !is_text && self.path().metadata().is_ok_and(|it| !it.is_file() && !it.is_dir());
        let args = self.clone();
        let open = move || Ok(args.open(after_bang)?.reader);
        Ok(Some(if is_stream {
            UnopenedInput { open: Box::new(open), is_stored: false }
        } else {
            let reader = open()?;
            UnopenedInput { open: Box::new(|| Ok(reader)), is_stored: true }
        }))
    }

    /// Opens the input. `after_bang` is what the source file held for it.
    pub fn open(&self, after_bang: Option<Vec<u8>>) -> Result<ProgramInput, Failure> {
        let given = after_bang.or_else(|| Some(self.input.clone()?.into_encoded_bytes()));
        let is_standard = given.is_none() && files::is_standard_stream(self.path());
        let is_regular = |file: &File| file.metadata().is_ok_and(|it| it.is_file());
        let is_stored;
        let mut reader: Box<dyn Read + Send> = match given {
            Some(bytes) => {
                is_stored = true;
                Box::new(io::Cursor::new(bytes))
            }
            None if is_standard => {
                is_stored = files::open(self.path()).is_ok_and(|file| is_regular(&file));
                Box::new(Patient(io::stdin()))
            }
            None => {
                let file = files::open(self.path())?;
                is_stored = is_regular(&file);
                Box::new(Patient(file))
            }
        };
        if self.strip_cr {
            reader = Box::new(LineFeeds { inner: BufReader::new(reader), holds_cr: false });
        }
        if self.raw && is_standard && io::stdin().is_terminal() {
            terminal::pass_keys_at_once().map_err(RunError::System)?;
        }
        Ok(ProgramInput { reader, is_standard, is_stored })
    }
}

/// Drops each carriage return that a line feed follows.
struct LineFeeds<R> {
    inner: R,
    /// Whether a carriage return has been read, and what follows it has not.
    holds_cr: bool,
}

impl<R: BufRead> Read for LineFeeds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (mut filled, mut has_ended) = (0, buffer.is_empty());
        // Once there is a byte to give, another read of `inner` must not hold it up.
        while filled == 0 && !has_ended {
            let available = self.inner.fill_buf()?;
            has_ended = available.is_empty();
            let mut used = 0;
            while filled < buffer.len() {
                let next = available.get(used).copied();
                if self.holds_cr && (has_ended || next.is_some_and(|next| next != b'\n')) {
                    (buffer[filled], self.holds_cr) = (b'\r', false);
                    filled += 1;
                    continue;
                }
                let Some(byte) = next else { break };
                used += 1;
                self.holds_cr = byte == b'\r';
                if !self.holds_cr {
                    buffer[filled] = byte;
                    filled += 1;
                }
            }
            self.inner.consume(used);
        }
        Ok(filled)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn crlf_becomes_lf_wherever_reads_are_cut() {
        for (capacity, size) in (1..6).flat_map(|capacity| (1..6).map(move |size| (capacity, size)))
        {
            let inner = BufReader::with_capacity(capacity, &b"a\r\n\r\r\nb\rc\n\r"[..]);
            let (mut reader, mut buffer, mut read) =
                (LineFeeds { inner, holds_cr: false }, vec![0; size], Vec::<u8>::new());
            while let count @ 1.. = reader.read(&mut buffer).unwrap() {
                read.extend(&buffer[..count]);
            }
            assert_eq!(read, b"a\n\r\nb\rc\n\r", "{capacity} {size}");
        }
    }
}
