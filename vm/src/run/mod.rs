//! A run of a program, as a value.
//!
//! A [`Run`] owns all of its state, and knows no thread, clock, file or socket. Whoever holds it
//! calls [`resume`](Run::resume), acts on the [`Event`] that comes back, and calls again. Neither
//! the size of the slices nor cloning has any effect on what the program does.

mod allowance;
mod debug;
mod edit;
mod outside;
mod processor;
mod scheduler;
#[cfg(all(test, feature = "native"))]
mod tests;

pub use debug::{ConnectionView, ProcessView, decimal};
pub(crate) use outside::PeerAction;
use processor::Processor;
use scheduler::Scheduler;

use crate::bytecode::{Instr, Verified};
use crate::machine::Alarm;
use crate::observation::Measurements;
use crate::process::Network;
use crate::settings::Settings;
use crate::snapshot::{Detail, Snapshot};
use crate::stop::Stop;

/// Why [`Run::resume`] returned. After any event, there may be [output](Run::output) to take.
#[derive(Clone, Debug)]
pub enum Event {
    /// The output buffer is full.
    Output,
    /// A process wants input, and there is none. If the run is resumed without any, that process
    /// waits and the others go on.
    NeedsInput,
    /// No process can go on until input comes, or a peer outside the run acts.
    Waiting,
    /// The call's fuel is burnt, or its single steps are made.
    Paused,
    /// A `Trace` instruction ran, at this place and with this text.
    Trace(u32, String),
    /// A process has begun to wait. Only with [`Settings::reports_waits`].
    Waits {
        /// Its number.
        process: usize,
        /// The instruction in which it waits.
        instruction: u32,
    },
    /// The run stands at a `StopPoint`, which only [`Run::single_step`] passes.
    StopPoint,
    /// The next call will make one step of arithmetic that takes long, and then return. A driver
    /// that must stay responsive can make that call on another thread.
    SlowStep,
    /// The run has just stepped this instruction, with an interrupt pending or as a slow step.
    Safepoint(u32),
    /// The run is over. Every later call gives the same event.
    Ended(Result<(), Stop>),
}

/// A program in mid-run, with all of its processes.
#[derive(Clone)]
pub struct Run {
    processor: Processor,
    scheduler: Scheduler,
    ending: Option<Result<(), Stop>>,
    /// While this is present, what peers do is added to it.
    pub(crate) peer_log: Option<Vec<PeerAction>>,
}

impl Run {
    /// A run that stands before the program's first instruction. Its processes reach only one
    /// another.
    pub fn new(program: &Verified, settings: &Settings) -> Result<Self, Stop> {
        Self::with_network(program, settings, None)
    }

    /// With a network, the caller must find peers for the run's processes.
    pub(crate) fn with_network(
        program: &Verified,
        settings: &Settings,
        network: Option<&Network>,
    ) -> Result<Self, Stop> {
        let processor = Processor::new(program, settings)?;
        let scheduler = Scheduler::new(&processor, settings.max_processes, network)?;
        Ok(Self { processor, scheduler, ending: None, peer_log: None })
    }

    /// Runs until the next event, or until `fuel` units are burnt. One instruction may burn more
    /// than is left of them.
    pub fn resume(&mut self, fuel: Option<u64>) -> Event {
        self.processor.single_steps = None;
        self.resume_after(|processor| processor.prepare(fuel))
    }

    fn resume_after(&mut self, prepare: impl FnOnce(&mut Processor) -> Result<(), Stop>) -> Event {
        if let Some(ending) = &self.ending {
            return Event::Ended(ending.clone());
        }
        let resumed =
            prepare(&mut self.processor).and_then(|()| self.scheduler.resume(&mut self.processor));
        let event = resumed.unwrap_or_else(|stop| Event::Ended(Err(stop)));
        if let Event::Ended(ending) = &event {
            self.end(ending.clone());
        }
        event
    }

    /// Does now the work that the first call to [`resume`](Self::resume) would start with.
    pub(crate) fn load_engines(&mut self) -> Result<(), Stop> {
        self.processor.prepare(None)
    }

    /// Ends the run, unless it is over already, and closes every connection.
    pub(crate) fn end(&mut self, ending: Result<(), Stop>) {
        self.ending.get_or_insert(ending);
        self.scheduler.disconnect_all(&mut self.processor.machine);
    }

