//! The native tier: hot regions of bytecode become machine code, through Cranelift.
//!
//! Machine code keeps to the dispatch loop's contract. It runs common cases, charges the same
//! fuel, and leaves at an instruction before changing anything. So the moment at which a region
//! turns native cannot be seen, and `auto` can compile in the background while the program runs on.

mod backend;
mod executable;
mod plan;
mod region;
mod translate;

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};

use rustc_hash::{FxHashMap, FxHashSet};

use backend::Backend;
use executable::Executable;
use plan::{Plan, Policy};
use region::Loops;

use crate::dispatch::Dispatcher;
use crate::machine::Machine;
use crate::settings::{Engine, Settings, Spawner};
use crate::stop::Stop;

/// About how many backward jumps the dispatch loop takes between two samples of where it is.
const SAMPLE_INTERVAL: i64 = 2048;
const QUICK_SAMPLE_INTERVAL: i64 = 256;
const EAGER_SAMPLE_INTERVAL: i64 = 24;
/// How many samples must find it outside machine code before a region is compiled.
const HOT_SAMPLES: u32 = 24;
/// Code of computed jumps gains far less, so it must run far longer.
const HOT_SAMPLES_WITH_TABLES: u32 = 2048;
/// How many small regions come first, and how many samples each waits for. A short run may
/// end before a large region is ready.
const QUICK_REGIONS: usize = 5;
const QUICK_SAMPLES: u32 = 32;
/// A small region also waits for this many samples for each place that has been sampled. It gains
/// little if the time is spread over many places.
const QUICK_SAMPLES_PER_PLACE: u32 = 6;
/// How many instructions one run may compile in all.
const BUDGET: usize = 1 << 17;
/// What a region takes of the budget, however small it is.
const REGION_COST: usize = 64;

/// Decides what to compile, and owns the result.
pub(crate) struct Tier {
    compiler: Compiler,
    /// Whether to compile at first use.
    is_eager: bool,
    policy: Policy,
    loops: Option<Loops>,
    /// Where the dispatch loop has been found since the last compilation, and how often.
    heat: FxHashMap<u32, u32>,
    samples: u32,
    /// Every place that was hot. Computed jumps among them should stay in machine code.
    once_hot: FxHashSet<u32>,
    /// The starts of the pieces that have been compiled.
    pieces: FxHashSet<u32>,
    /// The fuel level at which to take the next sample.
    next_sample: i64,
    jitter: fastrand::Rng,
    /// How many quick regions are still to come.
    quick_regions: usize,
    budget: usize,
    executables: Vec<Executable>,
    /// For each instruction that could be wide but was last compiled narrow, its region's entries.
    narrow: FxHashMap<u32, Arc<[u32]>>,
}

enum Compiler {
    /// Nothing more will be compiled.
    Off,
    /// While the run stands still. The back end is made when it is first needed.
    InPlace(Option<Box<Backend>>),
    /// In a background job that has not been started yet.
    Unstarted(Spawner),
    Background {
        plans: Sender<Plan>,
        code: Receiver<(Plan, Vec<u8>)>,
        is_busy: bool,
    },
}

impl Tier {
    /// Fails only if the settings demand machine code, and it cannot be had.
    pub fn new(
        settings: &Settings,
        metered: bool,
        machine: &Machine,
        dispatcher: &mut Dispatcher,
    ) -> Result<Self, Stop> {
        let compiler = match settings.engine {
            Engine::Interp => Compiler::Off,
            Engine::Auto => settings.spawner.map_or(Compiler::InPlace(None), Compiler::Unstarted),
            Engine::Native => Compiler::InPlace(None),
        };
        let is_quick = settings.engine == Engine::Auto && machine.module.tables.is_empty();
        let mut tier = Self {
            compiler,
            is_eager: settings.engine == Engine::Native,
            policy: Policy { metered, sampled: settings.profile },
            loops: None,
            heat: FxHashMap::default(),
            samples: 0,
            once_hot: FxHashSet::default(),
            pieces: FxHashSet::default(),
            next_sample: 0,
            jitter: fastrand::Rng::with_seed(0),
            quick_regions: if is_quick { QUICK_REGIONS } else { 0 },
            budget: BUDGET,
            executables: Vec::new(),
            narrow: FxHashMap::default(),
        };
        if tier.is_eager {
            tier.compile(vec![0], machine, dispatcher).map_err(Stop::NoNativeEngine)?;
        }
        tier.schedule_sample(machine, false);
        Ok(tier)
    }

