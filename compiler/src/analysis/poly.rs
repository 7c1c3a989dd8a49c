//! Polynomials in several variables, over the integers or modulo a power of two.

use num_integer::Integer;
use smallvec::{SmallVec, smallvec};

use crate::ir::CellFormat;

/// An operation whose result has more terms than this fails.
const MAX_TERMS: usize = 24;

/// A variable. Its owner says what it stands for.
pub type Var = u8;

/// A product of up to four variables. Each byte holds a variable plus 1, or 0 if it is unused,
/// and the largest comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Monomial(u32);

impl Monomial {
    const ONE: Self = Self(0);

    /// The variables, each as often as it is a factor.
    pub fn factors(self) -> impl Iterator<Item = Var> {
        self.0.to_le_bytes().into_iter().map_while(|byte| byte.checked_sub(1))
    }

    /// The variable, if it is the only factor.
    pub fn as_variable(self) -> Option<Var> {
        Var::try_from(self.0).ok()?.checked_sub(1)
    }

    fn times(self, other: Self) -> Option<Self> {
        if self == Self::ONE || other == Self::ONE {
            return Some(Self(self.0 | other.0));
        }
        let mut bytes = (u64::from(self.0) << 32 | u64::from(other.0)).to_le_bytes();
        bytes.sort_unstable_by(|a, b| b.cmp(a));
        u64::from_le_bytes(bytes).try_into().ok().map(Self)
    }
}

/// A sum of terms with distinct monomials, in rising order, none with a zero coefficient.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct Poly(SmallVec<[(Monomial, i64); 3]>);

impl Clone for Poly {
    // The derived form copies term by term.
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

/// A value, how much it changes in one step, how much that changes, and so on.
pub type Differences = SmallVec<[Poly; 2]>;

impl Poly {
    /// `var`, which is less than `Var::MAX`.
    pub fn variable(var: Var) -> Self {
        Self(smallvec![(Monomial(u32::from(var) + 1), 1)])
    }

    /// The variable and its coefficient, if this is one multiple of a variable plus a constant.
    pub fn as_linear(&self) -> Option<(Var, i64)> {
        let ([(monomial, factor)] | [(Monomial::ONE, _), (monomial, factor)]) = self.0[..] else {
            return None;
        };
        Some((monomial.as_variable()?, factor))
    }

    /// The variable that this is, if it is nothing more.
    pub fn as_variable(&self) -> Option<Var> {
        if let [(monomial, 1)] = self.0[..] { monomial.as_variable() } else { None }
    }

    /// A number, which must be in its domain's normal form.
    pub fn constant(number: i64) -> Self {
        if number == 0 { Self::default() } else { Self(smallvec![(Monomial::ONE, number)]) }
    }

    /// The number that this is, if it has no variable.
    pub fn as_constant(&self) -> Option<i64> {
        self.terms().next().is_none().then(|| self.constant_term())
    }

    pub fn constant_term(&self) -> i64 {
        self.0.first().filter(|term| term.0 == Monomial::ONE).map_or(0, |term| term.1)
    }

    pub fn without_constant(&self) -> Self {
        Self(self.terms().collect())
    }

    /// The terms that have a variable.
    pub fn terms(&self) -> impl Iterator<Item = (Monomial, i64)> + Clone {
        self.0.iter().copied().filter(|term| term.0 != Monomial::ONE)
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// The variables, with repeats.
    pub fn variables(&self) -> impl Iterator<Item = Var> {
        self.0.iter().flat_map(|(monomial, _)| monomial.factors())
    }

    pub fn mentions(&self, var: Var) -> bool {
        self.variables().any(|own| own == var)
    }

    /// 1 if the two differ only by a constant, and -1 if they do once one is negated.
    #[inline]
    pub fn sign_against(&self, other: &Self) -> Option<i64> {
        let (last, other_last) = (self.0.last()?, other.0.last()?);
        let sign = if last.1 == other_last.1 { 1 } else { -1 };
        let scaled = other.terms().map(|(monomial, factor)| (monomial, factor.wrapping_mul(sign)));
        (last.0 == other_last.0 && self.terms().eq(scaled)).then_some(sign)
    }

    /// The greatest common divisor of integer coefficients.
    pub fn content(&self) -> i64 {
        self.0.iter().fold(0, |divisor, term| term.1.gcd(&divisor))
    }

    /// The quotient, if `divisor` divides every integer coefficient.
    pub fn divided_by(&self, divisor: i64) -> Option<Self> {
        let divide = |&(monomial, factor): &(Monomial, i64)| {
            (factor.checked_rem(divisor)? == 0).then(|| (monomial, factor / divisor))
        };
        self.0.iter().map(divide).collect::<Option<_>>().map(Self)
    }
}

/// Where coefficients live. Its operations return `None` when a result is too large to keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    Integers,
    Cells(CellFormat),
}

impl Domain {
    fn normal(self, number: i128) -> Option<i64> {
        match self {
            // Half the range, so that negating one or adding two cannot overflow.
            Self::Integers => (number.unsigned_abs() < 1 << 62).then_some(number as i64),
            // With one bit, 1 and -1 are the same. A variable is 1 times itself in every domain.
            Self::Cells(CellFormat { bits: 1, .. }) => Some(number as i64 & 1),
            Self::Cells(format) => Some(format.wrap(number as i64)),
        }
    }

