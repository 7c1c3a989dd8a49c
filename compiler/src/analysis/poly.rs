//! Polynomials in several variables, over the integers or modulo a power of two.

use smallvec::{SmallVec, smallvec};

use crate::ir::CellFormat;

/// An operation whose result has more terms than this fails.
const MAX_TERMS: usize = 24;

/// A variable. Its owner says what it stands for.
pub type Var = u8;

/// A product of up to four variables. Each byte holds a variable plus 1, or 0 if it is unused,
/// and the largest comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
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
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Poly(SmallVec<[(Monomial, i64); 3]>);

impl Clone for Poly {
    // The derived form copies term by term.
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

impl Poly {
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

    /// The terms that have a variable.
    pub fn terms(&self) -> impl Iterator<Item = (Monomial, i64)> + Clone {
        self.0.iter().copied().filter(|term| term.0 != Monomial::ONE)
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// Puts zero in place of a variable.
    pub fn make_zero(&mut self, var: Var) {
        self.0.retain(|(monomial, _)| monomial.factors().all(|factor| factor != var));
    }

    pub fn mentions(&self, var: Var) -> bool {
        self.terms().any(|(monomial, _)| monomial.factors().any(|factor| factor == var))
    }
}

/// Where coefficients live. Its operations return `None` when a result is too large to keep.
#[derive(Clone, Copy, Debug)]
pub enum Domain {
    Integers,
    Cells(CellFormat),
}

impl Domain {
    fn normal(self, number: i128) -> Option<i64> {
        match self {
            // Half the range, so that negating one or adding two cannot overflow.
            Self::Integers => (number.unsigned_abs() < 1 << 62).then_some(number as i64),
            Self::Cells(format) => Some(format.wrap(number as i64)),
        }
    }

    pub fn constant(self, number: i64) -> Option<Poly> {
        self.normal(number.into()).map(Poly::constant)
    }

    /// `var`, which is less than `Var::MAX`.
    pub fn variable(self, var: Var) -> Poly {
        // With one bit, the normal form of 1 is -1.
        Poly(smallvec![(Monomial(u32::from(var) + 1), self.normal(1).unwrap_or(1))])
    }

    fn add_term(self, sum: &mut Poly, monomial: Monomial, amount: i128) -> Option<()> {
        match sum.0.binary_search_by_key(&monomial, |term| term.0) {
            Ok(place) => match self.normal(i128::from(sum.0[place].1) + amount)? {
                0 => _ = sum.0.remove(place),
                coefficient => sum.0[place].1 = coefficient,
            },
            Err(place) => match self.normal(amount)? {
                0 => {}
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

    /// `poly`, with `values[v]` in place of each variable `v`.
    pub fn substitute(self, poly: &Poly, values: &[Poly]) -> Option<Poly> {
        poly.terms().try_fold(
            Poly::constant(poly.constant_term()),
            |sum, (monomial, coefficient)| {
                let mut factors = monomial.factors().map(|var| &values[usize::from(var)]);
                let first = factors.next()?.clone();
                let product =
                    factors.try_fold(first, |product, factor| self.multiply(&product, factor))?;
                self.add_scaled(sum, &product, coefficient)
            },
        )
    }
}
