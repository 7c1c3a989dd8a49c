//! The program's one run, and all that is needed to put it at any step again.
//!
//! | File | Job |
//! |---|---|
//! | `build` | One compilation of the program, and its safepoints |
//! | `builds` | Which safepoints a build gets, and the builds that have been made |
//! | `execution` | A run of one build, which can move to another |
//! | `checkpoints` | Copies of the execution, within a budget of memory |
//! | `recording` | Input, output, the network's bytes and the user's assignments |

mod build;
mod builds;
mod checkpoints;
mod execution;
mod recording;

use std::sync::Arc;

use ebc_compiler::ir::{Names, Steps};
use ebc_compiler::options::Instrument;
use ebc_vm::bytecode::{DebugInfo, Instr};
#[cfg(not(target_family = "wasm"))]
use ebc_vm::driver::Relay;
use ebc_vm::{Event, Limit, Run, Stop};
use num_bigint::BigUint;
use num_traits::{CheckedSub, ToPrimitive};

pub use build::{Build, Recipe, Safepoint};
use builds::Builds;
pub use builds::Granularity;
pub use checkpoints::Checkpoint;
use checkpoints::Checkpoints;
pub use execution::{Execution, Status};
pub use recording::Request;
use recording::{Intervention, Recording};

use super::outline::Outline;
use super::points::Points;
use super::value::Assignment;
use crate::{MissingSource, Program, RunError, RunOptions};

/// How many bytes of an execution are copied for one unit of effort.
pub const BYTES_PER_EFFORT: u64 = 16;

pub struct Timeline {
    /// The literal build, for the messages of errors.
    pub program: Program,
    pub options: RunOptions,
    pub outline: Outline,
    pub builds: Builds,
    pub execution: Execution,
    pub checkpoints: Checkpoints,
    pub recording: Recording,
    pub points: Points,
    /// The most steps that the run is known to take.
    pub furthest: BigUint,
    /// Known once the run has come to it.
    pub failure: Option<Failure>,
    /// Whether the literal build has failed at a step that optimised code got past. It does so where
    /// it computes a huge number that optimised code has no need of.
    pub avoids_literal_build: bool,
    /// All the effort so far, with that of replays and copies.
    pub work: u64,
}

/// A step that cannot be taken.
pub struct Failure {
    /// How many come before it.
    pub steps: BigUint,
    pub stop: Stop,
    /// The instruction of the literal build that fails.
    pub instruction: u32,
}

impl Timeline {
    /// A timeline whose run stands before the first instruction.
    pub fn new(program: &Program, options: &RunOptions) -> Result<Self, RunError> {
        let debug =
            program.debug.as_ref().ok_or(RunError::MissingSource(MissingSource::Stripped))?;
        let unusable = || RunError::MissingSource(MissingSource::Unusable);
        let (language, stored) = program.stored_options().ok_or_else(unusable)?;
        let recipe = Recipe { language, text: Arc::clone(&debug.text), options: stored };
        let (literal, names, steps) = compile_literally(&recipe).ok_or_else(unusable)?;
        let without_code = literal.without_code().ok_or_else(unusable)?;
        let debug = DebugInfo {
            positions: literal.positions.clone(),
            registers: names.registers.clone(),
            tapes: names.tapes.clone(),
            ..debug.clone()
        };
        let program = Program { code: literal.code.clone(), debug: Some(debug), ..program.clone() };
        let outline = Outline::new(&recipe, &literal, names, steps);

        let (settings, error) = (options.settings(), |stop| program.run_error(stop, 0));
        // A request for an engine that this system lacks should fail now, not at a later movement.
        if let Event::Ended(Err(stop @ Stop::NoNativeEngine(_))) =
            Run::new(&without_code.code, &settings).map_err(error)?.resume(Some(0))
        {
            return Err(error(stop));
        }
        #[cfg_attr(target_family = "wasm", expect(unused_mut, reason = "a browser has no sockets"))]
        let mut recording = Recording::default();
        let run = match options.network.as_ref().filter(|_| outline.has_processes) {
            #[cfg(not(target_family = "wasm"))]
            Some(network) => {
                let (relay, run) =
                    Relay::start(&literal.code, &settings, network).map_err(error)?;
                recording.relay = Some(relay);
                run
            }
            _ => Run::new(&literal.code, &settings).map_err(error)?,
        };
        let literal = Arc::new(literal);
        let execution = Execution::new(run, Arc::clone(&literal));
        Ok(Self {
            program,
            options: options.clone(),
            outline,
            builds: Builds::new(recipe, literal, options.fuel.is_none()),
            checkpoints: Checkpoints::new(&execution, without_code),
            execution,
            recording,
            points: Points::default(),
            furthest: BigUint::ZERO,
            failure: None,
            avoids_literal_build: false,
            work: 0,
        })
    }

