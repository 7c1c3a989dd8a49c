//! Chooses where builds have stop points, and keeps the builds that have been made.
//!
//! A stop point keeps the loops round it from being folded, but a run can stop or change builds only
//! at one. So a long way is covered in a build with few, and its last part in builds with more.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use ebc_compiler::ir::Pos;
use ebc_compiler::options::Instrument;

use super::build::{Build, Recipe, Safepoint};
use crate::debug::outline::Outline;

/// A build with more stop points than this would be no faster than the literal one, and larger.
const MAX_STOP_POINTS: usize = 100_000;

/// How many safepoints a build has. Each granularity has all those of the ones before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Granularity {
    /// Only those that the user's points need, and the extra ones.
    Points,
    /// One in each loop of this many outer levels, and one after each loop of the next level too.
    Loops(u32),
    /// One at each step. This is the *literal* build, which is run one instruction at a time.
    Steps,
}

impl Granularity {
    pub const ALL_LOOPS: Self = Self::Loops(u32::MAX);

    /// The first granularity whose builds are the same as this one's.
    pub fn normalised(self, outline: &Outline) -> Self {
        match self {
            Self::Loops(_) if outline.has_processes || outline.depth == 0 => Self::Points,
            Self::Loops(levels) if levels >= outline.depth => Self::ALL_LOOPS,
            _ => self,
        }
    }

    /// The granularity to try when this one has no safepoint between a run and its target.
    pub fn finer(self, outline: &Outline) -> Self {
        let next = match self {
            Self::Points => Self::Loops(0),
            Self::Loops(levels) => Self::Loops(levels.saturating_mul(2).max(1)),
            Self::Steps => Self::Steps,
        };
        Some(next.normalised(outline)).filter(|&next| next > self).unwrap_or(Self::Steps)
    }
}

pub struct Builds {
    recipe: Recipe,
    /// Whether the passes may run. They change the fuel that a program burns.
    may_optimise: bool,
    pub literal: Arc<Build>,
    /// Where the user's points need the run to pause, in order.
    points: Vec<Pos>,
    /// Whether they need it to pause at so many steps that only the literal build will do.
    has_too_many_points: bool,
    /// Steps at which a seek has needed a safepoint, such as one in each long loop that had none.
    extra: BTreeSet<Pos>,
    /// By their granularity, and by whether the user's points are armed.
    made: BTreeMap<(Granularity, bool), Arc<Build>>,
}

impl Builds {
    pub fn new(recipe: Recipe, literal: Arc<Build>, may_optimise: bool) -> Self {
        Self {
            recipe,
            may_optimise,
            literal,
            points: Vec::new(),
            has_too_many_points: false,
            extra: BTreeSet::new(),
            made: BTreeMap::new(),
        }
    }

    pub fn set_points(&mut self, mut points: Vec<Pos>) {
        self.has_too_many_points = points.len() > MAX_STOP_POINTS;
        if self.has_too_many_points {
            points = Vec::new();
        }
        if self.points != points {
            self.points = points;
            self.made.clear();
        }
    }

    pub fn has_too_many_points(&self) -> bool {
        self.has_too_many_points
    }

    /// Gives every build a safepoint at `at`, unless those of this granularity have one. Returns
    /// whether it did.
    pub fn add_safepoint(&mut self, granularity: Granularity, at: Pos, outline: &Outline) -> bool {
        let is_new = !self.stops_at(granularity, at, outline);
        if is_new {
            self.extra.insert(at);
            self.made.clear();
        }
        is_new
    }

    fn stops_at(&self, granularity: Granularity, at: Pos, outline: &Outline) -> bool {
        let is_regular = match granularity {
            Granularity::Points => false,
            Granularity::Loops(levels) => {
                outline.loop_stops.get(&at).is_some_and(|&from| from <= levels)
            }
            Granularity::Steps => true,
        };
        is_regular
            || outline.has_processes
            || self.extra.contains(&at)
            || self.points.binary_search(&at).is_ok()
    }

    pub fn has_safepoint(
        &self,
        granularity: Granularity,
        safepoint: Safepoint,
        outline: &Outline,
    ) -> bool {
        match safepoint {
            Safepoint::Start | Safepoint::Entry(_) => true,
            Safepoint::Step(site) => self.stops_at(granularity, outline.position(site), outline),
        }
    }

    /// Whether a build is up to date, and is not the literal one.
    pub fn holds(&self, build: &Arc<Build>) -> bool {
        self.made.values().any(|held| Arc::ptr_eq(held, build))
    }

    /// The build of a granularity, unless that would pass a limit of the machine.
    pub fn get(
        &mut self,
        granularity: Granularity,
        is_armed: bool,
        outline: &Outline,
    ) -> Option<Arc<Build>> {
        if granularity == Granularity::Steps {
            return Some(Arc::clone(&self.literal));
        }
        let is_armed = is_armed && !self.points.is_empty();
        if let Some(build) = self.made.get(&(granularity, is_armed)) {
            return Some(Arc::clone(build));
        }
        let model = match self.made.get(&(granularity, !is_armed)) {
            Some(twin) => Arc::clone(twin),
            // A waiting process keeps its place in the code, so all builds must be laid out alike.
            None if outline.has_processes => Arc::clone(&self.literal),
            None => Arc::new(self.compile(granularity, outline)?),
        };
        let is_point = |site| self.points.binary_search(&outline.position(site)).is_ok();
        let build = Arc::new(model.armed_at(|site| is_armed && is_point(site))?);
        self.made.insert((granularity, is_armed), Arc::clone(&build));
        Some(build)
    }

    fn compile(&self, granularity: Granularity, outline: &Outline) -> Option<Build> {
        let candidates = self.points.iter().chain(&self.extra).chain(outline.loop_stops.keys());
        let stops: BTreeSet<Pos> =
            candidates.copied().filter(|&at| self.stops_at(granularity, at, outline)).collect();
        let instrument = Instrument::Debug { stops: Some(stops.into_iter().collect()) };
        Some(Build::new(self.recipe.compile(instrument, self.may_optimise)?)?.0)
    }
}
