//! The driver's answer to each event of a run.

use std::io;
use std::sync::Arc;
use std::sync::mpsc::TryRecvError;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::clock::Clock;
use super::network::Peers;
use super::waker::Waker;
use super::{Driver, Failure, Outcome, spawn};
use crate::observation::Measurements;
use crate::run::{Event, Run};
use crate::snapshot::Snapshot;
use crate::stop::Limit;

/// Output is flushed at the first safepoint this long after the last flush.
const FLUSH_INTERVAL: Duration = Duration::from_millis(8);
/// The fuel that processes burn between two looks at the input and the network.
const POLLING_SLICE: u64 = 1 << 16;

/// A driver at work.
pub(super) struct Host<'a> {
    driver: Driver<'a>,
    clock: Clock,
    /// Woken by whatever can end a wait.
    waker: Arc<Waker>,
    peers: Peers,
    /// The fuel level at which to look outside next. A lone process needs no look until it waits.
    next_poll: Option<u64>,
    last_flush: Instant,
    /// In a profile, the running time by the instruction at which it was sampled.
    samples: Option<FxHashMap<u32, Duration>>,
    sample_count: u64,
}

impl<'a> Host<'a> {
    pub fn start(driver: Driver<'a>, run: &Run, is_profiled: bool) -> Result<Self, Failure> {
        let waker = Arc::new(Waker::default());
        driver.interrupt.wakes(Arc::<Waker>::downgrade(&waker));
        let host = Self {
            clock: Clock::start(run.alarm(), driver.timeout, is_profiled)
                .map_err(Failure::System)?,
            peers: Peers::new(driver.network.clone().unwrap_or_default(), Arc::clone(&waker)),
            driver,
            waker,
            next_poll: run.has_processes().then(|| run.fuel_left()),
            last_flush: Instant::now(),
            samples: is_profiled.then(FxHashMap::default),
            sample_count: 0,
        };
        host.check_stop().map(|()| host)
    }

    /// Loading is no instruction's time, so it must be over before the first sample begins.
    pub fn load_engines(&mut self, run: &mut Run) -> Result<(), Failure> {
        run.load_engines()?;
        self.clock.take_running_time();
        Ok(())
    }

    /// Resumes the run, until the next look outside at the latest.
    pub fn resume(&self, run: &mut Run) -> Event {
        run.resume(self.next_poll.map(|level| run.fuel_left().saturating_sub(level)))
    }

    /// Fails if the run has been interrupted or is out of time.
    pub fn check_stop(&self) -> Result<(), Failure> {
        if self.driver.interrupt.is_triggered() {
            Err(Failure::Interrupted)
        } else if self.clock.time_left().is_some_and(|left| left.is_zero()) {
            Err(Limit::Time.into())
        } else {
            Ok(())
        }
    }

    pub fn flush(&mut self, run: &mut Run) -> Result<(), Failure> {
        if run.output().is_empty() {
            return Ok(());
        }
        let output = &mut self.driver.output;
        let written = output.write_all(run.output()).and_then(|()| output.flush());
        run.clear_output();
        self.last_flush = Instant::now();
        written.map_err(Failure::Output)
    }

    pub fn trace(
        &mut self,
        run: &mut Run,
        process: usize,
        pc: u32,
        text: Option<&str>,
    ) -> Result<(), Failure> {
        // Output and trace often share a terminal, where they should come in order.
        self.flush(run)?;
        let traced = self.driver.tracer.as_mut().map_or(Ok(()), |tracer| tracer(process, pc, text));
        traced.map_err(Failure::Output).and_then(|()| self.check_stop())
    }

    pub fn do_safepoint_work(&mut self, run: &mut Run, pc: u32) -> Result<(), Failure> {
        self.clock.acknowledge();
        self.sample(pc);
        self.flush_if_due(run)
    }

    fn flush_if_due(&mut self, run: &mut Run) -> Result<(), Failure> {
        if self.last_flush.elapsed() >= FLUSH_INTERVAL {
            self.flush(run)?;
        }
        self.check_stop()
    }

    fn sample(&mut self, pc: u32) {
        if let Some(samples) = &mut self.samples {
            *samples.entry(pc).or_default() += self.clock.take_running_time();
            self.sample_count += 1;
        }
    }

    /// Answers a process that has found no input. If others ran while it waited, their order would
    /// depend on the reading thread. So they wait too, within the input's limit.
    pub fn supply_input(&mut self, run: &mut Run) -> Result<(), Failure> {
        while !self.poll_input(run)?
            && run.has_ready_process()
            && let Some(limit) = self.driver.input.wait_limit
        {
            self.flush(run)?;
            let asleep = Instant::now();
            self.waker.wait(self.clock.time_left().into_iter().chain([limit]).min());
            let slept = asleep.elapsed();
            self.driver.input.wait_limit = limit.checked_sub(slept);
            self.clock.waiting += slept;
            self.check_stop()?;
        }
        Ok(())
    }

