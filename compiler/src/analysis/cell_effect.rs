//! Wrapping cell arithmetic to polynomials, and back.

use smallvec::SmallVec;

use super::effect::{Effect, Symbol};
use super::poly::{Poly, Var};
use crate::ir::{Cell, Counter, Instr};

/// Whether [`Effect::apply`] understands an instruction.
pub fn is_arithmetic(instr: &Instr) -> bool {
    matches!(
        instr,
        Instr::Set { .. }
            | Instr::Add { .. }
            | Instr::SetScaled { .. }
            | Instr::AddScaled { .. }
            | Instr::AddProduct { .. }
    )
}

impl Effect {
    /// Follows the effect with one more instruction. After a failure, the effect means nothing.
    pub fn apply(&mut self, instr: &Instr) -> Option<()> {
        let cells = self.cells();
        let mut get = |cell| self.get(Symbol::Cell(cell));
        let (dst, value) = match *instr {
            Instr::Set { cell, value } => (cell, cells.constant(value)),
            Instr::Add { cell, amount } => (cell, cells.add_constant(get(cell)?, amount)),
            Instr::SetScaled { dst, src, factor } => (dst, cells.scale(&get(src)?, factor)),
            Instr::AddScaled { dst, src, factor } => {
                let src = get(src)?;
                (dst, cells.add_scaled(get(dst)?, &src, factor))
            }
            Instr::AddProduct { dst, a, b, factor } => {
                let product = cells.multiply(&get(a)?, &get(b)?)?;
                (dst, cells.add_scaled(get(dst)?, &product, factor.into()))
            }
            _ => return None,
        };
        self.set(Symbol::Cell(dst), value?)
    }

    /// The counter of a `CountCell`, and what that would add if it came after this effect.
    pub fn count_of(&mut self, probe: &Instr) -> Option<(Counter, Poly)> {
        let Instr::CountCell { counter, cell, factor } = *probe else { return None };
        Some((counter, self.cells().scale(&self.get(Symbol::Cell(cell))?, factor)?))
    }

    /// The `CountCell` that adds `amount` if it comes before this effect, if there is one.
    pub fn probe(&self, counter: Counter, amount: &Poly) -> Option<Instr> {
        let (var, factor) = amount.as_linear()?;
        let cell = self.cell(var)?;
        (amount.constant_term() == 0).then_some(Instr::CountCell { counter, cell, factor })
    }

    /// Instructions that have this effect, if it is on cells alone and needs no temporary.
    pub fn instructions(&self) -> Option<SmallVec<[Instr; 4]>> {
        let value = |var: Var| &self.values[usize::from(var)];
        let mut pending: SmallVec<[Var; 8]> = self.changed().collect();
        let mut code = SmallVec::new();
        while !pending.is_empty() {
            // A cell may change once no other still needs its old value.
            let is_free = |&var: &Var| {
                pending.iter().all(|&other| other == var || !value(other).mentions(var))
            };
            let var = pending.remove(pending.iter().position(is_free)?);
            self.assign(var, value(var), &mut code)?;
        }
        Some(code)
    }

    fn assign(&self, var: Var, value: &Poly, code: &mut SmallVec<[Instr; 4]>) -> Option<()> {
        let dst = self.cell(var)?;
        let mut constant = value.constant_term();
        let mut own = 0;
        let mut additions: SmallVec<[Instr; 4]> = SmallVec::new();
        for (monomial, factor) in value.terms() {
            let factors: SmallVec<[Cell; 4]> =
                monomial.factors().map(|var| self.cell(var)).collect::<Option<_>>()?;
            match factors[..] {
                [src] if src == dst => own = factor,
                [src] => additions.insert(0, Instr::AddScaled { dst, src, factor }),
                [a, b] if a != dst && b != dst => {
                    additions.push(Instr::AddProduct { dst, a, b, factor: factor.try_into().ok()? })
                }
                _ => return None,
            }
        }
        match (own, additions.first_mut()) {
            (0, Some(first @ &mut Instr::AddScaled { src, factor, .. })) => {
                *first = Instr::SetScaled { dst, src, factor }
            }
            (0, _) => code.push(Instr::Set { cell: dst, value: std::mem::take(&mut constant) }),
            (1, _) => {}
            (factor, _) => code.push(Instr::SetScaled { dst, src: dst, factor }),
        }
        code.extend(additions);
        if constant != 0 {
            code.push(Instr::Add { cell: dst, amount: constant });
        }
        Some(())
    }
}
