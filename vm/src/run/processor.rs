//! Runs one process at a time: in the engines for as long as they can go on, and through
//! `Machine::step` for the instruction at which they stop.

use super::{Event, allowance};
use crate::bytecode::{Instr, Verified};
use crate::dispatch::Dispatcher;
use crate::machine::{BulkLoop, Flow, Machine, Request};
use crate::native::Tier;
use crate::observation::Measurements;
use crate::settings::{Engine, Settings};
use crate::stop::Stop;
use crate::transducer::Transducer;

/// The machine, the engines that drive it, and the place of the current process.
pub(super) struct Processor {
    pub machine: Machine,
    /// The next instruction of the current process.
    pub pc: u32,
    /// The instruction at which the engines last stopped.
    pub last_step: u32,
    pub has_processes: bool,
    /// How often the engines have left an instruction because its integers were not small.
    pub steps_on_large_integers: u64,
    phase: Phase,
    /// The fuel level at which the current call to `Run::resume` is over.
    pause_at: i64,
    /// During a call to `Run::single_step`, how many more instructions it may run.
    pub single_steps: Option<u32>,
    /// How much of the burnt fuel the transducer stood for.
    pub transduced_fuel: u64,
    settings: Settings,
    /// Loaded at first use. They hold none of the run's state, so a clone does without them.
    engines: Option<Engines>,
    /// A clone does without what this has learnt, too.
    transducer: Transducer,
}

struct Engines {
    dispatcher: Dispatcher,
    tier: Tier,
    /// Whether machine code burns fuel, which slows it.
    is_metered: bool,
}

impl Engines {
    fn load(machine: &mut Machine, settings: &Settings, is_metered: bool) -> Result<Self, Stop> {
        let mut dispatcher = Dispatcher::load(machine);
        let tier = Tier::new(settings, is_metered, machine, &mut dispatcher)?;
        machine.has_narrowed = false;
        Ok(Self { dispatcher, tier, is_metered })
    }
}

/// How far the instruction at `pc` has got.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// It has not begun, so the engines may run it.
    Fresh,
    /// It has done part of its work, and `step` must do the rest.
    Unfinished,
    /// Its next step has been announced as slow.
    Announced,
}

/// Why the processor stopped.
pub(super) enum Break {
    /// The instruction at `pc` needs the scheduler. It runs again unless the scheduler carries it
    /// out and moves `pc` on.
    Request(Request),
    /// The process's turn is over.
    Preempted,
    /// The run's caller must hear of this, and then the same turn goes on.
    Event(Event),
}

impl Clone for Processor {
    fn clone(&self) -> Self {
        let transducer = self.transducer.without_table(&self.machine);
        Self { machine: self.machine.clone(), engines: None, transducer, ..*self }
    }
}

impl Processor {
    pub fn new(program: &Verified, settings: &Settings) -> Result<Self, Stop> {
        let fuel = settings.fuel.map(|units| allowance::fuel_within(units, program.module()));
        Ok(Self {
            machine: Machine::new(program, &Settings { fuel, ..*settings })?,
            pc: 0,
            last_step: 0,
            has_processes: program.module().code.iter().any(Instr::is_process_work),
            steps_on_large_integers: 0,
            phase: Phase::Fresh,
            pause_at: -1,
            single_steps: None,
            transduced_fuel: 0,
            settings: *settings,
            engines: None,
            transducer: Transducer::default(),
        })
    }

    /// Gets ready to run on this thread, for a slice of `fuel` units or for good.
    pub fn prepare(&mut self, fuel: Option<u64>) -> Result<(), Stop> {
        let is_metered = fuel.is_some() || self.settings.fuel.is_some() || self.has_processes;
        if self.engines.as_ref().is_none_or(|engines| is_metered && !engines.is_metered) {
            self.engines = Some(Engines::load(&mut self.machine, &self.settings, is_metered)?);
        }
        let slice = fuel.and_then(|fuel| i64::try_from(fuel).ok());
        self.pause_at = slice.map_or(-1, |slice| self.machine.fuel.left() - slice);
        self.machine.alarm.guard_stack();
        Ok(())
    }

    /// Starts afresh with the machine's new code.
    pub fn reload(&mut self, pc: u32, engine: Engine) {
        (self.pc, self.last_step, self.settings.engine) = (pc, pc, engine);
        (self.engines, self.transducer) = (None, Transducer::default());
    }