    /// Notes that the run takes at least this many steps.
    pub fn note_reached(&mut self, steps: &BigUint) {
        if *steps > self.furthest {
            self.furthest.clone_from(steps);
        }
    }

    pub fn deliver(&mut self) {
        self.recording.deliver(&mut self.execution);
    }

    /// Keeps a copy of the run, which stands at a safepoint after `steps` steps.
    pub fn take_checkpoint(&mut self, steps: &BigUint) {
        self.work += self.execution.size() / BYTES_PER_EFFORT;
        self.checkpoints.add(steps, &self.execution);
    }

    /// Puts the run at the latest checkpoint that is not after `steps`, and returns what it replaces.
    pub fn restore(&mut self, steps: &BigUint) -> Execution {
        let restored = self.checkpoints.latest(Some(steps)).restore(&self.builds.literal);
        self.work += restored.size() / BYTES_PER_EFFORT;
        self.replace_execution(restored)
    }

    pub fn replace_execution(&mut self, execution: Execution) -> Execution {
        let replaced = std::mem::replace(&mut self.execution, execution);
        self.intervene();
        self.points.watch_afresh(&self.execution);
        replaced
    }

    /// Does to the run whatever was done to it before the step at which it stands. At a step that
    /// is reached for the first time, that is to pass on input that a process waits for. Returns
    /// whether there was anything to do.
    #[inline]
    pub fn intervene(&mut self) -> bool {
        let Self { recording, execution, .. } = self;
        let has_late_input = recording.has_late_input(execution);
        if execution.site().is_none()
            || !has_late_input && recording.next_intervention(execution).is_none()
        {
            return false;
        }
        let (now, before) = (execution.steps(), execution.bookmark.interventions);
        if has_late_input && now > self.furthest {
            recording.record(now.clone(), Intervention::Input);
        }
        // An assignment that once fitted the limit must not fail in a build that needs more memory.
        execution.run.set_max_memory(u64::MAX);
        while recording.next_intervention(execution) == Some(&now)
            && recording.intervene(execution).is_ok()
        {}
        execution.run.set_max_memory(self.options.max_memory);
        execution.bookmark.interventions > before
    }

    /// Changes a value before the step at which the run stands, and forgets what followed.
    pub fn assign(&mut self, assignment: Assignment) -> Result<(), Limit> {
        self.execution.run.set_max_memory(self.options.max_memory);
        assignment.apply(&mut self.execution)?;
        let now = self.execution.steps();
        self.checkpoints.forget_after(&now);
        self.recording.forget_after(&mut self.execution);
        self.recording.record(now.clone(), Intervention::Assignment(assignment));
        self.execution.bookmark.interventions += 1;
        self.take_checkpoint(&now);
        (self.furthest, self.failure) = (now, None);
        Ok(())
    }

    /// The error of the step that follows `steps` steps, if it is known to have one.
    pub fn error_after(&self, steps: &BigUint) -> Option<RunError> {
        let failure = self.failure.as_ref().filter(|failure| failure.steps <= *steps)?;
        Some(self.program.run_error(failure.stop.clone(), failure.instruction))
    }
}

fn compile_literally(recipe: &Recipe) -> Option<(Build, Names, Steps)> {
    let mut compiled = recipe.compile(Instrument::SingleStep, false)?;
    // With processes, the other builds are copies of this one, so it needs counters and stop points.
    if compiled.module.code.iter().any(Instr::is_process_work) {
        compiled = recipe.compile(Instrument::Debug { stops: None }, false)?;
    }
    Build::new(compiled)
}

/// How many steps `to` lies after `from`, roughly.
pub fn distance(from: &BigUint, to: &BigUint) -> f64 {
    to.checked_sub(from).map_or(0.0, |steps| steps.to_f64().unwrap_or(f64::MAX).min(f64::MAX))
}
