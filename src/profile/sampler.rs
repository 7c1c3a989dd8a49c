//! Samples a run that has no timer to interrupt it.
//!
//! The run goes in slices of fuel, and each slice's time is put down to the loop in which it ends.
//! A loop's share is thus right where it runs for a slice or more on end. Among loops that take
//! turns more quickly than that, the time is divided by their iterations.

use std::sync::Arc;
use std::time::Duration;

use ebc_vm::{Event, Measurements, Run};

use super::{Profile, Profiler};

/// The time that slices are adjusted to take.
const SLICE_TIME: Duration = Duration::from_micros(250);
const MIN_FUEL: u64 = 1 << 8;
const MAX_FUEL: u64 = 1 << 24;

#[derive(Clone)]
pub(crate) struct Sampler {
    pub profiler: Arc<Profiler>,
    clock: fn() -> Duration,
    /// The most fuel of the next slice.
    fuel: u64,
    /// Varies the slices, which could otherwise keep step with a loop.
    jitter: fastrand::Rng,
    waiting_since: Option<Duration>,
    /// Everything but the counts.
    times: Measurements,
}

impl Sampler {
    pub fn new(profiler: Arc<Profiler>, clock: fn() -> Duration) -> Self {
        let (jitter, times) = (fastrand::Rng::with_seed(0), Measurements::default());
        Self { profiler, clock, fuel: MIN_FUEL, jitter, waiting_since: None, times }
    }

    /// Runs and times one slice, of at most `most` fuel.
    pub fn resume(&mut self, run: &mut Run, most: u64) -> Event {
        let wanted = self.jitter.u64(self.fuel / 2..=self.fuel);
        let start = (self.clock)();
        let event = run.resume(Some(wanted.min(most)));
        let end = (self.clock)();

        let time = end.saturating_sub(start);
        let wait = self.waiting_since.map_or(Duration::ZERO, |since| start.saturating_sub(since));
        self.waiting_since = matches!(event, Event::NeedsInput | Event::Waiting).then_some(end);
        *self.times.samples.entry(run.last_step()).or_default() += time;
        self.times.waiting += wait;
        self.times.elapsed += wait + time;
        if time > SLICE_TIME {
            self.fuel = (self.fuel / 2).max(MIN_FUEL);
        } else if wanted <= most && matches!(event, Event::Paused) {
            self.fuel = (self.fuel + self.fuel / 2).min(MAX_FUEL);
        }
        event
    }

    pub fn profile(&self, run: &Run) -> Profile {
        let Measurements { samples, waiting, elapsed, .. } = self.times.clone();
        // A clock may be as coarse as a millisecond, so shorter slices are not counted singly.
        let sample_count = (elapsed - waiting).as_millis() as u64;
        let measured =
            Measurements { samples, sample_count, waiting, elapsed, ..run.measurements() };
        self.profiler.profile(measured, run.instruction())
    }
}
