//! The network of a run that may be put back to an earlier point, as a debugger's is.
//!
//! Sockets are attended to only while every process waits, since those moments are the same in
//! each replay. What the peers do is logged, and a run that comes to a wait again gets it from the
//! log. So it reads the same bytes, and sends none twice.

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
const PATIENCE: Duration = Duration::from_millis(10);
/// How long peers are given to take what is left for them when the run ends.
const LINGER: Duration = Duration::from_millis(250);

/// Sockets, and a log of what has come through them.
pub struct Relay {
    peers: Peers,
    /// What the peers did in each exchange.
    log: Vec<Vec<PeerAction>>,
    has_ended: bool,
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
        Ok((Self { peers, log: Vec::new(), has_ended: false }, run))
    }

    /// Makes the next exchange with a run that is waiting, and has made `made` of them so far.
    /// Returns whether a process can then go on.
    pub fn exchange(&mut self, run: &mut Run, made: &mut usize) -> Result<bool, Stop> {
        while let Some(actions) = self.log.get(*made) {
            *made += 1;
            actions.iter().try_for_each(|action| run.repeat(action))?;
            if run.has_ready_process() {
                return Ok(true);
            }
        }
        run.peer_log = Some(Vec::new());
        let exchanged = self.exchange_afresh(run);
        self.log.extend(run.peer_log.take().filter(|actions| !actions.is_empty()));
        *made = self.log.len();
        match exchanged {
            Err(Failure::Stop(stop)) => Err(stop),
            // If the system has refused something, the wait goes on, and it is asked again.
            _ => Ok(run.has_ready_process()),
        }
    }

    fn exchange_afresh(&mut self, run: &mut Run) -> Result<(), Failure> {
        for patience in [Duration::ZERO, PATIENCE] {
            self.peers.wait(Some(patience)).map_err(Failure::System)?;
            while self.peers.search_next(run)? {}
            self.peers.carry_bytes(run)?;
            if run.has_ready_process() {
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
        self.peers.stop_searching();
        let since = Instant::now();
        while self.peers.carry_bytes(run).is_ok()
            && self.peers.has_sockets()
            && since.elapsed() < LINGER
            && self.peers.wait(Some(PATIENCE)).is_ok()
        {}
    }
}