    /// As [`resume`](Self::resume), but through `step` alone, for at most `single_steps` instructions.
    fn single_step(&mut self, turn_end: i64) -> Result<Break, Stop> {
        loop {
            if self.phase != Phase::Unfinished && self.machine.fuel.left() < turn_end {
                return Ok(Break::Preempted);
            }
            let Some(left @ 1..) = &mut self.single_steps else {
                return Ok(Break::Event(Event::Paused));
            };
            *left -= 1;
            self.phase = Phase::Fresh;
            match self.machine.step(self.pc)? {
                Flow::Continue(next) => self.pc = next,
                Flow::Unfinished => self.phase = Phase::Unfinished,
                Flow::Wait(request) => return Ok(Break::Request(request)),
            }
        }
    }

    /// Runs the current process, whose turn is over once the fuel falls below `turn_end`.
    pub fn resume(&mut self, turn_end: i64) -> Result<Break, Stop> {
        if self.single_steps.is_some() {
            return self.single_step(turn_end);
        }
        let Self { machine, pc, phase, pause_at, engines, transducer, transduced_fuel, .. } = self;
        let engines = engines.as_mut().expect("`prepare` loads them");
        loop {
            if machine.has_narrowed {
                *engines = Engines::load(machine, &self.settings, engines.is_metered)?;
            }
            let Engines { dispatcher, tier, is_metered } = &mut *engines;
            if *phase == Phase::Fresh {
                let fuel = machine.fuel.left();
                if fuel < turn_end {
                    return Ok(Break::Preempted);
                }
                if fuel <= *pause_at {
                    return Ok(Break::Event(Event::Paused));
                }
                if fuel < tier.next_sample() {
                    tier.sample(*pc, machine, dispatcher);
                }
                machine.fuel.grant(turn_end.max(*pause_at + 1).max(tier.next_sample()));
                // SAFETY: the dispatcher was loaded for this machine, with its windows as they are.
                *pc = unsafe { dispatcher.run(machine, *pc) };
                if machine.outgrows_words(*pc) {
                    self.steps_on_large_integers += 1;
                    if dispatcher.note_outgrown(*pc, machine) {
                        tier.note_wide(*pc, dispatcher);
                    }
                } else if let Instr::Transduce {} = machine.module.code[*pc as usize] {
                    let fuel = machine.fuel.left();
                    let allowance = fuel - (*pause_at + 1).max(0);
                    transducer.run(machine, pc, is_metered.then_some(allowance.unsigned_abs()))?;
                    tier.overlook(fuel - machine.fuel.left());
                    *transduced_fuel += fuel.abs_diff(machine.fuel.left());
                }
                // No request is made, since that would let other processes see the pause.
                if let Instr::StopPoint { .. } = machine.module.code[*pc as usize] {
                    return Ok(Break::Event(Event::StopPoint));
                }
            }

            let (stepped, is_announced) = (*pc, *phase == Phase::Announced);
            self.last_step = stepped;
            if !is_announced && machine.is_slow(stepped) {
                *phase = Phase::Announced;
                return Ok(Break::Event(Event::SlowStep));
            }
            *phase = Phase::Fresh;
            match machine.step(stepped)? {
                Flow::Continue(next) => *pc = next,
                Flow::Unfinished => *phase = Phase::Unfinished,
                Flow::Wait(request) => return Ok(Break::Request(request)),
            }

            if machine.output.is_full() {
                return Ok(Break::Event(Event::Output));
            }
            if is_announced || machine.alarm.is_pending() {
                tier.sample_by_time(stepped, machine, dispatcher);
                return Ok(Break::Event(Event::Safepoint(stepped)));
            }
        }
    }

    pub fn reports_waits(&self) -> bool {
        self.settings.reports_waits && self.has_processes
    }

    pub fn measurements(&self) -> Measurements {
        let counted = self.machine.counters.measurements(self.transducer.counts(&self.machine));
        Measurements {
            bulk_runs: self.machine.bulk_loops.iter().map(BulkLoop::report).collect(),
            ..counted
        }
    }

    pub fn has_entered_machine_code_midway(&self) -> bool {
        self.engines
            .iter()
            .flat_map(|engines| engines.dispatcher.used_osr_entries())
            .any(|pc| pc > 0)
    }
}
