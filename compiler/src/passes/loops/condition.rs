//! Conditions on polynomials, and sets of them that all hold.

use smallvec::SmallVec;

use crate::analysis::effect::{Atom, Effect};
use crate::analysis::poly::{Domain, Poly, Var};
use crate::ir::{CellFormat, Relation};

/// What a condition says of its polynomial.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Is {
    /// Only integers can be this.
    Positive,
    Zero,
    NonZero,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition {
    pub domain: Domain,
    pub poly: Poly,
    pub is: Is,
}

/// The least and the greatest value that an integer may have. The type's ends stand for no limit.
type Range = (i128, i128);
const ANY: Range = (-i128::MAX, i128::MAX);

impl Condition {
    /// The condition that the integer `a` stands in `relation` to `b`.
    pub fn compare(a: &Poly, relation: Relation, b: &Poly) -> Option<Self> {
        let (larger, smaller, slack, is) = match relation {
            Relation::Equal => (a, b, 0, Is::Zero),
            Relation::NotEqual => (a, b, 0, Is::NonZero),
            Relation::Greater => (a, b, 0, Is::Positive),
            Relation::GreaterOrEqual => (a, b, 1, Is::Positive),
            Relation::Less => (b, a, 0, Is::Positive),
            Relation::LessOrEqual => (b, a, 1, Is::Positive),
        };
        let domain = Domain::Integers;
        Some(Self {
            domain,
            poly: domain.add_constant(domain.subtract(larger, smaller)?, slack)?,
            is,
        })
    }

    pub fn positive(poly: Poly) -> Self {
        Self { domain: Domain::Integers, poly, is: Is::Positive }
    }

    pub fn negated(&self) -> Option<Self> {
        Some(match self.is {
            Is::Positive => Self::positive(self.domain.subtract(&Poly::constant(1), &self.poly)?),
            Is::Zero => Self { is: Is::NonZero, ..self.clone() },
            Is::NonZero => Self { is: Is::Zero, ..self.clone() },
        })
    }

    /// Whether `other` holds, if this says.
    #[inline]
    fn decides(&self, other: &Self) -> Option<bool> {
        // `other.poly` is `sign * self.poly + gap`.
        let sign = self.poly.sign_against(&other.poly).filter(|_| self.domain == other.domain)?;
        let shift = self.poly.constant_term().wrapping_mul(sign);
        let gap = other.poly.constant_term().wrapping_sub(shift);
        let is_same = other.domain.constant(gap).is_some_and(|gap| gap.is_zero());
        let gap = i128::from(gap);
        match (self.is, other.is) {
            (Is::Positive, _) if sign == 1 => other.holds_in((gap + 1, ANY.1)),
            (Is::Positive, _) => other.holds_in((ANY.0, gap - 1)),
            (Is::Zero, _) => other.holds_in(if is_same { (0, 0) } else { (gap, gap) }),
            (Is::NonZero, Is::Positive) => None,
            (Is::NonZero, is) => is_same.then_some(is == Is::NonZero),
        }
    }

    /// Whether this holds, if it is the same for every value of its polynomial in a range.
    fn holds_in(&self, (low, high): Range) -> Option<bool> {
        let is_zero = if low > 0 || high < 0 { Some(false) } else { (low == high).then_some(true) };
        match self.is {
            Is::Positive if low > 0 => Some(true),
            Is::Positive => (high <= 0).then_some(false),
            Is::Zero => is_zero,
            Is::NonZero => is_zero.map(|is_zero| !is_zero),
        }
    }
}

/// Conditions that all hold. Their order matters: one that a divisor is not zero comes before any
/// that mentions the quotient.
#[derive(Clone, Debug, Default)]
pub struct Conditions(pub SmallVec<[Condition; 2]>);

impl Conditions {
    /// Whether `condition` holds, where one of these or the ranges of its atoms can tell.
    pub fn decide(&self, effect: &Effect, condition: &Condition) -> Option<bool> {
        let by_range = self.range(effect, condition).and_then(|range| condition.holds_in(range));
        by_range.or_else(|| self.0.iter().find_map(|known| known.decides(condition)))
    }

    /// Adds a condition, unless they could then not all hold.
    pub fn assume(&mut self, effect: &Effect, condition: Condition) -> Option<()> {
        if let Some(holds) = self.decide(effect, &condition) {
            return holds.then_some(());
        }
        match self.0.iter_mut().find(|known| condition.decides(known) == Some(true)) {
            Some(weaker) => *weaker = condition,
            None => self.0.push(condition),
        }
        Some(())
    }

    fn range(&self, effect: &Effect, Condition { domain, poly, .. }: &Condition) -> Option<Range> {
        let constant = i128::from(poly.constant_term());
        poly.terms().try_fold((constant, constant), |(low, high), (monomial, factor)| {
            let var = monomial.as_variable().filter(|_| *domain == Domain::Integers)?;
            let (least, greatest) = self.range_of_atom(effect, var)?;
            let (a, b) = (least.checked_mul(factor.into())?, greatest.checked_mul(factor.into())?);
            Some((low.checked_add(a.min(b))?, high.checked_add(a.max(b))?))
        })
    }

    fn range_of_atom(&self, effect: &Effect, var: Var) -> Option<Range> {
        match &*effect.atom(var)? {
            Atom::Number(number) => i128::try_from(number).ok().map(|number| (number, number)),
            Atom::Lifted { poly, signed } => {
                let (least, greatest) = CellFormat { signed: *signed, ..effect.format }.range();
                let nonzero =
                    Condition { domain: effect.cells(), poly: poly.clone(), is: Is::NonZero };
                let is_positive = !signed && self.decide(effect, &nonzero) == Some(true);
                Some((least + i128::from(is_positive), greatest))
            }
            Atom::Operation(..) => None,
        }
    }
}
