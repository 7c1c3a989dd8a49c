//! How a driver stands in for peers outside the run. It holds one end of each of their connections,
//! and carries bytes between that end and a socket.

use std::net::IpAddr;

use super::Run;
use super::scheduler::Scheduler;
use crate::process::{Connections, EndId, Rendezvous};
use crate::stop::{FaultKind, Limit, Stop};

/// One call of a method below that changes the run. With a log of these, a run can be made again
/// without its peers.
#[derive(Clone)]
pub(crate) enum PeerAction {
    Admit(IpAddr),
    Fail(IpAddr, FaultKind),
    Send(EndId, Vec<u8>),
    Finish(EndId),
    Take(EndId, usize),
    Leave(EndId),
    Forget(EndId),
}

impl Run {
    fn log(&mut self, action: impl FnOnce() -> PeerAction) {
        if let Some(log) = &mut self.peer_log {
            log.push(action());
        }
    }

    /// Does again what was logged when a run stood where this one does.
    pub(crate) fn repeat(&mut self, action: &PeerAction) -> Result<(), Stop> {
        match *action {
            PeerAction::Admit(address) => _ = self.admit_peer(address)?,
            PeerAction::Fail(address, ref kind) => {
                return Err(self.fail_seeker(address, kind.clone()));
            }
            PeerAction::Send(end, ref bytes) => self.peer_sent(end, bytes)?,
            PeerAction::Finish(end) => self.peer_finished(end),
            PeerAction::Take(end, count) => self.peer_took(end, count),
            PeerAction::Leave(end) => self.peer_left(end),
            PeerAction::Forget(end) => self.forget_peer(end),
        }
        Ok(())
    }

    pub(crate) fn rendezvous(&mut self) -> &mut Rendezvous {
        &mut self.scheduler.rendezvous
    }

    pub(crate) fn connections(&mut self) -> &mut Connections {
        &mut self.scheduler.connections
    }

    /// Whether resuming would do more than report [`Waiting`](super::Event::Waiting) again.
    pub(crate) fn has_ready_process(&self) -> bool {
        !self.scheduler.processes.ready.is_empty()
    }

    /// How many more bytes the run's data may take.
    pub(crate) fn available_memory(&self) -> u64 {
        self.processor.machine.memory.available()
    }

    /// Connects the seeker at `address` to a peer, and gives the peer's end.
    pub(crate) fn admit_peer(&mut self, address: IpAddr) -> Result<EndId, Limit> {
        self.log(|| PeerAction::Admit(address));
        let Scheduler { rendezvous, connections, processes, .. } = &mut self.scheduler;
        let memory = &mut self.processor.machine.memory;
        let [inside, outside] = connections.add(true, memory)?;
        let seeker = rendezvous.take_first(address, memory).expect("the address has a seeker");
        processes.complete(seeker).connections.push(inside);
        Ok(outside)
    }

    /// The fault of the seeker at `address`, for whom no peer can be found.
    pub(crate) fn fail_seeker(&mut self, address: IpAddr, kind: FaultKind) -> Stop {
        self.log(|| PeerAction::Fail(address, kind.clone()));
        let seeker =
            self.scheduler.rendezvous.take_first(address, &mut self.processor.machine.memory);
        self.scheduler.fault_in(
            seeker.expect("the address has a seeker"),
            kind,
            &mut self.processor,
        )
    }

    /// Passes on bytes from a peer, to a process that waits for them.
    pub(crate) fn peer_sent(&mut self, end: EndId, bytes: &[u8]) -> Result<(), Limit> {
        self.log(|| PeerAction::Send(end, bytes.into()));
        let Scheduler { connections, processes, .. } = &mut self.scheduler;
        connections.send(end, bytes, &mut processes.ready, &mut self.processor.machine.memory)
    }

    /// Notes that a peer has sent all that it will.
    pub(crate) fn peer_finished(&mut self, end: EndId) {
        self.log(|| PeerAction::Finish(end));
        self.scheduler.connections.stop_writing(end, &mut self.scheduler.processes.ready);
    }

    /// Notes that a peer has taken `count` of the bytes that were sent to it.
    pub(crate) fn peer_took(&mut self, end: EndId, count: usize) {
        self.log(|| PeerAction::Take(end, count));
        let Scheduler { connections, processes, .. } = &mut self.scheduler;
        connections.consume(end, count, &mut processes.ready, &mut self.processor.machine.memory);
    }

    /// Notes that a peer will take no more.
    pub(crate) fn peer_left(&mut self, end: EndId) {
        self.log(|| PeerAction::Leave(end));
        let Scheduler { connections, processes, .. } = &mut self.scheduler;
        connections.stop_reading(end, &mut processes.ready, &mut self.processor.machine.memory);
    }

    /// Gives up a peer's end, after the process has closed its own.
    pub(crate) fn forget_peer(&mut self, end: EndId) {
        self.log(|| PeerAction::Forget(end));
        let Scheduler { connections, processes, .. } = &mut self.scheduler;
        connections.close(end, &mut processes.ready, &mut self.processor.machine.memory);
    }
}
