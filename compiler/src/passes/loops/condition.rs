//! Conditions on polynomials, and sets of them that all hold.

use smallvec::SmallVec;

use crate::analysis::effect::{Atom, Effect, members};
use crate::analysis::poly::{Domain, Poly, Var};
use crate::ir::{CellFormat, Operator, Relation};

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

    pub fn nonzero(domain: Domain, poly: Poly) -> Self {
        Self { domain, poly, is: Is::NonZero }
    }

    /// The condition that a cell or a register starts with this value.
    pub fn starts_as(effect: &Effect, var: Var, value: &Poly) -> Option<Self> {
        let domain = effect.domain_of(var);
        Some(Self { domain, poly: domain.subtract(&Poly::variable(var), value)?, is: Is::Zero })
    }

    pub fn negated(&self) -> Option<Self> {
        Some(match self.is {
            Is::Positive => Self::positive(self.domain.subtract(&Poly::constant(1), &self.poly)?),
            Is::Zero => Self { is: Is::NonZero, ..self.clone() },
            Is::NonZero => Self { is: Is::Zero, ..self.clone() },
        })
    }

    /// The same condition, as one on a cell if it only says whether a lifted cell has one value.
    /// That form is cheaper to test, and it is what the program's own branches decide.
    pub fn on_cells(self, effect: &Effect) -> Self {
        let restated = || {
            let (var, sign @ (1 | -1)) = self.poly.as_linear()? else { return None };
            let atom = effect.atom(var).filter(|_| self.domain == Domain::Integers)?;
            let Atom::Lifted { poly, signed } = &*atom else { return None };
            let (least, greatest) = CellFormat { signed: *signed, ..effect.format }.range();
            // The ends of the range at which the polynomial is least and greatest, and its root.
            let (worst, best) = if sign == 1 { (least, greatest) } else { (greatest, least) };
            let root = -i128::from(self.poly.constant_term() * sign);
            let (value, is) = match self.is {
                Is::Positive if root == worst => (worst, Is::NonZero),
                Is::Positive if root + i128::from(sign) == best => (best, Is::Zero),
                Is::Zero | Is::NonZero if (least..=greatest).contains(&root) => (root, self.is),
                _ => return None,
            };
            let domain = effect.cells();
            Some(Self { domain, poly: domain.add_constant(poly.clone(), -value as i64)?, is })
        };
        restated().unwrap_or(self)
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

/// Conditions that all hold.
#[derive(Clone, Debug, Default)]
pub struct Conditions(pub SmallVec<[Condition; 2]>);

impl Conditions {
    /// Whether `condition` holds, where one of these or the ranges of its atoms can tell.
    pub fn decide(&self, effect: &Effect, condition: &Condition) -> Option<bool> {
        let by_range = self.range(effect, condition).and_then(|range| condition.holds_in(range));
        let by_one = |known: &Condition| match (known.is, condition.domain) {
            (Is::Positive, Domain::Cells(format)) => self
                .is_nonzero_cell(effect, known, &condition.poly, format)?
                .then_some(condition.is == Is::NonZero),
            _ => known.decides(condition),
        };
        by_range.or_else(|| self.0.iter().find_map(by_one))
    }

    /// The same conditions, in an order in which they can be tested: that a divisor is not zero
    /// comes before any that needs the quotient.
    pub fn in_safe_order(self, effect: &Effect) -> Option<Self> {
        let mut ordered = Self::default();
        for condition in self.0 {
            // An atom depends only on earlier variables, so inner divisions come first.
            for var in members(effect.reach(&condition.poly)) {
                if let Some(Atom::Operation(_, Operator::Divide | Operator::Modulo, divisor)) =
                    effect.atom(var).as_deref()
                {
                    ordered
                        .assume(effect, Condition::nonzero(Domain::Integers, divisor.clone()))?;
                }
            }
            ordered.assume(effect, condition)?;
        }
        Some(ordered)
    }

    /// Whether a cell's `value` cannot be zero because, but for its sign, it is an integer that
    /// `positive` keeps above zero and that is too small to wrap.
    fn is_nonzero_cell(
        &self,
        effect: &Effect,
        positive: &Condition,
        value: &Poly,
        format: CellFormat,
    ) -> Option<bool> {
        let wrapped = effect.wrap(&positive.poly)?;
        let value = value.constant_term().wrapping_mul(wrapped.sign_against(value)?);
        let gap = i128::from(format.wrap(value.wrapping_sub(wrapped.constant_term())));
        Some(gap >= 0 && self.range(effect, positive)?.1.checked_add(gap)? <= format.mask().into())
    }

    /// Adds a condition, unless they could then not all hold.
    pub fn assume(&mut self, effect: &Effect, condition: Condition) -> Option<()> {
        let condition = condition.on_cells(effect);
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
                let nonzero = Condition::nonzero(effect.cells(), poly.clone());
                let is_positive =
                    !signed && self.0.iter().any(|known| known.decides(&nonzero) == Some(true));
                Some((least + i128::from(is_positive), greatest))
            }
            Atom::Operation(..) => None,
        }
    }
}
