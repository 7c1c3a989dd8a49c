//! A movement in progress, as a series of leaps.
//!
//! The run only ever goes forwards. To go back is to restore a snapshot and go forwards to a limit.
//! A leap that passes its limit or fails is undone, and is tried again with less fuel. If even the
//! next anchor is too far, the next tier takes over, down to single steps of the literal build.

use ebc_compiler::ir::Pos;
use ebc_vm::{Engine, Stop};
use num_bigint::BigUint;
use num_traits::{CheckedSub, ToPrimitive, Zero};

use super::cursor::Cursor;
use super::leap::{Leap, Need, Progress};
use super::pace::Pace;
use super::tiers::Tier;
use super::timeline::{Failure, Timeline};
use super::{Event, Reason};

/// The effort of one call to [`Travel::resume`]: about a millisecond.
const TURN: u64 = 1 << 19;
/// So few steps are not worth any machine code.
const BRIEF: f64 = (1 << 24) as f64;
/// Snapshots are about this many steps apart, or this part of the steps so far if that is more.
const SNAPSHOT_STEPS: f64 = (1 << 22) as f64;
const SNAPSHOT_PART: f64 = 1.0 / 8.0;
/// The most effort that is repeated in order to get back into a build with fewer stop points.
const MAX_REWIND: u64 = 1 << 24;

pub(super) enum Goal {
    /// To get to the limit, past any point, and give this reason.
    Reach(Reason),
    /// To get to a point, or to one of these steps in this process.
    Continue { exits: Vec<Pos>, process: usize },
    /// To find the last stop at a point before `origin` steps, in ever longer stretches before it.
    Search { origin: BigUint, snapshots: usize, latest: Option<(BigUint, Reason)> },
}

pub(super) struct Travel {
    goal: Goal,
    /// Points count only after this many steps.
    floor: BigUint,
    /// The steps after which the run must stop.
    limit: Option<BigUint>,
    /// Where a backward movement began, to which an interrupt returns.
    origin: Option<Cursor>,
    /// The first tier that may be used.
    tier: Tier,
    /// How many more steps may be taken singly in place of a tier's leap.
    single_steps: usize,
    /// The pace of the latest leap's tier.
    pace: (Tier, Pace),
    leap: Option<Leap>,
    interruption: Interruption,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Interruption {
    None,
    /// The run is to stop at the next anchor.
    Asked,
    /// It is to stop before the step that it cannot finish.
    Stuck,
}

impl Travel {
    /// Sets out from where the run stands. A limit before that makes it go back.
    pub fn new(goal: Goal, limit: Option<BigUint>, timeline: &mut Timeline) -> Self {
        let exits = if let Goal::Continue { exits, .. } = &goal { &exits[..] } else { &[] };
        timeline.tiers.set_points(timeline.points.positions(exits));
        timeline.points.reset(&timeline.cursor, &timeline.outline);
        let now = timeline.cursor.steps();
        let is_in_a_tier = timeline.tiers.holds(&timeline.cursor.build);
        let mut travel = Self {
            goal,
            floor: now.clone(),
            limit,
            origin: None,
            tier: Tier::Fast,
            single_steps: few_steps(timeline) * if is_in_a_tier { 1 } else { 2 },
            pace: (Tier::Fast, Pace::default()),
            leap: None,
            interruption: Interruption::None,
        };
        if let Goal::Search { .. } = travel.goal {
            travel.origin = Some(travel.search_before(now, timeline));
        } else if let Some(limit) = travel.limit.clone().filter(|limit| *limit < now) {
            travel.origin = Some(travel.replay(&limit.clone(), limit, timeline));
        }
        travel
    }

    /// Heads for `limit` from the latest snapshot that is not after `from`. Returns the old run.
    fn replay(&mut self, from: &BigUint, limit: BigUint, timeline: &mut Timeline) -> Cursor {
        let replaced = timeline.restore(from);
        (self.floor, self.limit) = (timeline.cursor.steps(), Some(limit));
        (self.tier, self.pace.1, self.leap) = (Tier::Fast, Pace::default(), None);
        self.single_steps = few_steps(timeline);
        replaced
    }

    fn go_back_to(&mut self, steps: BigUint, reason: Reason, timeline: &mut Timeline) {
        self.goal = Goal::Reach(reason);
        self.replay(&steps.clone(), steps, timeline);
    }

