//! Takes the run forwards to an exact step, and reports the points that it hits on the way.
//!
//! The engines cannot be told to stop after some number of steps. So a seek goes in *segments*, each
//! from a checkpoint, and a segment that passes the target is undone.
//!
//! | File | Job |
//! |---|---|
//! | `segment` | Runs one build from a safepoint to a later one |
//! | `planner` | Chooses each segment's build and length |
//! | `estimate` | Turns a number of steps into a length |

mod estimate;
mod planner;
mod segment;

use ebc_vm::{Limit, Stop};
use num_bigint::BigUint;
use num_traits::CheckedSub;

use planner::Planner;
pub use planner::single_step_range;
use segment::{Progress, Segment};

use super::points::Hits;
use super::timeline::{Failure, Granularity, Request, Safepoint, Status, Timeline, distance};
use super::{Event, Reason};
use crate::RunError;

/// A call returns once it has this much output to report.
const MAX_OUTPUT: usize = 1 << 14;

pub struct Seek {
    /// The steps after which the run must stop. Without any, it goes to the end.
    target: Option<BigUint>,
    /// Whether it looks at the points.
    observes: bool,
    /// The steps that it has been through already. It reports no hit, and does not stop, before.
    floor: BigUint,
    /// The steps whose output it has delivered. An interrupt does not stop it before those, even if
    /// the run has been put back since.
    delivered: BigUint,
    planner: Planner,
    segment: Option<Segment>,
    interruption: Interruption,
    /// Whether the points have changed since the segment began.
    is_stale: bool,
    /// Whether a replay has run out of memory at a step that the run is known to get past.
    needs_more_memory: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Interruption {
    None,
    /// The run is to stop at the next safepoint.
    Asked,
    /// The step at which it stops has become the target.
    Accepted,
}

/// Why [`Seek::advance`] returned.
pub enum Outcome {
    /// The seek goes on, after this event.
    Pending(Event),
    /// Points were hit after this many steps. The last step's output has not been delivered. The
    /// seek can go on.
    Hits(BigUint, Box<Hits>),
    Arrived,
    Ended,
    /// The next step fails.
    Failed(RunError),
    Interrupted,
}

impl Seek {
    /// A seek from where the run stands, which is a safepoint or the end.
    pub fn new(target: Option<BigUint>, observes: bool, timeline: &mut Timeline) -> Self {
        // A failure that the run has once got past was a replay's own, and may not happen again.
        if timeline.failure.take_if(|failure| failure.steps < timeline.furthest).is_some() {
            timeline.avoids_literal_build = true;
        }
        if observes {
            timeline.points.watch_afresh(&timeline.execution);
        }
        Self {
            target,
            observes,
            floor: timeline.execution.steps(),
            delivered: BigUint::ZERO,
            planner: Planner::new(observes, timeline),
            segment: None,
            interruption: Interruption::None,
            is_stale: false,
            needs_more_memory: false,
        }
    }

    /// Makes it stop at the next safepoint, or before the present step if that cannot be finished.
    pub fn interrupt(&mut self) {
        if self.interruption == Interruption::None {
            self.interruption = Interruption::Asked;
            self.segment.iter_mut().for_each(Segment::cut_short);
        }
    }

    /// Makes it look at the points as they now are, from the next safepoint on.
    pub fn observe_afresh(&mut self) {
        self.is_stale = true;
        self.segment.iter_mut().for_each(Segment::cut_short);
    }

    /// Works until there is something to report, or the timeline's work reaches `deadline`.
    pub fn advance(&mut self, deadline: u64, timeline: &mut Timeline) -> Outcome {
        while timeline.work < deadline && timeline.recording.output.len() < MAX_OUTPUT {
            let outcome = match self.segment.take() {
                Some(segment) => self.run(segment, deadline, timeline),
                None => self.plan(timeline),
            };
            if let Some(outcome) = outcome {
                return outcome;
            }
        }
        Outcome::Pending(Event::Working)
    }

    /// The steps after which the run must next stand still: at the target, a failure or an
    /// intervention, or where more memory is no longer allowed.
    fn limit<'a>(&'a self, timeline: &'a Timeline) -> Option<&'a BigUint> {
        let failure = timeline.failure.as_ref().map(|failure| &failure.steps);
        let intervention = timeline.recording.next_intervention(&timeline.execution);
        let furthest = self.needs_more_memory.then_some(&timeline.furthest);
        [self.target.as_ref(), failure, intervention, furthest].into_iter().flatten().min()
    }

