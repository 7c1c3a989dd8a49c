//! The listener and the dialler of one address, which find partners outside the run.
//!
//! This is the only file that asks for a socket.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::time::{Duration, Instant};

use mio::net::{TcpListener, TcpStream};

use super::events::{EventLoop, Retry, Subject};
use super::platform::listen;
use super::socket::Socket;
use crate::stop::FaultKind;

/// How long a port may stay taken before that counts: another run may be just letting go of it.
const PORT_PATIENCE: Duration = Duration::from_millis(100);
/// How long the system may refuse a socket: closing connections may be about to free some.
const SYSTEM_PATIENCE: Duration = Duration::from_secs(1);

#[derive(Default)]
pub(super) struct Port {
    /// It stays open between one `Accept` and the next, so that clients queue and are not refused.
    listener: Option<TcpListener>,
    /// The clients that were still queued when the listener was closed.
    queued: VecDeque<Socket>,
    dialling: Option<TcpStream>,
    retry: Option<Retry>,
    /// Why the last try to listen failed.
    obstacle: Option<io::Error>,
    /// Since when the system has refused every socket.
    refused_since: Option<Instant>,
}

impl Port {
    /// Gives up the search for a partner, because one has been found.
    pub fn stop_searching(&mut self) {
        (self.dialling, self.retry, self.obstacle, self.refused_since) = (None, None, None, None);
    }

    /// Whether a later `Accept` would miss this port.
    pub fn is_open(&self) -> bool {
        self.listener.is_some() || !self.queued.is_empty()
    }

    /// The next client at `address`. If there is none yet, `id` gets an event or a timer.
    pub fn accept(
        &mut self,
        address: SocketAddr,
        id: Subject,
        events: &mut EventLoop,
    ) -> Result<Option<Socket>, FaultKind> {
        if let Some(client) = self.queued.pop_front() {
            return Ok(Some(client));
        }
        if self.listener.is_none() && self.retry.as_ref().is_none_or(Retry::is_due) {
            let bound = listen(address)
                .and_then(|mut listener| events.watch(&mut listener, id).map(|()| listener));
            match bound {
                Ok(listener) => {
                    self.listener = Some(listener);
                    self.stop_searching();
                }
                Err(error) => {
                    self.obstacle = Some(error);
                    self.retry.get_or_insert_default().schedule(id, events);
                }
            }
        }
        let client = self.listener.as_ref().map_or(Ok(None), next_client);
        self.retry_refusal(client, address, id, events)
    }

    /// A connection to `address`. If there is none yet, `id` gets an event or a timer.
    pub fn dial(
        &mut self,
        address: SocketAddr,
        id: Subject,
        events: &mut EventLoop,
    ) -> Result<Option<Socket>, FaultKind> {
        // No process here accepts. So leave the address to another run, rather than dial ourselves.
        if let Some(listener) = self.listener.take() {
            self.queued.extend(std::iter::from_fn(|| next_client(&listener).ok().flatten()));
        }
        if self.dialling.is_none() && !self.retry.as_ref().is_none_or(Retry::is_due) {
            return Ok(None);
        }
        let dialled = self.try_dial(address, id, events).or_else(|error| {
            if !is_the_peers_doing(&error) {
                return Err(error);
            }
            self.retry.get_or_insert_default().schedule(id, events);
            Ok(None)
        });
        self.retry_refusal(dialled, address, id, events)
    }

    fn try_dial(
        &mut self,
        address: SocketAddr,
        id: Subject,
        events: &mut EventLoop,
    ) -> io::Result<Option<Socket>> {
        let mut stream = match self.dialling.take() {
            Some(stream) => stream,
            None => {
                let mut stream = TcpStream::connect(address)?;
                events.watch(&mut stream, id)?;
                stream
            }
        };
        // In this order, a failure between the two calls cannot pass for a wait.
        let answered = stream.peer_addr().is_ok();
        match stream.take_error()? {
            // The peer accepted and has already left. What it sent first can still be read.
            Some(error) if is_hang_up(&error) => {}
            Some(error) => return Err(error),
            None if answered => {}
            None => {
                self.dialling = Some(stream);
                return Ok(None);
            }
        }
        // TCP lets a socket answer itself, if the system happens to give it the port that it dials.
        if stream.local_addr().is_ok_and(|own| own == address) {
            return Err(ErrorKind::ConnectionRefused.into());
        }
        events.forget(&mut stream)?;
        Ok(Some(Socket::new(stream, address)))
    }

    /// Turns the system's refusal into another try, and into a fault if it lasts.
    fn retry_refusal(
        &mut self,
        found: io::Result<Option<Socket>>,
        address: SocketAddr,
        id: Subject,
        events: &mut EventLoop,
    ) -> Result<Option<Socket>, FaultKind> {
        match found {
            Ok(found) => {
                self.refused_since = None;
                Ok(found)
            }
            Err(error) => {
                if self.refused_since.get_or_insert_with(Instant::now).elapsed() > SYSTEM_PATIENCE {
                    return Err(FaultKind::CannotConnect { address, reason: error.to_string() });
                }
                self.retry.get_or_insert_default().schedule(id, events);
                Ok(None)
            }
        }
    }

    /// Why the run cannot listen at `address`, once that has lasted.
    pub fn obstacle(&self, address: SocketAddr) -> Option<FaultKind> {
        let lasting = self.retry.as_ref().is_some_and(|retry| retry.age() >= PORT_PATIENCE);
        self.obstacle.as_ref().filter(|_| lasting).map(|error| match error.kind() {
            ErrorKind::AddrInUse => FaultKind::PortTaken { address },
            _ => FaultKind::CannotListen { address, reason: error.to_string() },
        })
    }
}

fn next_client(listener: &TcpListener) -> io::Result<Option<Socket>> {
    loop {
        match listener.accept() {
            Ok((stream, peer)) => return Ok(Some(Socket::new(stream, peer))),
            Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(None),
            // That client gave up in the queue; there may be another behind it.
            Err(error) if is_the_peers_doing(&error) => {}
            Err(error) => return Err(error),
        }
    }
}

fn is_hang_up(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::ConnectionReset | ErrorKind::BrokenPipe)
}

/// Whether an error comes from the peer or the way to it, and so may pass at any time.
fn is_the_peers_doing(error: &io::Error) -> bool {
    is_hang_up(error)
        || matches!(
            error.kind(),
            ErrorKind::ConnectionRefused
                | ErrorKind::ConnectionAborted
                | ErrorKind::TimedOut
                | ErrorKind::HostUnreachable
                | ErrorKind::NetworkUnreachable
                | ErrorKind::NetworkDown
                | ErrorKind::Interrupted
        )
}
