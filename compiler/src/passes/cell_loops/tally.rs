//! Keeps a profile's counts exact through the folding of a loop over wrapping cells.
//!
//! A count is a true integer, while what it is worked out from is a cell: a polynomial modulo
//! 2^bits, read without sign.

use num_bigint::{BigInt, BigUint};

use crate::analysis::effect::Effect;
use crate::analysis::poly::Poly;
use crate::ir::{Cell, Counter, Instr, Ir, Operator, Reg, Value, constant};

/// What one pass of a loop counts.
#[derive(Default)]
pub(super) struct Tallies {
    fixed: Vec<(Counter, BigUint)>,
    /// The passes of inner loops, where those depend on the cells.
    varying: Vec<(Counter, Poly)>,
}

impl Tallies {
    /// Takes in a probe, which comes after code that has had `effect`.
    pub fn read(&mut self, ir: &Ir, effect: &mut Effect<Cell>, probe: &Instr) -> Option<()> {
        match *probe {
            Instr::Count { counter, amount } => {
                self.fixed.push((counter, ir.number(amount)?.to_biguint()?))
            }
            Instr::CountCell { counter, cell, factor } => {
                let amount =
                    effect.get(cell).and_then(|value| effect.ring.scale(&value, factor))?;
                match amount.as_constant() {
                    Some(amount) => self
                        .fixed
                        .push((counter, (amount as u64 & ir.declarations.cells.mask()).into())),
                    None => self.varying.push((counter, amount)),
                }
            }
            _ => return None,
        }
        Some(())
    }

    /// Probes, to run before the cells change, that count `lead` passes and `steady_passes` more.
    pub fn instructions(
        &self,
        ir: &mut Ir,
        effect: &Effect<Cell>,
        lead: usize,
        steady_passes: &Poly,
        at_start: &dyn Fn(Poly) -> Option<Poly>,
    ) -> Option<Vec<Instr>> {
        let mut writer = Writer { ir, effect, code: Vec::new() };
        if self.fixed.is_empty() && self.varying.is_empty() {
            return Some(writer.code);
        }
        let steady_passes = at_start(steady_passes.clone())?;
        let counter = writer.ir.bundle(self.fixed.clone());
        if lead == 1 {
            writer.code.push(Instr::Count { counter, amount: Value::Small(1) });
        }
        writer.count(counter, &steady_passes)?;
        for &(counter, ref amount) in &self.varying {
            if lead == 1 {
                writer.count(counter, &at_start(amount.clone())?)?;
            }
            let steady_amount = at_start(effect.differences(amount, lead, 0)?.pop()?)?;
            writer.count_product(counter, &steady_passes, &steady_amount)?;
        }
        Some(writer.code)
    }
}

struct Writer<'a> {
    ir: &'a mut Ir,
    effect: &'a Effect<Cell>,
    code: Vec<Instr>,
}

impl Writer<'_> {
    fn unsigned(&self, amount: &Poly) -> Option<u64> {
        amount.as_constant().map(|amount| amount as u64 & self.ir.declarations.cells.mask())
    }

    fn count(&mut self, counter: Counter, amount: &Poly) -> Option<()> {
        let probe = match amount.as_multiple() {
            Some((var, factor)) => {
                Instr::CountCell { counter, cell: self.effect.place(var), factor }
            }
            None => Instr::Count { counter, amount: self.evaluate(amount, Reg(0))? },
        };
        self.code.push(probe);
        Some(())
    }

    fn count_product(&mut self, counter: Counter, a: &Poly, b: &Poly) -> Option<()> {
        for (weight, other) in [(a, b), (b, a)] {
            if let Some(weight) = self.unsigned(weight) {
                let counter = self.ir.bundle(vec![(counter, weight.into())]);
                return self.count(counter, other);
            }
        }
        let (a, b) = (self.evaluate(a, Reg(0))?, self.evaluate(b, Reg(1))?);
        self.code.push(Instr::Compute { dst: Reg(0), a, operator: Operator::Multiply, b });
        self.code.push(Instr::Count { counter, amount: Reg(0).into() });
        Some(())
    }

    /// An operand that is worth `amount`, through `sum` unless that is a constant.
    fn evaluate(&mut self, amount: &Poly, sum: Reg) -> Option<Value> {
        const TERM: Reg = Reg(2);
        const FACTOR: Reg = Reg(3);
        if let Some(amount) = self.unsigned(amount) {
            return Some(constant(&mut self.ir.declarations, amount));
        }
        let declarations = &mut self.ir.declarations;
        let apply = |dst: Reg, operator, b| Instr::Compute { dst, a: dst.into(), operator, b };
        self.code
            .push(Instr::Copy { dst: sum, src: constant(declarations, amount.constant_term()) });
        for (monomial, coefficient) in amount.terms() {
            self.code.push(Instr::Copy { dst: TERM, src: constant(declarations, coefficient) });
            for var in monomial.factors() {
                self.code.push(Instr::Load { dst: FACTOR, cell: self.effect.place(var) });
                self.code.push(apply(TERM, Operator::Multiply, FACTOR.into()));
            }
            self.code.push(apply(sum, Operator::Add, TERM.into()));
        }
        let modulus = BigInt::from(1) << declarations.cells.bits;
        self.code.push(apply(sum, Operator::Modulo, constant(declarations, modulus)));
        Some(sum.into())
    }
}
