//! What a stretch of code does, as polynomials in the values from before it.
//!
//! A register's polynomial is over the integers, and a cell's is modulo 2^bits. Whatever is not
//! polynomial, such as a quotient or a cell read as an integer, becomes a variable of its own: an
//! [`Atom`]. Equal atoms are the same variable, so they cancel like any other.

use std::rc::Rc;

use num_bigint::BigInt;
use smallvec::SmallVec;

use super::poly::{Domain, Poly, Var};
use crate::ir::{Cell, CellFormat, Operator, Reg};

/// An effect with more variables than this is given up on.
const MAX_VARIABLES: usize = VarSet::BITS as usize;

/// A set of variables, with a bit for each.
pub type VarSet = u128;

/// The variables of a set, in rising order.
pub fn members(mut set: VarSet) -> impl Iterator<Item = Var> {
    std::iter::from_fn(move || {
        let least = (set != 0).then(|| set.trailing_zeros() as Var);
        set &= set.wrapping_sub(1);
        least
    })
}

/// What a variable stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Symbol {
    /// What the cell held at the start. It occurs only in polynomials modulo 2^bits.
    Cell(Cell),
    /// What the register held at the start.
    Register(Reg),
    Atom(Rc<Atom>),
}

/// An integer that depends only on earlier variables.
#[derive(Debug, PartialEq, Eq)]
pub enum Atom {
    /// A constant that is too large to be a coefficient.
    Number(BigInt),
    /// The integer in a cell's range, with or without sign, that equals `poly` modulo 2^bits.
    Lifted { poly: Poly, signed: bool },
    /// A quotient, a remainder or a minimum.
    Operation(Poly, Operator, Poly),
}

/// The value of each cell and register after some code. Variable `v` stands for `symbols[v]`.
#[derive(Clone, Debug)]
pub struct Effect {
    pub format: CellFormat,
    pub symbols: SmallVec<[Symbol; 8]>,
    pub values: Vec<Poly>,
    /// Each atom, and the variables that it depends on.
    dependencies: Vec<(Var, VarSet)>,
}

impl Effect {
    /// The effect of no code.
    pub fn new(format: CellFormat) -> Self {
        Self {
            format,
            symbols: SmallVec::new(),
            values: Vec::with_capacity(8),
            dependencies: Vec::new(),
        }
    }

    /// The arithmetic of cells.
    pub fn cells(&self) -> Domain {
        Domain::Cells(self.format)
    }

    /// The arithmetic of a variable.
    pub fn domain_of(&self, var: Var) -> Domain {
        if self.cell(var).is_some() { self.cells() } else { Domain::Integers }
    }

    pub fn var(&mut self, symbol: Symbol) -> Option<Var> {
        if let Some(var) = self.symbols.iter().position(|known| *known == symbol) {
            return Some(var as Var);
        }
        let var = (self.symbols.len() < MAX_VARIABLES).then_some(self.symbols.len() as Var)?;
        self.symbols.push(symbol);
        self.values.push(Poly::variable(var));
        Some(var)
    }

    pub fn cell(&self, var: Var) -> Option<Cell> {
        if let Symbol::Cell(cell) = self.symbols[usize::from(var)] { Some(cell) } else { None }
    }

    pub fn atom(&self, var: Var) -> Option<Rc<Atom>> {
        if let Symbol::Atom(atom) = &self.symbols[usize::from(var)] {
            Some(atom.clone())
        } else {
            None
        }
    }

    pub fn get(&mut self, symbol: Symbol) -> Option<Poly> {
        self.var(symbol).map(|var| self.values[usize::from(var)].clone())
    }

    pub fn set(&mut self, symbol: Symbol, value: Poly) -> Option<()> {
        self.var(symbol).map(|var| self.values[usize::from(var)] = value)
    }

    /// The variables of the cells and registers that may have changed.
    pub fn changed(&self) -> impl Iterator<Item = Var> {
        (0..)
            .zip(&self.values)
            .filter(|(var, value)| value.as_variable() != Some(*var))
            .map(|it| it.0)
    }

    /// The same, as a set.
    pub fn changed_set(&self) -> VarSet {
        self.changed().fold(0, |set, var| set | 1 << var)
    }

    /// Each of those, with its value.
    pub fn changes(&self) -> impl Iterator<Item = (Var, Poly)> {
        self.changed().map(|var| (var, self.values[usize::from(var)].clone()))
    }

    /// The variables that `poly` mentions, itself or through its atoms.
    pub fn reach(&self, poly: &Poly) -> VarSet {
        let own: VarSet = poly.variables().fold(0, |set, var| set | 1 << var);
        let atoms = self.dependencies.iter().filter(|(var, _)| own >> var & 1 == 1);
        atoms.fold(own, |set, (_, theirs)| set | theirs)
    }