    /// Starts on the next stretch of a search, which ends after `end` steps. Returns the old run.
    fn search_before(&mut self, end: BigUint, timeline: &mut Timeline) -> Cursor {
        let mut from = BigUint::ZERO;
        if let Goal::Search { snapshots, .. } = &mut self.goal {
            let mut earlier = timeline.snapshots.back_from(&end).filter(|it| it.steps < end);
            from = earlier.nth(*snapshots).map_or(from, |snapshot| snapshot.steps.clone());
            *snapshots = snapshots.saturating_mul(2).saturating_add(1);
        }
        self.replay(&from, end, timeline)
    }

    pub fn interrupt(&mut self, timeline: &mut Timeline) {
        let Some(origin) = self.origin.take() else {
            self.interruption = Interruption::Asked;
            self.leap.iter_mut().for_each(Leap::cut_short);
            return;
        };
        match (&self.goal, self.limit.take()) {
            // All that lies after the limit has been searched.
            (Goal::Search { origin, .. }, Some(limit)) if limit < *origin => {
                self.go_back_to(limit, Reason::Interrupted, timeline);
            }
            _ => {
                (self.goal, self.limit) = (Goal::Reach(Reason::Interrupted), Some(origin.steps()));
                self.leap = None;
                timeline.replace_cursor(origin);
            }
        }
    }

    /// Works for a short time. Any output is left in the timeline's recording.
    pub fn resume(&mut self, timeline: &mut Timeline) -> Event {
        let mut spent = 0;
        while spent < TURN {
            let Some(mut leap) = self.leap.take() else {
                match self.plan(timeline) {
                    Some(reason) => return Event::Stopped(reason),
                    None => continue,
                }
            };
            let event = loop {
                let effort = timeline.cursor.effort;
                let progress = match leap.need.take() {
                    Some(need) => Progress::Needs(need),
                    None => leap.advance(&mut timeline.cursor),
                };
                spent += timeline.cursor.effort - effort;
                match progress {
                    Progress::Running if spent < TURN => {}
                    progress => break self.follow(leap, progress, timeline),
                }
            };
            if let Some(event) = event {
                return event;
            }
            // A leap that was undone took a copy of the run, which the effort does not show.
            spent += u64::from(self.leap.is_none());
        }
        Event::Working
    }

    /// The steps after which the run must stop, or can go no further.
    fn end<'a>(&'a self, timeline: &'a Timeline) -> Option<&'a BigUint> {
        self.limit.iter().chain(timeline.failure.iter().map(|failure| &failure.steps)).min()
    }

    /// With the run at an anchor or at its end, starts the next leap or ends the movement.
    fn plan(&mut self, timeline: &mut Timeline) -> Option<Reason> {
        let now = timeline.cursor.steps();
        if self.interruption == Interruption::Asked {
            self.goal = Goal::Reach(Reason::Interrupted);
            self.limit = Some(now.clone().max(self.floor.clone()));
        }
        let gap = self.end(timeline).map_or(f64::INFINITY, |end| distance(&now, end));
        if timeline.cursor.run.has_ended() || gap == 0.0 && timeline.cursor.site().is_some() {
            return self.arrive(now, timeline);
        }
        let tier = self.choose_tier(gap, &now, timeline)?;
        let is_armed = !matches!(self.goal, Goal::Reach(_));
        let is_brief = tier == Tier::Literal || gap <= BRIEF;
        let engine = match timeline.engine {
            Engine::Auto if is_brief => Engine::Interp,
            engine => engine,
        };
        let build = timeline.tiers.build(tier, is_armed, &timeline.outline);
        if !build.is_some_and(|build| timeline.enter(&build, engine)) {
            self.tier = Tier::Literal;
            return None;
        }
        let mut fuel = 0;
        if tier != Tier::Literal {
            if self.pace.0 != tier {
                self.pace = (tier, Pace::default());
            }
            let stride = SNAPSHOT_STEPS.max(distance(&BigUint::ZERO, &now) * SNAPSHOT_PART);
            fuel = self.pace.1.fuel(stride, timeline.cursor.run.memory_used() / 8, gap);
            timeline.take_snapshot(now.clone());
        }
        self.leap = Some(Leap::new(tier, now, fuel, &timeline.cursor));
        None
    }

