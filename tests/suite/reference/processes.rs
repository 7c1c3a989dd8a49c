//! NetBytes' processes: their turns and their connections, by the rules in the manual.

use std::collections::{BTreeMap, VecDeque};
use std::net::IpAddr;

use super::netbytes::State;
use super::{End, Fault, Place};

/// The backward jumps and forks that the ready processes share in a round.
const ROUND: usize = 65_536;
const LEAST_SHARE: usize = 256;
/// How many bytes a sender may be ahead of its receiver.
const BUFFER: usize = 16_384;

/// A live process, as an observer sees it.
#[derive(Clone, Debug)]
pub struct Process {
    /// The first has 0. A new one takes the number that was freed last, if there is one.
    pub number: usize,
    /// The step that it takes next, or else the one that it has begun and not finished.
    pub place: Place,
    pub status: Status,
    /// The process at the other end of each connection, unless that end is closed. The newest is last.
    pub peers: Vec<Option<usize>>,
    /// Its registers and flags, to be read through [`Inspect`](super::Inspect).
    pub state: State,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// It stands before its step. A process in `WFC` or `CON` moves on as soon as it has a partner.
    Ready,
    Waiting(Wait),
    /// Its wait in `SND` or `RCV` is over, and its next turn starts by finishing that step.
    Woken,
}

/// What a process waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wait {
    /// In `WFC`.
    Connection,
    /// In `CON`.
    Listener,
    /// In `SND`.
    Room,
    /// In `RCV`.
    Byte,
}

/// What came of sending or receiving a byte.
pub(super) enum Transfer {
    Done(u8),
    Waits,
    Closed,
}

#[derive(Clone, PartialEq)]
struct Entry {
    state: State,
    status: Status,
    /// Its ends of connections, with the newest last. Ends 2n and 2n + 1 belong together.
    ends: Vec<usize>,
}

#[derive(Clone, PartialEq)]
struct OpenEnd {
    holder: usize,
    unread: VecDeque<u8>,
}

#[derive(Clone, PartialEq)]
pub(super) struct Scheduler {
    running: usize,
    /// What is left of the running process's share, unless its turn is over.
    turn: Option<usize>,
    /// A lone process has no use for turns, and counting them would hide its cycles.
    counts_jumps: bool,
    /// The share of each turn in this round, and how many of those turns are still to come.
    share: usize,
    turns_left: usize,
    ready: VecDeque<usize>,
    live: BTreeMap<usize, Entry>,
    freed_numbers: Vec<usize>,
    /// The processes in `WFC` and `CON`, in the order in which they came.
    unpaired: Vec<(usize, Wait, IpAddr)>,
    open_ends: BTreeMap<usize, OpenEnd>,
    ends_made: usize,
    has_ended: bool,
}

impl Entry {
    fn new(state: State) -> Self {
        Self { state, status: Status::Ready, ends: Vec::new() }
    }
}

impl Scheduler {
    pub fn new(root: State, forks: bool) -> Self {
        Self {
            running: 0,
            turn: Some(ROUND),
            counts_jumps: forks,
            share: ROUND,
            turns_left: 0,
            ready: VecDeque::new(),
            live: BTreeMap::from([(0, Entry::new(root))]),
            freed_numbers: Vec::new(),
            unpaired: Vec::new(),
            open_ends: BTreeMap::new(),
            ends_made: 0,
            has_ended: false,
        }
    }

    pub fn running(&self) -> usize {
        self.running
    }

    /// The state of the running process.
    pub fn state(&self) -> &State {
        &self.live[&self.running].state
    }

    pub fn state_mut(&mut self) -> &mut State {
        &mut self.entry(self.running).state
    }

    fn entry(&mut self, number: usize) -> &mut Entry {
        self.live.get_mut(&number).expect("the process is alive")
    }

    pub fn processes(&self, place: impl Fn(&State) -> Place) -> Vec<Process> {
        let describe = |(&number, entry): (&usize, &Entry)| Process {
            number,
            place: place(&entry.state),
            status: entry.status,
            peers: entry.ends.iter().map(|&end| self.peer(end)).collect(),
            state: entry.state.clone(),
        };
        self.live.iter().filter(|_| !self.has_ended).map(describe).collect()
    }

    /// Starts the next turn if the last one is over. Returns whether any process can run.
    pub fn give_turn(&mut self) -> bool {
        if self.turn.is_some() {
            return true;
        }
        let Some(next) = self.ready.pop_front() else { return false };
        if self.turns_left == 0 {
            self.turns_left = self.ready.len() + 1;
            self.share = (ROUND / self.turns_left).max(LEAST_SHARE);
        }
        self.turns_left -= 1;
        self.running = next;
        self.turn = Some(self.share);
        true
    }