    fn intern(&mut self, atom: Atom) -> Option<Poly> {
        let reach = match &atom {
            Atom::Number(_) => 0,
            Atom::Lifted { poly, .. } => self.reach(poly),
            Atom::Operation(a, _, b) => self.reach(a) | self.reach(b),
        };
        let (known, var) = (self.symbols.len(), self.var(Symbol::Atom(Rc::new(atom)))?);
        self.dependencies.extend((usize::from(var) == known).then_some((var, reach)));
        Some(Poly::variable(var))
    }

    /// An integer constant of any size.
    pub fn number(&mut self, number: impl Into<BigInt>) -> Option<Poly> {
        let number = number.into();
        match i32::try_from(&number) {
            Ok(small) => Some(Poly::constant(small.into())),
            Err(_) => self.intern(Atom::Number(number)),
        }
    }

    /// An integer modulo 2^bits. That undoes [`lift`](Self::lift).
    pub fn wrap(&self, poly: &Poly) -> Option<Poly> {
        let cells = self.cells();
        cells.substitute(poly, |var| match self.atom(var).as_deref() {
            Some(Atom::Lifted { poly, .. }) => Some(poly.clone()),
            Some(Atom::Number(number)) => {
                cells.constant(u64::try_from(number & BigInt::from(u64::MAX)).ok()? as i64)
            }
            _ => Some(Poly::variable(var)),
        })
    }

    /// The integer in a cell's range that equals `poly` modulo 2^bits.
    pub fn lift(&mut self, poly: &Poly, signed: bool) -> Option<Poly> {
        let poly = self.wrap(poly)?;
        match poly.as_constant() {
            Some(number) => self.number(CellFormat { signed, ..self.format }.value(number)),
            None => self.intern(Atom::Lifted { poly, signed }),
        }
    }

    /// The result of a division, a remainder or a minimum.
    pub fn operation(&mut self, a: Poly, operator: Operator, b: Poly) -> Option<Poly> {
        let domain = Domain::Integers;
        match (a.as_constant(), operator, b.as_constant()) {
            (Some(a), _, Some(b)) => domain.constant(operator.on_words(a, b)?),
            // Multiples of the divisor come out of a division.
            (None, Operator::Divide | Operator::Modulo, Some(divisor))
                if let Some(multiple) = a.without_constant().divided_by(divisor) =>
            {
                let rest = operator.on_words(a.constant_term(), divisor)?;
                let whole = if operator == Operator::Divide { multiple } else { Poly::default() };
                domain.add_constant(whole, rest)
            }
            // A constant goes outside a minimum, where it can cancel.
            (_, Operator::Minimum, _) => {
                let shift = a.constant_term();
                let (a, b) = (domain.add_constant(a, -shift)?, domain.add_constant(b, -shift)?);
                domain.add_constant(self.intern(Atom::Operation(a, operator, b))?, shift)
            }
            _ => self.intern(Atom::Operation(a, operator, b)),
        }
    }

    /// `poly` with a substitution made, in its atoms too.
    pub fn substitute(
        &mut self,
        domain: Domain,
        poly: &Poly,
        with: &mut Substitution,
    ) -> Option<Poly> {
        if self.reach(poly) & with.replaced == 0 {
            return Some(poly.clone());
        }
        let result = domain.substitute(poly, |var| {
            if let Some((_, value)) = with.values.iter().find(|known| known.0 == var) {
                return Some(value.clone());
            }
            let is_affected = self.reach(&Poly::variable(var)) & with.replaced != 0;
            let value = match self.atom(var).as_deref().filter(|_| is_affected) {
                Some(Atom::Lifted { poly, signed }) => {
                    let poly = self.substitute(self.cells(), poly, with)?;
                    self.lift(&poly, *signed)?
                }
                Some(Atom::Operation(a, operator, b)) => {
                    let a = self.substitute(Domain::Integers, a, with)?;
                    let b = self.substitute(Domain::Integers, b, with)?;
                    self.operation(a, *operator, b)?
                }
                _ => return Some(Poly::variable(var)),
            };
            with.values.push((var, value.clone()));
            Some(value)
        })?;
        let has_atoms = || result.variables().any(|var| self.cell(var).is_none());
        if domain != Domain::Integers && has_atoms() { self.wrap(&result) } else { Some(result) }
    }

    /// Makes a substitution in the value of every cell and register.
    pub fn substitute_values(&mut self, with: &mut Substitution) -> Option<()> {
        for var in 0..self.values.len() {
            if !matches!(self.symbols[var], Symbol::Atom(_))
                && self.reach(&self.values[var]) & with.replaced != 0
            {
                let old = std::mem::take(&mut self.values[var]);
                self.values[var] = self.substitute(self.domain_of(var as Var), &old, with)?;
            }
        }
        Some(())
    }
}

/// Values to put in place of some variables, all at once. It remembers what becomes of each atom.
pub struct Substitution {
    pub replaced: VarSet,
    values: SmallVec<[(Var, Poly); 2]>,
}

impl Substitution {
    pub fn new(values: impl IntoIterator<Item = (Var, Poly)>) -> Self {
        let values: SmallVec<[(Var, Poly); 2]> = values.into_iter().collect();
        Self { replaced: values.iter().fold(0, |set, (var, _)| set | 1 << var), values }
    }
}
