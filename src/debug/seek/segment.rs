//! One stretch of running in one build, from a safepoint to a later one.
//!
//! The engines run until the segment's fuel is burnt. They pause at a backward jump, where optimised
//! code need not hold the program's state, so the run is then single-stepped to the next safepoint.

use ebc_compiler::ir::Pos;
use ebc_vm::{Event, Stop};
use num_bigint::BigUint;

use crate::debug::timeline::{Execution, Granularity, Request, Safepoint, Status};

/// The most fuel of one call to the engines, so that an interrupt is never far off.
const SLICE: u64 = 1 << 20;
/// The effort after which a segment ends, whatever its length. Checkpoints are no further apart.
const MAX_EFFORT: u64 = 1 << 22;
/// The effort of one call, and how much of the transducer's fuel makes one unit of effort.
const CALL_EFFORT: u64 = 8;
const TRANSDUCED_PER_EFFORT: u64 = 256;
/// The effort of single-stepping after which no safepoint is taken to be near.
const MAX_SEARCH: u64 = CALL_EFFORT << 17;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Length {
    /// The engines burn this much.
    Fuel(u64),
    /// The run is single-stepped until it has come to this many safepoints.
    Safepoints(u64),
}

pub struct Segment {
    pub granularity: Granularity,
    /// The steps that came before it.
    pub start: BigUint,
    pub length: Length,
    pub fuel_burnt: u64,
    pub safepoints_met: u64,
    effort_left: u64,
    /// Whether the run stands before an instruction that has been checked for a safepoint.
    is_checked: bool,
    /// The effort of single-stepping since the last safepoint, and the two ends of the longest
    /// backward jump in that time.
    searched: u64,
    widest_jump: Option<[u32; 2]>,
}

/// What came of advancing a segment.
pub enum Progress {
    /// Nothing that concerns the debugger.
    Running,
    /// The run has output that should be taken.
    Output,
    /// It stands at a safepoint, or has finished.
    Landed,
    /// It has met no safepoint for long. These are the positions at the ends of the outermost loop
    /// that it went round meanwhile.
    NoSafepoint([Pos; 2]),
    Asking(Request),
    Failed(Stop),
}

impl Segment {
    pub fn new(
        granularity: Granularity,
        start: BigUint,
        length: Length,
        execution: &Execution,
    ) -> Self {
        Self {
            granularity,
            start,
            length,
            fuel_burnt: 0,
            safepoints_met: 0,
            // Copying the run for a checkpoint should be a small part of the time.
            effort_left: MAX_EFFORT.max(execution.size() / 2),
            is_checked: execution.safepoint() != Some(Safepoint::Start),
            searched: 0,
            widest_jump: None,
        }
    }

    /// Whether it ends at the first safepoint from here on.
    #[inline]
    pub fn is_due(&self) -> bool {
        self.effort_left == 0
            || match self.length {
                Length::Fuel(fuel) => self.fuel_burnt >= fuel,
                Length::Safepoints(count) => self.safepoints_met >= count,
            }
    }

    pub fn cut_short(&mut self) {
        self.effort_left = 0;
    }

    /// Runs the engines for one slice, or else one instruction.
    pub fn advance(&mut self, execution: &mut Execution) -> Progress {
        let slice = match (execution.status, self.length) {
            (Status::Asking(request), _) => return Progress::Asking(request),
            // The engines do not pass an armed stop point, so they never start at a safepoint.
            (Status::Between, Length::Fuel(fuel)) if !self.is_due() => {
                Some(SLICE.min(fuel - self.fuel_burnt))
            }
            _ => None,
        };
        execution.set_off();
        let run = &mut execution.run;
        let (from, fuel, transduced) = (run.instruction(), run.fuel_left(), run.transduced_fuel());
        let event = match slice {
            Some(_) => run.resume(slice),
            None => run.single_step(self.is_checked.into()),
        };
        let (burnt, transduced) = (fuel - run.fuel_left(), run.transduced_fuel() - transduced);
        let effort = CALL_EFFORT + burnt - transduced + transduced / TRANSDUCED_PER_EFFORT;
        self.fuel_burnt += burnt;
        self.effort_left = self.effort_left.saturating_sub(effort);
        execution.effort += effort;

        let (to, has_stepped) = (run.instruction(), slice.is_none() && self.is_checked);
        self.is_checked = matches!(event, Event::Paused | Event::StopPoint);
        execution.status = match event {
            Event::Paused | Event::StopPoint => {
                execution.build.safepoint_at(to).map_or(Status::Between, Status::At)
            }
            Event::Output | Event::SlowStep => return Progress::Output,
            Event::Safepoint(_) | Event::Trace(..) | Event::Waits { .. } => Status::Between,
            Event::NeedsInput => Status::Asking(Request::Input),
            Event::Waiting => Status::Asking(Request::WakeUp),
            Event::Ended(Ok(())) => Status::Finished,
            Event::Ended(Err(stop)) => return Progress::Failed(stop),
        };
        match execution.status {
            Status::At(_) | Status::Finished => {
                self.safepoints_met += 1;
                (self.searched, self.widest_jump) = (0, None);
                Progress::Landed
            }
            Status::Asking(request) => Progress::Asking(request),
            Status::Between if has_stepped => self.search(from, to, effort, execution),
            Status::Between => Progress::Running,
        }
    }

    /// Notes a single step from one instruction to another that is no safepoint.
    fn search(&mut self, from: u32, to: u32, effort: u64, execution: &Execution) -> Progress {
        if to <= from && self.widest_jump.is_none_or(|[last, first]| last - first < from - to) {
            self.widest_jump = Some([from, to]);
        }
        self.searched += effort;
        match self.widest_jump.take_if(|_| self.searched > MAX_SEARCH) {
            Some(ends) => {
                self.searched = 0;
                Progress::NoSafepoint(ends.map(|pc| execution.build.positions[pc as usize]))
            }
            None => Progress::Running,
        }
    }
}
