//! From one iteration along a path to a run of them: guards, a trip count and an effect.
//!
//! 1. A *temporary* is a variable that each iteration overwrites. From the second iteration on it
//!    is a known function of the others, and that function takes its place.
//! 2. Each condition of the path must then change by a steady amount. If it does not change, it is
//!    a guard. If it heads for failure, it bounds the trip count, which is the least of the bounds.
//! 3. The forward differences of each variable must die out. By Newton's formula, its value after
//!    `m` iterations is then the sum of `differences[k] * C(m, k)`.
//!
//! A summary that needs its temporaries settled can be [peeled](Summary::peel), and then holds for
//! any values of them.

use ebc_vm::bytecode::odd_inverse;
use smallvec::SmallVec;

use super::condition::{Condition, Conditions, Is};
use super::iteration::{Event, Iteration};
use super::recurrence::{MAX_ORDER, Recurrence};
use crate::analysis::effect::{Atom, Effect, Substitution};
use crate::analysis::poly::{Differences, Domain, Poly, Var};
use crate::ir::{Operator, Relation, Treatment};

const INTEGERS: Domain = Domain::Integers;

/// Tests of one cell that are at most this many steps apart give one bound.
const MAX_GAP: i64 = 32;

/// What some iterations in a row along one path do, in terms of the values before the first.
#[derive(Clone)]
pub struct Summary {
    /// What the variables stand for, and their values afterwards.
    pub effect: Effect,
    /// What must hold at the start. Even then, the number of iterations may be zero.
    pub guards: Conditions,
    pub events: Vec<Event>,
    /// Whether the trip count is the least of several.
    pub is_minimum: bool,
    /// Whether the trip count needs no division.
    pub steps_by_one: bool,
}

/// An amount of which each iteration takes `step`, and that must be positive as the iteration
/// starts. So it lasts for `ceil(room / step)` of them.
struct Bound {
    room: Poly,
    step: Poly,
}

impl Summary {
    /// Summarises the longest run of iterations like this one, which must bring every head back.
    /// It guards that the temporaries are settled, and leaves out the checks.
    pub fn of(iteration: &Iteration) -> Result<Self, Treatment> {
        let recurrence = Recurrence::new(iteration.clone()).ok_or(Treatment::NoTripCount)?;
        let mut solver = Solver {
            recurrence,
            guards: Conditions::default(),
            bounds: SmallVec::new(),
            solved: 0,
        };
        solver.bound_trips().ok_or(Treatment::NoClosedForm)?;
        if solver.bounds.is_empty() {
            return Err(Treatment::NoTripCount);
        }
        solver.finish().ok_or(Treatment::NoClosedForm)
    }

    /// Whether this can stand for a run of iterations only once it has been peeled.
    pub fn needs_peeling(&self, iteration: &Iteration) -> bool {
        iteration.events.iter().any(Event::is_check)
            || self.guards.0.iter().any(|guard| is_unsettled(&self.effect, iteration, guard))
    }

    /// Whether a run starts whenever `conditions` hold, and lasts until a count by ones runs out.
    pub fn counts_down(&self, conditions: &Conditions) -> bool {
        let is_implied = |guard| conditions.decide(&self.effect, guard) == Some(true);
        self.steps_by_one && self.guards.0.iter().all(is_implied)
    }

    /// The summary of a run of at least one iteration, with the first peeled off. That one settles
    /// the temporaries. It also makes the checks, which no later one can fail, since the heads come
    /// back.
    pub fn peel(mut self, iteration: &Iteration) -> Option<Self> {
        let (mut guards, mut events) = (iteration.conditions.clone(), iteration.events.clone());
        let (effect, unread) =
            (&mut self.effect, iteration.effect.changed_set() & !iteration.inputs());
        // If it reads no temporary that may be unsettled, the first iteration is like the rest, and
        // this summary covers it already. Otherwise this summary follows it.
        let unsettled = self.guards.0.iter().filter(|guard| is_unsettled(effect, iteration, guard));
        let is_covered = unsettled.clone().all(|guard| effect.reach(&guard.poly) & unread != 0);
        self.guards.0.retain(|guard| !(is_covered && is_unsettled(effect, iteration, guard)));
        let first = &mut Substitution::new(iteration.effect.changes().filter(|_| !is_covered));
        for mut guard in self.guards.0 {
            guard.poly = effect.substitute(guard.domain, &guard.poly, first)?;
            guards.assume(effect, guard)?;
        }
        for (event, sign) in (self.events.iter().map(|all| (all, 1)))
            .chain(iteration.events.iter().filter(|_| is_covered).map(|made| (made, -1)))
        {
            if let Event::Count(counter, amount) = event {
                let amount = effect.substitute(INTEGERS, amount, first)?;
                events.push(Event::Count(*counter, INTEGERS.scale(&amount, sign)?));
            }
        }
        effect.substitute_values(first)?;
        Some(Self { guards, events, ..self })
    }
}

