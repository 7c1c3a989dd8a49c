//! Runs one process at a time: in the engines for as long as they can go on, and through
//! `Machine::step` for the instruction at which they stop.

use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::bytecode::Verified;
use crate::dispatch::Dispatcher;
use crate::host::Host;
use crate::machine::{Flow, Machine, Request};
use crate::native::Tier;
use crate::observation::Measurements;
use crate::run::Settings;
use crate::stop::Stop;

/// The machine, the engines that drive it, and the place of the current process.
pub(crate) struct Processor<'a> {
    pub machine: Machine<'a>,
    /// The next instruction of the current process.
    pub pc: u32,
    dispatcher: Dispatcher,
    tier: Tier,
    samples: Option<FxHashMap<u32, Duration>>,
    /// What the engines are loaded with, until they have been loaded for mirrored rings.
    reload_settings: Option<Settings>,
}

impl<'a> Processor<'a> {
    pub fn new(program: &'a Verified, host: Host<'a>, settings: &Settings) -> Result<Self, Stop> {
        let mut machine = Machine::new(program, host, settings)?;
        let mut dispatcher = Dispatcher::load(&mut machine);
        let tier = Tier::new(settings, &machine, &mut dispatcher)?;
        // Loading is no instruction's time, so the first sample must not include it.
        machine.host.clock.take_running_time();
        Ok(Self {
            machine,
            pc: 0,
            dispatcher,
            tier,
            reload_settings: Some(settings.clone()),
            samples: settings.profile.then(FxHashMap::default),
        })
    }

    /// Runs the current process until it needs the scheduler, or has burnt `slice` units of fuel.
    ///
    /// `pc` is left at the instruction that made the request, which runs again on the next call
    /// unless the scheduler carries it out and moves `pc` on.
    pub fn resume(&mut self, slice: Option<u32>) -> Result<Request, Stop> {
        let slice_end = slice.map_or(0, |slice| self.machine.fuel.left() - i64::from(slice)).max(0);
        loop {
            self.machine.fuel.grant(slice_end.max(self.tier.next_sample()));
            // SAFETY: the dispatcher was loaded for this machine, after the last ring was mirrored.
            self.pc = unsafe { self.dispatcher.run(&mut self.machine, self.pc) };
            self.answer_alarm(self.pc)?;
            let stepped = self.pc;
            match self.machine.step(stepped)? {
                Flow::Continue(next) => self.pc = next,
                Flow::Wait(request) => return Ok(request),
            }
            self.sample(stepped);
            if self.machine.has_restless_ring {
                self.mirror_rings()?;
            }
            if self.machine.fuel.left() < self.tier.next_sample() {
                self.tier.sample(self.pc, &self.machine, &mut self.dispatcher);
            }
            if self.machine.fuel.left() < slice_end {
                return Ok(Request::Yield);
            }
        }
    }

    /// Mirrors every short ring, all at once so that a run loads its engines at most twice.
    #[cold]
    fn mirror_rings(&mut self) -> Result<(), Stop> {
        let machine = &mut self.machine;
        machine.has_restless_ring = false;
        let Some(settings) = self.reload_settings.take() else { return Ok(()) };
        machine.tapes.iter_mut().for_each(|tape| tape.mirror(&mut machine.memory));
        self.dispatcher.hand_in_subtotals(&mut machine.counters);
        self.dispatcher = Dispatcher::load(machine);
        self.tier = Tier::new(&settings, machine, &mut self.dispatcher)?;
        Ok(())
    }

    /// If the timer has fired, takes a sample and does the chores that are due.
    fn answer_alarm(&mut self, pc: u32) -> Result<(), Stop> {
        if self.machine.host.clock.is_ringing() {
            self.sample(pc);
            self.machine.host.do_chores()?;
        }
        Ok(())
    }

    fn sample(&mut self, pc: u32) {
        let clock = &mut self.machine.host.clock;
        if let Some(samples) = &mut self.samples
            && clock.is_ringing()
        {
            *samples.entry(pc).or_default() += clock.take_running_time();
        }
    }

    pub fn measurements(&mut self) -> Measurements {
        self.dispatcher.hand_in_subtotals(&mut self.machine.counters);
        let clock = &self.machine.host.clock;
        Measurements {
            samples: self.samples.take().unwrap_or_default(),
            waiting: clock.waiting(),
            elapsed: clock.elapsed(),
            ..self.machine.counters.take()
        }
    }
}
