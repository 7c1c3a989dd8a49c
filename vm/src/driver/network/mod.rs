//! A run's peers over TCP: finding them for its seekers, and carrying their bytes.
//!
//! | File | Job |
//! |---|---|
//! | `port` | Listens at an address, or dials it and retries |
//! | `socket` | Reads, writes and cleanly closes a stream |
//! | `events` | The one event loop, with its timers |

mod events;
mod platform;
mod port;
mod socket;

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use events::{EventLoop, Subject};
use port::Port;
use slab::Slab;
use socket::Socket;

use super::Failure;
use super::Locate;
use super::waker::Waker;
use crate::bytecode::Instr;
use crate::process::{Change, EXTERNAL_BUFFER, EndId, Need, Network, Role, opposite};
use crate::run::Run;
use crate::stop::{FaultKind, Limit, Stop};

/// A wait is long once it has lasted this long.
const LONG_WAIT: Duration = Duration::from_secs(2);

pub(super) struct Peers {
    network: Network,
    events: EventLoop,
    /// A port for each address that has a seeker or a listener, and where to find it.
    ports: Slab<(IpAddr, Port)>,
    port_ids: BTreeMap<IpAddr, usize>,
    /// A socket for each end of a connection that the driver holds.
    sockets: BTreeMap<EndId, Socket>,
    /// The addresses and the ends that have had an event or a timer.
    pending_addresses: BTreeSet<IpAddr>,
    pending_ends: BTreeSet<EndId>,
    /// Where sockets are read to, so that a connection holds only as much as has arrived.
    scratch: Vec<u8>,
}

impl Peers {
    pub fn new(network: Network, waker: Arc<Waker>) -> Self {
        Self {
            network,
            events: EventLoop::new(waker),
            ports: Slab::new(),
            port_ids: BTreeMap::new(),
            sockets: BTreeMap::new(),
            pending_addresses: BTreeSet::new(),
            pending_ends: BTreeSet::new(),
            scratch: Vec::new(),
        }
    }

    /// Sleeps until a socket or a timer needs attention, the waker is woken or the time is up.
    pub fn wait(&mut self, longest: Option<Duration>) -> io::Result<()> {
        self.events.wait(longest)?;
        for (subject, readiness) in self.events.found.drain(..) {
            match subject {
                Subject::Port(id) => {
                    self.pending_addresses.extend(self.ports.get(id).map(|port| port.0))
                }
                Subject::Socket(end) => {
                    if let Some(socket) = self.sockets.get_mut(&end) {
                        socket.notice(readiness);
                        self.pending_ends.insert(end);
                    }
                }
            }
        }
        Ok(())
    }

    /// Tries to find a peer at one address where something has changed. Gives whether there was
    /// such an address.
    pub fn search_next(&mut self, run: &mut Run) -> Result<bool, Failure> {
        let (address, change) = match run.rendezvous().changed.pop_first() {
            Some(changed) => changed,
            None => match self.pending_addresses.pop_first() {
                Some(address) => (address, Change::NewSeeker),
                None => return Ok(false),
            },
        };
        let id = *self
            .port_ids
            .entry(address)
            .or_insert_with(|| self.ports.insert((address, Port::default())));
        let (port, subject) = (&mut self.ports[id].1, Subject::Port(id));
        if change == Change::Paired {
            port.stop_searching();
        }
        let number = self.network.port;
        let found = match run.rendezvous().seeker(address) {
            Some(Role::Accept { .. }) => {
                port.accept((address, number).into(), subject, &mut self.events)
            }
            Some(Role::Connect(peer)) => {
                port.dial((peer, number).into(), subject, &mut self.events)
            }
            None if port.is_open() => Ok(None),
            None => {
                self.ports.remove(id);
                self.port_ids.remove(&address);
                return Ok(true);
            }
        };
        if let Some(mut socket) = found.map_err(|kind| run.fail_seeker(address, kind))? {
            port.stop_searching();
            // The next process in the queue may find a peer too.
            self.pending_addresses.insert(address);
            let end = run.admit_peer(address)?;
            let watched = socket.watch(Subject::Socket(end), &mut self.events);
            self.sockets.insert(end, socket);
            self.scratch.resize(EXTERNAL_BUFFER, 0);
            watched.map_err(Failure::System)?;
        }
        Ok(true)
    }

    /// Stops listening and dialling, when the run is over.
    pub fn stop_searching(&mut self) {
        self.ports.clear();
        self.port_ids.clear();
    }

    /// Looks again at every address at which a process of this run seeks a peer.
    pub fn search_again(&mut self, run: &mut Run) {
        self.pending_addresses.extend(run.rendezvous().seekers().map(|(address, _)| address));
    }

