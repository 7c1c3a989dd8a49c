//! Connections, as processes see them: an end to read and write, whatever lies behind it.

use std::collections::VecDeque;

use slab::Slab;

use super::events::{EventLoop, Readiness, Subject};
use super::queue::ByteQueue;
use super::socket::{SOCKET_BUFFER, Socket};
use super::table::ProcessId;
use crate::machine::{Machine, Memory};
use crate::stop::{Limit, Stop};

/// How far a sender may get ahead of a receiver in the same run.
const PIPE_BUFFER: usize = 1 << 14;

/// One end of a connection, by its place in the table.
pub(super) type EndId = usize;

type ReadyQueue = VecDeque<ProcessId>;

struct End {
    incoming: ByteQueue,
    link: Link,
    owner: Owner,
}

/// What lies behind an end.
enum Link {
    /// Another process of this run.
    Pipe(EndId),
    /// Another process of this run, which has closed its end.
    Closed,
    Socket(Box<Socket>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Owner {
    Elsewhere,
    Waiting(ProcessId, Need),
    /// It has closed this end, which lives on until its socket has delivered everything.
    Gone,
}

/// What a process can wait for on a connection.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Need {
    Bytes,
    Room,
}

/// The answer to a [`Need`].
pub(super) enum Supply {
    Available,
    /// The process will be made ready when that may have changed.
    Later,
    Never,
}

impl End {
    fn size(&self) -> u64 {
        let socket = if matches!(self.link, Link::Socket(_)) { size_of::<Socket>() } else { 0 };
        (size_of::<Self>() + socket) as u64
    }

    /// Makes the owner ready, if it waits for `met`. Gives whether it did.
    fn wake(&mut self, met: Need, ready: &mut ReadyQueue) -> bool {
        let Owner::Waiting(process, need) = self.owner else { return false };
        if need == met {
            self.owner = Owner::Elsewhere;
            ready.push_back(process);
        }
        need == met
    }
}

pub(super) struct Connections {
    ends: Slab<End>,
    /// How many processes wait on a socket.
    waiting_outside: usize,
    /// Where sockets are read to, so that a connection holds only as much as has arrived.
    scratch: Vec<u8>,
}

impl Connections {
    pub fn new() -> Self {
        Self { ends: Slab::new(), waiting_outside: 0, scratch: vec![0; SOCKET_BUFFER] }
    }

    fn add(&mut self, link: Link, memory: &mut Memory) -> Result<EndId, Limit> {
        let end = End { incoming: ByteQueue::default(), link, owner: Owner::Elsewhere };
        memory.claim(end.size())?;
        Ok(self.ends.insert(end))
    }

    /// Makes both ends of a connection inside the run.
    pub fn add_pipe(&mut self, memory: &mut Memory) -> Result<[EndId; 2], Limit> {
        let first = self.add(Link::Closed, memory)?;
        let second = self.add(Link::Pipe(first), memory)?;
        self.ends[first].link = Link::Pipe(second);
        Ok([first, second])
    }

    pub fn add_socket(
        &mut self,
        mut socket: Socket,
        events: &mut EventLoop,
        memory: &mut Memory,
    ) -> Result<EndId, Stop> {
        socket.watch(Subject::Socket(self.ends.vacant_key()), events).map_err(Stop::System)?;
        Ok(self.add(Link::Socket(Box::new(socket)), memory)?)
    }

    fn room(&self, id: EndId) -> usize {
        match &self.ends[id].link {
            Link::Pipe(peer) => PIPE_BUFFER - self.ends[*peer].incoming.unread().len(),
            Link::Closed => 0,
            Link::Socket(socket) => socket.room(),
        }
    }

    /// Lets the engines use an end's bytes and room directly, until [`settle`](Self::settle).
    pub fn lend(&mut self, id: EndId, machine: &mut Machine<'_>) {
        machine.inbox = self.ends[id].incoming.lend();
        machine.outbox.set_limit(self.room(id));
    }

    /// Ends a loan: passes on what was sent, and wakes a peer that can now go on.
    pub fn settle(
        &mut self,
        id: EndId,
        machine: &mut Machine<'_>,
        ready: &mut ReadyQueue,
    ) -> Result<(), Limit> {
        let Machine { inbox, outbox, memory, .. } = machine;
        let end = &mut self.ends[id];
        let received = end.incoming.take_back(inbox, memory);
        let sent = outbox.filled();
        let passed_on = match end.link {
            Link::Pipe(peer) => {
                let peer = &mut self.ends[peer];
                if received > 0 {
                    peer.wake(Need::Room, ready);
                }
                if !sent.is_empty() {
                    peer.wake(Need::Bytes, ready);
                }
                peer.incoming.push(sent, memory)
            }
            Link::Closed => Ok(()),
            Link::Socket(ref mut socket) => socket.send(sent, memory),
        };
        outbox.clear();
        outbox.set_limit(0);
        passed_on
    }