    pub fn constant(self, number: i64) -> Option<Poly> {
        self.normal(number.into()).map(Poly::constant)
    }

    fn add_term(self, sum: &mut Poly, monomial: Monomial, amount: i128) -> Option<()> {
        match sum.0.binary_search_by_key(&monomial, |term| term.0) {
            Ok(place) => match self.normal(i128::from(sum.0[place].1) + amount)? {
                0 => _ = sum.0.remove(place),
                coefficient => sum.0[place].1 = coefficient,
            },
            Err(place) => match self.normal(amount)? {
                0 => {}
                coefficient if place == sum.0.len() => sum.0.push((monomial, coefficient)),
                coefficient => sum.0.insert(place, (monomial, coefficient)),
            },
        }
        (sum.0.len() <= MAX_TERMS).then_some(())
    }

    /// `a + b * factor`.
    pub fn add_scaled(self, mut a: Poly, b: &Poly, factor: i64) -> Option<Poly> {
        for &(monomial, coefficient) in &b.0 {
            self.add_term(&mut a, monomial, i128::from(coefficient) * i128::from(factor))?;
        }
        Some(a)
    }

    pub fn subtract(self, a: &Poly, b: &Poly) -> Option<Poly> {
        self.add_scaled(a.clone(), b, -1)
    }

    pub fn add_constant(self, mut a: Poly, number: i64) -> Option<Poly> {
        self.add_term(&mut a, Monomial::ONE, number.into()).map(|()| a)
    }

    pub fn scale(self, a: &Poly, factor: i64) -> Option<Poly> {
        self.add_scaled(Poly::default(), a, factor)
    }

    pub fn multiply(self, a: &Poly, b: &Poly) -> Option<Poly> {
        let mut product = Poly::default();
        for &(left, a) in &a.0 {
            for &(right, b) in &b.0 {
                self.add_term(&mut product, left.times(right)?, i128::from(a) * i128::from(b))?;
            }
        }
        Some(product)
    }

    /// `poly`, with `value(v)` in place of each variable `v`.
    pub fn substitute(
        self,
        poly: &Poly,
        mut value: impl FnMut(Var) -> Option<Poly>,
    ) -> Option<Poly> {
        let mut sum = self.constant(poly.constant_term())?;
        for (monomial, coefficient) in poly.terms() {
            let mut factors = monomial.factors();
            let first = value(factors.next()?)?;
            let product =
                factors.try_fold(first, |product, var| self.multiply(&product, &value(var)?))?;
            sum = self.add_scaled(sum, &product, coefficient)?;
        }
        Some(sum)
    }

    /// The forward differences of `poly` under `step`, if they die out within `order` steps.
    /// Trailing zeros are left off, but never `poly` itself.
    pub fn differences(
        self,
        poly: &Poly,
        order: usize,
        mut step: impl FnMut(&Poly) -> Option<Poly>,
    ) -> Option<Differences> {
        let mut differences: Differences = smallvec![poly.clone()];
        for index in 0..=order {
            let next = self.add_scaled(step(&differences[index])?, &differences[index], -1)?;
            if next.is_zero() {
                return Some(differences);
            }
            differences.push(next);
        }
        None
    }
}
