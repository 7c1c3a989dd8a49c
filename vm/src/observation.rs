//! What a profiled run measures.

use std::time::Duration;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use crate::bytecode::Counter;

/// The raw figures of a profiled run. The compiler knows what the counters mean.
#[derive(Clone, Debug, Default)]
pub struct Measurements {
    /// The value of each counter.
    pub counts: Vec<BigUint>,
    /// How often each counted jump was taken.
    pub jumps: FxHashMap<Jump, u64>,
    /// How many values each rotation moved.
    pub rotated: Vec<u64>,
    /// The part of the counts and jumps that the transducer stood for.
    pub transduced: Transduced,
    /// The loops that could be run in bulk.
    pub bulk_runs: Vec<BulkRun>,
    /// Sampled running time, by the instruction at which the sample was taken: the next backward
    /// jump, scan or slow instruction after the timer fired.
    pub samples: FxHashMap<u32, Duration>,
    /// How many samples that time rests on. A slow step is timed, and counts once a millisecond.
    pub sample_count: u64,
    /// Time spent waiting for input or the network.
    pub waiting: Duration,
    /// The wall time of the whole run.
    pub elapsed: Duration,
}

/// One way that a counted instruction can jump.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Jump {
    /// The instruction.
    pub from: u32,
    /// The table entry, for a computed jump, and otherwise 0.
    pub entry: u32,
}

/// What the engines would have counted on the paths that the transducer took in their place. Each
/// path goes from one pop or read to another.
#[derive(Clone, Debug, Default)]
pub struct Transduced {
    /// What the paths add to each counter.
    pub counts: FxHashMap<Counter, BigUint>,
    /// How often they take each jump.
    pub jumps: FxHashMap<Jump, u64>,
    /// For each pop or read, how many more of them start there than end there.
    pub surplus: FxHashMap<u32, i64>,
    /// For each pop or read that has a row in the table, whether it is that of a rotation.
    pub rotates: FxHashMap<u32, bool>,
}

/// What became of a loop whose iterations the machine can make in bulk.
#[derive(Clone, Copy, Debug)]
pub struct BulkRun {
    /// The branch that closes it.
    pub latch: u32,
    /// How it can.
    pub kind: BulkKind,
    /// How many it made in that way.
    pub iterations: u64,
}

/// How the machine makes a loop's iterations in bulk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BulkKind {
    /// They go along a tape, as a search and vector maps.
    Sweep,
    /// They all add to the same cells, which scans lead to.
    RoundTrip,
}
