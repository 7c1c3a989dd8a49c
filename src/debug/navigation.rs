//! Carries out a movement, as a series of seeks.
//!
//! A seek only goes forwards. To go back to a step is to restore a checkpoint and seek that step.
//! To go back to a point is to replay ever earlier stretches until one has a hit, and then to go
//! back to the last hit of that stretch.

use ebc_compiler::ir::Pos;
use num_bigint::BigUint;
use num_traits::{CheckedSub, Zero};

use super::outline::LoopSites;
use super::points::{Hits, Marker};
use super::seek::{Outcome, Seek, single_step_range};
use super::timeline::{Execution, Timeline, distance};
use super::{Event, Mistake, Movement, Reason, flow};

/// The work of one call to [`Navigation::resume`]: about a millisecond.
const WORK_PER_CALL: u64 = 1 << 19;

pub struct Navigation {
    phase: Phase,
    seek: Seek,
    /// The steps that came before the movement.
    start: BigUint,
    /// The process whose loops and steps the movement is about.
    process: usize,
    /// The loops to go back out of, with the one to try first at the end.
    loops: Vec<LoopSites>,
    /// The run as it was before it was put back, to which an interrupt returns.
    origin: Option<Execution>,
}

/// What the present seek is for.
enum Phase {
    /// To get to a known step, past any point, and stop for this reason.
    Going(Reason),
    /// To go forwards until a point is hit.
    Continuing,
    /// To replay a stretch of the past, in search of the last hit before the movement's start.
    Searching(Search),
    /// To go back one step from this site, and see whether that step ended a loop.
    SteppingBack(Option<u32>),
    /// To go forwards, a step at a time, until the process is in the loop that it went back out of.
    Entering,
}

struct Search {
    /// The stretch that is being replayed is after `from` steps, and up to `until`.
    from: BigUint,
    until: BigUint,
    /// How many checkpoints lie inside it. That doubles with each stretch.
    checkpoints: usize,
    /// The last stop in it so far. The movement's own marker has no reason.
    latest: Option<(BigUint, Option<Reason>)>,
}

impl Navigation {
    /// Heads for the stop before the next step. A run stands there already, unless it is new.
    pub fn to_nearest_stop(timeline: &mut Timeline) -> Self {
        let start = timeline.execution.steps();
        Self {
            phase: Phase::Going(Reason::Arrived),
            seek: Seek::new(Some(start.clone()), false, timeline),
            start,
            process: timeline.execution.run.current_process().unwrap_or(0),
            loops: Vec::new(),
            origin: None,
        }
    }

    pub fn new(movement: Movement, timeline: &mut Timeline) -> Result<Self, Mistake> {
        timeline.points.set_marker(None);
        let mut this = Self::to_nearest_stop(timeline);
        let start = this.start.clone();
        let back = |count: u64| start.checked_sub(&count.into()).unwrap_or_default();
        match movement {
            Movement::Step(count) => this.go_to(&start + count, timeline),
            Movement::Back(count) => this.go_to(back(count), timeline),
            Movement::Goto(steps) => this.go_to(steps.into(), timeline),
            Movement::Restart => this.go_to(BigUint::ZERO, timeline),
            Movement::Continue => this.go_on(timeline),
            Movement::ReverseContinue => this.search(timeline),
            Movement::Next | Movement::Finish if timeline.outline.has_chunks => {
                this.mark(timeline.outline.chunk_starts(), Vec::new(), timeline);
                this.go_on(timeline);
            }
            Movement::ReverseNext | Movement::ReverseFinish if timeline.outline.has_chunks => {
                this.mark(timeline.outline.chunk_starts(), Vec::new(), timeline);
                this.search(timeline);
            }
            Movement::Next => this.next(timeline),
            Movement::Finish => {
                let sites = innermost_loop(timeline).ok_or_else(|| {
                    Mistake::new("no loop is running here; `continue` goes on to the end")
                })?;
                this.go_out_of(&sites, timeline);
            }
            Movement::ReverseNext => {
                let site = timeline.execution.site();
                this.go_to(back(1), timeline);
                if !back(1).is_zero() {
                    this.phase = Phase::SteppingBack(site);
                }
            }
            Movement::ReverseFinish => {
                this.loops = loops_entered(timeline);
                if this.loops.is_empty() {
                    return Err(Mistake::new(
                        "no loop is running here; `restart` goes to the start",
                    ));
                }
                this.go_back_out_of_loop(timeline);
            }
        }
        Ok(this)
    }

