//! Time, and the alarm that makes the engines stop for it.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use super::stack_pointer;

const CHORE_PERIOD: Duration = Duration::from_millis(10);
const SAMPLE_PERIOD: Duration = Duration::from_millis(1);
/// How far the dispatch loop may grow the thread's stack, in a build without tail calls.
const STACK_ALLOWANCE: usize = 32 << 10;

/// One word that answers both questions that the engines ask on a back edge. It holds the lowest
/// stack address that they may use, and the timer raises it to [`RINGING`], above every address.
struct Alarm {
    stack_floor: AtomicUsize,
    retired: AtomicBool,
}

pub(crate) const RINGING: usize = usize::MAX;

/// A run's clock.
pub(crate) struct Clock {
    /// Points to `alarm.stack_floor`.
    pub floor: *const AtomicUsize,
    alarm: Arc<Alarm>,
    quiet_floor: usize,
    timer: Thread,
    started: Instant,
    deadline: Option<Instant>,
    waiting: Duration,
    sampled: Duration,
}

impl Clock {
    pub fn start(timeout: Option<Duration>, sampling: bool) -> io::Result<Self> {
        let quiet_floor = stack_pointer().saturating_sub(STACK_ALLOWANCE);
        let alarm = Arc::new(Alarm { stack_floor: quiet_floor.into(), retired: false.into() });
        let period = if sampling { SAMPLE_PERIOD } else { CHORE_PERIOD };
        let shared = Arc::clone(&alarm);
        let timer =
            thread::Builder::new().stack_size(64 << 10).spawn(move || shared.ring_every(period))?;
        let started = Instant::now();
        Ok(Self {
            floor: &raw const alarm.stack_floor,
            alarm,
            quiet_floor,
            timer: timer.thread().clone(),
            started,
            deadline: timeout.and_then(|timeout| started.checked_add(timeout)),
            waiting: Duration::ZERO,
            sampled: Duration::ZERO,
        })
    }

    #[inline]
    pub fn is_ringing(&self) -> bool {
        self.alarm.stack_floor.load(Ordering::Relaxed) == RINGING
    }

    pub fn silence(&self) {
        self.alarm.stack_floor.store(self.quiet_floor, Ordering::Relaxed);
        self.timer.unpark();
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// The time until the run's deadline, if it has one.
    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub fn waiting(&self) -> Duration {
        self.waiting
    }

    pub fn add_waiting(&mut self, time: Duration) {
        self.waiting += time;
    }

    /// The time since the last call that was not spent waiting.
    pub fn take_running_time(&mut self) -> Duration {
        let running = self.elapsed().saturating_sub(self.waiting);
        running.saturating_sub(std::mem::replace(&mut self.sampled, running))
    }
}

impl Alarm {
    fn ring_every(&self, period: Duration) {
        while !self.retired.load(Ordering::Relaxed) {
            thread::sleep(period);
            // An alarm that is still ringing means that the run is waiting, so wait with it.
            if self.stack_floor.swap(RINGING, Ordering::Relaxed) == RINGING {
                thread::park();
            }
        }
    }
}

impl Drop for Clock {
    fn drop(&mut self) {
        self.alarm.retired.store(true, Ordering::Relaxed);
        self.timer.unpark();
    }
}
