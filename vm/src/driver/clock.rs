//! Time, and the timer that brings the run to a safepoint now and then.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use crate::machine::Alarm;

const SAFEPOINT_PERIOD: Duration = Duration::from_millis(10);
const SAMPLE_PERIOD: Duration = Duration::from_millis(1);

/// A run's clock.
pub(super) struct Clock {
    alarm: Alarm,
    timer: Thread,
    is_stopped: Arc<AtomicBool>,
    started: Instant,
    deadline: Option<Instant>,
    /// The time that was spent waiting for input or the network.
    pub waiting: Duration,
    sampled: Duration,
}

impl Clock {
    pub fn start(alarm: Alarm, timeout: Option<Duration>, is_sampling: bool) -> io::Result<Self> {
        let period = if is_sampling { SAMPLE_PERIOD } else { SAFEPOINT_PERIOD };
        let is_stopped = Arc::new(AtomicBool::new(false));
        let (timers_alarm, should_end) = (alarm.share(), Arc::clone(&is_stopped));
        let timer = thread::Builder::new().stack_size(64 << 10).spawn(move || {
            while !should_end.load(Ordering::Relaxed) {
                thread::sleep(period);
                // An interrupt that is still pending means that the run is waiting, so wait too.
                if timers_alarm.raise() {
                    thread::park();
                }
            }
        })?;
        let started = Instant::now();
        Ok(Self {
            alarm,
            timer: timer.thread().clone(),
            is_stopped,
            started,
            deadline: timeout.and_then(|timeout| started.checked_add(timeout)),
            waiting: Duration::ZERO,
            sampled: Duration::ZERO,
        })
    }

    /// Clears the pending interrupt, so that the timer can raise the next.
    pub fn acknowledge(&self) {
        self.alarm.clear();
        self.timer.unpark();
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// The time until the run's deadline, if it has one.
    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// The time since the last call that was not spent waiting.
    pub fn take_running_time(&mut self) -> Duration {
        let running = self.elapsed().saturating_sub(self.waiting);
        running.saturating_sub(std::mem::replace(&mut self.sampled, running))
    }
}

impl Drop for Clock {
    fn drop(&mut self) {
        self.is_stopped.store(true, Ordering::Relaxed);
        self.timer.unpark();
    }
}