    /// Adds to the program's input, unless that has [ended](Self::end_input).
    pub fn feed(&mut self, bytes: Vec<u8>) {
        if !bytes.is_empty() && !self.processor.machine.has_input_ended {
            self.processor.machine.input.append(bytes);
            self.scheduler.serve_readers(&mut self.processor.machine);
        }
    }

    /// Says that no more input will come.
    pub fn end_input(&mut self) {
        self.processor.machine.has_input_ended = true;
        self.scheduler.serve_readers(&mut self.processor.machine);
    }

    /// Whether the run is over.
    pub fn has_ended(&self) -> bool {
        self.ending.is_some()
    }

    /// Whether a process waits for input.
    pub fn awaits_input(&self) -> bool {
        !self.scheduler.readers.is_empty()
    }

    /// What the program has written since the last [`clear_output`](Self::clear_output).
    pub fn output(&self) -> &[u8] {
        self.processor.machine.output.filled()
    }

    /// Makes room for more output.
    pub fn clear_output(&mut self) {
        self.processor.machine.output.clear();
    }

    /// The instruction at which the run stands. If that is not a `Halt`, it has not had its effect.
    pub fn instruction(&self) -> u32 {
        self.processor.pc
    }

    /// The instruction at which the engines last stopped. After a pause, it is the jump that closes
    /// the loop that was running.
    pub fn last_step(&self) -> u32 {
        self.processor.last_step
    }

    /// The number of the process whose turn it is, unless every process waits.
    pub fn current_process(&self) -> Option<usize> {
        self.scheduler.current()
    }

    /// The state of the process whose turn it is, or else of the first that waits.
    pub fn snapshot(&self, detail: Detail) -> Snapshot {
        self.snapshot_at(self.processor.pc, detail)
    }

    /// As [`snapshot`](Self::snapshot), but with the current process taken to be at `instruction`.
    pub(crate) fn snapshot_at(&self, instruction: u32, detail: Detail) -> Snapshot {
        let (machine, live) = (&self.processor.machine, &self.scheduler.processes.live);
        let (process, instruction, registers) = match (self.current_process(), live.iter().next()) {
            (None, Some((id, waiting))) => (id, waiting.pc, &waiting.registers),
            (current, _) => (current.unwrap_or(0), instruction, &machine.registers),
        };
        let state = machine.snapshot(instruction, registers, detail);
        Snapshot { process, processes: live.len(), ..state }
    }

    /// Whether this instruction does nothing but jump. The state is then the same after as before.
    pub(crate) fn is_jump(&self, instruction: u32) -> bool {
        let instr = self.processor.machine.module.code[instruction as usize];
        instr.target().is_some() || matches!(instr, Instr::Switch { .. })
    }

    /// An instruction of this kind in which a process waits. Every process must be waiting.
    pub(crate) fn waiting_in(&self, is_wanted: fn(&Instr) -> bool) -> Option<u32> {
        let mut places = self.scheduler.processes.live.iter().map(|(_, process)| process.pc);
        places.find(|&pc| is_wanted(&self.processor.machine.module.code[pc as usize]))
    }

    /// What is left of [`Settings::fuel`], or of `i64::MAX` if there is no limit. Machine code and
    /// the transducer burn none unless there is a limit, on the run or on a call to [`resume`](Self::resume).
    pub fn fuel_left(&self) -> u64 {
        self.processor.machine.fuel.left().unsigned_abs()
    }

    /// The counts of a profile so far, with no times.
    pub fn measurements(&self) -> Measurements {
        self.processor.measurements()
    }

    /// Whether machine code has taken over from the dispatch loop anywhere but at the start of the
    /// program.
    pub fn has_entered_machine_code_midway(&self) -> bool {
        self.processor.has_entered_machine_code_midway()
    }

    /// How often the engines have stopped at an instruction on integers that are not small.
    pub fn steps_on_large_integers(&self) -> u64 {
        self.processor.steps_on_large_integers
    }

    /// Whether the program can start processes or use connections.
    pub(crate) fn has_processes(&self) -> bool {
        self.processor.has_processes
    }

    /// A handle with which any thread can ask for an [`Event::Safepoint`].
    pub(crate) fn alarm(&self) -> Alarm {
        self.processor.machine.alarm.share()
    }
}
