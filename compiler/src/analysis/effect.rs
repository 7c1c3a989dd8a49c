//! What a stretch of code does, as polynomials, and what it does when it is repeated.

use smallvec::SmallVec;

use super::poly::{Domain, Poly, Var};

/// The analysis gives up on code that touches more places than this.
const MAX_PLACES: usize = 96;

/// The value of each place after some code, in terms of the values before it. Variable `v` is
/// what `places[v]` held at the start.
#[derive(Clone, Debug)]
pub struct Effect<P> {
    pub domain: Domain,
    pub places: SmallVec<[P; 8]>,
    pub values: Vec<Poly>,
}

impl<P: Copy + PartialEq> Effect<P> {
    /// The effect of no code.
    pub fn new(domain: Domain) -> Self {
        Self { domain, places: SmallVec::new(), values: Vec::new() }
    }

    /// The variable for a place.
    pub fn var(&mut self, place: P) -> Option<Var> {
        if let Some(var) = self.places.iter().position(|&known| known == place) {
            return Some(var as Var);
        }
        let var = (self.places.len() < MAX_PLACES).then_some(self.places.len() as Var)?;
        self.places.push(place);
        self.values.push(self.domain.variable(var));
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
        let sum = self.domain.add_scaled(self.get(place)?, amount, factor)?;
        self.set(place, sum)
    }

    /// The variables of the places that may have changed.
    pub fn changed(&self) -> impl Iterator<Item = Var> {
        (0..self.values.len() as Var)
            .filter(|&var| self.values[usize::from(var)] != self.domain.variable(var))
    }

    /// What `poly` is worth after `iterations` repetitions.
    pub fn after(&self, iterations: usize, poly: &Poly) -> Option<Poly> {
        (0..iterations)
            .try_fold(poly.clone(), |poly, _| self.domain.substitute(&poly, &self.values))
    }

    /// The forward differences of `poly` from one iteration to the next, starting after `peeled`
    /// iterations, if they reach zero within `order` steps. Only the first entry can be zero.
    ///
    /// By Newton's formula, `m` iterations later `poly` is the sum of `differences[k] * C(m, k)`.
    /// Peeling lets temporaries settle: `t = 0` is constant only after the first iteration.
    pub fn differences(
        &self,
        poly: &Poly,
        peeled: usize,
        order: usize,
    ) -> Option<SmallVec<[Poly; 2]>> {
        let mut differences = SmallVec::new();
        let mut difference = self.after(peeled, poly)?;
        for _ in 0..=order {
            let next = self.domain.add_scaled(self.after(1, &difference)?, &difference, -1)?;
            differences.push(std::mem::replace(&mut difference, next));
            if difference.is_zero() {
                return Some(differences);
            }
        }
        None
    }
}