    /// Works for a short time. Any output is left in the timeline's recording.
    pub fn resume(&mut self, timeline: &mut Timeline) -> Event {
        let deadline = timeline.work + WORK_PER_CALL;
        loop {
            let reason = match self.seek.advance(deadline, timeline) {
                Outcome::Pending(event) => return event,
                Outcome::Hits(steps, hits) => self.follow_hits(steps, *hits, timeline),
                Outcome::Arrived => self.follow_arrival(timeline),
                Outcome::Ended if self.is_searching() => self.follow_arrival(timeline),
                Outcome::Ended => Some(Reason::Ended),
                Outcome::Failed(error) => Some(Reason::Failed(error)),
                Outcome::Interrupted => Some(Reason::Interrupted),
            };
            if let Some(reason) = reason {
                timeline.deliver();
                timeline.points.note_stop(&reason);
                return Event::Stopped(reason);
            }
        }
    }

    pub fn interrupt(&mut self, timeline: &mut Timeline) {
        match &self.phase {
            // All that lies after this stretch has been searched, so the run need not return.
            Phase::Searching(Search { until, .. }) if *until < self.start => {
                self.go_back_to(until.clone(), Reason::Interrupted, timeline);
            }
            _ => match self.origin.take() {
                Some(origin) => {
                    timeline.replace_execution(origin);
                    self.head_for(timeline.execution.steps(), Reason::Interrupted, timeline);
                }
                None => self.seek.interrupt(),
            },
        }
    }

    /// Takes account of a breakpoint or watchpoint that was added or removed under way.
    pub fn points_changed(&mut self, timeline: &mut Timeline) {
        match self.phase {
            Phase::Continuing => self.seek.observe_afresh(),
            Phase::Searching(_) => self.search(timeline),
            Phase::Going(_) | Phase::SteppingBack(_) | Phase::Entering => {}
        }
    }

    fn is_searching(&self) -> bool {
        matches!(self.phase, Phase::Searching(_))
    }

    /// Gives the reason to stop at points that were hit after `steps` steps, if there is one yet.
    fn follow_hits(
        &mut self,
        steps: BigUint,
        hits: Hits,
        timeline: &mut Timeline,
    ) -> Option<Reason> {
        if let Phase::Searching(search) = &mut self.phase {
            search.note(steps, hits, &self.start);
            return None;
        }
        // Which bytes a step writes is known only once it has been taken.
        let before = steps - 1u8;
        let counts = |reason: &Reason| before > self.start || timeline.points.stops_at_once(reason);
        if let Some(reason) = hits.output.filter(counts) {
            self.go_back_to(before, reason, timeline);
            return None;
        }
        hits.watchpoint.or(hits.breakpoint).or(hits.marker.then_some(Reason::Arrived))
    }

    /// Gives the reason to stop at the end of a seek, or else starts the next one.
    fn follow_arrival(&mut self, timeline: &mut Timeline) -> Option<Reason> {
        match std::mem::replace(&mut self.phase, Phase::Going(Reason::Arrived)) {
            Phase::Going(reason) => return Some(reason),
            Phase::Continuing => return Some(Reason::Arrived),
            Phase::Searching(search) if !search.is_over() => {
                let checkpoints = search.checkpoints.saturating_mul(2).saturating_add(1);
                self.replay(Search { until: search.from.clone(), checkpoints, ..search }, timeline);
            }
            Phase::Searching(Search { latest: Some((steps, Some(reason))), .. }) => {
                self.go_back_to(steps, reason, timeline);
            }
            Phase::Searching(Search { latest, .. }) => {
                let steps = latest.map_or(BigUint::ZERO, |(steps, _)| steps);
                self.go_back_to(steps.clone(), plain_reason(&steps), timeline);
                if !self.loops.is_empty() {
                    self.phase = Phase::Entering;
                }
            }
            Phase::SteppingBack(later_site) => {
                self.loops.extend(self.loop_left_for(later_site, timeline));
                if self.loops.is_empty() {
                    return Some(Reason::Arrived);
                }
                self.go_back_out_of_loop(timeline);
            }
            Phase::Entering => return self.enter_loop(timeline),
        }
        None
    }

