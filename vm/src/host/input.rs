//! A program's input. A reader is read on a thread of its own, so that the run can stop, or go on
//! with other processes, while a read blocks.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};

use super::bell::RingOnExit;
use super::{Bell, ReadBuffer};
use crate::stop::Stop;

const CHUNK: usize = 1 << 16;

/// Where a program's input comes from.
pub struct Input(Feed);

enum Feed {
    Bytes(Vec<u8>),
    Untouched(Box<dyn Read + Send>),
    Reading { requests: Sender<Vec<u8>>, chunks: Receiver<io::Result<Vec<u8>>>, asked: bool },
    Ended,
}

impl Input {
    /// No input.
    pub fn empty() -> Self {
        Self(Feed::Ended)
    }

    /// These bytes, and then the end.
    pub fn bytes(bytes: impl Into<Vec<u8>>) -> Self {
        Self(Feed::Bytes(bytes.into()))
    }

    /// Whatever `reader` gives, up to 64 KiB at a time and only when the program wants a byte.
    ///
    /// It is read on another thread. If the run stops during a read, that thread ends when the
    /// read does.
    pub fn reader(reader: impl Read + Send + 'static) -> Self {
        Self(Feed::Untouched(Box::new(reader)))
    }

    pub(super) fn has_ended(&self) -> bool {
        matches!(self.0, Feed::Ended)
    }

    pub(super) fn poll(&mut self, unread: &mut ReadBuffer, bell: &Arc<Bell>) -> Result<bool, Stop> {
        match std::mem::replace(&mut self.0, Feed::Ended) {
            Feed::Ended => {}
            Feed::Bytes(bytes) => *unread = ReadBuffer::new(bytes, 0),
            Feed::Untouched(reader) => {
                self.0 = start_reading(reader, Arc::clone(bell)).map_err(Stop::System)?;
                return self.poll(unread, bell);
            }
            Feed::Reading { requests, chunks, asked } => {
                if !asked {
                    // If the thread has gone, the channel below says so.
                    let _ = requests.send(unread.take().0);
                }
                let arrived = match chunks.try_recv() {
                    Ok(Ok(chunk)) if chunk.is_empty() => return Ok(true),
                    Ok(chunk) => {
                        *unread = ReadBuffer::new(chunk.map_err(Stop::Input)?, 0);
                        true
                    }
                    Err(TryRecvError::Empty) => false,
                    Err(TryRecvError::Disconnected) => {
                        return Err(Stop::Input(io::Error::other("the reader panicked")));
                    }
                };
                self.0 = Feed::Reading { requests, chunks, asked: !arrived };
                return Ok(arrived);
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

/// Starts the thread that answers each buffer it is sent with one read's worth of bytes.
fn start_reading(mut reader: Box<dyn Read + Send>, bell: Arc<Bell>) -> io::Result<Feed> {
    let (requests, buffers) = mpsc::channel::<Vec<u8>>();
    let (answers, chunks) = mpsc::channel();
    std::thread::Builder::new().spawn(move || {
        let bell = RingOnExit(bell);
        // Declared second, so that even in a panic the channel closes before the bell rings.
        let answers = answers;
        for mut buffer in buffers {
            buffer.resize(CHUNK, 0);
            let read = loop {
                match reader.read(&mut buffer) {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    read => break read,
                }
            };
            buffer.truncate(*read.as_ref().unwrap_or(&0));
            if answers.send(read.map(|_| buffer)).is_err() {
                return;
            }
            bell.0.ring();
        }
    })?;
    Ok(Feed::Reading { requests, chunks, asked: false })
}
