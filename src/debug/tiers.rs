//! Chooses where builds have stop points, and keeps the builds that have been made.
//!
//! A stop point keeps the loops round it from being folded, but a run can stop or change builds only
//! at one. So a long way is covered in a build with few, and its last part in builds with more.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use ebc_compiler::ir::Pos;

use super::build::{Anchor, Build, Recipe};
use super::outline::Outline;

/// How many stop points a build has. Each tier has all those of the tiers before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Tier {
    /// Only those of the user's points, and the sync points.
    Fast,
    /// One in each loop of this many outer levels, and one after each loop of the next level too.
    Loops(u32),
    /// One at each step, with no optimisation. It is run one instruction at a time.
    Literal,
}

impl Tier {
    pub const ALL_LOOPS: Self = Self::Loops(u32::MAX);
}

pub(super) struct Tiers {
    recipe: Recipe,
    pub literal: Arc<Build>,
    /// What snapshots are kept in.
    pub dormant: Arc<Build>,
    /// Whether fuel decides what the program does, so that every build must burn the same.
    is_fuel_visible: bool,
    /// Where the user's breakpoints and watchpoints need the run to pause, in order.
    points: Vec<Pos>,
    /// A position in each loop that has been seen to run for long without meeting an anchor.
    sync_points: BTreeSet<Pos>,
    /// By their tier, and by whether their points are armed.
    builds: BTreeMap<(Tier, bool), Arc<Build>>,
}

impl Tiers {
    pub fn new(recipe: Recipe, literal: Build, is_fuel_visible: bool) -> Option<Self> {
        Some(Self {
            recipe,
            dormant: Arc::new(literal.without_code()?),
            literal: Arc::new(literal),
            is_fuel_visible,
            points: Vec::new(),
            sync_points: BTreeSet::new(),
            builds: BTreeMap::new(),
        })
    }

    pub fn set_points(&mut self, points: Vec<Pos>) {
        if self.points != points {
            self.points = points;
            self.builds.clear();
        }
    }

    /// Gives every tier a stop point at `at`, unless `tier` has one. Returns whether it did.
    pub fn add_sync_point(&mut self, tier: Tier, at: Pos, outline: &Outline) -> bool {
        let is_new = !self.stops_at(tier, at, outline);
        if is_new {
            self.sync_points.insert(at);
            self.builds.clear();
        }
        is_new
    }

    /// The first tier from `tier` on that differs from those before it.
    pub fn normalise(&self, tier: Tier, outline: &Outline) -> Tier {
        match tier {
            Tier::Loops(_) if self.is_fuel_visible || outline.depth == 0 => Tier::Fast,
            Tier::Loops(levels) if levels >= outline.depth => Tier::ALL_LOOPS,
            _ => tier,
        }
    }

    /// The tier to try when `tier` has no anchor between here and the goal.
    pub fn after(&self, tier: Tier, outline: &Outline) -> Tier {
        let next = match tier {
            Tier::Fast => Tier::Loops(0),
            Tier::Loops(levels) => Tier::Loops(levels.saturating_mul(2).max(1)),
            Tier::Literal => Tier::Literal,
        };
        Some(self.normalise(next, outline)).filter(|&next| next > tier).unwrap_or(Tier::Literal)
    }

    fn stops_at(&self, tier: Tier, at: Pos, outline: &Outline) -> bool {
        let is_in_tier = match tier {
            Tier::Fast => self.is_fuel_visible,
            Tier::Loops(levels) => outline.loop_stops.get(&at).is_some_and(|&from| from <= levels),
            Tier::Literal => true,
        };
        is_in_tier || self.sync_points.contains(&at) || self.points.binary_search(&at).is_ok()
    }

    pub fn has_anchor(&self, tier: Tier, anchor: Anchor, outline: &Outline) -> bool {
        match anchor {
            Anchor::Start | Anchor::Entry(_) => true,
            Anchor::Step(site) => self.stops_at(tier, outline.position(site), outline),
        }
    }

    /// Whether a build is up to date, and is not the literal one.
    pub fn holds(&self, build: &Arc<Build>) -> bool {
        self.builds.values().any(|held| Arc::ptr_eq(held, build))
    }

    /// A tier's build, unless that would pass a limit of the machine.
    pub fn build(&mut self, tier: Tier, is_armed: bool, outline: &Outline) -> Option<Arc<Build>> {
        if tier == Tier::Literal {
            return Some(Arc::clone(&self.literal));
        }
        let armed = if is_armed { &self.points[..] } else { &[] };
        let key = (tier, !armed.is_empty());
        if !self.builds.contains_key(&key) {
            let wanted =
                self.points.iter().chain(&self.sync_points).chain(outline.loop_stops.keys());
            let stops: BTreeSet<Pos> =
                wanted.copied().filter(|&at| self.stops_at(tier, at, outline)).collect();
            let stops = (!self.is_fuel_visible).then(|| stops.into_iter().collect());
            self.builds.insert(key, Arc::new(self.recipe.build(stops, armed)?.0));
        }
        self.builds.get(&key).cloned()
    }
}
