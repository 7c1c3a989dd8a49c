//! A program's input. A reader is read on a thread of its own, so that the run can stop, or go on
//! with other processes, while a read blocks.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};

use super::Failure;
use super::waker::Waker;
use crate::run::Run;

const CHUNK: usize = 1 << 16;

/// Where a program's input comes from.
pub struct Input(Feed);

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
        Self(Feed::Bytes(bytes.into()))
    }

    /// Whatever `reader` gives, up to 64 KiB at a time and only when the program wants a byte.
    ///
    /// It is read on another thread. If the run stops during a read, that thread ends when the
    /// read does.
    pub fn reader(reader: impl Read + Send + 'static) -> Self {
        Self(Feed::Untouched(Box::new(reader)))
    }

    /// Feeds the run what has arrived, without waiting. If nothing has, `waker` is woken when that
    /// may have changed.
    pub(super) fn poll(&mut self, run: &mut Run, waker: &Arc<Waker>) -> Result<(), Failure> {
        match std::mem::replace(&mut self.0, Feed::Bytes(Vec::new())) {
            Feed::Bytes(bytes) => {
                run.feed(bytes);
                run.end_input();
            }
            Feed::Untouched(reader) => {
                self.0 = start_reading(reader, waker).map_err(Failure::System)?;
                return self.poll(run, waker);
            }
            Feed::Reading { requests, chunks, has_asked } => {
                if !has_asked {
                    // If the thread has gone, the channel below says so.
                    let _ = requests.send(());
                }
                let answer = chunks.try_recv();
                self.0 = Feed::Reading { requests, chunks, has_asked: answer.is_err() };
                match answer {
                    Ok(Ok(chunk)) if chunk.is_empty() => run.end_input(),
                    Ok(chunk) => run.feed(chunk.map_err(Failure::Input)?),
                    Err(TryRecvError::Empty) => {}
                    Err(TryRecvError::Disconnected) => {
                        return Err(Failure::Input(io::Error::other("the reader panicked")));
                    }
                }
            }
        }
        Ok(())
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
