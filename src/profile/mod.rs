//! Profiles: which of a program's loops ran, how often, and for how long.

mod folded;
mod html;
mod json;
mod profiler;
mod ranking;
mod sampler;
mod table;
mod words;

pub use profiler::Profiler;
pub(crate) use sampler::Sampler;

use std::fmt;
use std::io::{self, Write};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use ebc_compiler::ir::Pos;
use ebc_compiler::profile::Remark;
use num_bigint::BigUint;

use crate::{Language, Position, Program, Snapshot};
use ranking::Ranking;

/// With fewer samples than this, the table and the page show no shares.
const FEWEST_SAMPLES: u64 = 10;

/// What a [`Profiler`] measured.
#[derive(Clone, Debug)]
pub struct Profile {
    name: String,
    subject: Subject,
    ranking: Ranking,
    /// Made when they are first needed, since a table shows only a few.
    loops: OnceLock<Vec<Loop>>,
    elapsed: Duration,
    waiting: Duration,
    sampled: Duration,
    sample_count: u64,
    pub(crate) snapshot: Option<Snapshot>,
}

/// What the positions of a profile point into.
#[derive(Clone, Debug)]
enum Subject {
    Source(Language, Arc<str>),
    Bytecode(Vec<ebc_vm::bytecode::Instr>),
}

/// One loop of a [`Profile`].
#[derive(Clone, Debug)]
pub struct Loop {
    name: String,
    header: Pos,
    position: Option<Position>,
    parent: Option<usize>,
    entries: Count,
    iterations: Count,
    skipped: Count,
    own_time: Duration,
    total_time: Duration,
    remark: Remark,
}

/// A number of entries, iterations or steps. A folded loop can make more than fit in 64 bits, so
/// `Display` gives all the digits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Count {
    pub(crate) number: BigUint,
}

impl Profile {
    /// The loops that the run reached, hottest first.
    pub fn loops(&self) -> &[Loop] {
        self.loops.get_or_init(|| self.ranking.describe(usize::MAX, &self.subject))
    }

    /// The language of the source that the loops lie in, or `None` if they lie in bytecode.
    pub fn language(&self) -> Option<Language> {
        match self.subject {
            Subject::Source(language, _) => Some(language),
            Subject::Bytecode(_) => None,
        }
    }

    /// The wall time of the run.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// How much of that went on waiting for input or the network.
    pub fn waiting(&self) -> Duration {
        self.waiting
    }

    /// How many samples the times rest on.
    pub fn samples(&self) -> u64 {
        self.sample_count
    }

    /// The place and the state in which the run ended, if it started.
    pub fn snapshot(&self) -> Option<&Snapshot> {
        self.snapshot.as_ref()
    }

    /// Writes the `top` hottest loops as a table of at most 100 columns.
    pub fn write_table(&self, top: usize, out: &mut dyn Write) -> io::Result<()> {
        self.write_table_within(usize::MAX, top, out)
    }

    /// As [`write_table`](Self::write_table), for a terminal of `columns` columns.
    pub fn write_table_within(
        &self,
        columns: usize,
        top: usize,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        table::write(self, top, columns, out)
    }

    /// Writes every loop as JSON.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        json::write(self, out)
    }

    /// Writes folded stacks, in microseconds, for flame-graph tools.
    pub fn write_folded(&self, out: &mut dyn Write) -> io::Result<()> {
        folded::write(self, out)
    }

    /// Writes a self-contained HTML page.
    pub fn write_html(&self, out: &mut dyn Write) -> io::Result<()> {
        html::write(self, out)
    }

    /// Names the program in reports. A stripped program has no name of its own.
    pub fn set_name(&mut self, name: impl Into<String>) {
        self.name = name.into();
    }

    /// The profile of a run that never started.
    fn empty(program: &Program) -> Self {
        Self {
            name: program.debug.as_ref().map_or("bytecode", |debug| &debug.file_name).into(),
            subject: match program.language() {
                Some(language) => Subject::Source(language, "".into()),
                None => Subject::Bytecode(Vec::new()),
            },
            ranking: Ranking::default(),
            loops: OnceLock::new(),
            elapsed: Duration::ZERO,
            waiting: Duration::ZERO,
            sampled: Duration::ZERO,
            sample_count: 0,
            snapshot: None,
        }
    }

    fn running(&self) -> Duration {
        self.elapsed.saturating_sub(self.waiting)
    }

    /// The sampled time that lies in no loop.
    fn outside(&self) -> Duration {
        self.sampled - self.ranking.time_in_loops()
    }

    /// Whether there are enough samples for a share to say anything.
    fn has_shares(&self) -> bool {
        self.sample_count >= FEWEST_SAMPLES
    }

    /// A sampled time as a share of all of it. A run that ends before its first sample has none.
    fn share(&self, time: Duration) -> f64 {
        if self.sampled.is_zero() { 0.0 } else { time.div_duration_f64(self.sampled) }
    }
}

impl Loop {
    /// Its name in its language's terms, such as `Section 2.2–2.7`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where each iteration begins, if the program has its source.
    pub fn position(&self) -> Option<Position> {
        self.position
    }

    /// The index in [`Profile::loops`] of the loop around it.
    pub fn parent(&self) -> Option<usize> {
        self.parent
    }

    /// How often control reached it from outside.
    pub fn entries(&self) -> &Count {
        &self.entries
    }

    /// How many iterations it began, whether or not they were folded into one step.
    pub fn iterations(&self) -> &Count {
        &self.iterations
    }

    /// How many of its iterations did not run one by one in this run, because a closed form, a scan
    /// or a block move stood for them.
    pub fn skipped(&self) -> &Count {
        &self.skipped
    }

    /// The sampled time in it and in none of its inner loops.
    pub fn self_time(&self) -> Duration {
        self.own_time
    }

    /// The sampled time in it and its inner loops.
    pub fn total_time(&self) -> Duration {
        self.total_time
    }

    /// What the optimiser made of it, or why it could not. The wording may change.
    pub fn treatment(&self) -> String {
        self.remark.to_string()
    }

    /// The share of its iterations that were skipped. It is rounded down, so 100% means all of them.
    fn skipped_share(&self) -> String {
        let per_mille =
            &self.skipped.number * 1000u32 / self.iterations.number.clone().max(1u8.into());
        words::percent(f64::from(u32::try_from(per_mille).unwrap_or(1000)) / 1000.0)
    }

    /// `line:column`, or `@offset` in bytecode.
    fn place(&self) -> String {
        match self.position {
            Some(position) => position.to_string(),
            None => format!("@{}", self.header),
        }
    }
}

impl Count {
    /// The number, if it fits.
    pub fn to_u64(&self) -> Option<u64> {
        (&self.number).try_into().ok()
    }

    /// Whether this is the true count and not a lower bound, as it always is.
    pub fn is_exact(&self) -> bool {
        true
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.number.fmt(f)
    }
}

/// Reports number the loops from 1, hottest first.
fn id(place: usize) -> usize {
    place + 1
}