    /// Heads for a step in either direction, by way of a checkpoint if that is shorter.
    fn go_to(&mut self, steps: BigUint, timeline: &mut Timeline) {
        let reason = plain_reason(&steps);
        if steps < self.start {
            self.go_back_to(steps, reason, timeline);
        } else {
            self.skip_ahead(Some(&steps), timeline);
            self.head_for(steps, reason, timeline);
        }
    }

    fn go_back_to(&mut self, steps: BigUint, reason: Reason, timeline: &mut Timeline) {
        self.rewind(&steps, timeline);
        self.head_for(steps, reason, timeline);
    }

    fn head_for(&mut self, steps: BigUint, reason: Reason, timeline: &mut Timeline) {
        (self.phase, self.seek) = (Phase::Going(reason), Seek::new(Some(steps), false, timeline));
    }

    fn rewind(&mut self, steps: &BigUint, timeline: &mut Timeline) {
        let replaced = timeline.restore(steps);
        self.origin.get_or_insert(replaced);
    }

    /// Goes to the latest checkpoint that is not after `target`, if that is well ahead.
    fn skip_ahead(&self, target: Option<&BigUint>, timeline: &mut Timeline) {
        let steps = timeline.checkpoints.latest(target).steps.clone();
        if distance(&self.start, &steps) > single_step_range(timeline) {
            timeline.restore(&steps);
        }
    }

    /// Goes forwards to the next hit.
    fn go_on(&mut self, timeline: &mut Timeline) {
        let observes = !timeline.points.is_empty();
        if !observes {
            self.skip_ahead(None, timeline);
        }
        (self.phase, self.seek) = (Phase::Continuing, Seek::new(None, observes, timeline));
    }

    /// Goes backwards to the last hit.
    fn search(&mut self, timeline: &mut Timeline) {
        if timeline.points.is_empty() {
            self.go_back_to(BigUint::ZERO, Reason::Start, timeline);
        } else {
            let (from, until) = (BigUint::ZERO, self.start.clone());
            self.replay(Search { from, until, checkpoints: 0, latest: None }, timeline);
        }
    }

    /// Finds where the next stretch of a search starts, and replays it.
    fn replay(&mut self, mut search: Search, timeline: &mut Timeline) {
        let earlier = timeline.checkpoints.back_from(&search.until).map(|it| &it.steps);
        let from = earlier.filter(|&steps| *steps < search.until).nth(search.checkpoints);
        search.from = from.cloned().unwrap_or_default();
        self.rewind(&search.from, timeline);
        self.seek = Seek::new(Some(search.until.clone()), true, timeline);
        self.phase = Phase::Searching(search);
    }

    fn mark(&self, positions: Vec<Pos>, while_absent: Vec<Pos>, timeline: &mut Timeline) {
        timeline.points.set_marker(Some(Marker { positions, process: self.process, while_absent }));
    }

    fn next(&mut self, timeline: &mut Timeline) {
        let starts_here = |sites: &LoopSites| {
            Some(*sites.start()) == timeline.execution.site()
                && !timeline.outline.is_whole_program(sites)
        };
        match innermost_loop(timeline).filter(starts_here) {
            Some(sites) => self.go_out_of(&sites, timeline),
            None => self.go_to(&self.start + 1u8, timeline),
        }
    }