/// Whether a guard is one on a temporary, which the first iteration may fail.
fn is_unsettled(effect: &Effect, iteration: &Iteration, guard: &Condition) -> bool {
    guard.is == Is::Zero && iteration.conditions.decide(effect, guard) != Some(true)
}

struct Solver {
    recurrence: Recurrence,
    guards: Conditions,
    bounds: SmallVec<[Bound; 1]>,
    /// How many of the recurrence's conditions the guards and bounds cover.
    solved: usize,
}

impl Solver {
    fn effect(&mut self) -> &mut Effect {
        &mut self.recurrence.steady.effect
    }

    fn require(&mut self, guard: Condition) -> Option<()> {
        self.guards.assume(&self.recurrence.steady.effect, guard)
    }

    fn is_at_most(&self, a: &Poly, b: &Poly) -> bool {
        let holds = |it| self.guards.decide(&self.recurrence.steady.effect, &it);
        Condition::compare(a, Relation::LessOrEqual, b).and_then(holds) == Some(true)
    }

    /// Adds the guards and bounds that keep each condition true. Doing so may add conditions.
    fn bound_trips(&mut self) -> Option<()> {
        while let Some(condition) = self.recurrence.steady.conditions.0.get(self.solved).cloned() {
            self.solved += 1;
            match &self.recurrence.differences(condition.domain, &condition.poly, 1)?[..] {
                [_, change] => self.bound(condition, change)?,
                _ => self.require(condition)?,
            }
        }
        Some(())
    }

    /// Keeps a condition true whose polynomial changes by `change` in each iteration.
    fn bound(&mut self, condition: Condition, change: &Poly) -> Option<()> {
        let Condition { domain, poly, is } = &condition;
        let (mut room, step) = match (*is, *domain, change.as_constant()) {
            (Is::Zero, ..) => return None,
            (Is::Positive, ..) if self.is_at_most(&Poly::default(), change) => {
                return self.require(condition);
            }
            // While an integer is heading for zero from either side, it is not yet zero.
            (Is::NonZero, Domain::Integers, Some(1..)) => (domain.scale(poly, -1)?, change.clone()),
            (_, Domain::Integers, _) => (poly.clone(), domain.scale(change, -1)?),
            // An odd step reaches zero from any value, after `-poly / step` steps modulo 2^bits.
            (_, Domain::Cells(_), Some(odd)) if odd % 2 != 0 => {
                let steps = domain.scale(poly, odd_inverse(odd).wrapping_neg())?;
                (self.effect().lift(&steps, false)?, Poly::constant(1))
            }
            // Any other is followed only until the cell wraps.
            (_, Domain::Cells(_), _) => {
                let (sign, step) = self.recurrence.sign_and_size(change)?;
                (self.effect().lift(&domain.scale(poly, -sign)?, false)?, step)
            }
        };
        self.require(Condition::positive(step.clone()))?;
        // The trip count must not be negative, and may be zero only if the condition fails at once.
        let mut is_exact = (*is, *domain) != (Is::NonZero, INTEGERS);
        if let Some(aligned) = self.align(&room, &step) {
            (room, is_exact) = (aligned, false);
        }
        self.require(Condition::positive(INTEGERS.add_scaled(
            room.clone(),
            &step,
            is_exact.into(),
        )?))?;
        let bounds = std::mem::take(&mut self.bounds);
        if bounds.iter().any(|known| known.step == step && self.is_at_most(&known.room, &room)) {
            self.bounds = bounds;
        } else {
            let is_needed =
                |known: &Bound| known.step != step || !self.is_at_most(&room, &known.room);
            self.bounds = bounds.into_iter().filter(is_needed).collect();
            self.bounds.push(Bound { room, step });
        }
        Some(())
    }

