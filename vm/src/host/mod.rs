//! The world outside the machine: input, output, time and interruption.

mod bell;
mod buffer;
mod clock;
mod input;
mod platform;

use std::io::Write;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

pub(crate) use bell::Bell;
pub use bell::Interrupt;
pub(crate) use buffer::{ReadBuffer, WriteBuffer};
pub(crate) use clock::Clock;
#[cfg(feature = "native")]
pub(crate) use clock::RINGING;
pub use input::Input;
pub(crate) use platform::{SHORT_READ_DRAINS, is_acknowledged, stack_pointer};

use crate::run::{Settings, Tracer};
use crate::stop::{Limit, Stop};

const OUTPUT_BUFFER: usize = 1 << 14;
/// Output is flushed at the first chore this long after the last flush.
const FLUSH_INTERVAL: Duration = Duration::from_millis(8);

/// One run's connection to its caller.
pub(crate) struct Host<'a> {
    /// Input that has arrived and is unread.
    pub unread: ReadBuffer,
    /// Output that is written and not yet flushed.
    pub unflushed: WriteBuffer,
    pub clock: Clock,
    /// Rung by whatever can end a wait.
    pub bell: Arc<Bell>,
    pub tracer: Option<Tracer<'a>>,
    input: Input,
    output: &'a mut dyn Write,
    last_flush: Instant,
    interrupt: Interrupt,
}

impl<'a> Host<'a> {
    pub fn start(
        input: Input,
        output: &'a mut dyn Write,
        tracer: Option<Tracer<'a>>,
        settings: &Settings,
    ) -> Result<Self, Stop> {
        let bell = Arc::new(Bell::default());
        settings.interrupt.rings(&bell);
        let host = Self {
            unread: ReadBuffer::default(),
            unflushed: WriteBuffer::new(OUTPUT_BUFFER),
            clock: Clock::start(settings.timeout, settings.profile).map_err(Stop::System)?,
            bell,
            tracer,
            input,
            output,
            last_flush: Instant::now(),
            interrupt: settings.interrupt.clone(),
        };
        host.check_stop()?;
        Ok(host)
    }

    /// Whether nothing will follow what is in [`unread`](Self::unread).
    pub fn input_ended(&self) -> bool {
        self.input.has_ended()
    }

    /// Refills [`unread`](Self::unread), which must be empty, without waiting. Gives whether a
    /// read can now go on. If not, the bell rings when that may have changed.
    pub fn poll_input(&mut self) -> Result<bool, Stop> {
        self.input.poll(&mut self.unread, &self.bell)
    }

    pub fn write(&mut self, mut bytes: &[u8]) -> Result<(), Stop> {
        loop {
            bytes = &bytes[self.unflushed.extend(bytes)..];
            if bytes.is_empty() {
                return Ok(());
            }
            self.flush()?;
            self.check_stop()?;
        }
    }

    pub fn flush(&mut self) -> Result<(), Stop> {
        if self.unflushed.filled().is_empty() {
            return Ok(());
        }
        let written =
            self.output.write_all(self.unflushed.filled()).and_then(|()| self.output.flush());
        self.unflushed.clear();
        self.last_flush = Instant::now();
        written.map_err(Stop::Output)
    }

    /// Silences the alarm, and does what it rang for.
    pub fn do_chores(&mut self) -> Result<(), Stop> {
        self.clock.silence();
        if self.last_flush.elapsed() >= FLUSH_INTERVAL {
            self.flush()?;
        }
        self.check_stop()
    }

    /// Fails if the run has been interrupted or is out of time.
    pub fn check_stop(&self) -> Result<(), Stop> {
        if self.interrupt.is_triggered() {
            Err(Stop::Interrupted)
        } else if self.clock.time_left().is_some_and(|left| left.is_zero()) {
            Err(Limit::Time.into())
        } else {
            Ok(())
        }
    }

    /// Sleeps until the bell rings.
    pub fn wait(&mut self) -> Result<(), Stop> {
        let bell = Arc::clone(&self.bell);
        self.wait_with(|longest| bell.wait(longest))
    }

    /// Flushes, then calls `sleep`, which must return when the bell rings or the given time is up.
    /// A profile shows that time as waiting.
    pub fn wait_with<T>(&mut self, sleep: impl FnOnce(Option<Duration>) -> T) -> Result<T, Stop> {
        self.flush()?;
        self.check_stop()?;
        let since = Instant::now();
        let woken = sleep(self.clock.time_left());
        self.clock.add_waiting(since.elapsed());
        self.check_stop().map(|()| woken)
    }

    /// Runs a computation that cannot poll on a thread of its own, so that the run can still
    /// stop. If it does, the thread is left to finish and its result is dropped.
    pub fn offload<T: Send + 'static>(
        &mut self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Stop> {
        self.flush()?;
        let (sender, receiver) = mpsc::channel();
        let bell = bell::RingOnExit(Arc::clone(&self.bell));
        let worker = move || {
            // In this order, so that even in a panic the channel closes before the bell rings.
            let (_bell, sender) = (bell, sender);
            // The receiver is gone only if the run has stopped.
            let _ = sender.send(work());
        };
        std::thread::Builder::new().spawn(worker).map_err(Stop::System)?;
        loop {
            match receiver.try_recv() {
                Ok(result) => return Ok(result),
                Err(mpsc::TryRecvError::Empty) => self.check_stop()?,
                Err(error) => return Err(Stop::System(std::io::Error::other(error))),
            }
            self.bell.wait(self.clock.time_left());
        }
    }
}
