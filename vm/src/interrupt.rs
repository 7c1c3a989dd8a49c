//! Stopping a run from another thread.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError, Weak};

/// A switch with which any thread can stop runs. Its clones are the same switch.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<Switch>);

/// Something that may be asleep when the switch is triggered.
pub(crate) trait Wake: Send + Sync {
    fn wake(&self);
}

#[derive(Debug, Default)]
struct Switch {
    triggered: AtomicBool,
    sleepers: Mutex<Vec<Weak<dyn Wake>>>,
}

impl Interrupt {
    /// Stops every run that has this switch, now or later.
    pub fn trigger(&self) {
        self.0.triggered.store(true, Ordering::SeqCst);
        let sleepers = self.0.sleepers.lock().unwrap_or_else(PoisonError::into_inner);
        sleepers.iter().filter_map(Weak::upgrade).for_each(|sleeper| sleeper.wake());
    }

    /// Whether [`trigger`](Self::trigger) has been called.
    pub fn is_triggered(&self) -> bool {
        self.0.triggered.load(Ordering::SeqCst)
    }

    /// Has every trigger wake `sleeper`, for as long as that lives.
    pub(crate) fn wakes(&self, sleeper: Weak<dyn Wake>) {
        let mut sleepers = self.0.sleepers.lock().unwrap_or_else(PoisonError::into_inner);
        sleepers.retain(|sleeper| sleeper.strong_count() > 0);
        sleepers.push(sleeper);
    }
}