    fn poll_input(&mut self, run: &mut Run) -> Result<bool, Failure> {
        self.driver.input.poll(run, &self.waker)
    }

    /// Takes what has come from outside, without waiting.
    pub fn poll_outside(&mut self, run: &mut Run) -> Result<(), Failure> {
        self.peers.wait(Some(Duration::ZERO)).map_err(Failure::System)?;
        self.exchange(run)?;
        self.flush_if_due(run)
    }

    /// Sleeps until a process is ready.
    pub fn wait_for_outside(&mut self, run: &mut Run) -> Result<(), Failure> {
        let since = Instant::now();
        loop {
            self.exchange(run)?;
            if run.has_ready_process() {
                return self.flush_if_due(run);
            }
            self.peers.fail_if_hopeless(run)?;
            self.flush(run)?;
            self.sleep(run, since)?;
        }
    }

    /// Ends the run, and waits until each peer has what was sent to it.
    pub fn deliver_the_rest(&mut self, run: &mut Run) -> Result<(), Failure> {
        run.end(Ok(()));
        self.peers.stop_searching();
        // Output that cannot be written is no reason to let the peers down.
        let flushed = self.flush(run);
        let since = Instant::now();
        while self.peers.carry_bytes(run).map(|()| self.peers.has_sockets())? {
            self.sleep(run, since)?;
        }
        flushed
    }

    /// Gives the run the input and the peers that it waits for, as far as they are there.
    fn exchange(&mut self, run: &mut Run) -> Result<(), Failure> {
        let fuel = run.fuel_left();
        // With less fuel left than a slice, the run will wait or end before a look is due.
        self.next_poll = self.next_poll.and(fuel.checked_sub(POLLING_SLICE));
        if run.awaits_input() {
            self.poll_input(run)?;
            // The chunk may have had fewer bytes than there are readers.
            if run.awaits_input() {
                self.poll_input(run)?;
            }
        }
        while self.peers.search_next(run)? {
            self.check_stop()?;
        }
        Ok(self.peers.carry_bytes(run)?)
    }

    /// Sleeps once, in a wait that began at `since`. A profile shows that time as waiting.
    fn sleep(&mut self, run: &mut Run, since: Instant) -> Result<(), Failure> {
        self.check_stop()?;
        let until_notice = self.peers.tell_of_long_wait(run, since.elapsed(), self.driver.locate);
        let asleep = Instant::now();
        let slept = self.peers.wait(self.clock.time_left().into_iter().chain(until_notice).min());
        self.clock.waiting += asleep.elapsed();
        slept.map_err(Failure::System).and_then(|()| self.check_stop())
    }

    /// Lets another thread make the run's slow step, so that this one can still give up on time.
    /// If it does, that thread is left to finish the step and drop the run.
    pub fn resume_on_another_thread(
        &mut self,
        mut run: Box<Run>,
    ) -> Result<(Box<Run>, Event), Failure> {
        let (pc, (sender, receiver)) = (run.instruction(), self.waker.channel());
        let started = Instant::now();
        spawn(Box::new(move || {
            let event = run.resume(None);
            sender.send((run, event));
        }))
        .map_err(Failure::System)?;
        let returned = loop {
            match (receiver.try_recv(), self.check_stop()) {
                (Ok(returned), _) => break Ok(returned),
                (Err(TryRecvError::Empty), Ok(())) => self.waker.wait(self.clock.time_left()),
                (Err(TryRecvError::Empty), Err(failure)) => break Err(failure),
                (Err(error), _) => break Err(Failure::System(io::Error::other(error))),
            }
        };
        self.sample(pc);
        self.sample_count += started.elapsed().as_millis() as u64;
        returned
    }

    /// The run's counts so far, if it is profiled.
    pub fn counts(&self, run: &Run) -> Option<Measurements> {
        self.samples.is_some().then(|| run.measurements())
    }

    pub fn outcome(
        self,
        result: Result<(), Failure>,
        instruction: u32,
        counts: Option<Measurements>,
        snapshot: Snapshot,
    ) -> Outcome {
        let (waiting, elapsed) = (self.clock.waiting, self.clock.elapsed());
        let sample_count = self.sample_count;
        let with_times =
            |(counts, samples)| Measurements { samples, sample_count, waiting, elapsed, ..counts };
        Outcome {
            result,
            instruction,
            measurements: counts.zip(self.samples).map(with_times),
            snapshot: Some(snapshot),
        }
    }
}