    /// The fuel level below which the tier wants to hear where the program is.
    #[inline]
    pub fn next_sample(&self) -> i64 {
        self.next_sample
    }

    /// Puts off the next sample by fuel that was burnt outside the engines. Machine code would not
    /// have saved that work, so it must not make the place look hot.
    pub fn overlook(&mut self, fuel: i64) {
        self.next_sample = (self.next_sample - fuel).max(0);
    }

    fn schedule_sample(&mut self, machine: &Machine, is_native: bool) {
        // A fixed interval could fall in step with the program, and miss half of a cycle.
        let mut about = |mean: i64| mean / 2 + self.jitter.i64(0..mean);
        let interval = match self.compiler {
            Compiler::Off => i64::MAX,
            _ if self.is_eager => about(EAGER_SAMPLE_INTERVAL),
            _ if self.quick_regions > 0 && !is_native => about(QUICK_SAMPLE_INTERVAL),
            _ => about(SAMPLE_INTERVAL),
        };
        self.next_sample = machine.fuel.left().saturating_sub(interval).max(0);
    }

    /// Notes that the engines left at a wide instruction. Machine code that has it narrow would go on
    /// leaving there, so its region is to be found hot and compiled again.
    pub fn note_wide(&mut self, pc: u32, dispatcher: &Dispatcher) {
        if let Some(entries) = self.narrow.remove(&pc) {
            for &entry in &*entries {
                dispatcher.mark_stale(entry);
                self.pieces.remove(&entry);
            }
        }
    }

    /// Notes that the program is at `pc`, takes in finished code, and perhaps asks for more.
    pub fn sample(&mut self, pc: u32, machine: &Machine, dispatcher: &mut Dispatcher) {
        // Machine code is only ever a speed-up, so the run goes on without it.
        if self.try_sample(pc, machine, dispatcher).is_err() {
            self.compiler = Compiler::Off;
        }
        self.schedule_sample(machine, dispatcher.enters_native(pc));
    }

    /// Notes that an interrupt found the program at `pc`. Code that runs long between backward
    /// jumps is found in no other way.
    pub fn sample_by_time(&mut self, pc: u32, machine: &Machine, dispatcher: &mut Dispatcher) {
        if self.try_piece(pc, machine, dispatcher).is_err() {
            self.compiler = Compiler::Off;
        }
    }

    /// Takes in any finished code, and gives whether more can be asked for.
    fn is_ready(&mut self, dispatcher: &mut Dispatcher) -> Result<bool, String> {
        let Compiler::Background { code, is_busy: is_busy @ true, .. } = &mut self.compiler else {
            return Ok(!matches!(self.compiler, Compiler::Off));
        };
        match code.try_recv() {
            Ok((plan, bytes)) => {
                *is_busy = false;
                self.install(&plan, &bytes, dispatcher).map(|()| true)
            }
            Err(mpsc::TryRecvError::Empty) => Ok(false),
            Err(error) => Err(error.to_string()),
        }
    }

    fn try_piece(
        &mut self,
        pc: u32,
        machine: &Machine,
        dispatcher: &mut Dispatcher,
    ) -> Result<(), String> {
        let module = &*machine.module;
        if !self.is_ready(dispatcher)? {
            return Ok(());
        }
        let loops = self.loops.get_or_insert_with(|| Loops::of(&module.code));
        match region::piece(pc, module, loops).filter(|piece| self.pieces.insert(piece.start)) {
            Some(piece) => {
                let entries = region::ways_into(&piece, &module.code);
                self.compile_region(&piece.collect(), &entries, machine, dispatcher)
            }
            None => Ok(()),
        }
    }

