//! Chooses the build and the length of each segment of a seek.
//!
//! It starts with the coarsest build, which is the fastest. A segment that passes the target is tried
//! again shorter. If even the next safepoint is too far, a finer build takes over.

use ebc_vm::Engine;
use num_bigint::BigUint;

use super::estimate::Estimate;
use super::segment::{Length, Segment};
use crate::debug::timeline::{Checkpoint, Granularity, Safepoint, Timeline, distance};

/// So few steps are not worth any machine code.
const BRIEF: f64 = (1 << 24) as f64;
/// Checkpoints are about this many steps apart, or this part of the steps so far if that is more.
const CHECKPOINT_STEPS: f64 = (1 << 22) as f64;
const CHECKPOINT_PART: f64 = 1.0 / 8.0;
/// The least fuel of a segment that is far from its target.
const LEAST_FUEL: u64 = 256;
/// The most effort that is repeated in order to get back into a coarser build.
const MAX_REWIND: u64 = 1 << 24;
/// How many bytes of a run are copied in the time of one single step.
const BYTES_PER_STEP: u64 = 64;
/// The most single steps that are taken in the hope of sparing a compilation.
const MAX_TRIAL: usize = 4096;

pub struct Planner {
    /// The coarsest that may still be used.
    granularity: Granularity,
    /// How many more single steps may be taken to find a hit, before a build is made.
    steps_for_hit: usize,
    /// How many more may be taken after those, to find one of that build's safepoints.
    steps_for_safepoint: usize,
    by_fuel: Estimate,
    by_safepoints: Estimate,
}

impl Planner {
    pub fn new(observes: bool, timeline: &Timeline) -> Self {
        let Timeline { builds, execution, points, .. } = timeline;
        let most = if timeline.avoids_literal_build { 0 } else { MAX_TRIAL };
        let trial = compile_cost(timeline).min(most);
        let has_build = builds.holds(&execution.build) && !points.have_changed();
        Self {
            granularity: Granularity::Points,
            steps_for_hit: if observes && !has_build { trial } else { 0 },
            steps_for_safepoint: trial,
            by_fuel: Estimate::default(),
            by_safepoints: Estimate::default(),
        }
    }

    /// Puts the run, which is `gap` steps short of its target, in the build for its next segment.
    /// Returns `None` if something else had to change first, and it must be asked again.
    pub fn next_segment(
        &mut self,
        now: BigUint,
        gap: f64,
        observes: bool,
        timeline: &mut Timeline,
    ) -> Option<Segment> {
        let compile_cost = compile_cost(timeline) as f64;
        if gap <= single_step_range(timeline) {
            self.refine(Granularity::Steps);
        } else if gap <= compile_cost * (compile_cost / 4.0).min(256.0) {
            // The larger a program, the more steps are quicker than compiling the builds in between.
            self.refine(Granularity::ALL_LOOPS.normalised(&timeline.outline));
        }
        if self.granularity == Granularity::Steps {
            return Some(literal_segment(now, gap, timeline));
        }
        if take_one(&mut self.steps_for_hit) {
            return Some(literal_segment(now, 1.0, timeline));
        }
        if let Some(positions) = timeline.points.take_changed_positions() {
            timeline.builds.set_points(positions);
        }
        if observes && timeline.builds.has_too_many_points() {
            self.refine(Granularity::Steps);
            return None;
        }
        if !timeline.execution.safepoint().is_some_and(|at| self.has_safepoint(at, timeline)) {
            if take_one(&mut self.steps_for_safepoint) {
                return Some(literal_segment(now, 1.0, timeline));
            }
            self.get_to_safepoint(&now, timeline);
            return None;
        }

        let engine = match timeline.options.engine {
            Engine::Auto if gap <= BRIEF => Engine::Interp,
            engine => engine,
        };
        let build = timeline.builds.get(self.granularity, observes, &timeline.outline);
        if !build.is_some_and(|build| timeline.execution.enter(&build, engine)) {
            self.refine(Granularity::Steps);
            return None;
        }
        timeline.take_checkpoint(&now);
        let stride = CHECKPOINT_STEPS.max(distance(&BigUint::ZERO, &now) * CHECKPOINT_PART);
        let least_fuel = LEAST_FUEL.max(timeline.execution.run.memory_used() / 8);
        let length = match self.by_fuel.length(stride, least_fuel, gap) {
            0 => Length::Safepoints(self.by_safepoints.length(stride, 1, gap).max(1)),
            fuel => Length::Fuel(fuel),
        };
        Some(Segment::new(self.granularity, now, length, &timeline.execution))
    }

    fn has_safepoint(&self, safepoint: Safepoint, timeline: &Timeline) -> bool {
        timeline.builds.has_safepoint(self.granularity, safepoint, &timeline.outline)
    }

