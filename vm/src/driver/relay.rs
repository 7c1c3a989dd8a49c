//! The network of a run that may be put back to an earlier point, as a debugger's is.
//!
//! Sockets are attended to only while every process waits, since those moments are the same in
//! each replay. What the peers do is returned as an [`Exchange`], and a run that comes to that wait
//! again repeats it. So it reads the same bytes, and sends none twice.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Failure;
use super::network::Peers;
use crate::bytecode::Verified;
use crate::process::Network;
use crate::run::{PeerAction, Run};
use crate::settings::Settings;
use crate::stop::Stop;

/// The longest that one call sleeps.
const POLL: Duration = Duration::from_millis(10);
/// How long peers are given to take what is left for them when the run ends.
const LINGER: Duration = Duration::from_millis(250);

/// The sockets of a run and its clones.
pub struct Relay {
    peers: Peers,
    has_ended: bool,
    /// Whether there were sockets when the run ended.
    has_hung_up: bool,
}

/// What peers did to a run while all of its processes waited.
pub struct Exchange {
    actions: Vec<PeerAction>,
    /// An error if that ended the run.
    pub outcome: Result<(), Stop>,
}

impl Exchange {
    /// Does the same to a run that has come to the same wait.
    pub fn repeat(&self, run: &mut Run) -> Result<(), Stop> {
        self.actions.iter().try_for_each(|action| run.repeat(action))
    }
}

impl Relay {
    /// A run that stands before its first instruction, and the relay for it and its clones.
    pub fn start(
        program: &Verified,
        settings: &Settings,
        network: &Network,
    ) -> Result<(Self, Run), Stop> {
        let run = Run::with_network(program, settings, Some(network))?;
        let peers = Peers::new(network.clone(), Arc::default());
        Ok((Self { peers, has_ended: false, has_hung_up: false }, run))
    }

    /// Serves the sockets of a run that is waiting. Returns what the peers did, if anything.
    pub fn exchange(&mut self, run: &mut Run) -> Option<Exchange> {
        run.peer_log = Some(Vec::new());
        let outcome = match self.serve(run) {
            Err(Failure::Stop(stop)) => Err(stop),
            // If the system has refused something, the wait goes on, and it is asked again.
            _ => Ok(()),
        };
        let actions = run.peer_log.take().unwrap_or_default();
        (!actions.is_empty() || outcome.is_err()).then_some(Exchange { actions, outcome })
    }

    fn serve(&mut self, run: &mut Run) -> Result<(), Failure> {
        for longest in [Duration::ZERO, POLL] {
            self.peers.wait(Some(longest)).map_err(Failure::System)?;
            while self.peers.search_next(run)? {}
            self.peers.carry_bytes(run)?;
            if run.has_ready_process() || !run.awaits_network() {
                return Ok(());
            }
        }
        Ok(self.peers.fail_if_hopeless(run)?)
    }

    /// The first time that the run comes to its end, delivers what it has still to send.
    pub fn finish(&mut self, run: &mut Run) {
        if std::mem::replace(&mut self.has_ended, true) {
            return;
        }
        self.has_hung_up = self.peers.has_sockets();
        self.peers.stop_searching();
        let since = Instant::now();
        while self.peers.carry_bytes(run).is_ok()
            && self.peers.has_sockets()
            && since.elapsed() < LINGER
            && self.peers.wait(Some(POLL)).is_ok()
        {}
    }

    /// Whether the end of the run has closed connections to other programs.
    pub fn has_hung_up(&self) -> bool {
        self.has_hung_up
    }

    /// Gets ready for a run that goes on afresh from a point after the last exchange.
    pub fn reopen(&mut self, run: &mut Run) {
        self.has_ended = false;
        self.peers.search_again(run);
    }
}
