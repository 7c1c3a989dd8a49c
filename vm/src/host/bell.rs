//! How other threads wake a run that is waiting.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};
use std::thread::{self, Thread};
use std::time::Duration;

/// Wakes the thread that made it. A ring that comes before the wait is not lost.
#[derive(Debug)]
pub(crate) struct Bell {
    sleeper: Thread,
    rung: AtomicBool,
    /// Wakes the thread when it sleeps in an event loop.
    waker: OnceLock<mio::Waker>,
}

impl Default for Bell {
    fn default() -> Self {
        Self { sleeper: thread::current(), rung: AtomicBool::new(false), waker: OnceLock::new() }
    }
}

impl Bell {
    pub fn ring(&self) {
        // A swap, so that either this sees the waker or the next `take_ring` sees this.
        self.rung.swap(true, Ordering::SeqCst);
        self.sleeper.unpark();
        if let Some(waker) = self.waker.get() {
            // A waker fails only if its event loop has gone.
            let _ = waker.wake();
        }
    }

    /// Makes every later ring end a wait in the run's one event loop too.
    pub fn also_wakes(&self, waker: mio::Waker) {
        self.waker.get_or_init(|| waker);
    }

    /// Whether the bell has rung since this was last asked.
    pub fn take_ring(&self) -> bool {
        self.rung.swap(false, Ordering::SeqCst)
    }

    /// Sleeps until the bell rings or the time is up. It may return sooner.
    pub fn wait(&self, longest: Option<Duration>) {
        if !self.take_ring() {
            longest.map_or_else(thread::park, thread::park_timeout);
        }
    }
}

/// A switch with which any thread can stop runs. Its clones are the same switch.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<Switch>);

#[derive(Debug, Default)]
struct Switch {
    triggered: AtomicBool,
    bells: Mutex<Vec<Weak<Bell>>>,
}

impl Interrupt {
    /// Stops every run that has this switch, now or later.
    pub fn trigger(&self) {
        self.0.triggered.store(true, Ordering::SeqCst);
        let bells = self.0.bells.lock().unwrap_or_else(PoisonError::into_inner);
        bells.iter().filter_map(Weak::upgrade).for_each(|bell| bell.ring());
    }

    /// Whether [`trigger`](Self::trigger) has been called.
    pub fn is_triggered(&self) -> bool {
        self.0.triggered.load(Ordering::SeqCst)
    }

    pub(crate) fn rings(&self, bell: &Arc<Bell>) {
        let mut bells = self.0.bells.lock().unwrap_or_else(PoisonError::into_inner);
        bells.retain(|bell| bell.strong_count() > 0);
        bells.push(Arc::downgrade(bell));
    }
}

/// Rings a bell when the thread that holds this ends, even by a panic.
pub(super) struct RingOnExit(pub Arc<Bell>);

impl Drop for RingOnExit {
    fn drop(&mut self) {
        self.0.ring();
    }
}