    /// Whether the running process has just been woken, and so must do its command again.
    pub fn resumes(&mut self) -> bool {
        std::mem::replace(&mut self.entry(self.running).status, Status::Ready) == Status::Woken
    }

    pub fn count_backward_jump(&mut self) {
        if self.counts_jumps {
            self.turn = self.turn.and_then(|left| left.checked_sub(1));
            self.ready.extend(self.turn.is_none().then_some(self.running));
        }
    }

    pub fn fork(&mut self, child: State) {
        let number = self.freed_numbers.pop().unwrap_or(self.live.len());
        self.live.insert(number, Entry::new(child));
        self.ready.push_back(number);
        self.turn = self.turn.map(|left| left.saturating_sub(1));
    }

    /// Ends the running process. The last one stays, so that its registers can still be read.
    pub fn halt(&mut self) -> Result<(), End> {
        if self.live.len() == 1 {
            self.has_ended = true;
            return Err(End::Halted);
        }
        for end in std::mem::take(&mut self.entry(self.running).ends) {
            self.close(end);
        }
        self.live.remove(&self.running);
        self.freed_numbers.push(self.running);
        self.turn = None;
        Ok(())
    }

    fn wait(&mut self, wait: Wait) {
        self.entry(self.running).status = Status::Waiting(wait);
        self.turn = None;
    }

    /// Connects the running process to a partner and gives that, or else has it wait for one.
    pub fn meet(&mut self, wait: Wait, address: IpAddr) -> Result<Option<&mut State>, Fault> {
        if self.entry(self.running).ends.len() == 2 {
            return Err(Fault::ThirdConnection);
        }
        let is_partner = |&(_, theirs, at): &(usize, Wait, IpAddr)| theirs != wait && at == address;
        let Some(index) = self.unpaired.iter().position(is_partner) else {
            self.unpaired.push((self.running, wait, address));
            self.wait(wait);
            return Ok(None);
        };
        let (partner, ..) = self.unpaired.remove(index);
        for holder in [self.running, partner] {
            let end = self.ends_made;
            self.ends_made += 1;
            self.open_ends.insert(end, OpenEnd { holder, unread: VecDeque::new() });
            self.entry(holder).ends.push(end);
        }
        self.ready.push_back(partner);
        let partner = self.entry(partner);
        partner.status = Status::Ready;
        Ok(Some(&mut partner.state))
    }

    pub fn send(&mut self, byte: u8) -> Result<Transfer, Fault> {
        let end = self.newest_end()?;
        let Some(far) = self.open_ends.get_mut(&(end ^ 1)) else { return Ok(Transfer::Closed) };
        if far.unread.len() == BUFFER {
            self.wait(Wait::Room);
            return Ok(Transfer::Waits);
        }
        far.unread.push_back(byte);
        self.wake_peer(end, Wait::Byte);
        Ok(Transfer::Done(byte))
    }

    pub fn receive(&mut self) -> Result<Transfer, Fault> {
        let end = self.newest_end()?;
        if let Some(byte) = self.open_ends.get_mut(&end).and_then(|it| it.unread.pop_front()) {
            self.wake_peer(end, Wait::Room);
            Ok(Transfer::Done(byte))
        } else if self.peer(end).is_some() {
            self.wait(Wait::Byte);
            Ok(Transfer::Waits)
        } else {
            Ok(Transfer::Closed)
        }
    }

    pub fn disconnect(&mut self) -> Result<(), Fault> {
        let end = self.entry(self.running).ends.pop().ok_or(Fault::NoConnection)?;
        self.close(end);
        Ok(())
    }

    fn close(&mut self, end: usize) {
        self.open_ends.remove(&end);
        self.wake_peer(end, Wait::Room);
        self.wake_peer(end, Wait::Byte);
    }

    fn newest_end(&self) -> Result<usize, Fault> {
        self.live[&self.running].ends.last().copied().ok_or(Fault::NoConnection)
    }

    fn peer(&self, end: usize) -> Option<usize> {
        self.open_ends.get(&(end ^ 1)).map(|far| far.holder)
    }

    /// Wakes the process at the other end, if it waits for this on this connection.
    fn wake_peer(&mut self, end: usize, wait: Wait) {
        let Some(number) = self.peer(end) else { return };
        let peer = self.entry(number);
        if peer.status == Status::Waiting(wait) && peer.ends.last() == Some(&(end ^ 1)) {
            peer.status = Status::Woken;
            self.ready.push_back(number);
        }
    }
}