    /// The tier for the next leap, or `None` if the run had to be moved for the sake of one.
    fn choose_tier(&mut self, gap: f64, now: &BigUint, timeline: &mut Timeline) -> Option<Tier> {
        let few = few_steps(timeline);
        let Timeline { tiers, outline, cursor, snapshots, .. } = timeline;
        if gap <= few as f64 || self.tier == Tier::Literal {
            return Some(Tier::Literal);
        }
        // The larger a program, the more steps are quicker than compiling the tiers in between.
        let is_near = gap <= (few * few / 4) as f64;
        let tier = tiers.normalise(if is_near { Tier::ALL_LOOPS } else { self.tier }, outline);
        let fits =
            |cursor: &Cursor| cursor.anchor.is_some_and(|it| tiers.has_anchor(tier, it, outline));
        // A stop is often near, and if not, an anchor of the tier often is.
        if self.single_steps > if fits(cursor) { few } else { 0 } {
            self.single_steps -= 1;
            return Some(Tier::Literal);
        }
        if fits(cursor) {
            return Some(tier);
        }
        // A sync point here would keep the loops round it from being folded, so it is a last resort.
        let earlier = snapshots.back_from(now).map(|it| &it.cursor).find(|it| fits(it));
        match earlier.filter(|it| cursor.effort.abs_diff(it.effort) <= MAX_REWIND).cloned() {
            Some(earlier) => drop(timeline.replace_cursor(earlier)),
            None => drop(tiers.add_sync_point(tier, outline.position(cursor.site()?), outline)),
        }
        None
    }

    /// With the run at its limit or its end, gives the reason to stop, unless a search goes on.
    fn arrive(&mut self, now: BigUint, timeline: &mut Timeline) -> Option<Reason> {
        if let Goal::Search { latest, .. } = &mut self.goal {
            match latest.take() {
                Some((steps, reason)) => self.go_back_to(steps, reason, timeline),
                None if self.floor.is_zero() => {
                    self.go_back_to(BigUint::ZERO, Reason::Start, timeline)
                }
                None => drop(self.search_before(self.floor.clone(), timeline)),
            }
            return None;
        }
        let error = timeline.error_after(&now).filter(|_| self.limit.as_ref() != Some(&now));
        Some(match (error, &mut self.goal) {
            _ if timeline.cursor.run.has_ended() => Reason::Ended,
            (Some(error), _) => Reason::Failed(error),
            (None, Goal::Reach(reason)) => std::mem::replace(reason, Reason::Arrived),
            (None, _) => Reason::Arrived,
        })
    }

    /// Acts on what a leap came to, and puts the leap back if it goes on.
    fn follow(
        &mut self,
        mut leap: Leap,
        progress: Progress,
        timeline: &mut Timeline,
    ) -> Option<Event> {
        let is_interrupted = self.interruption != Interruption::None;
        match progress {
            Progress::Anchored => return self.land(leap, timeline).map(Event::Stopped),
            Progress::Ended(Ok(())) => return self.land(leap, timeline).map(Event::Stopped),
            Progress::Ended(Err(stop)) => return self.blocked(&leap, Some(stop), timeline),
            Progress::Running if timeline.cursor.run.output().is_empty() => {}
            _ if self.is_past_the_end(timeline) => return self.undo(&leap, false, timeline),
            Progress::Running | Progress::Output => {}
            Progress::Adrift(ends) => {
                let Timeline { tiers, outline, .. } = timeline;
                let mut steps = ends.into_iter().map(|at| outline.step_around(at));
                if steps.any(|at| tiers.add_sync_point(leap.tier, at, outline)) {
                    timeline.restore(&leap.start);
                    return Some(Event::Working);
                }
                // The loop lies within one step.
                if is_interrupted {
                    return self.blocked(&leap, None, timeline);
                }
            }
            Progress::Needs(need) => match timeline.supply(need) {
                Ok(true) => {}
                Ok(false) if is_interrupted => return self.blocked(&leap, None, timeline),
                Ok(false) => leap.need = Some(need),
                Err(stop) => return self.blocked(&leap, Some(stop), timeline),
            },
        }
        timeline.deliver();
        match self.leap.insert(leap).need {
            Some(Need::Input) => Some(Event::NeedsInput),
            Some(Need::Network) => Some(Event::Waiting),
            None => (!timeline.recording.output.is_empty()).then_some(Event::Working),
        }
    }

    fn is_past_the_end(&self, timeline: &Timeline) -> bool {
        self.end(timeline).is_some_and(|end| timeline.cursor.steps() > *end)
    }

