//! What a profiled run measures.

use std::time::Duration;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use crate::bytecode::SmallSet;

/// The raw figures of a profiled run. The compiler knows what the counters mean.
#[derive(Clone, Debug, Default)]
pub struct Measurements {
    /// The value of each counter.
    pub counts: Vec<BigUint>,
    /// How often each tallied jump was taken.
    pub jumps: FxHashMap<Jump, u64>,
    /// What each rotation moved.
    pub rotations: Vec<Rotated>,
    /// Sampled running time, by the instruction at which the sample was taken: the next backward
    /// jump, scan or slow instruction after the timer fired.
    pub samples: FxHashMap<u32, Duration>,
    /// Time spent waiting for input or the network.
    pub waiting: Duration,
    /// The wall time of the whole run.
    pub elapsed: Duration,
}

/// One way that a tallied instruction can jump.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Jump {
    /// The instruction.
    pub from: u32,
    /// The table entry, for a computed jump, and otherwise 0.
    pub entry: u32,
}

/// What one rotation moved over a whole run.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rotated {
    /// How many values.
    pub count: u64,
    /// Which values.
    pub values: SmallSet,
}
