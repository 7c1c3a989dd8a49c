//! Pairs processes that accept with processes that connect, first come, first served.
//!
//! A partner inside the run comes first. So a process becomes a *seeker*, for whom the driver looks
//! outside, only when nothing else can run, or when the others have had [`HEAD_START`] rounds in
//! which to reach it.

use std::collections::{BTreeMap, VecDeque};
use std::net::IpAddr;

use super::policy::Network;
use super::table::ProcessId;
use crate::machine::Memory;
use crate::stop::Limit;

const HEAD_START: u64 = 8;
/// What an address at which processes wait costs, here and in the driver.
const ADDRESS_SIZE: u64 = 400;

/// Which side of a connection a process wants to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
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
    /// The round from which it is a seeker.
    seeks_from: u64,
}

/// Why the driver should look at an address again.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Change {
    /// A process there has become a seeker.
    NewSeeker,
    /// The first process there found a partner inside the run, so any search for it must end.
    Paired,
}

#[derive(Clone)]
pub(crate) struct Rendezvous {
    network: Network,
    /// Whether a driver looks for partners outside the run.
    pub is_online: bool,
    /// The processes at each address. Either all accept or all connect, or two would have paired.
    waiters: BTreeMap<IpAddr, VecDeque<Waiter>>,
    /// The rounds in which addresses will get new seekers, in order.
    coming_seekers: VecDeque<(u64, IpAddr)>,
    /// What the driver has not yet acted on.
    pub changed: BTreeMap<IpAddr, Change>,
    round: u64,
}

impl Rendezvous {
    pub fn new(network: Option<&Network>) -> Self {
        Self {
            network: network.cloned().unwrap_or_default(),
            is_online: network.is_some(),
            waiters: BTreeMap::new(),
            coming_seekers: VecDeque::new(),
            changed: BTreeMap::new(),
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
        match self.first(address) {
            Some(first) if first.role.accepts() != role.accepts() => {
                self.changed.extend(self.is_online.then_some((address, Change::Paired)));
                return Ok(self.take_first(address, memory));
            }
            Some(_) => {}
            None => memory.claim(ADDRESS_SIZE)?,
        }
        let seeks_from = self.round + HEAD_START;
        self.waiters.entry(address).or_default().push_back(Waiter { process, role, seeks_from });
        if self.is_online && self.coming_seekers.back() != Some(&(seeks_from, address)) {
            self.coming_seekers.push_back((seeks_from, address));
        }
        Ok(None)
    }

    fn first(&self, address: IpAddr) -> Option<Waiter> {
        self.waiters.get(&address)?.front().copied()
    }

    /// Takes the first process at an address out of its queue.
    pub fn take_first(&mut self, address: IpAddr, memory: &mut Memory) -> Option<ProcessId> {
        let queue = self.waiters.get_mut(&address)?;
        let first = queue.pop_front()?;
        if queue.is_empty() {
            self.waiters.remove(&address);
            memory.release(ADDRESS_SIZE);
        }
        Some(first.process)
    }

    /// Starts a round. If the run is idle, nobody inside it is coming, so every head start is over.
    pub fn next_round(&mut self, is_idle: bool) {
        self.round += if is_idle { HEAD_START } else { 1 };
        while let Some((_, address)) =
            self.coming_seekers.pop_front_if(|(round, _)| *round <= self.round)
        {
            self.changed.entry(address).or_insert(Change::NewSeeker);
        }
    }

    /// What the first process at an address wants, if it is a seeker.
    pub fn seeker(&self, address: IpAddr) -> Option<Role> {
        self.first(address).filter(|first| first.seeks_from <= self.round).map(|first| first.role)
    }

    /// Each address that has a seeker, with what that wants.
    pub fn seekers(&self) -> impl Iterator<Item = (IpAddr, Role)> {
        self.waiters.keys().filter_map(|&address| Some((address, self.seeker(address)?)))
    }

    pub fn has_waiters(&self) -> bool {
        !self.waiters.is_empty()
    }
}