    /// If `room` and a known bound lift cell values that are a little way apart, a room that can be
    /// compared with that one. It is the same as `room` or, where the two wrap differently, less.
    fn align(&mut self, room: &Poly, step: &Poly) -> Option<Poly> {
        let effect = &self.recurrence.steady.effect;
        let lifted =
            |room: &Poly| match &*effect.atom(room.as_linear().filter(|it| it.1 == 1)?.0)? {
                Atom::Lifted { poly, signed: false } => Some(poly.clone()),
                _ => None,
            };
        let own = lifted(room).filter(|_| room.constant_term() == 0)?;
        self.bounds.iter().filter(|known| known.step == *step).find_map(|known| {
            let gap = effect.cells().subtract(&own, &lifted(&known.room)?)?.as_constant()?;
            let gap = (1..=MAX_GAP).contains(&gap.wrapping_neg()).then_some(gap)?;
            INTEGERS.add_constant(known.room.without_constant(), gap)
        })
    }

    /// The least of the bounds. Those with the same step share one division.
    fn trips(&mut self) -> Option<Poly> {
        let (mut bounds, mut trips) = (std::mem::take(&mut self.bounds), None);
        while let Some(Bound { mut room, step }) = bounds.pop() {
            while let Some(alike) = bounds.iter().position(|other| other.step == step) {
                room =
                    self.effect().operation(bounds.remove(alike).room, Operator::Minimum, room)?;
            }
            let rounded_up = INTEGERS.add_constant(INTEGERS.add_scaled(room, &step, 1)?, -1)?;
            let lasts = self.effect().operation(rounded_up, Operator::Divide, step)?;
            trips = Some(match trips {
                Some(others) => self.effect().operation(lasts, Operator::Minimum, others)?,
                None => lasts,
            });
        }
        trips
    }

    fn finish(mut self) -> Option<Summary> {
        let is_minimum = self.bounds.len() > 1;
        let steps_by_one = self.bounds.iter().all(|bound| bound.step.as_constant() == Some(1));
        let mut results = SmallVec::<[(Var, Differences); 4]>::new();
        for (var, start) in self.recurrence.starts.clone() {
            let domain = self.effect().domain_of(var);
            results.push((var, self.recurrence.differences(domain, &start, MAX_ORDER)?));
        }
        // A counter is an accumulator that starts at zero, and whose first difference is the amount.
        let mut counts = Vec::new();
        for event in std::mem::take(&mut self.recurrence.steady.events) {
            if let Event::Count(counter, amount) = event {
                let mut differences =
                    self.recurrence.differences(INTEGERS, &amount, MAX_ORDER - 1)?;
                differences.insert(0, Poly::default());
                counts.push((counter, differences));
            }
        }
        self.bound_trips()?;
        let trips = self.trips()?;
        let Self { recurrence: Recurrence { steady, starts, .. }, mut guards, .. } = self;
        let mut effect = steady.effect;
        for (var, start) in starts {
            guards.assume(&effect, Condition::starts_as(&effect, var, &start)?)?;
        }
        let mut events = Vec::new();
        for (counter, differences) in counts {
            events
                .push(Event::Count(counter, newton(&mut effect, INTEGERS, &differences, &trips)?));
        }
        for (var, differences) in results {
            let domain = effect.domain_of(var);
            effect.values[usize::from(var)] = newton(&mut effect, domain, &differences, &trips)?;
        }
        Some(Summary { effect, guards, events, is_minimum, steps_by_one })
    }
}

/// The sum of `differences[k] * C(trips, k)`.
fn newton(effect: &mut Effect, domain: Domain, differences: &[Poly], trips: &Poly) -> Option<Poly> {
    let (mut sum, mut binomial) = (differences[0].clone(), trips.clone());
    for (k, difference) in (1..).zip(&differences[1..]) {
        if k > 1 {
            let product =
                INTEGERS.multiply(&binomial, &INTEGERS.add_constant(trips.clone(), 1 - k)?)?;
            binomial = effect.operation(product, Operator::Divide, Poly::constant(k))?;
        }
        let factor = if domain == INTEGERS { binomial.clone() } else { effect.wrap(&binomial)? };
        sum = domain.add_scaled(sum, &domain.multiply(difference, &factor)?, 1)?;
    }
    Some(sum)
}