    fn has_overshot(&self, timeline: &Timeline) -> bool {
        self.limit(timeline).is_some_and(|limit| timeline.execution.steps() > *limit)
    }

    /// With the run at a safepoint or at its end, starts the next segment or ends the seek.
    fn plan(&mut self, timeline: &mut Timeline) -> Option<Outcome> {
        let now = timeline.execution.steps();
        self.deliver_if_looked_at(timeline);
        timeline.note_reached(&now);
        self.delivered = now.clone().max(std::mem::take(&mut self.delivered));
        self.needs_more_memory &= now < timeline.furthest;
        if std::mem::take(&mut self.is_stale) {
            timeline.points.watch_afresh(&timeline.execution);
            (self.observes, self.floor) = (true, (&now).max(&self.floor).clone());
            self.planner = Planner::new(true, timeline);
        }
        if self.interruption == Interruption::Asked {
            self.accept_interrupt((&self.floor).max(&self.delivered).clone());
        }
        let gap = self.limit(timeline).map_or(f64::INFINITY, |limit| distance(&now, limit));
        if timeline.execution.has_finished() || gap == 0.0 && timeline.execution.site().is_some() {
            return Some(self.arrive(&now, timeline));
        }
        // Builds differ in the memory that they need, and a replay must get wherever the run has.
        let max_memory = match timeline.options.max_memory {
            bytes if self.needs_more_memory => bytes.saturating_mul(2).saturating_add(1 << 20),
            bytes => bytes,
        };
        timeline.execution.run.set_max_memory(max_memory);
        self.segment = self.planner.next_segment(now, gap, self.observes, timeline);
        None
    }

    /// Makes the seek end after at most `steps` steps.
    fn accept_interrupt(&mut self, steps: BigUint) {
        self.target = self.target.take().into_iter().chain([steps]).min();
        self.interruption = Interruption::Accepted;
    }

    fn arrive(&self, now: &BigUint, timeline: &Timeline) -> Outcome {
        let error = timeline.error_after(now).filter(|_| self.target.as_ref() != Some(now));
        match error {
            _ if timeline.execution.has_finished() => Outcome::Ended,
            Some(error) => Outcome::Failed(error),
            None if self.interruption == Interruption::None => Outcome::Arrived,
            None => Outcome::Interrupted,
        }
    }

    /// Runs a segment until something comes of it, and keeps it if it goes on.
    fn run(
        &mut self,
        mut segment: Segment,
        deadline: u64,
        timeline: &mut Timeline,
    ) -> Option<Outcome> {
        let progress = loop {
            let effort = timeline.execution.effort;
            let progress = segment.advance(&mut timeline.execution);
            timeline.work += timeline.execution.effort - effort;
            if !matches!(progress, Progress::Running) || timeline.work >= deadline {
                break progress;
            }
        };
        let is_interrupted = self.interruption != Interruption::None;
        match progress {
            Progress::Landed => return self.land(segment, timeline),
            Progress::Running if !self.has_output_to_deliver(timeline) => {
                self.segment = Some(segment);
                return None;
            }
            _ if self.has_overshot(timeline) && !self.is_known_failure(&progress, timeline) => {
                self.undo(&segment, timeline);
                return None;
            }
            Progress::Running | Progress::Output => {}
            Progress::Failed(stop) => return self.back_off(&segment, Some(stop), timeline),
            Progress::NoSafepoint(ends) => {
                let Timeline { builds, outline, .. } = timeline;
                let mut steps = ends.into_iter().map(|at| outline.step_around(at));
                if steps.any(|at| builds.add_safepoint(segment.granularity, at, outline)) {
                    timeline.restore(&segment.start);
                    return None;
                }
                // The loop lies within one step.
                if is_interrupted {
                    return self.back_off(&segment, None, timeline);
                }
            }
            Progress::Asking(request) => {
                if let Err(stop) = timeline.recording.answer(request, &mut timeline.execution) {
                    return self.back_off(&segment, Some(stop), timeline);
                }
                if is_interrupted && timeline.execution.status != Status::Between {
                    return self.back_off(&segment, None, timeline);
                }
            }
        }
        if !timeline.execution.run.output().is_empty() {
            self.delivered = timeline.execution.steps().max(std::mem::take(&mut self.delivered));
            timeline.deliver();
        }
        self.segment = Some(segment);
        match timeline.execution.status {
            Status::Asking(Request::WakeUp) if timeline.execution.run.awaits_network() => {
                Some(Outcome::Pending(Event::Waiting))
            }
            Status::Asking(_) => Some(Outcome::Pending(Event::NeedsInput)),
            _ => None,
        }
    }

