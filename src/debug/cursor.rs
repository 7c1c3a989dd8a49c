//! A run, with where it stands in the program's one timeline.

use std::sync::Arc;

use ebc_vm::{Engine, Run};
use num_bigint::BigUint;

use super::build::{Anchor, Build};

/// What a run takes besides the program's data: its buffers, and some unread input.
const OVERHEAD: u64 = 128 << 10;

#[derive(Clone)]
pub(super) struct Cursor {
    pub run: Box<Run>,
    pub build: Arc<Build>,
    engine: Engine,
    /// The steps that were taken before the run came to this build.
    earlier_steps: BigUint,
    /// Where it stands, unless it is between two anchors or has ended.
    pub anchor: Option<Anchor>,
    /// How many bytes of output have been taken from it.
    pub written: u64,
    /// How many pieces of the recorded input it has been given.
    pub fed: usize,
    /// How many of the recorded exchanges with the network it has made.
    #[cfg_attr(target_family = "wasm", expect(dead_code, reason = "a browser has no sockets"))]
    pub exchanges: usize,
    /// A measure of the time that it took to get here, in iterations of a short loop.
    pub effort: u64,
}

impl Cursor {
    /// For a run of `build` that has not started.
    pub fn new(run: Run, build: Arc<Build>, engine: Engine) -> Self {
        Self {
            run: Box::new(run),
            build,
            engine,
            earlier_steps: BigUint::ZERO,
            anchor: Some(Anchor::Start),
            written: 0,
            fed: 0,
            exchanges: 0,
            effort: 0,
        }
    }

    /// How many steps have been taken. Between anchors, some that are about to be are included.
    pub fn steps(&self) -> BigUint {
        let counts = self.run.measurements().counts;
        let weighted = counts.iter().zip(&self.build.weights).map(|(count, weight)| count * weight);
        weighted.fold(self.earlier_steps.clone(), |sum, steps| sum + steps)
    }

    /// The site of the next step, if the run stands at its stop point.
    pub fn site(&self) -> Option<u32> {
        if let Some(Anchor::Step(site)) = self.anchor { Some(site) } else { None }
    }

    /// Goes on at instruction `pc` of a build, with the front end's `registers`.
    pub fn enter(&mut self, build: &Arc<Build>, pc: u32, engine: Engine, registers: u32) {
        if Arc::ptr_eq(build, &self.build) && engine == self.engine {
            return;
        }
        self.earlier_steps = self.steps();
        let moves: Vec<_> = (0..registers)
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