    /// With the run at an anchor or at its end, looks at the points. Gives the reason to stop there.
    fn land(&mut self, leap: Leap, timeline: &mut Timeline) -> Option<Reason> {
        let (changed, reached) = self.look(timeline);
        let has_ended = timeline.cursor.run.has_ended();
        let is_over = leap.is_due() || has_ended;
        if changed.is_none() && reached.is_none() && !is_over {
            self.leap = Some(leap);
            return None;
        }
        let now = timeline.cursor.steps();
        if self.end(timeline).is_some_and(|end| now > *end) {
            self.undo(&leap, false, timeline);
            return None;
        }
        timeline.deliver();
        match &mut self.goal {
            _ if now <= self.floor => {}
            Goal::Search { origin, latest, .. } => {
                // Backwards, a change stops the run before the step that made it.
                let at_breakpoint = reached.filter(|_| now < *origin).map(|it| (now.clone(), it));
                let found = at_breakpoint.or_else(|| Some((&now - 1u8, changed?)));
                *latest = latest.take().into_iter().chain(found).rev().max_by(|a, b| a.0.cmp(&b.0));
            }
            _ if has_ended => {}
            _ if changed.is_some() || reached.is_some() => return changed.or(reached),
            _ => {}
        }
        if !is_over {
            self.leap = Some(leap);
        } else if leap.tier != Tier::Literal {
            self.pace.1.landed(leap.burnt, distance(&leap.start, &now));
        }
        None
    }

    /// A watchpoint whose value has changed, and a breakpoint or an exit that has been reached.
    fn look(&self, timeline: &mut Timeline) -> (Option<Reason>, Option<Reason>) {
        let Timeline { points, cursor, outline, .. } = timeline;
        if matches!(self.goal, Goal::Reach(_)) || cursor.site().is_none() && !cursor.run.has_ended()
        {
            return (None, None);
        }
        let is_exit = |site| {
            matches!(&self.goal, Goal::Continue { exits, process }
                if exits.binary_search(&outline.position(site)).is_ok()
                    && cursor.run.current_process() == Some(*process))
        };
        let exit = cursor.site().is_some_and(is_exit).then_some(Reason::Arrived);
        (points.changed(cursor, outline), points.reached(cursor, outline).or(exit))
    }

    /// Deals with a step that fails with `stop`, or else cannot be finished before an interrupt.
    fn blocked(
        &mut self,
        leap: &Leap,
        stop: Option<Stop>,
        timeline: &mut Timeline,
    ) -> Option<Event> {
        let instruction = timeline.cursor.run.instruction();
        if stop.is_none() {
            (self.goal, self.interruption) =
                (Goal::Reach(Reason::Interrupted), Interruption::Stuck);
        }
        if leap.tier == Tier::Literal {
            timeline.recording.take_output(&mut timeline.cursor);
            let steps = timeline.cursor.steps().checked_sub(&1u8.into()).unwrap_or_default();
            if let Some(stop) = stop {
                timeline.failure = Some(Failure { steps: steps.clone(), stop, instruction });
            }
            let error =
                timeline.error_after(&steps).filter(|_| self.interruption == Interruption::None);
            self.go_back_to(steps, error.map_or(Reason::Interrupted, Reason::Failed), timeline);
            return None;
        }
        if leap.fuel > 0 {
            return self.undo(leap, true, timeline);
        }
        // With a stop point at that very step, any folded loop before it is passed at once.
        let Timeline { tiers, outline, cursor, .. } = timeline;
        let at = outline.step_around(cursor.build.positions[instruction as usize]);
        if outline.has_chunks || !tiers.add_sync_point(leap.tier, at, outline) {
            self.tier = Tier::Literal;
        }
        self.pace.1 = Pace::default();
        timeline.restore(&leap.start);
        Some(Event::Working)
    }

    /// Takes back a leap that went too far, so that the next one is shorter.
    fn undo(&mut self, leap: &Leap, was_blocked: bool, timeline: &mut Timeline) -> Option<Event> {
        if leap.fuel > 0 {
            self.pace.1.overshot(leap.fuel, leap.burnt, was_blocked);
        } else {
            self.tier = timeline.tiers.after(leap.tier, &timeline.outline);
        }
        timeline.restore(&leap.start);
        Some(Event::Working)
    }
}

/// About how many steps can be taken singly in the time that it takes to compile the program.
fn few_steps(timeline: &Timeline) -> usize {
    (16 + timeline.outline.places.len()).min(4096)
}

/// How many steps `to` lies after `from`, roughly.
fn distance(from: &BigUint, to: &BigUint) -> f64 {
    to.checked_sub(from).map_or(0.0, |steps| steps.to_f64().unwrap_or(f64::MAX).min(f64::MAX))
}
