//! How values change from one iteration to the next, when every iteration takes the same path.

use smallvec::SmallVec;

use super::condition::Condition;
use super::iteration::Iteration;
use crate::analysis::effect::{Atom, Substitution};
use crate::analysis::poly::{Differences, Domain, Poly, Var};
use crate::ir::{CellFormat, Operator, Relation};

const INTEGERS: Domain = Domain::Integers;

/// The highest difference that a value may have: enough for a sum of cubes.
pub const MAX_ORDER: usize = 4;

pub struct Recurrence {
    /// An iteration that finds its temporaries *settled*: as an earlier iteration would leave them.
    pub steady: Iteration,
    /// Each variable that changes, and its value as such an iteration starts: a function of the
    /// others for a temporary, and otherwise itself.
    pub starts: SmallVec<[(Var, Poly); 4]>,
    /// The next values of the atoms that have been asked for.
    atoms: Vec<(Var, Poly)>,
}

impl Recurrence {
    /// Gives `None` if no iteration with settled temporaries can take the path.
    pub fn new(steady: Iteration) -> Option<Self> {
        let starts = steady.effect.changed().map(|var| (var, Poly::variable(var))).collect();
        let mut this = Self { steady, starts, atoms: Vec::new() };
        // One temporary may be a copy of another, and so can settle only after that.
        while let Some((index, settled)) =
            (0..this.starts.len()).find_map(|index| Some((index, this.settled(index)?)))
        {
            let mut with = Substitution::new([(this.starts[index].0, settled)]);
            this.steady.substitute(&mut with)?;
            let effect = &mut this.steady.effect;
            for (var, start) in &mut this.starts {
                *start = effect.substitute(effect.domain_of(*var), start, &mut with)?;
            }
        }
        Some(this)
    }

    /// If the variable at this place of `starts` is a temporary that has not been settled yet, what
    /// the previous iteration left in it. That is Newton's formula for minus one iteration.
    fn settled(&self, index: usize) -> Option<Poly> {
        let (effect, (var, start)) = (&self.steady.effect, &self.starts[index]);
        let (domain, value) = (effect.domain_of(*var), &effect.values[usize::from(*var)]);
        (start.as_variable() == Some(*var) && effect.reach(value) >> var & 1 == 0).then_some(())?;
        let changing = effect.changed_set();
        let next = |var| {
            let is_moving_atom =
                effect.atom(var).is_some() && effect.reach(&Poly::variable(var)) & changing != 0;
            (!is_moving_atom).then(|| effect.values[usize::from(var)].clone())
        };
        let order = if domain == INTEGERS { MAX_ORDER } else { 1 };
        let differences = domain.differences(value, order, |poly| domain.substitute(poly, next))?;
        let settled = differences
            .iter()
            .rev()
            .try_fold(Poly::default(), |rest, term| domain.subtract(term, &rest));
        settled.filter(|settled| !settled.mentions(*var))
    }

    /// The forward differences of `poly`, if they die out within `order` steps. They hold for as
    /// long as the conditions of `steady` do, to which this may add.
    pub fn differences(
        &mut self,
        domain: Domain,
        poly: &Poly,
        order: usize,
    ) -> Option<Differences> {
        domain.differences(poly, order, |poly| self.next(domain, poly))
    }

    fn next(&mut self, domain: Domain, poly: &Poly) -> Option<Poly> {
        domain.substitute(poly, |var| match self.steady.effect.atom(var) {
            None => Some(self.steady.effect.values[usize::from(var)].clone()),
            Some(_) if let Some(known) = self.atoms.iter().find(|it| it.0 == var) => {
                Some(known.1.clone())
            }
            Some(atom) => {
                let next = INTEGERS.add_scaled(self.step(var, &atom)?, &Poly::variable(var), 1)?;
                self.atoms.push((var, next.clone()));
                Some(next)
            }
        })
    }

    fn change(&mut self, domain: Domain, poly: &Poly) -> Option<Poly> {
        domain.subtract(&self.next(domain, poly)?, poly)
    }

    /// What an iteration adds to an atom.
    fn step(&mut self, var: Var, atom: &Atom) -> Option<Poly> {
        match atom {
            Atom::Number(_) => Some(Poly::default()),
            Atom::Operation(a, operator, b) => {
                let change = self.change(INTEGERS, a)?;
                self.change(INTEGERS, b)?.is_zero().then_some(())?;
                match operator {
                    _ if change.is_zero() => Some(change),
                    Operator::Divide => change.divided_by(b.as_constant()?),
                    Operator::Modulo => {
                        change.divided_by(b.as_constant()?).map(|_| Poly::default())
                    }
                    _ => None,
                }
            }
            // It goes as its polynomial does, on condition that it does not wrap.
            Atom::Lifted { poly, signed } => {
                let change = self.change(self.steady.effect.cells(), poly)?;
                if change.is_zero() {
                    return Some(change);
                }
                let (sign, size) = self.sign_and_size(&change)?;
                let (least, greatest) =
                    CellFormat { signed: *signed, ..self.steady.effect.format }.range();
                let (relation, end) = if sign < 0 {
                    (Relation::GreaterOrEqual, least)
                } else {
                    (Relation::LessOrEqual, greatest)
                };
                let end = self.steady.effect.number(end)?;
                self.steady.conditions.0.push(Condition::compare(
                    &Poly::variable(var),
                    relation,
                    &end,
                )?);
                INTEGERS.scale(&size, sign)
            }
        }
    }

    /// A change modulo 2^bits as 1 or -1 times an integer that is not negative. Either sign would be
    /// sound, but the wrong one gives so large a size that the cell wraps at once. So a cell that the
    /// path has lifted after negating it is taken to hold a negative number.
    pub fn sign_and_size(&mut self, change: &Poly) -> Option<(i64, Poly)> {
        let effect = &mut self.steady.effect;
        let sign = match change.terms().next() {
            None => change.constant_term().signum(),
            Some((monomial, factor)) => {
                let mut tested = self.steady.conditions.0.iter().flat_map(|it| it.poly.variables());
                let lifted = tested.find_map(|var| match &*effect.atom(var)? {
                    Atom::Lifted { poly, .. } => poly.terms().find(|term| term.0 == monomial),
                    _ => None,
                });
                factor.signum() * lifted.map_or(1, |(_, factor)| factor.signum())
            }
        };
        Some((sign, effect.lift(&effect.cells().scale(change, sign)?, false)?))
    }
}
