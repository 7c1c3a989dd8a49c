//! A program's input. A reader is read on a thread of its own, so that the run can stop, or go on
//! with other processes, while a read blocks.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::time::Duration;

use super::Failure;
use super::waker::Waker;
use crate::run::Run;

const CHUNK: usize = 1 << 16;
/// How long in all a reader may keep every process waiting. A pipe whose writer has its bytes ready
/// takes less. Anything slower is taken to be live, like a terminal, and holds up only its readers.
const WAIT_LIMIT: Duration = Duration::from_millis(100);
/// A chunk of this size renews that limit, since the short waits of a long stream would add up.
const BULK: usize = 1 << 12;
/// The limit for bytes that only have to be fetched. No run lasts so long.
const NO_WAIT_LIMIT: Duration = Duration::from_secs(u32::MAX as u64);

/// Where a program's input comes from.
pub struct Input {
    feed: Feed,
    /// How much longer every process may be kept waiting for it, if at all.
    pub(super) wait_limit: Option<Duration>,
}

enum Feed {
    Bytes(Vec<u8>),
    Untouched(Box<dyn Read + Send>),
    Reading { requests: Sender<()>, chunks: Receiver<io::Result<Vec<u8>>>, has_asked: bool },
}

impl Input {
    /// No input.
    pub fn empty() -> Self {
        Self::bytes([])
    }

    /// These bytes, and then the end.
    pub fn bytes(bytes: impl Into<Vec<u8>>) -> Self {
        Self { feed: Feed::Bytes(bytes.into()), wait_limit: None }
    }

    /// Whatever `reader` gives, up to 64 KiB at a time and only when the program wants a byte.
    ///
    /// It is read on another thread. If the run stops during a read, that thread ends when the
    /// read does. Once its reads have kept a program's processes waiting for 0.1 s, those that do
    /// not read go on meanwhile, and their order then depends on when the bytes come.
    pub fn reader(reader: impl Read + Send + 'static) -> Self {
        Self { feed: Feed::Untouched(Box::new(reader)), wait_limit: Some(WAIT_LIMIT) }
    }

    /// As [`reader`](Self::reader), for bytes that are all there already, as in a regular file.
    /// Every process waits for each read, so they run in the same order as with
    /// [`bytes`](Self::bytes), however long it takes.
    pub fn stored(reader: impl Read + Send + 'static) -> Self {
        Self { wait_limit: Some(NO_WAIT_LIMIT), ..Self::reader(reader) }
    }

    /// Feeds the run what has arrived, without waiting, and returns whether anything has. If not,
    /// `waker` is woken when that may have changed.
    pub(super) fn poll(&mut self, run: &mut Run, waker: &Arc<Waker>) -> Result<bool, Failure> {
        match std::mem::replace(&mut self.feed, Feed::Bytes(Vec::new())) {
            Feed::Bytes(bytes) => {
                run.feed(bytes);
                run.end_input();
            }
            Feed::Untouched(reader) => {
                self.feed = start_reading(reader, waker).map_err(Failure::System)?;
                return self.poll(run, waker);
            }
            Feed::Reading { requests, chunks, has_asked } => {
                if !has_asked {
                    // If the thread has gone, the channel below says so.
                    let _ = requests.send(());
                }
                let answer = chunks.try_recv();
                self.feed = Feed::Reading { requests, chunks, has_asked: answer.is_err() };
                match answer {
                    Ok(Ok(chunk)) if chunk.is_empty() => run.end_input(),
                    Ok(Ok(chunk)) => {
                        if chunk.len() >= BULK {
                            self.wait_limit = self.wait_limit.map(|left| left.max(WAIT_LIMIT));
                        }
                        run.feed(chunk);
                    }
                    Ok(Err(error)) => return Err(Failure::Input(error)),
                    Err(TryRecvError::Empty) => return Ok(false),
                    Err(TryRecvError::Disconnected) => {
                        return Err(Failure::Input(io::Error::other("the reader panicked")));
                    }
                }
            }
        }
        Ok(true)
    }
}

impl std::fmt::Debug for Input {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Input").finish_non_exhaustive()
    }
}

/// Starts the thread that answers each request with one read's worth of bytes.
fn start_reading(mut reader: Box<dyn Read + Send>, waker: &Arc<Waker>) -> io::Result<Feed> {
    let ((requests, requested), (answers, chunks)) = (mpsc::channel(), waker.channel());
    std::thread::Builder::new().spawn(move || {
        let mut buffer = vec![0; CHUNK];
        for () in requested {
            let read = loop {
                match reader.read(&mut buffer) {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    read => break read,
                }
            };
            answers.send(read.map(|count| buffer[..count].to_vec()));
        }
    })?;
    Ok(Feed::Reading { requests, chunks, has_asked: false })
}