    pub fn has_sockets(&self) -> bool {
        !self.sockets.is_empty()
    }

    /// Moves bytes between the run and each socket at which something has changed.
    pub fn carry_bytes(&mut self, run: &mut Run) -> Result<(), Limit> {
        while let Some(end) =
            run.connections().changed.pop_first().or_else(|| self.pending_ends.pop_first())
        {
            let Some(socket) = self.sockets.get_mut(&end) else { continue };
            let written = socket.write(run.connections().unread(end));
            run.peer_took(end, written);
            if run.connections().is_closed(opposite(end)) {
                let has_unsent = !run.connections().unread(end).is_empty();
                if socket.wind_down(
                    has_unsent,
                    &mut self.scratch,
                    Subject::Socket(end),
                    &mut self.events,
                ) {
                    self.sockets.remove(&end);
                    run.forget_peer(end);
                }
                continue;
            }
            if run.connections().need(opposite(end)) == Some(Need::Bytes) {
                // Near the memory limit, the bytes can as well stay with the system.
                let most = (run.available_memory() / 4).clamp(1, EXTERNAL_BUFFER as u64) as usize;
                run.peer_sent(end, socket.read(&mut self.scratch[..most]))?;
            }
            if socket.finished {
                run.peer_finished(end);
            }
            if socket.broken {
                run.peer_left(end);
            }
        }
        Ok(())
    }

    /// Why the run cannot listen at `address`, once that has lasted.
    fn obstacle(&self, address: IpAddr) -> Option<FaultKind> {
        self.ports[*self.port_ids.get(&address)?].1.obstacle((address, self.network.port).into())
    }

    /// Fails if all that could wake a process is a client at a port where the run cannot listen.
    pub fn fail_if_hopeless(&self, run: &mut Run) -> Result<(), Stop> {
        let has_hope = run.awaits_input()
            || run.connections().await_peer()
            || run.rendezvous().seekers().any(|(address, _)| self.obstacle(address).is_none());
        let first = run.rendezvous().seekers().next().filter(|_| !has_hope);
        match first.and_then(|(address, _)| Some((address, self.obstacle(address)?))) {
            Some((address, kind)) => Err(run.fail_seeker(address, kind)),
            None => Ok(()),
        }
    }

    /// Gives the network's one notice if this wait is long, and otherwise the time until it is.
    pub fn tell_of_long_wait(
        &mut self,
        run: &mut Run,
        waited: Duration,
        locate: Option<Locate<'_>>,
    ) -> Option<Duration> {
        let notice = self.network.notice.as_ref()?;
        let until_long = LONG_WAIT.checked_sub(waited);
        if until_long.is_none()
            && let Some((mut words, waits_in)) =
                self.describe_search(run).or_else(|| self.describe_transfer(run))
        {
            if let Some((locate, instruction)) = locate.zip(run.waiting_in(waits_in)) {
                words += &format!(" ({})", locate(instruction));
            }
            notice.0(&words);
            self.network.notice = None;
        }
        until_long
    }

    fn describe_search(&self, run: &mut Run) -> Option<Wait> {
        let (address, role) =
            run.rendezvous().seekers().next().filter(|_| !self.ports.is_empty())?;
        let with_port = |address| SocketAddr::new(address, self.network.port);
        let words = match (role, self.obstacle(address)) {
            (Role::Connect(peer), _) => format!("waiting to connect to {}", with_port(peer)),
            (Role::Accept { .. }, None) => {
                format!("waiting for a connection at {}", with_port(address))
            }
            (Role::Accept { .. }, Some(fault)) => format!("waiting for a connection, but {fault}"),
        };
        Some(match role {
            Role::Connect(_) => (words, |instr| matches!(instr, Instr::Connect { .. })),
            Role::Accept { .. } => (words, |instr| matches!(instr, Instr::Accept { .. })),
        })
    }

    fn describe_transfer(&self, run: &mut Run) -> Option<Wait> {
        let connections = run.connections();
        self.sockets.iter().find_map(|(&end, Socket { peer, .. })| -> Option<Wait> {
            match connections.need(opposite(end)) {
                Some(Need::Bytes) => Some((format!("waiting for data from {peer}"), |instr| {
                    matches!(instr, Instr::Receive { .. })
                })),
                None if !connections.is_closed(opposite(end)) => None,
                _ => Some((format!("waiting for {peer} to read what was sent"), |instr| {
                    matches!(instr, Instr::Send { .. })
                })),
            }
        })
    }
}

/// What a run waits for, in words, and a test for the instruction in which a process does so.
type Wait = (String, fn(&Instr) -> bool);
