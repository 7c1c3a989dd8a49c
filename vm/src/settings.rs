//! What is chosen before a run starts.

use std::io;

use crate::snapshot::Detail;

/// What executes the bytecode. The results are the same on each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The dispatch loop, with hot regions compiled to machine code where that is possible.
    #[default]
    Auto,
    /// The dispatch loop alone.
    Interp,
    /// Machine code from first use.
    Native,
}

/// Starts a job that goes on beside its caller.
pub type Spawner = fn(Box<dyn FnOnce() + Send>) -> io::Result<()>;

/// How to run a program.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// What executes it.
    pub engine: Engine,
    /// Makes shuffles repeatable.
    pub seed: Option<u64>,
    /// The budget of work. A backward or computed jump costs 1, and big arithmetic costs by size.
    pub fuel: Option<u64>,
    /// The limit on the program's data, in bytes.
    pub max_memory: u64,
    /// The limit on live processes.
    pub max_processes: usize,
    /// Whether to keep all that a profile needs.
    pub profile: bool,
    /// Whether a run with processes has an event for each wait, as a trace needs.
    pub reports_waits: bool,
    /// How much of the state a driver's outcome holds.
    pub detail: Detail,
    /// Lets [`Engine::Auto`] compile in the background. Without it, the run stands still meanwhile.
    pub spawner: Option<Spawner>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            engine: Engine::default(),
            seed: None,
            fuel: None,
            max_memory: 2 << 30,
            max_processes: 100_000,
            profile: false,
            reports_waits: false,
            detail: Detail::Brief,
            spawner: None,
        }
    }
}
