//! How other threads wake a driver that is waiting.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock, mpsc};
use std::thread::{self, Thread};
use std::time::Duration;

use crate::interrupt::Wake;

/// Wakes the thread that made it. A wake that comes before the wait is not lost.
pub(super) struct Waker {
    sleeper: Thread,
    is_woken: AtomicBool,
    /// Wakes the thread when it sleeps in an event loop.
    poll_waker: OnceLock<mio::Waker>,
}

impl Default for Waker {
    fn default() -> Self {
        Self { sleeper: thread::current(), is_woken: false.into(), poll_waker: OnceLock::new() }
    }
}

impl Wake for Waker {
    fn wake(&self) {
        // A swap, so that either this sees the poll's waker or the next `take_wake` sees this.
        self.is_woken.swap(true, Ordering::SeqCst);
        self.sleeper.unpark();
        if let Some(waker) = self.poll_waker.get() {
            // It fails only if its event loop has gone.
            let _ = waker.wake();
        }
    }
}

impl Waker {
    /// Makes every later wake end a wait in the driver's one event loop too.
    pub fn also_wakes(&self, waker: mio::Waker) {
        self.poll_waker.get_or_init(|| waker);
    }

    /// Whether there has been a wake since this was last asked.
    pub fn take_wake(&self) -> bool {
        self.is_woken.swap(false, Ordering::SeqCst)
    }

    /// Sleeps until a wake comes or the time is up. It may return sooner.
    pub fn wait(&self, longest: Option<Duration>) {
        if !self.take_wake() {
            longest.map_or_else(thread::park, thread::park_timeout);
        }
    }

    /// A channel that wakes the driver with each message, and when its sender is dropped.
    pub fn channel<T>(self: &Arc<Self>) -> (WakingSender<T>, mpsc::Receiver<T>) {
        let (sender, receiver) = mpsc::channel();
        (WakingSender { sender: Some(sender), waker: Arc::clone(self) }, receiver)
    }
}

/// The sending half of [`Waker::channel`].
pub(super) struct WakingSender<T> {
    sender: Option<mpsc::Sender<T>>,
    waker: Arc<Waker>,
}

impl<T> WakingSender<T> {
    /// Sends a message, which is dropped if the driver has stopped.
    pub fn send(&self, message: T) {
        let _ = self.sender.as_ref().map(|sender| sender.send(message));
        self.waker.wake();
    }
}

impl<T> Drop for WakingSender<T> {
    fn drop(&mut self) {
        // The channel closes first, so that a driver that is woken by a panic finds it closed.
        self.sender = None;
        self.waker.wake();
    }
}
