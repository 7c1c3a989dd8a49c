//! The input that an option gives to the program.
//!
//! Opening or reading a pipe can block for ever, so both happen on a thread of their own. The prompt
//! waits for that thread only briefly, and stays free to heed `--timeout` and Ctrl-C.

use std::io::{self, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use ebc::RunError;
use ebc::debug::Debugger;

use crate::failure::Failure;
use crate::input_args::UnopenedInput;

/// The most bytes of one read.
const CHUNK: usize = 1 << 16;
/// How long one call waits for a pipe or a device, whose bytes may never come.
const STREAM_WAIT: Duration = Duration::from_millis(10);
/// The same for text or a regular file. Those bytes always come, and waiting for them keeps the
/// order of processes independent of the machine's load.
const STORED_WAIT: Duration = Duration::from_secs(1);

/// The bytes of one read. There are none at the end of the input.
type Chunk = Result<Vec<u8>, Failure>;

pub struct GivenInput {
    requests: Sender<()>,
    chunks: Receiver<Chunk>,
    /// Whether a request has not been answered yet.
    has_asked: bool,
    wait: Duration,
}

impl GivenInput {
    /// Starts to open the input. Nothing is read until the program wants a byte.
    pub fn start(input: UnopenedInput) -> Result<Self, Failure> {
        let (requests, requested) = mpsc::channel();
        let (answers, chunks) = mpsc::channel();
        let serve = move || match (input.open)() {
            Ok(mut reader) => requested.iter().try_for_each(|()| answers.send(read(&mut reader))),
            Err(failure) => answers.send(Err(failure)),
        };
        std::thread::Builder::new().spawn(serve).map_err(RunError::System)?;
        let wait = if input.is_stored { STORED_WAIT } else { STREAM_WAIT };
        Ok(Self { requests, chunks, has_asked: false, wait })
    }

    /// Gives the debugger the next bytes, or the end, if that comes soon. Returns whether it did.
    pub fn feed_soon(&mut self, debugger: &mut Debugger) -> Result<bool, Failure> {
        self.feed_within(self.wait, debugger)
    }

    /// As [`feed_soon`](Self::feed_soon), but without waiting.
    pub fn feed_now(&mut self, debugger: &mut Debugger) -> Result<bool, Failure> {
        self.feed_within(Duration::ZERO, debugger)
    }

    fn feed_within(&mut self, wait: Duration, debugger: &mut Debugger) -> Result<bool, Failure> {
        if !std::mem::replace(&mut self.has_asked, true) {
            // If the thread has gone, the other channel says why.
            let _ = self.requests.send(());
        }
        let bytes = match self.chunks.recv_timeout(wait) {
            Ok(chunk) => chunk?,
            Err(RecvTimeoutError::Timeout) => return Ok(false),
            Err(error) => return Err(RunError::Input(io::Error::other(error)).into()),
        };
        self.has_asked = false;
        if bytes.is_empty() {
            debugger.end_input();
        } else {
            debugger.feed(&bytes);
        }
        Ok(true)
    }
}

fn read(reader: &mut impl Read) -> Chunk {
    let mut bytes = vec![0; CHUNK];
    let count = reader.read(&mut bytes).map_err(RunError::Input)?;
    bytes.truncate(count);
    Ok(bytes)
}
