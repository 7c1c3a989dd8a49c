//! Works out for how many passes a path is taken, and what they do.

use smallvec::SmallVec;

use super::condition::{Condition, Conditions, Is};
use super::paths::{Path, Place};
use crate::analysis::effect::Effect;
use crate::analysis::poly::{Domain, Poly, Var};
use crate::ir::{Treatment, Value, is_scratch};

const DOMAIN: Domain = Domain::Integers;
/// How many passes the temporaries may take to settle.
const MAX_LEAD: usize = 2;
/// The highest difference that a value may have: enough for a sum of cubes.
pub const MAX_ORDER: usize = 4;
/// The most registers that a shortcut changes. Each needs a scratch register for its new value.
pub const MAX_CHANGED: usize = 24;

/// Some leading passes and `m` steady ones, where `m` is the least of the bounds.
pub struct Shortcut {
    /// What the variables stand for.
    pub effect: Effect<Place>,
    /// What must hold for the leading passes to take the path, and for `m` not to be negative.
    pub guards: Conditions,
    pub bounds: Vec<Bound>,
    /// For each place that changes, the coefficients of `C(m, 0)`, `C(m, 1)`, … in its new value.
    pub results: Vec<(Var, SmallVec<[Poly; 2]>)>,
}

/// A positive amount, of which each steady pass takes `step`: it lasts `ceil(room / step)` passes.
pub struct Bound {
    pub room: Poly,
    pub step: Poly,
}

pub fn shortcut(path: Path) -> Result<Shortcut, Treatment> {
    (2..=MAX_LEAD).fold(with_lead(&path, 1), |best, lead| best.or_else(|_| with_lead(&path, lead)))
}

fn with_lead(path: &Path, lead: usize) -> Result<Shortcut, Treatment> {
    let effect = path.effect.clone();
    let mut shortcut =
        Shortcut { effect, guards: Conditions::default(), bounds: Vec::new(), results: Vec::new() };
    let followed =
        path.conditions.0.iter().all(|condition| shortcut.keep_true(condition, lead).is_some());
    if !followed || shortcut.bounds.is_empty() {
        return Err(Treatment::NoCounter);
    }
    let mut registers = 0;
    for var in path.effect.changed() {
        match path.effect.place(var) {
            Place::Value(Value::Reg(register)) if is_scratch(register) => continue,
            Place::Value(_) => registers += 1,
            Place::Counter(_) => {}
        }
        let differences = path
            .effect
            .differences(&DOMAIN.variable(var), lead, MAX_ORDER)
            .ok_or(Treatment::NoClosedForm)?;
        shortcut.results.push((var, differences));
    }
    if registers > MAX_CHANGED {
        return Err(Treatment::TooLarge);
    }
    shortcut.simplify().ok_or(Treatment::TooLarge)?;
    Ok(shortcut)
}

impl Shortcut {
    fn require(&mut self, poly: Poly, is: Is) -> Option<()> {
        self.guards.assume(Condition { poly, is }).then_some(())
    }

    /// Adds the guards and the bound that make a condition hold in every pass that is skipped.
    fn keep_true(&mut self, condition: &Condition, lead: usize) -> Option<()> {
        for pass in 0..lead {
            self.require(self.effect.after(pass, &condition.poly)?, condition.is)?;
        }
        let mut course = self.effect.differences(&condition.poly, lead, 1)?.into_iter();
        let start = course.next()?;
        let Some(change) = course.next() else { return self.require(start, condition.is) };
        let (room, step) = match (condition.is, change.as_constant()) {
            (Is::Positive, Some(1..)) => return self.require(start, Is::Positive),
            // While it is heading for zero from either side, it is not yet zero.
            (Is::NonZero, Some(1..)) => (DOMAIN.scale(&start, -1)?, change),
            (Is::Positive | Is::NonZero, _) => (start, DOMAIN.scale(&change, -1)?),
            (Is::Zero, _) => return None,
        };
        self.require(step.clone(), Is::Positive)?;
        self.require(DOMAIN.add_scaled(room.clone(), &step, 1)?, Is::Positive)?;
        let is_alike =
            |bound: &&mut Bound| bound.step == step && bound.room.terms().eq(room.terms());
        match self.bounds.iter_mut().find(is_alike) {
            Some(alike) if alike.room.constant_term() <= room.constant_term() => {}
            Some(alike) => alike.room = room,
            None => self.bounds.push(Bound { room, step }),
        }
        Some(())
    }

    /// Turns each counter's result into its gain. And where `m` is a polynomial, multiplies it in,
    /// so that terms cancel and a loop round this one sees through the result.
    fn simplify(&mut self) -> Option<()> {
        let passes = match &self.bounds[..] {
            [Bound { room, step }] if step.as_constant() == Some(1) => Some(room),
            _ => None,
        };
        for (var, differences) in &mut self.results {
            if let Place::Counter(_) = self.effect.place(*var) {
                differences[0] =
                    DOMAIN.add_scaled(differences[0].clone(), &DOMAIN.variable(*var), -1)?;
            }
            if let (Some(passes), [start, change]) = (passes, &differences[..])
                && let Some(end) = DOMAIN
                    .multiply(passes, change)
                    .and_then(|growth| DOMAIN.add_scaled(growth, start, 1))
            {
                *differences = SmallVec::from_iter([end]);
            }
        }
        Some(())
    }
}
