//! Conditions on polynomials, and sets of them that all hold.

use crate::analysis::poly::{Domain, Poly};
use crate::ir::Relation;

const DOMAIN: Domain = Domain::Integers;

/// What a condition says of its polynomial.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Is {
    Positive,
    Zero,
    NonZero,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition {
    pub poly: Poly,
    pub is: Is,
}

impl Condition {
    /// The condition that `a` stands in `relation` to `b`.
    pub fn new(a: &Poly, relation: Relation, b: &Poly) -> Option<Self> {
        let (larger, smaller, slack, is) = match relation {
            Relation::Equal => (a, b, 0, Is::Zero),
            Relation::NotEqual => (a, b, 0, Is::NonZero),
            Relation::Greater => (a, b, 0, Is::Positive),
            Relation::GreaterOrEqual => (a, b, 1, Is::Positive),
            Relation::Less => (b, a, 0, Is::Positive),
            Relation::LessOrEqual => (b, a, 1, Is::Positive),
        };
        Some(Self {
            poly: DOMAIN.add_constant(DOMAIN.add_scaled(larger.clone(), smaller, -1)?, slack)?,
            is,
        })
    }

    /// The values that this allows to the variable part of `other`, as a range, if the two are
    /// about the same variable part.
    fn range_for(&self, other: &Poly) -> Option<(i64, i64)> {
        let constant = self.poly.constant_term();
        let same = self.poly.terms().eq(other.terms());
        if !same
            && !self
                .poly
                .terms()
                .eq(other.terms().map(|(monomial, coefficient)| (monomial, -coefficient)))
        {
            return None;
        }
        let (low, high) = match self.is {
            Is::Positive => (1 - constant, i64::MAX),
            Is::Zero => (-constant, -constant),
            Is::NonZero => return None,
        };
        Some(if same { (low, high) } else { (-high, -low) })
    }
}

/// Conditions that all hold.
#[derive(Clone, Debug, Default)]
pub struct Conditions(pub Vec<Condition>);

impl Conditions {
    /// Whether `condition` holds, where a comparison of ranges can tell.
    fn decide(&self, condition: &Condition) -> Option<bool> {
        if self.0.contains(condition) {
            return Some(true);
        }
        let whole =
            if condition.poly.as_constant().is_some() { (0, 0) } else { (-i64::MAX, i64::MAX) };
        let ranges = self.0.iter().filter_map(|known| known.range_for(&condition.poly));
        let (low, high) = ranges.fold(whole, |a, b| (a.0.max(b.0), a.1.min(b.1)));
        let root = -condition.poly.constant_term();
        let is_zero =
            if root < low || root > high { Some(false) } else { (low == high).then_some(true) };
        match condition.is {
            Is::Positive if low > root => Some(true),
            Is::Positive => (high <= root).then_some(false),
            Is::Zero => is_zero,
            Is::NonZero => is_zero.map(|is_zero| !is_zero),
        }
    }

    /// Adds a condition, and gives whether they can still all hold.
    pub fn assume(&mut self, condition: Condition) -> bool {
        self.decide(&condition).unwrap_or_else(|| {
            let alone = Self(vec![condition.clone()]);
            self.0.retain(|known| alone.decide(known) != Some(true));
            self.0.push(condition);
            true
        })
    }
}
