//! A run of one build, with how far it has come in the program's timeline.

use std::sync::Arc;

use ebc_vm::{Engine, Run};
use num_bigint::BigUint;

use super::build::{Build, Safepoint};
use super::recording::{Bookmark, Request};

/// What a run takes besides the program's data: its buffers, and some unread input.
const OVERHEAD: u64 = 128 << 10;

#[derive(Clone)]
pub struct Execution {
    pub run: Box<Run>,
    pub build: Arc<Build>,
    engine: Engine,
    /// The steps that the build's counters leave out.
    uncounted_steps: BigUint,
    pub status: Status,
    pub bookmark: Bookmark,
    /// A measure of the time that it took to get here, in iterations of a short loop.
    pub effort: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    At(Safepoint),
    /// It is between two safepoints, where the machine need not hold the program's state.
    Between,
    /// It is in the middle of a step, and cannot go on until this is answered.
    Asking(Request),
    /// The program has come to its end.
    Finished,
}

impl Execution {
    /// For a run of `build` that has not started.
    pub fn new(run: Run, build: Arc<Build>) -> Self {
        Self {
            run: Box::new(run),
            build,
            engine: Engine::Interp,
            uncounted_steps: BigUint::ZERO,
            status: Status::At(Safepoint::Start),
            bookmark: Bookmark::default(),
            effort: 0,
        }
    }

    /// How many steps have been begun. Between safepoints, some that are about to be are included.
    pub fn steps(&self) -> BigUint {
        if self.build.weights.is_empty() {
            return self.uncounted_steps.clone();
        }
        let counts = self.run.measurements().counts;
        let weighted = counts.iter().zip(&self.build.weights).map(|(count, weight)| count * weight);
        weighted.fold(self.uncounted_steps.clone(), |sum, steps| sum + steps)
    }

    /// How many bytes the program has written.
    pub fn written(&self) -> u64 {
        self.bookmark.written + self.run.output().len() as u64
    }

    #[inline]
    pub fn safepoint(&self) -> Option<Safepoint> {
        if let Status::At(safepoint) = self.status { Some(safepoint) } else { None }
    }

    /// The site of the next step, if the run stands just before one.
    #[inline]
    pub fn site(&self) -> Option<u32> {
        self.safepoint()?.site()
    }

    pub fn has_finished(&self) -> bool {
        self.status == Status::Finished
    }

    /// Notes that the run is about to be resumed.
    #[inline]
    pub fn set_off(&mut self) {
        if self.site().is_some() && self.build.weights.is_empty() {
            self.uncounted_steps += 1u8;
        }
        self.status = Status::Between;
    }

    /// Moves to the same safepoint of another build. Returns whether that has it.
    pub fn enter(&mut self, build: &Arc<Build>, engine: Engine) -> bool {
        if Arc::ptr_eq(build, &self.build) && engine == self.engine {
            return true;
        }
        let pc = self.safepoint().and_then(|safepoint| build.instruction_at(safepoint));
        pc.map(|pc| self.transplant(build, pc, engine)).is_some()
    }

    /// Goes on at instruction `pc` of another build, with the front end's registers.
    pub(super) fn transplant(&mut self, build: &Arc<Build>, pc: u32, engine: Engine) {
        self.uncounted_steps = self.steps();
        let count = |build: &Build| {
            build.code.module().declarations.registers.saturating_sub(build.first_register.0)
        };
        let moves: Vec<_> = (0..count(build).min(count(&self.build)))
            .map(|number| (self.build.register(number), build.register(number)))
            .collect();
        // If memory runs out the run ends, which is seen when it is resumed.
        let _ = self.run.transplant(&build.code, pc, &moves, engine);
        (self.build, self.engine) = (Arc::clone(build), engine);
    }

    /// About how many bytes a copy takes.
    pub fn size(&self) -> u64 {
        self.run.memory_used() + OVERHEAD
    }
}
