//! Where the passes of a loop over wrapping cells take each value.

use ebc_vm::bytecode::odd_inverse;

use crate::analysis::effect::Effect;
use crate::analysis::poly::{Poly, Var};
use crate::ir::Cell;

/// A loop that is steady after `lead` passes.
pub(super) struct Course<'a> {
    /// What one pass does.
    pub effect: &'a Effect<Cell>,
    /// The variable of the cell that the loop tests.
    pub counter: Var,
    pub lead: usize,
    /// How many passes follow the lead.
    pub steady_passes: Poly,
    /// What each variable is worth as the loop starts, where that has been looked for.
    pub start: Option<Vec<Poly>>,
}

impl<'a> Course<'a> {
    /// An odd step reaches zero from any value, after `-counter / step` passes modulo 2^bits. An
    /// even one may never, and gives `None`.
    pub fn new(effect: &'a Effect<Cell>, counter: Var, lead: usize) -> Option<Self> {
        let differences = effect.differences(&effect.domain.variable(counter), lead, 1)?;
        let step = differences.get(1)?.as_constant().filter(|step| step % 2 != 0)?;
        let steady_passes =
            effect.domain.scale(&differences[0], odd_inverse(step).wrapping_neg())?;
        Some(Self { effect, counter, lead, steady_passes, start: None })
    }

    /// `poly`, given what is known of the start.
    pub fn at_start(&self, poly: Poly) -> Option<Poly> {
        match &self.start {
            Some(start) => self.effect.domain.substitute(&poly, start),
            None => Some(poly),
        }
    }

    /// The number that the counter starts from, if that is known.
    pub fn first_count(&self) -> Option<i64> {
        self.start.as_ref()?[usize::from(self.counter)].as_constant()
    }

    /// What the whole loop does, if it is entered.
    pub fn whole(&self) -> Option<Effect<Cell>> {
        let (domain, mut whole) = (self.effect.domain, self.effect.clone());
        for var in self.effect.changed() {
            let differences = self.effect.differences(&domain.variable(var), self.lead, 1)?;
            let growth = match differences.get(1) {
                Some(step) => domain.multiply(step, &self.steady_passes)?,
                None => Poly::default(),
            };
            let end = domain.add_scaled(growth, &differences[0], 1)?;
            whole.values[usize::from(var)] = self.at_start(end)?;
        }
        Some(whole)
    }

    /// Whether `whole` changes nothing when the counter is zero, as is always so with no lead.
    pub fn suits_a_skipped_loop(&self, whole: &Effect<Cell>) -> bool {
        let Some(mut skipped) = self.start.clone() else { return self.lead == 0 };
        skipped[usize::from(self.counter)] = Poly::default();
        let stays = |var: usize| {
            whole.domain.substitute(&whole.values[var], &skipped).as_ref() == Some(&skipped[var])
        };
        self.first_count().is_none() && self.effect.changed().map(usize::from).all(stays)
    }
}
