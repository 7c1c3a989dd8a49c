//! Connections: two ends, and a pipe that leads to each.
//!
//! In an *external* connection, the driver holds one end on behalf of a peer outside the run. It
//! uses the pipes as a process would, so nothing here knows of sockets.

use std::collections::{BTreeSet, VecDeque};

use slab::Slab;

use super::queue::ByteQueue;
use super::table::ProcessId;
use crate::machine::{Machine, Memory};
use crate::stop::Limit;

/// How far a sender may get ahead of a receiver in the same run, and of the driver.
const INTERNAL_BUFFER: usize = 1 << 14;
pub(crate) const EXTERNAL_BUFFER: usize = 1 << 16;

/// One end of a connection: twice the connection's place in the table, plus 0 or 1. The driver's
/// end is always the odd one.
pub(crate) type EndId = usize;

/// The other end of the same connection.
pub(crate) fn opposite(end: EndId) -> EndId {
    end ^ 1
}

/// The processes that can run.
type Ready = VecDeque<ProcessId>;

#[derive(Clone, Default)]
struct Connection {
    /// The pipe that leads to each end.
    pipes: [Pipe; 2],
    is_external: bool,
}

#[derive(Clone, Default)]
struct Pipe {
    bytes: ByteQueue,
    reader: Party,
    writer: Party,
}

/// The reader or the writer of a pipe.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Party {
    #[default]
    Busy,
    Waiting(ProcessId),
    Gone,
}

impl Party {
    fn wake(&mut self, ready: &mut Ready) {
        if let Self::Waiting(process) = *self {
            *self = Self::Busy;
            ready.push_back(process);
        }
    }
}

/// What a process can wait for on a connection.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    Bytes,
    Room,
}

/// The answer to a [`Need`].
pub(crate) enum Supply {
    Available,
    /// The process will be made ready when that may have changed.
    Later,
    Never,
}

#[derive(Clone, Default)]
pub(crate) struct Connections {
    table: Slab<Connection>,
    /// The driver's ends.
    external: BTreeSet<EndId>,
    /// Those of them at whose other end a process has sent, begun to wait or closed.
    pub changed: BTreeSet<EndId>,
}

impl Connections {
    /// Makes a connection, and gives both of its ends.
    pub fn add(&mut self, is_external: bool, memory: &mut Memory) -> Result<[EndId; 2], Limit> {
        memory.claim(size_of::<Connection>() as u64)?;
        let first = 2 * self.table.insert(Connection { is_external, ..Connection::default() });
        self.external.extend(is_external.then_some(first + 1));
        Ok([first, first + 1])
    }

    fn incoming(&self, end: EndId) -> &Pipe {
        &self.table[end / 2].pipes[end % 2]
    }

    fn incoming_mut(&mut self, end: EndId) -> &mut Pipe {
        &mut self.table[end / 2].pipes[end % 2]
    }

    fn outgoing(&self, end: EndId) -> &Pipe {
        self.incoming(opposite(end))
    }

    fn outgoing_mut(&mut self, end: EndId) -> &mut Pipe {
        self.incoming_mut(opposite(end))
    }

    /// Notes that the holder of `end` did something that the driver may have to act on.
    fn tell_driver(&mut self, end: EndId) {
        if self.table[end / 2].is_external && end.is_multiple_of(2) {
            self.changed.insert(end + 1);
        }
    }

    fn room(&self, end: EndId) -> usize {
        let capacity =
            if self.table[end / 2].is_external { EXTERNAL_BUFFER } else { INTERNAL_BUFFER };
        let pipe = self.outgoing(end);
        if pipe.reader == Party::Gone { 0 } else { capacity - pipe.bytes.unread().len() }
    }

    /// What has been sent to `end`, and not yet consumed.
    pub fn unread(&self, end: EndId) -> &[u8] {
        self.incoming(end).bytes.unread()
    }

    /// Takes `count` unread bytes away.
    pub fn consume(&mut self, end: EndId, count: usize, ready: &mut Ready, memory: &mut Memory) {
        let pipe = self.incoming_mut(end);
        if count > 0 {
            pipe.bytes.consume(count, memory);
            pipe.writer.wake(ready);
        }
    }

