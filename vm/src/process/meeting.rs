//! Pairs processes that accept with processes that connect, first come, first served.
//!
//! A partner inside the run comes first. So a process looks outside only when nothing else can
//! run, or when the others have had [`HEAD_START`] rounds in which to reach it.

use std::collections::VecDeque;
use std::net::{IpAddr, SocketAddr};

use rustc_hash::FxHashMap;
use slab::Slab;

use super::door::Door;
use super::events::{EventLoop, Subject};
use super::policy::Network;
use super::socket::Socket;
use super::table::ProcessId;
use crate::machine::Memory;
use crate::stop::{FaultKind, Limit};

const HEAD_START: u64 = 8;

/// What a place costs, with its entry in the index and the start of its queue.
const PLACE_SIZE: u64 = size_of::<Place>() as u64 + 256;

/// How a process wants to meet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Accept { ipv6: bool },
    Connect(IpAddr),
}

impl Role {
    fn accepts(self) -> bool {
        matches!(self, Self::Accept { .. })
    }
}

#[derive(Clone, Copy)]
struct Waiter {
    process: ProcessId,
    role: Role,
    /// The round from which it takes a partner from outside.
    ripe: u64,
}

/// An address at which processes wait.
struct Place {
    address: SocketAddr,
    /// Either all accept or all connect, or two of them would have been paired.
    waiters: VecDeque<Waiter>,
    door: Door,
    /// Whether it is in [`Meetings::unsettled`].
    listed: bool,
}

/// A fault, and the process that it belongs to.
pub(super) type Failure = (ProcessId, FaultKind);

pub(super) struct Meetings {
    network: Network,
    /// Whether sockets may be opened.
    pub online: bool,
    places: Slab<Place>,
    index: FxHashMap<IpAddr, usize>,
    /// The places that have changed, or will, without an event to say so.
    unsettled: VecDeque<usize>,
    round: u64,
}

impl Meetings {
    pub fn new(network: Option<&Network>) -> Self {
        Self {
            network: network.cloned().unwrap_or_default(),
            online: network.is_some(),
            places: Slab::new(),
            index: FxHashMap::default(),
            unsettled: VecDeque::new(),
            round: 0,
        }
    }

    pub fn permits(&self, address: IpAddr) -> bool {
        self.network.permits(address)
    }

    /// Gives the partner that waits for this process, or else queues it.
    pub fn arrive(
        &mut self,
        process: ProcessId,
        role: Role,
        memory: &mut Memory,
    ) -> Result<Option<ProcessId>, Limit> {
        let address = match role {
            Role::Accept { ipv6 } => self.network.own_address(ipv6),
            Role::Connect(address) => self.network.reached_through(address),
        };
        let id = self.place_at(address, memory)?;
        let place = &mut self.places[id];
        if !std::mem::replace(&mut place.listed, true) {
            self.unsettled.push_back(id);
        }
        let partner = place.waiters.pop_front_if(|first| first.role.accepts() != role.accepts());
        match partner {
            Some(_) => place.door.rest(),
            None => {
                place.waiters.push_back(Waiter { process, role, ripe: self.round + HEAD_START })
            }
        }
        Ok(partner.map(|partner| partner.process))
    }

    fn place_at(&mut self, address: IpAddr, memory: &mut Memory) -> Result<usize, Limit> {
        if let Some(&id) = self.index.get(&address) {
            return Ok(id);
        }
        memory.claim(PLACE_SIZE)?;
        let id = self.places.insert(Place {
            address: SocketAddr::new(address, self.network.port),
            waiters: VecDeque::new(),
            door: Door::default(),
            listed: false,
        });
        self.index.insert(address, id);
        Ok(id)
    }

    /// Starts a round, and gives the places to [`attend`](Self::attend) to. If the run is `idle`,
    /// nobody inside it is coming.
    pub fn next_round(&mut self, idle: bool) -> Vec<usize> {
        self.round += if idle { HEAD_START } else { 1 };
        let ids: Vec<usize> = self.unsettled.drain(..).collect();
        ids.iter().for_each(|&id| self.places[id].listed = false);
        ids
    }

    /// Looks outside for the first process at a place. Call it until it finds nobody.
    pub fn attend(
        &mut self,
        id: usize,
        events: &mut EventLoop,
        memory: &mut Memory,
    ) -> Result<Option<(ProcessId, Socket)>, Failure> {
        let Some(place) = self.places.get_mut(id) else { return Ok(None) };
        let Some(&Waiter { process, role, ripe }) = place.waiters.front() else {
            if !place.listed && !place.door.is_open() {
                self.index.remove(&self.places.remove(id).address.ip());
                memory.release(PLACE_SIZE);
            }
            return Ok(None);
        };
        if !self.online {
            return Ok(None);
        }
        if self.round < ripe {
            if !std::mem::replace(&mut place.listed, true) {
                self.unsettled.push_back(id);
            }
            return Ok(None);
        }
        let found = match role {
            Role::Accept { .. } => place.door.accept(place.address, Subject::Place(id), events),
            Role::Connect(address) => {
                place.door.dial((address, self.network.port).into(), Subject::Place(id), events)
            }
        };
        let found = found.map_err(|fault| (process, fault))?;
        if found.is_some() {
            place.waiters.pop_front();
            place.door.rest();
        }
        Ok(found.map(|socket| (process, socket)))
    }

    /// The first process at each place.
    fn firsts(&self) -> impl Iterator<Item = (&Place, &Waiter)> {
        self.places.iter().filter_map(|(_, place)| Some((place, place.waiters.front()?)))
    }

    /// Whether a partner outside the run could wake a process.
    pub fn await_outside(&self) -> bool {
        self.online && self.firsts().any(|(place, _)| place.door.obstacle(place.address).is_none())
    }

    /// A process that waits where the run cannot listen, and why it cannot.
    pub fn obstacle(&self) -> Option<Failure> {
        self.firsts()
            .find_map(|(place, first)| Some((first.process, place.door.obstacle(place.address)?)))
    }

    /// What one of the processes waits for, in words.
    pub fn describe_wait(&self) -> Option<String> {
        let (Place { address, door, .. }, first) = self.firsts().next()?;
        Some(match (first.role, door.obstacle(*address)) {
            (Role::Connect(peer), _) => {
                format!("waiting to connect to {}", SocketAddr::new(peer, address.port()))
            }
            (Role::Accept { .. }, None) => format!("waiting for a connection at {address}"),
            (Role::Accept { .. }, Some(fault)) => format!("waiting for a connection, but {fault}"),
        })
    }

    /// Stops listening and dialling, when the run is over.
    pub fn close_all(&mut self) {
        self.places.clear();
        self.index.clear();
        self.unsettled.clear();
    }
}
