//! What a stretch of code does, as polynomials, and what it does when it is repeated.

use smallvec::SmallVec;

use super::poly::{Poly, Ring, Var};

/// An effect on more places than this is given up on.
const MAX_PLACES: usize = 96;

/// The value of each place after some code, in terms of the values before it. Variable `v` is
/// what `places[v]` held at the start.
#[derive(Clone, Debug)]
pub struct Effect<P> {
    pub ring: Ring,
    pub places: SmallVec<[P; 8]>,
    pub values: Vec<Poly>,
}

impl<P: Copy + PartialEq> Effect<P> {
    /// The effect of no code.
    pub fn new(ring: Ring) -> Self {
        Self { ring, places: SmallVec::new(), values: Vec::new() }
    }

    /// The variable for a place.
    pub fn var(&mut self, place: P) -> Option<Var> {
        if let Some(var) = self.places.iter().position(|&known| known == place) {
            return Some(var as Var);
        }
        let var = (self.places.len() < MAX_PLACES).then_some(self.places.len() as Var)?;
        self.places.push(place);
        self.values.push(self.ring.variable(var));
        Some(var)
    }

    pub fn place(&self, var: Var) -> P {
        self.places[usize::from(var)]
    }

    pub fn get(&mut self, place: P) -> Option<Poly> {
        self.var(place).map(|var| self.values[usize::from(var)].clone())
    }

    pub fn set(&mut self, place: P, value: Poly) -> Option<()> {
        self.var(place).map(|var| self.values[usize::from(var)] = value)
    }

    /// Adds `amount * factor` to a place.
    pub fn add(&mut self, place: P, amount: &Poly, factor: i64) -> Option<()> {
        let sum = self.ring.add_scaled(self.get(place)?, amount, factor)?;
        self.set(place, sum)
    }

    /// The variables of the places that may have changed.
    pub fn changed(&self) -> impl Iterator<Item = Var> {
        (0..self.values.len() as Var)
            .filter(|&var| self.values[usize::from(var)] != self.ring.variable(var))
    }

    /// What `poly` is worth after `passes` repetitions.
    pub fn after(&self, passes: usize, poly: &Poly) -> Option<Poly> {
        (0..passes).try_fold(poly.clone(), |poly, _| self.ring.substitute(&poly, &self.values))
    }

    /// The forward differences of `poly` from pass to pass, starting after `lead` passes, if they
    /// die out within `order` steps. Trailing zeros are left off, but never the first entry.
    ///
    /// By Newton's formula, after `lead + m` passes `poly` is the sum of `differences[k] * C(m, k)`.
    /// A lead lets temporaries settle: `t = 0` differs for ever, but after one pass it is constant.
    pub fn differences(
        &self,
        poly: &Poly,
        lead: usize,
        order: usize,
    ) -> Option<SmallVec<[Poly; 2]>> {
        let mut differences = SmallVec::new();
        let mut difference = self.after(lead, poly)?;
        for _ in 0..=order {
            let next = self.ring.add_scaled(self.after(1, &difference)?, &difference, -1)?;
            differences.push(std::mem::replace(&mut difference, next));
            if difference.is_zero() {
                return Some(differences);
            }
        }
        None
    }
}