    /// Whether a run that is in the middle of a step should give up its output now. A byte that a
    /// breakpoint may stop before is held until the step is over, unless the step writes a lot.
    fn has_output_to_deliver(&self, timeline: &Timeline) -> bool {
        let is_held = self.observes && timeline.points.watch_output();
        timeline.execution.run.output().len() > if is_held { MAX_OUTPUT } else { 0 }
    }

    /// Delivers the output of a run that stands at a safepoint or at its end. Points are not looked
    /// at between two chunks, so there a byte that one may stop before is still held.
    fn deliver_if_looked_at(&self, timeline: &mut Timeline) {
        let is_between_chunks = matches!(timeline.execution.safepoint(), Some(Safepoint::Entry(_)));
        if !is_between_chunks || self.has_output_to_deliver(timeline) {
            timeline.deliver();
        }
    }

    /// Whether the segment has only met the failure that was expected, on its way to a later step.
    fn is_known_failure(&self, progress: &Progress, timeline: &Timeline) -> bool {
        let failure = timeline.failure.as_ref().map(|failure| &failure.steps);
        matches!(progress, Progress::Failed(_)) && self.limit(timeline) == failure
    }

    /// With the run at a safepoint or at its end, looks at the points.
    fn land(&mut self, mut segment: Segment, timeline: &mut Timeline) -> Option<Outcome> {
        let has_intervened = timeline.intervene();
        if has_intervened || timeline.execution.has_finished() {
            segment.cut_short();
        }
        let Timeline { points, execution, outline, .. } = timeline;
        let hits = self.observes.then(|| points.look(execution, outline)).flatten();
        if hits.is_none() && !segment.is_due() {
            // The output must be kept short, so that only the byte of a hit is ever held back.
            if self.observes && points.watch_output() && self.limit(timeline).is_none() {
                self.deliver_if_looked_at(timeline);
            }
            self.segment = Some(segment);
            return None;
        }
        let now = timeline.execution.steps();
        if self.limit(timeline).is_some_and(|limit| now > *limit) {
            self.undo(&segment, timeline);
            return None;
        }
        if has_intervened {
            // No checkpoint before this step can be rewound to, so the planner needs one here.
            timeline.deliver();
            timeline.take_checkpoint(&now);
            self.planner = Planner::new(false, timeline);
        } else if segment.is_due() {
            self.planner.landed(&segment, distance(&segment.start, &now));
        } else {
            self.segment = Some(segment);
        }
        let mut hits = hits.filter(|_| now > self.floor)?;
        if let Some(Reason::Watchpoint { follows_write, .. }) = &mut hits.watchpoint {
            *follows_write = has_intervened && timeline.recording.has_assignment_after(&now);
        }
        self.floor = now.clone();
        timeline.note_reached(&now);
        Some(Outcome::Hits(now, Box::new(hits)))
    }

    fn undo(&mut self, segment: &Segment, timeline: &mut Timeline) {
        self.planner.overshot(segment, timeline);
        timeline.restore(&segment.start);
    }

    /// Heads for the stop before a step that fails with `stop`, or else cannot be finished before
    /// an interrupt. Only the literal build knows exactly which step that is.
    fn back_off(
        &mut self,
        segment: &Segment,
        stop: Option<Stop>,
        timeline: &mut Timeline,
    ) -> Option<Outcome> {
        let begun = timeline.execution.steps();
        if segment.granularity != Granularity::Steps {
            if stop.is_none() {
                self.accept_interrupt(begun);
            }
            self.planner.blocked(segment, timeline);
            timeline.restore(&segment.start);
            return None;
        }
        timeline.deliver();
        let instruction = timeline.execution.run.instruction();
        let steps = begun.checked_sub(&1u8.into());
        let before = steps.clone().unwrap_or_default();
        match stop {
            None => self.accept_interrupt(before.clone()),
            Some(Stop::Limit(Limit::Memory))
                if before < timeline.furthest && !self.needs_more_memory =>
            {
                self.needs_more_memory = true;
            }
            Some(stop) => {
                timeline.failure = Some(Failure { steps: before.clone(), stop, instruction });
            }
        }
        // What fails before the first step has no stop before it.
        if let (None, Some(error)) = (steps, timeline.error_after(&before)) {
            return Some(Outcome::Failed(error));
        }
        timeline.restore(&before);
        self.planner = Planner::new(false, timeline);
        None
    }
}