    /// Sends bytes from `end`. They are dropped if nobody is left to read them.
    pub fn send(
        &mut self,
        end: EndId,
        bytes: &[u8],
        ready: &mut Ready,
        memory: &mut Memory,
    ) -> Result<(), Limit> {
        let pipe = self.outgoing_mut(end);
        if !bytes.is_empty() && pipe.reader != Party::Gone {
            pipe.reader.wake(ready);
            pipe.bytes.push(bytes, memory)?;
            self.tell_driver(end);
        }
        Ok(())
    }

    /// Lets the engines use an end's bytes and room directly, until [`settle`](Self::settle).
    pub fn lend(&mut self, end: EndId, machine: &mut Machine) {
        machine.inbox = self.incoming_mut(end).bytes.lend();
        machine.outbox.set_limit(self.room(end));
    }

    /// The process that [`settle`](Self::settle) would wake.
    pub fn woken_during_loan(&self, end: EndId, machine: &Machine) -> Option<ProcessId> {
        let has_sent = !machine.outbox.filled().is_empty();
        let has_made_room = machine.inbox.unread().len() < INTERNAL_BUFFER;
        match (self.outgoing(end).reader, self.incoming(end).writer) {
            (Party::Waiting(reader), _) if has_sent => Some(reader),
            (_, Party::Waiting(writer)) if has_made_room => Some(writer),
            _ => None,
        }
    }

    /// Ends a loan: passes on what was sent, and wakes a peer that can now go on.
    pub fn settle(
        &mut self,
        end: EndId,
        machine: &mut Machine,
        ready: &mut Ready,
    ) -> Result<(), Limit> {
        let Machine { inbox, outbox, memory, .. } = machine;
        let pipe = self.incoming_mut(end);
        if pipe.bytes.take_back(inbox, memory) > 0 {
            pipe.writer.wake(ready);
        }
        let sent = self.send(end, outbox.filled(), ready, memory);
        outbox.clear();
        outbox.set_limit(0);
        sent
    }

    /// Answers a process that has used up the bytes or the room that it was lent.
    #[inline]
    pub fn ask(&mut self, end: EndId, process: ProcessId, need: Need) -> Supply {
        if need == Need::Room && self.room(end) > 0 {
            return Supply::Available;
        }
        let Pipe { reader, writer, .. } =
            if need == Need::Bytes { self.incoming_mut(end) } else { self.outgoing_mut(end) };
        let (asker, peer) = if need == Need::Bytes { (reader, writer) } else { (writer, reader) };
        if *peer == Party::Gone {
            return Supply::Never;
        }
        *asker = Party::Waiting(process);
        self.tell_driver(end);
        Supply::Later
    }

    /// Gives up reading at `end`, and drops what is unread.
    pub fn stop_reading(&mut self, end: EndId, ready: &mut Ready, memory: &mut Memory) {
        let pipe = self.incoming_mut(end);
        pipe.bytes.clear(memory);
        pipe.reader = Party::Gone;
        pipe.writer.wake(ready);
    }

    /// Gives up writing at `end`. What was sent is still delivered.
    pub fn stop_writing(&mut self, end: EndId, ready: &mut Ready) {
        let pipe = self.outgoing_mut(end);
        pipe.writer = Party::Gone;
        pipe.reader.wake(ready);
    }

    /// Gives up both. The driver closes its end only after the process has closed its own.
    pub fn close(&mut self, end: EndId, ready: &mut Ready, memory: &mut Memory) {
        self.stop_reading(end, ready, memory);
        self.stop_writing(end, ready);
        self.tell_driver(end);
        if self.is_closed(opposite(end)) && !self.external.contains(&opposite(end)) {
            self.table.remove(end / 2);
            self.external.remove(&end);
            memory.release(size_of::<Connection>() as u64);
        }
    }

    pub fn is_closed(&self, end: EndId) -> bool {
        self.incoming(end).reader == Party::Gone && self.outgoing(end).writer == Party::Gone
    }

    /// What the holder of `end` waits for there, if anything.
    pub fn need(&self, end: EndId) -> Option<Need> {
        match (self.incoming(end).reader, self.outgoing(end).writer) {
            (Party::Waiting(_), _) => Some(Need::Bytes),
            (_, Party::Waiting(_)) => Some(Need::Room),
            _ => None,
        }
    }

    /// Whether a peer outside the run could wake a process.
    pub fn await_peer(&self) -> bool {
        self.external.iter().any(|&end| self.need(opposite(end)).is_some())
    }
}