    /// Goes back to a recent checkpoint at one of the build's safepoints. A new safepoint keeps the
    /// loops round it from being folded, so that is a last resort, and goes where those are fewest.
    fn get_to_safepoint(&self, now: &BigUint, timeline: &mut Timeline) {
        let Timeline { checkpoints, execution, outline, .. } = &*timeline;
        let is_recent =
            |it: &&Checkpoint| it.effort_until(execution).is_some_and(|it| it <= MAX_REWIND);
        let recent = || checkpoints.back_from(now).filter(is_recent);
        let found = recent().find(|it| self.has_safepoint(it.safepoint(), timeline));
        if let Some(found) = found {
            let restored = found.restore(&timeline.builds.literal);
            timeline.replace_execution(restored);
            return;
        }
        let safepoints =
            execution.safepoint().into_iter().chain(recent().map(Checkpoint::safepoint));
        let site = (safepoints.filter_map(Safepoint::site))
            .min_by_key(|&site| outline.loops_around(site).count())
            .expect("every build has the safepoints that are not steps");
        let at = outline.position(site);
        timeline.builds.add_safepoint(self.granularity, at, &timeline.outline);
    }

    /// Notes a segment that took this many steps, and stopped short of the target.
    pub fn landed(&mut self, segment: &Segment, steps: f64) {
        if segment.granularity == Granularity::Steps {
            return;
        }
        self.by_fuel.landed(segment.fuel_burnt, steps);
        match segment.length {
            Length::Fuel(_) => self.by_safepoints = Estimate::default(),
            Length::Safepoints(_) => self.by_safepoints.landed(segment.safepoints_met, steps),
        }
    }

    /// Notes a segment that passed the target, so that the next one is shorter or finer.
    pub fn overshot(&mut self, segment: &Segment, timeline: &Timeline) {
        if !self.shorten(segment, false) {
            self.refine(segment.granularity.finer(&timeline.outline));
        }
    }

    /// Notes a segment that came to a step that it could not finish, where the run still stands.
    pub fn blocked(&mut self, segment: &Segment, timeline: &mut Timeline) {
        if self.shorten(segment, true) {
            return;
        }
        // With a safepoint at that very step, any folded loop before it is passed at once.
        let Timeline { builds, outline, execution, .. } = timeline;
        let at = execution.build.positions[execution.run.instruction() as usize];
        if outline.has_chunks
            || !builds.add_safepoint(segment.granularity, outline.step_around(at), outline)
        {
            self.granularity = Granularity::Steps;
        }
        (self.by_fuel, self.by_safepoints) = Default::default();
    }

    /// Returns whether a segment can be shorter than this one.
    fn shorten(&mut self, segment: &Segment, was_blocked: bool) -> bool {
        match segment.length {
            Length::Safepoints(1) => return false,
            Length::Safepoints(count) => {
                self.by_safepoints.overshot(count, segment.safepoints_met, was_blocked);
            }
            Length::Fuel(fuel) => self.by_fuel.overshot(fuel, segment.fuel_burnt, was_blocked),
        }
        true
    }

    fn refine(&mut self, granularity: Granularity) {
        if granularity > self.granularity {
            self.granularity = granularity;
            (self.by_fuel, self.by_safepoints) = Default::default();
        }
    }
}

/// A segment of at most `gap` single steps. A long way is halved, with a checkpoint each time, so
/// that the next step back finds one nearby.
fn literal_segment(now: BigUint, gap: f64, timeline: &mut Timeline) -> Segment {
    timeline.execution.enter(&timeline.builds.literal, Engine::Interp);
    let is_long = gap > (timeline.execution.size() / BYTES_PER_STEP) as f64;
    if is_long {
        timeline.take_checkpoint(&now);
    }
    let count = if is_long { gap / 2.0 } else { gap.max(1.0) };
    Segment::new(Granularity::Steps, now, Length::Safepoints(count as u64), &timeline.execution)
}

/// About how many steps can be taken singly in the time that it takes to get a finer build running.
fn compile_cost(timeline: &Timeline) -> usize {
    let outline = &timeline.outline;
    // Without loops there is only one build besides the literal one, and it only has to be loaded.
    16 + outline.places.len() / if outline.depth == 0 { 8 } else { 1 }
}

/// Up to this many steps are quicker taken singly than with a compilation and a checkpoint.
pub fn single_step_range(timeline: &Timeline) -> f64 {
    compile_cost(timeline) as f64 + (timeline.execution.run.memory_used() / BYTES_PER_STEP) as f64
}

/// Takes one from a count, unless it is 0. Returns whether it did.
fn take_one(count: &mut usize) -> bool {
    count.checked_sub(1).map(|rest| *count = rest).is_some()
}