    fn go_out_of(&mut self, sites: &LoopSites, timeline: &mut Timeline) {
        let exits = flow::loop_exits(sites, &timeline.builds.literal, &timeline.outline);
        self.mark(exits, Vec::new(), timeline);
        self.go_on(timeline);
    }

    /// The outermost loop that the next step leaves, given that the process goes on to `later_site`.
    fn loop_left_for(&self, later_site: Option<u32>, timeline: &Timeline) -> Option<LoopSites> {
        let Timeline { execution, outline, .. } = timeline;
        let is_left = |sites: &&LoopSites| {
            later_site.is_none_or(|site| !sites.contains(&site)) && !outline.is_whole_program(sites)
        };
        let site = execution.site().filter(|_| self.is_on_processor(execution))?;
        outline.loops_around(site).rfind(is_left).cloned()
    }

    /// Searches for the last moment at which the process was about to enter the loop.
    fn go_back_out_of_loop(&mut self, timeline: &mut Timeline) {
        let (literal, outline) = (&timeline.builds.literal, &timeline.outline);
        let sites = self.loops.last().expect("the caller has seen to a loop");
        let approaches = flow::loop_approaches(sites, literal, outline);
        self.mark(approaches, flow::spawners(literal, outline), timeline);
        self.search(timeline);
    }

    fn enter_loop(&mut self, timeline: &mut Timeline) -> Option<Reason> {
        let (execution, now) = (&timeline.execution, timeline.execution.steps());
        let in_loop =
            self.loops.last().zip(execution.site()).is_some_and(|it| it.0.contains(&it.1));
        if now == self.start && self.loops.len() > 1 {
            // The movement began at that loop's very first step, so it is about the next one out.
            self.loops.pop();
            self.go_back_out_of_loop(timeline);
        } else if now == self.start || in_loop && self.is_on_processor(execution) {
            return Some(plain_reason(&now));
        } else {
            self.seek = Seek::new(Some(now + 1u8), false, timeline);
            self.phase = Phase::Entering;
        }
        None
    }

    fn is_on_processor(&self, execution: &Execution) -> bool {
        execution.run.current_process() == Some(self.process)
    }
}

impl Search {
    /// Whether no earlier stretch can hold a better stop. A stop at the very start of this one can
    /// still give way to a breakpoint at that step.
    fn is_over(&self) -> bool {
        self.from.is_zero() || self.latest.as_ref().is_some_and(|(steps, _)| *steps > self.from)
    }

    /// Keeps the last stop that these hits make, among those before the movement's `start`.
    fn note(&mut self, steps: BigUint, hits: Hits, start: &BigUint) {
        let (latest, before) = (self.latest.as_ref().map(|(steps, _)| steps), &steps - 1u8);
        if steps < *start && (hits.marker || hits.breakpoint.is_some()) {
            if latest <= Some(&steps) {
                self.latest = Some((steps, hits.breakpoint.filter(|_| !hits.marker)));
            }
        } else if let Some(reason) = hits.output.or(hits.watchpoint)
            && latest < Some(&before)
        {
            self.latest = Some((before, Some(reason)));
        }
    }
}

/// The reason to give for having come to a step that was asked for.
fn plain_reason(steps: &BigUint) -> Reason {
    if steps.is_zero() { Reason::Start } else { Reason::Arrived }
}

fn innermost_loop(timeline: &Timeline) -> Option<LoopSites> {
    timeline.outline.loops_around(timeline.execution.site()?).next().cloned()
}

/// The loops round the next step, innermost last, without one that the step only opens.
fn loops_entered(timeline: &Timeline) -> Vec<LoopSites> {
    let Timeline { execution, builds, outline, .. } = timeline;
    let Some(site) = execution.site() else { return Vec::new() };
    let is_entered = |sites: &&LoopSites| {
        *sites.start() != site || !flow::has_opener(sites, &builds.literal, outline)
    };
    outline.loops_around(site).rev().filter(is_entered).cloned().collect()
}
