//! TCP streams: reading on demand, writing with back-pressure, and closing without loss.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, SocketAddr};
use std::time::Duration;

use mio::net::TcpStream;

use super::events::{EventLoop, Readiness, Retry, Subject};
use super::platform::is_acknowledged;

/// How long a closed stream waits for its peer to close, where nothing better shows delivery.
const LINGER: Duration = Duration::from_secs(2);
/// The most reads that one call spends on discarding, since a peer may send without end.
const DISCARDED_READS: usize = 64;

pub(super) struct Socket {
    stream: TcpStream,
    pub peer: SocketAddr,
    /// Events come only on a change, so each is remembered until a call finds it used up.
    ready: Readiness,
    /// Whether the peer has sent all that it will. It may still be reading.
    pub finished: bool,
    /// Whether the peer can no longer be written to.
    pub broken: bool,

    /// Set once our last byte is with the system, and the stream is shut for writing.
    lingering: Option<Retry>,
}

impl Socket {
    pub fn new(stream: TcpStream, peer: SocketAddr) -> Self {
        // The run gathers bytes for a whole turn, so Nagle's algorithm could only add delay.
        // This fails only if the peer has gone, which the next read or write will show.
        let _ = stream.set_nodelay(true);
        Self {
            stream,
            peer,
            ready: Readiness { read: true, write: true },
            finished: false,
            broken: false,

            lingering: None,
        }
    }

    /// Takes note of an event.
    pub fn notice(&mut self, readiness: Readiness) {
        self.ready.read |= readiness.read;
        self.ready.write |= readiness.write;
    }

    /// Reads into `buffer`, which is not empty, and gives what has arrived.
    pub fn read<'a>(&mut self, buffer: &'a mut [u8]) -> &'a [u8] {
        while self.ready.read && !self.finished {
            match self.stream.read(buffer) {
                Ok(0) => self.finished = true,
                // A short read need not have emptied the socket: it also stops at an urgent byte.
                Ok(count) => return &buffer[..count],
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if error.kind() == ErrorKind::WouldBlock => self.ready.read = false,
                Err(_) => (self.finished, self.broken) = (true, true),
            }
        }
        &[]
    }

    /// Gives how many bytes are done with: written, or dropped because the peer has gone.
    pub fn write(&mut self, bytes: &[u8]) -> usize {
        let mut written = 0;
        while written < bytes.len() && self.ready.write && !self.broken {
            match self.stream.write(&bytes[written..]) {
                Ok(count @ 1..) => written += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if error.kind() == ErrorKind::WouldBlock => self.ready.write = false,
                Ok(0) | Err(_) => self.broken = true,
            }
        }
        if self.broken { bytes.len() } else { written }
    }

    /// Takes a step towards closing, and gives whether the socket can now be dropped.
    ///
    /// If a socket is dropped while bytes still come in, the system resets the connection and
    /// throws away what it has not delivered. So it stays open, discarding, until all has arrived.
    pub fn wind_down(
        &mut self,
        has_unsent: bool,
        scratch: &mut [u8],
        id: Subject,
        events: &mut EventLoop,
    ) -> bool {
        for _ in 0..DISCARDED_READS {
            if self.read(scratch).is_empty() {
                break;
            }
        }
        if self.broken || has_unsent {
            return self.broken;
        }
        if self.lingering.is_none() && self.stream.shutdown(Shutdown::Write).is_err() {
            return true;
        }
        let retry = self.lingering.get_or_insert_default();
        let done = !matches!(self.stream.take_error(), Ok(None))
            || is_acknowledged(&self.stream).unwrap_or(self.finished || retry.age() >= LINGER);
        if !done {
            retry.schedule(id, events);
        }
        done
    }

    pub fn watch(&mut self, id: Subject, events: &mut EventLoop) -> io::Result<()> {
        events.watch(&mut self.stream, id)
    }
}
