//! The driver's one event loop, with its timers. It opens nothing until a socket needs it.

use std::collections::BTreeSet;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use mio::event::Source;
use mio::{Events, Interest, Poll, Token};

use crate::driver::waker::Waker;

/// The most events, and the most timers, of one wait. The run's limits are checked between waits.
const BATCH: usize = 256;
const WAKER: Token = Token(usize::MAX);
const FIRST_RETRY: Duration = Duration::from_millis(1);
const SLOWEST_RETRY: Duration = Duration::from_millis(200);

/// What an event or a timer is for. Either can outlive its subject, so each is only a hint.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject {
    Socket(usize),
    Port(usize),
}

impl Subject {
    fn token(self) -> Token {
        match self {
            Self::Socket(index) => Token(index << 1),
            Self::Port(index) => Token(index << 1 | 1),
        }
    }

    fn of(Token(token): Token) -> Self {
        if token & 1 == 0 { Self::Socket(token >> 1) } else { Self::Port(token >> 1) }
    }
}

/// What may have become possible. A timer says nothing.
#[derive(Clone, Copy, Default)]
pub(super) struct Readiness {
    pub read: bool,
    pub write: bool,
}

pub(super) struct EventLoop {
    poll: Option<(Poll, Events)>,
    waker: Arc<Waker>,
    timers: BTreeSet<(Instant, Subject)>,
    /// What the last [`wait`](Self::wait) found.
    pub found: Vec<(Subject, Readiness)>,
}

impl EventLoop {
    pub fn new(waker: Arc<Waker>) -> Self {
        Self { poll: None, waker, timers: BTreeSet::new(), found: Vec::new() }
    }

    /// Reports each change in `source` from now on.
    pub fn watch(&mut self, source: &mut impl Source, subject: Subject) -> io::Result<()> {
        let (poll, _) = match &mut self.poll {
            Some(open) => open,
            closed => {
                let poll = Poll::new()?;
                self.waker.also_wakes(mio::Waker::new(poll.registry(), WAKER)?);
                closed.insert((poll, Events::with_capacity(BATCH)))
            }
        };
        poll.registry().register(source, subject.token(), Interest::READABLE | Interest::WRITABLE)
    }

    pub fn forget(&mut self, source: &mut impl Source) -> io::Result<()> {
        self.poll.as_ref().map_or(Ok(()), |(poll, _)| poll.registry().deregister(source))
    }

    /// Sleeps until there is an event, a timer is due, the waker is woken or the time is up.
    pub fn wait(&mut self, longest: Option<Duration>) -> io::Result<()> {
        let timer = self.timers.first().map(|(due, _)| due.duration_since(Instant::now()));
        let longest = longest.into_iter().chain(timer).min();
        if let Some((poll, events)) = &mut self.poll {
            // A wake from before the poll was opened has not reached it.
            let longest = if self.waker.take_wake() { Some(Duration::ZERO) } else { longest };
            match poll.poll(events, longest) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                polled => polled?,
            }
            for event in events.iter().filter(|event| event.token() != WAKER) {
                let ended = event.is_read_closed() || event.is_error();
                let readiness = Readiness {
                    read: event.is_readable() || ended,
                    write: event.is_writable() || event.is_write_closed() || event.is_error(),
                };
                self.found.push((Subject::of(event.token()), readiness));
            }
        } else if longest != Some(Duration::ZERO) {
            self.waker.wait(longest);
        }
        for _ in 0..BATCH {
            match self.timers.first() {
                Some(&(due, subject)) if due <= Instant::now() => {
                    self.timers.pop_first();
                    self.found.push((subject, Readiness::default()));
                }
                _ => break,
            }
        }
        Ok(())
    }
}

/// Something that no event announces, and so is tried again and again, ever less often.
pub(super) struct Retry {
    started: Instant,
    due: Instant,
}

impl Default for Retry {
    fn default() -> Self {
        let now = Instant::now();
        Self { started: now, due: now }
    }
}

impl Retry {
    pub fn is_due(&self) -> bool {
        self.due <= Instant::now()
    }

    /// The time since the first try.
    pub fn age(&self) -> Duration {
        self.started.elapsed()
    }

    /// Sets a timer for the next try, unless one is still running.
    pub fn schedule(&mut self, subject: Subject, events: &mut EventLoop) {
        if self.is_due() {
            self.due = Instant::now() + self.age().clamp(FIRST_RETRY, SLOWEST_RETRY);
            events.timers.insert((self.due, subject));
        }
    }
}