    fn try_sample(
        &mut self,
        pc: u32,
        machine: &Machine,
        dispatcher: &mut Dispatcher,
    ) -> Result<(), String> {
        let threshold = match self.is_ready(dispatcher)? {
            false => u32::MAX,
            true if self.is_eager => 1,
            true if !machine.module.tables.is_empty() => HOT_SAMPLES_WITH_TABLES,
            true if self.quick_regions == 0 => HOT_SAMPLES,
            true => QUICK_SAMPLES.max(QUICK_SAMPLES_PER_PLACE * self.heat.len() as u32),
        };
        if !dispatcher.enters_native(pc) && plan::can_enter(&machine.module.code[pc as usize]) {
            *self.heat.entry(pc).or_default() += 1;
            self.samples += 1;
        }
        // What was hot before is compiled again, so each compilation must wait longer than the last.
        if self.samples < threshold.saturating_add(2 * self.once_hot.len() as u32) {
            return Ok(());
        }
        let mut hottest: Vec<(u32, u32)> = self.heat.drain().collect();
        hottest.sort_unstable_by_key(|&(pc, heat)| (std::cmp::Reverse(heat), pc));
        self.samples = 0;
        self.compile(hottest.into_iter().map(|(pc, _)| pc).collect(), machine, dispatcher)
    }

    fn compile(
        &mut self,
        mut hot: Vec<u32>,
        machine: &Machine,
        dispatcher: &mut Dispatcher,
    ) -> Result<(), String> {
        let module = &*machine.module;
        if !module.tables.is_empty() {
            self.once_hot.extend(&hot);
            hot.extend(&self.once_hot);
        }
        let loops = self.loops.get_or_insert_with(|| Loops::of(&module.code));
        let mut region = BTreeSet::new();
        if self.quick_regions > 0 {
            region = region::quick(&hot, loops);
            self.quick_regions = if region.is_empty() { 0 } else { self.quick_regions - 1 };
        }
        if region.is_empty() {
            region = region::around(&hot, module, loops);
        }
        self.compile_region(&region, &hot, machine, dispatcher)
    }

    fn compile_region(
        &mut self,
        region: &BTreeSet<u32>,
        entries: &[u32],
        machine: &Machine,
        dispatcher: &mut Dispatcher,
    ) -> Result<(), String> {
        self.budget =
            self.budget.checked_sub(region.len() + REGION_COST).ok_or("the budget is spent")?;
        let wide = region.iter().copied().filter(|&pc| dispatcher.is_wide(pc)).collect();
        let plan = Plan::new(region, entries, wide, machine, self.policy);
        if let Compiler::Unstarted(spawn) = self.compiler {
            self.compiler = start_job(spawn).map_err(|error| error.to_string())?;
        }
        match &mut self.compiler {
            Compiler::InPlace(backend) => {
                let backend = match backend {
                    Some(backend) => backend,
                    None => backend.insert(Box::new(Backend::new()?)),
                };
                let bytes = backend.compile(&plan)?;
                self.install(&plan, &bytes, dispatcher)
            }
            Compiler::Background { plans, is_busy, .. } => {
                *is_busy = true;
                plans.send(plan).map_err(|error| error.to_string())
            }
            Compiler::Off | Compiler::Unstarted(_) => Ok(()),
        }
    }

    fn install(
        &mut self,
        plan: &Plan,
        bytes: &[u8],
        dispatcher: &mut Dispatcher,
    ) -> Result<(), String> {
        let executable = Executable::new(bytes)
            .map_err(|error| format!("executable memory was refused: {error}"))?;
        for (number, &pc) in (0..).zip(&plan.entries) {
            // SAFETY: the code was made from this program with this entry, and the tier keeps it
            // mapped for as long as the processor, which owns both it and the dispatcher.
            unsafe { dispatcher.add_osr_entry(pc, executable.function(), number) };
        }
        self.executables.push(executable);
        let entries: Arc<[u32]> = plan.entries[..].into();
        for (pc, _) in plan.code.iter().filter(|(_, instr)| instr.wide_form().is_some()) {
            if plan.wide.contains(pc) {
                self.narrow.remove(pc);
            } else {
                self.narrow.insert(*pc, Arc::clone(&entries));
            }
        }
        self.heat.retain(|&pc, _| !dispatcher.enters_native(pc));
        self.samples = self.heat.values().sum();
        Ok(())
    }
}

/// The job ends at its first failure, or after the region in hand once the run has ended.
fn start_job(spawn: Spawner) -> std::io::Result<Compiler> {
    let ((plans, planned), (finished, code)) = (mpsc::channel::<Plan>(), mpsc::channel());
    spawn(Box::new(move || {
        let Ok(mut backend) = Backend::new() else { return };
        planned.into_iter().try_for_each(|plan| {
            let bytes = backend.compile(&plan).ok()?;
            finished.send((plan, bytes)).ok()
        });
    }))?;
    Ok(Compiler::Background { plans, code, is_busy: false })
}
