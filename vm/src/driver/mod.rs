//! Takes a [`Run`] to its end on the calling thread. Everything that a run does not know is here:
//! readers and writers, threads, the clock and sockets.

mod clock;
mod host;
mod input;
mod network;
mod relay;
mod waker;

use std::io::{self, Write};
use std::time::Duration;

use host::Host;
pub use input::Input;
pub use relay::{Exchange, Relay};

use crate::bytecode::Verified;
use crate::interrupt::Interrupt;
use crate::observation::Measurements;
use crate::process::Network;
use crate::run::{Event, Run};
use crate::settings::Settings;
use crate::snapshot::{Detail, Snapshot};
use crate::stop::{Limit, Stop};

/// Receives the process, the place and the text of each `Trace` instruction. A process that begins
/// to wait has no text.
pub type Tracer<'a> = &'a mut dyn FnMut(usize, u32, Option<&str>) -> io::Result<()>;

/// Says where in the source an instruction is.
pub type Locate<'a> = &'a dyn Fn(u32) -> String;

/// What a run is connected to.
pub struct Driver<'a> {
    /// The program's input.
    pub input: Input,
    /// Its output.
    pub output: &'a mut dyn Write,
    /// Where its trace goes, if it has one.
    pub tracer: Option<Tracer<'a>>,
    /// Lets the notice of a long wait say where the process is.
    pub locate: Option<Locate<'a>>,
    /// Access to TCP. Without it no socket is opened, and processes reach only one another.
    pub network: Option<Network>,
    /// The limit on wall time.
    pub timeout: Option<Duration>,
    /// Lets another thread stop the run.
    pub interrupt: Interrupt,
}

/// Why a driver stopped before the program ended.
#[derive(Debug)]
pub enum Failure {
    /// The run could not go on, or was out of time.
    Stop(Stop),
    /// The caller interrupted it.
    Interrupted,
    /// Its output could not be written.
    Output(io::Error),
    /// Its input could not be read.
    Input(io::Error),
    /// The system refused something that the driver needs, such as a thread.
    System(io::Error),
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

impl From<Limit> for Failure {
    fn from(limit: Limit) -> Self {
        Self::Stop(limit.into())
    }
}

/// How a run ended.
#[derive(Debug)]
pub struct Outcome {
    /// Whether the program reached its end.
    pub result: Result<(), Failure>,
    /// The instruction at which it ended. If that is not a `Halt`, it has not had its effect.
    pub instruction: u32,
    /// Present if [`Settings::profile`] was set and the run started.
    pub measurements: Option<Measurements>,
    /// The state at the end. Present if the run started.
    pub snapshot: Option<Snapshot>,
}

impl Driver<'_> {
    /// Runs a program. Whatever it wrote has been flushed on return, however it ended.
    pub fn run(self, program: &Verified, settings: &Settings) -> Outcome {
        let settings = Settings { spawner: Some(spawn), ..*settings };
        let start = || {
            let mut run = Box::new(Run::with_network(program, &settings, self.network.as_ref())?);
            let mut host = Host::start(self, &run, settings.profile)?;
            host.load_engines(&mut run)?;
            Ok((host, run))
        };
        match start() {
            Ok((host, run)) => drive(host, run, settings.detail),
            Err(failure) => {
                Outcome { result: Err(failure), instruction: 0, measurements: None, snapshot: None }
            }
        }
    }
}

fn spawn(job: Box<dyn FnOnce() + Send>) -> io::Result<()> {
    std::thread::Builder::new().spawn(job).map(drop)
}

fn drive(mut host: Host<'_>, mut run: Box<Run>, detail: Detail) -> Outcome {
    let mut event = host.resume(&mut run);
    let result = loop {
        let handled = match &event {
            Event::Ended(ending) => break ending.clone().map_err(Failure::Stop),
            Event::Output | Event::SlowStep => {
                host.flush(&mut run).and_then(|()| host.check_stop())
            }
            Event::NeedsInput => host.supply_input(&mut run),
            Event::Waiting => host.wait_for_outside(&mut run),
            Event::Paused => host.poll_outside(&mut run),
            Event::StopPoint => unreachable!("a debugger drives its own runs"),
            Event::Trace(pc, text) => {
                let process = run.current_process().unwrap_or(0);
                host.trace(&mut run, process, *pc, Some(text))
            }
            &Event::Waits { process, instruction } => {
                host.trace(&mut run, process, instruction, None)
            }
            Event::Safepoint(pc) => host.do_safepoint_work(&mut run, *pc),
        };
        if let Err(failure) = handled {
            break Err(failure);
        }
        event = if let Event::SlowStep = event {
            // If the time runs out during the step, the run is lost with its thread.
            let (instruction, counts) = (run.instruction(), host.counts(&run));
            let snapshot = run.snapshot(detail);
            match host.resume_on_another_thread(run) {
                Ok((returned, event)) => {
                    run = returned;
                    event
                }
                Err(failure) => return host.outcome(Err(failure), instruction, counts, snapshot),
            }
        } else {
            host.resume(&mut run)
        };
    };
    // The jump that closes a loop names that loop better than the instruction that it led to.
    let snapshot = match event {
        Event::Safepoint(pc) if run.is_jump(pc) => run.snapshot_at(pc, detail),
        Event::Trace(pc, _) => run.snapshot_at(pc, detail),
        _ => run.snapshot(detail),
    };
    let delivered = host.deliver_the_rest(&mut run);
    let counts = host.counts(&run);
    host.outcome(result.and(delivered), run.instruction(), counts, snapshot)
}