    /// Answers a process that has used up the bytes or the room that it was lent.
    pub fn ask(
        &mut self,
        id: EndId,
        process: ProcessId,
        need: Need,
        memory: &mut Memory,
    ) -> Result<Supply, Limit> {
        if need == Need::Room && self.room(id) > 0 {
            return Ok(Supply::Available);
        }
        let end = &mut self.ends[id];
        match (&mut end.link, need) {
            (Link::Pipe(_), _) => {}
            (Link::Closed, _) => return Ok(Supply::Never),
            (Link::Socket(socket), Need::Room) if socket.broken => return Ok(Supply::Never),
            (Link::Socket(_), Need::Room) => self.waiting_outside += 1,
            (Link::Socket(socket), Need::Bytes) => {
                // Near the memory limit, the bytes can as well stay with the system.
                let most = (memory.available() / 4).clamp(1, SOCKET_BUFFER as u64) as usize;
                let arrived = socket.read(&mut self.scratch[..most]);
                if !arrived.is_empty() {
                    return end.incoming.push(arrived, memory).map(|()| Supply::Available);
                }
                if socket.finished {
                    return Ok(Supply::Never);
                }
                self.waiting_outside += 1;
            }
        }
        end.owner = Owner::Waiting(process, need);
        Ok(Supply::Later)
    }

    /// Closes an end. What was sent on it is still delivered.
    pub fn close(
        &mut self,
        id: EndId,
        ready: &mut ReadyQueue,
        events: &mut EventLoop,
        memory: &mut Memory,
    ) {
        let end = &mut self.ends[id];
        end.incoming.clear(memory);
        end.owner = Owner::Gone;
        match end.link {
            Link::Pipe(peer) => {
                let peer = &mut self.ends[peer];
                peer.link = Link::Closed;
                peer.wake(Need::Bytes, ready);
                peer.wake(Need::Room, ready);
                self.remove(id, memory);
            }
            Link::Closed => self.remove(id, memory),
            Link::Socket(_) => self.attend(id, Readiness::default(), ready, events, memory),
        }
    }

    /// Closes every end, when the run is over.
    pub fn close_all(&mut self, events: &mut EventLoop, memory: &mut Memory) {
        let ids: Vec<EndId> = self.ends.iter().map(|(id, _)| id).collect();
        ids.into_iter().for_each(|id| self.close(id, &mut ReadyQueue::new(), events, memory));
    }

    fn remove(&mut self, id: EndId, memory: &mut Memory) {
        let end = self.ends.remove(id);
        memory.release(end.size());
        if let Link::Socket(socket) = end.link {
            socket.free(memory);
        }
    }

    /// Acts on an event or a timer of a socket.
    pub fn attend(
        &mut self,
        id: EndId,
        readiness: Readiness,
        ready: &mut ReadyQueue,
        events: &mut EventLoop,
        memory: &mut Memory,
    ) {
        let Some(end) = self.ends.get_mut(id) else { return };
        let Link::Socket(socket) = &mut end.link else { return };
        socket.notice(readiness, memory);
        if end.owner == Owner::Gone {
            if socket.wind_down(&mut self.scratch, Subject::Socket(id), events) {
                self.remove(id, memory);
            }
            return;
        }
        let (readable, writable) = (socket.is_readable(), socket.broken || socket.room() > 0);
        if readable && end.wake(Need::Bytes, ready) || writable && end.wake(Need::Room, ready) {
            self.waiting_outside -= 1;
        }
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// Whether a peer outside the run could wake a process.
    pub fn await_outside(&self) -> bool {
        self.waiting_outside > 0
    }

    /// What one of the sockets waits for, in words.
    pub fn describe_wait(&self) -> Option<String> {
        self.ends.iter().find_map(|(_, end)| {
            let Link::Socket(socket) = &end.link else { return None };
            match end.owner {
                Owner::Elsewhere => None,
                Owner::Waiting(_, Need::Bytes) => {
                    Some(format!("waiting for data from {}", socket.peer))
                }
                Owner::Waiting(_, Need::Room) | Owner::Gone => {
                    Some(format!("waiting for {} to read what was sent", socket.peer))
                }
            }
        })
    }
}
