//! One stretch of running, from an anchor to a later one.
//!
//! The engines run until the leap's fuel is burnt. They pause at a backward jump, where optimised
//! code need not hold the program's state, so the run is then single-stepped to the next anchor.

use ebc_compiler::ir::Pos;
use ebc_vm::{Event, Stop};
use num_bigint::BigUint;

use super::build::Anchor;
use super::cursor::Cursor;
use super::tiers::Tier;

/// The most fuel of one call to the engines, so that an interrupt is never far off.
const SLICE: u64 = 1 << 20;
/// The effort of a leap after which it ends, whatever its fuel. Snapshots are no further apart.
const MAX_EFFORT: u64 = 1 << 22;
/// The effort of one call, and how much of the transducer's fuel makes one unit of effort.
const CALL_EFFORT: u64 = 8;
const TRANSDUCED_PER_EFFORT: u64 = 256;
/// The effort of single-stepping after which no anchor is taken to be near.
const MAX_SEARCH: u64 = CALL_EFFORT << 17;

pub(super) struct Leap {
    pub tier: Tier,
    /// The steps that came before it.
    pub start: BigUint,
    pub fuel: u64,
    pub burnt: u64,
    effort_left: u64,
    /// Whether the run stands before an instruction that has been checked for an anchor.
    is_checked: bool,
    /// The effort of single-stepping so far, and the two ends of its longest backward jump.
    searched: u64,
    widest_jump: Option<[u32; 2]>,
    /// What the run asked for, and has not been given.
    pub need: Option<Need>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Need {
    Input,
    Network,
}

/// What came of advancing a leap.
pub(super) enum Progress {
    /// Nothing that concerns the debugger.
    Running,
    /// The run has output that should be taken.
    Output,
    /// It stands at an anchor.
    Anchored,
    /// It has met no anchor for long. These are the positions at the ends of the outermost loop
    /// that it went round meanwhile.
    Adrift([Pos; 2]),
    Needs(Need),
    Ended(Result<(), Stop>),
}

impl Leap {
    pub fn new(tier: Tier, start: BigUint, fuel: u64, cursor: &Cursor) -> Self {
        Self {
            tier,
            start,
            fuel,
            burnt: 0,
            // Copying the run for a snapshot should be a small part of the time.
            effort_left: MAX_EFFORT.max(cursor.size() / 2),
            is_checked: cursor.anchor != Some(Anchor::Start),
            searched: 0,
            widest_jump: None,
            need: None,
        }
    }

    /// Whether it ends at the next anchor.
    pub fn is_due(&self) -> bool {
        self.burnt >= self.fuel || self.effort_left == 0
    }

    pub fn cut_short(&mut self) {
        self.effort_left = 0;
    }

    /// Runs the engines for one slice, or else one instruction.
    pub fn advance(&mut self, cursor: &mut Cursor) -> Progress {
        let (is_due, run) = (self.is_due(), &mut cursor.run);
        let (from, fuel, transduced) = (run.instruction(), run.fuel_left(), run.transduced_fuel());
        // The engines do not pass an armed stop point.
        let event = match cursor.anchor.take().is_some() || is_due {
            true => run.single_step(self.is_checked.into()),
            false => run.resume(Some(SLICE.min(self.fuel - self.burnt))),
        };
        let (burnt, transduced) = (fuel - run.fuel_left(), run.transduced_fuel() - transduced);
        let effort = CALL_EFFORT + burnt - transduced + transduced / TRANSDUCED_PER_EFFORT;
        self.burnt += burnt;
        self.effort_left = self.effort_left.saturating_sub(effort);
        cursor.effort += effort;

        let (to, has_stepped) = (run.instruction(), is_due && self.is_checked);
        self.is_checked = matches!(event, Event::Paused | Event::StopPoint);
        match event {
            Event::Paused | Event::StopPoint => cursor.anchor = cursor.build.anchor_at(to),
            Event::Output | Event::SlowStep => return Progress::Output,
            Event::Safepoint(_) | Event::Trace(..) | Event::Waits { .. } => {}
            Event::NeedsInput => return Progress::Needs(Need::Input),
            Event::Waiting => return Progress::Needs(Need::Network),
            Event::Ended(ending) => return Progress::Ended(ending),
        }
        match cursor.anchor {
            Some(_) => Progress::Anchored,
            None if has_stepped => self.search(from, to, effort, cursor),
            None => Progress::Running,
        }
    }

    fn search(&mut self, from: u32, to: u32, effort: u64, cursor: &Cursor) -> Progress {
        if to <= from && self.widest_jump.is_none_or(|[last, first]| last - first < from - to) {
            self.widest_jump = Some([from, to]);
        }
        self.searched += effort;
        match self.widest_jump.take_if(|_| self.searched > MAX_SEARCH) {
            Some(ends) => {
                self.searched = 0;
                Progress::Adrift(ends.map(|pc| cursor.build.positions[pc as usize]))
            }
            None => Progress::Running,
        }
    }
}
