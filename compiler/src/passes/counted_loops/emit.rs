//! Writes a shortcut out as blocks.

use super::condition::Is;
use super::paths::Place;
use super::solve::{Bound, MAX_CHANGED, MAX_ORDER, Shortcut};
use crate::analysis::poly::Poly;
use crate::ir::{
    Block, BlockId, Exit, Instr, Ir, Op, Operator, Pos, Reg, Relation, SCRATCH_REGISTERS, Test,
    Value, constant,
};

// The scratch registers: a term, two sums, `C(m, 1)` to `C(m, MAX_ORDER)`, then the new values.
const TERM: Reg = Reg(0);
const SUM: Reg = Reg(1);
const OTHER_SUM: Reg = Reg(2);
const FIRST_NEW_VALUE: u32 = 3 + MAX_ORDER as u32;
const _: () = assert!(FIRST_NEW_VALUE + (MAX_CHANGED as u32) < SCRATCH_REGISTERS);

fn binomial(k: usize) -> Reg {
    Reg(2 + k as u32)
}

pub fn block_count(shortcut: &Shortcut) -> u32 {
    shortcut.guards.0.len() as u32 + 1
}

/// Adds a block for each guard, then one that skips the passes and goes to `literal`. A guard that
/// fails leads to whatever block is added next.
pub fn blocks(ir: &mut Ir, shortcut: &Shortcut, literal: BlockId, at: Pos) {
    let otherwise = BlockId(ir.blocks.len() as u32 + block_count(shortcut));
    let mut writer = Writer { ir, shortcut, ops: Vec::new(), at };
    for guard in &shortcut.guards.0 {
        let relation = match guard.is {
            Is::Positive => Relation::Greater,
            Is::Zero => Relation::Equal,
            Is::NonZero => Relation::NotEqual,
        };
        let variable_part = writer.sum(&guard.poly, 0, SUM);
        let test =
            Test::Compare(variable_part, relation, writer.number(-guard.poly.constant_term()));
        writer.end(Exit::Branch {
            test,
            then: BlockId(writer.ir.blocks.len() as u32 + 1),
            otherwise,
        });
    }
    writer.binomials();
    writer.results();
    writer.end(Exit::Jump(literal));
}

struct Writer<'a> {
    ir: &'a mut Ir,
    shortcut: &'a Shortcut,
    ops: Vec<Op>,
    at: Pos,
}

impl Writer<'_> {
    fn end(&mut self, exit: Exit) {
        self.ir.add(Block { ops: std::mem::take(&mut self.ops), exit, exit_at: self.at });
    }

    fn emit(&mut self, instr: Instr) {
        self.ops.push(Op { instr, at: self.at });
    }

    fn number(&mut self, number: i64) -> Value {
        constant(&mut self.ir.declarations, number)
    }

    /// An operand that is worth the result, through `dst` unless that is plainly `a` or `b`.
    fn compute(&mut self, dst: Reg, a: Value, operator: Operator, b: Value) -> Value {
        match (a, operator, b) {
            (same, Operator::Add, Value::Small(0))
            | (same, Operator::Multiply | Operator::Divide, Value::Small(1)) => same,
            _ => {
                self.emit(Instr::Compute { dst, a, operator, b });
                dst.into()
            }
        }
    }

    /// Copies a value to `dst`, unless it is there.
    fn place(&mut self, dst: Reg, src: Value) -> Value {
        if src != dst.into() {
            self.emit(Instr::Copy { dst, src });
        }
        dst.into()
    }

    fn evaluate(&mut self, poly: &Poly, dst: Reg) -> Value {
        self.sum(poly, poly.constant_term(), dst)
    }

    /// An operand that is worth the variable part of `poly` plus `constant`, through `dst`.
    fn sum(&mut self, poly: &Poly, constant: i64, dst: Reg) -> Value {
        let mut total = None;
        for (monomial, coefficient) in poly.terms() {
            let subtracts = total.is_some() && coefficient < 0;
            let through = if total.is_some() { TERM } else { dst };
            let effect = &self.shortcut.effect;
            let factors = monomial.factors().filter_map(|var| {
                if let Place::Value(value) = effect.place(var) { Some(value) } else { None }
            });
            let coefficient = self.number(if subtracts { -coefficient } else { coefficient });
            let term = factors.chain([coefficient]).reduce(|product, factor| {
                self.compute(through, product, Operator::Multiply, factor)
            });
            total = match (total, term) {
                (Some(total), Some(term)) => Some(self.compute(
                    dst,
                    total,
                    if subtracts { Operator::Subtract } else { Operator::Add },
                    term,
                )),
                _ => term,
            };
        }
        let constant = self.number(constant);
        total.map_or(constant, |total| self.compute(dst, total, Operator::Add, constant))
    }

    /// Computes as many of `C(m, 1)`, `C(m, 2)`, … as the results need.
    fn binomials(&mut self) {
        let order = self
            .shortcut
            .results
            .iter()
            .map(|(_, differences)| differences.len() - 1)
            .max()
            .unwrap_or(0);
        if order == 0 {
            return;
        }
        let passes = binomial(1);
        for (index, Bound { room, step }) in self.shortcut.bounds.iter().enumerate() {
            let mut lasts = self.evaluate(room, SUM);
            if step.as_constant() != Some(1) {
                let step = self.evaluate(step, OTHER_SUM);
                for (operator, b) in [
                    (Operator::Subtract, 1.into()),
                    (Operator::Divide, step),
                    (Operator::Add, 1.into()),
                ] {
                    lasts = self.compute(SUM, lasts, operator, b);
                }
            }
            if index > 0 {
                lasts = self.compute(passes, passes.into(), Operator::Minimum, lasts);
            }
            self.place(passes, lasts);
        }
        for k in 2..=order {
            let factor =
                self.compute(TERM, passes.into(), Operator::Subtract, (k as i32 - 1).into());
            let product = self.compute(TERM, binomial(k - 1).into(), Operator::Multiply, factor);
            self.compute(binomial(k), product, Operator::Divide, (k as i32).into());
        }
    }

    /// Computes every new value from the old ones, and only then stores them.
    fn results(&mut self) {
        let mut stores = Vec::new();
        for (var, differences) in &self.shortcut.results {
            let held = Reg(FIRST_NEW_VALUE + stores.len() as u32);
            let mut value = self.evaluate(&differences[0], held);
            for (k, difference) in differences.iter().enumerate().skip(1) {
                let difference = self.evaluate(difference, SUM);
                let growth = self.compute(SUM, binomial(k).into(), Operator::Multiply, difference);
                value = self.compute(held, value, Operator::Add, growth);
            }
            match (self.shortcut.effect.place(*var), value) {
                (Place::Counter(counter), amount) => self.emit(Instr::Count { counter, amount }),
                (Place::Value(Value::Reg(dst)), Value::Reg(_)) => {
                    stores.push((dst, self.place(held, value)))
                }
                (Place::Value(Value::Reg(dst)), _) => stores.push((dst, value)),
                (Place::Value(_), _) => {}
            }
        }
        for (dst, value) in stores {
            self.place(dst, value);
        }
    }
}
