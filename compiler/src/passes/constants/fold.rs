//! Simplifies one block's instructions in the light of the facts, and keeps the facts up to date.

use ebc_vm::bytecode::OperandMut;
use num_bigint::BigInt;

use crate::analysis::facts::{Facts, Known, Place};
use crate::ir::{
    BlockId, Cell, CellFormat, Effects, Exit, Instr, Ir, Movement, Operator, Test, Treatment,
    Value, constant,
};

/// A larger result is left for the run to compute, within its limits.
const MAX_FOLDED_BITS: u64 = 1024;

pub fn block(ir: &mut Ir, id: BlockId, facts: &mut Facts) {
    let mut ops = std::mem::take(&mut ir[id].ops);
    let mut folder = Folder { format: ir.declarations.cells, ir, facts };
    ops.retain_mut(|op| folder.fold(op.instr).map(|instr| op.instr = instr).is_some());
    let exit = folder.exit(id);
    (ir[id].ops, ir[id].exit) = (ops, exit);
}

struct Folder<'a> {
    ir: &'a mut Ir,
    facts: &'a mut Facts,
    format: CellFormat,
}

impl Folder<'_> {
    /// The instruction to put in this one's place, if one is needed.
    fn fold(&mut self, mut instr: Instr) -> Option<Instr> {
        instr.visit_operands(|operand| {
            if let OperandMut::Value(value) = operand {
                *value = self.value(*value);
            }
        });
        let instr = self.simplify(instr)?;
        let (place, known) = match instr {
            Instr::Set { cell, value } => (Place::Cell(cell), Known::Number(value)),
            Instr::Copy { dst, src } => (Place::Reg(dst), Known::of(src)),
            _ => {
                self.note_unknown_result(&instr);
                return Some(instr);
            }
        };
        if known != Known::Nothing && self.facts.get(place) == known {
            return None;
        }
        self.facts.set(place, known);
        Some(instr)
    }

    fn value(&self, value: Value) -> Value {
        let Value::Reg(register) = value else { return value };
        match self.facts.get(Place::Reg(register)) {
            Known::Number(number) => Value::Small(number as i32),
            Known::Pooled(index) => Value::Constant(index),
            Known::Nothing | Known::NonZero => value,
        }
    }

    fn cell(&self, cell: Cell) -> Option<i64> {
        if let Known::Number(number) = self.facts.get(Place::Cell(cell)) {
            Some(number)
        } else {
            None
        }
    }

    fn constant(&mut self, number: impl Into<BigInt>) -> Value {
        constant(&mut self.ir.declarations, number)
    }

    fn simplify(&mut self, instr: Instr) -> Option<Instr> {
        let format = self.format;
        let set = |cell, value| Instr::Set { cell, value: format.wrap(value) };
        Some(match instr {
            Instr::Set { cell, value } => set(cell, value),
            Instr::Add { amount, .. } if format.wrap(amount) == 0 => return None,
            Instr::Add { cell, amount } => match self.cell(cell) {
                Some(old) => set(cell, old.wrapping_add(amount)),
                None => Instr::Add { cell, amount: format.wrap(amount) },
            },
            Instr::SetScaled { dst, src, factor } => {
                self.cell(src).map_or(instr, |src| set(dst, src.wrapping_mul(factor)))
            }
            Instr::AddScaled { factor, .. } if format.wrap(factor) == 0 => return None,
            Instr::AddScaled { dst, src, factor } => match self.cell(src) {
                Some(src) => {
                    self.simplify(Instr::Add { cell: dst, amount: src.wrapping_mul(factor) })?
                }
                None if self.cell(dst) == Some(0) => Instr::SetScaled { dst, src, factor },
                None => instr,
            },
            Instr::AddProduct { dst, a, b, factor } => match (self.cell(a), self.cell(b)) {
                (None, None) => instr,
                (Some(known), _) | (_, Some(known)) => {
                    let src = if self.cell(a).is_some() { b } else { a };
                    self.simplify(Instr::AddScaled {
                        dst,
                        src,
                        factor: format.wrap(known.wrapping_mul(factor.into())),
                    })?
                }
            },
            Instr::SaturatingAdd { amount: 0, .. } => return None,
            Instr::SaturatingAdd { cell, side, amount } => self.cell(cell).map_or(instr, |old| {
                set(cell, format.saturating_add(format.value(old), side, amount) as i64)
            }),
            Instr::SaturatingAddScaled { dst, side, src, factor }
                if let Some(src) = self.cell(src) =>
            {
                let amount = factor.saturating_mul(format.value(src).unsigned_abs() as u64);
                self.simplify(Instr::SaturatingAdd { cell: dst, side, amount })?
            }
            Instr::Drain { cell, side }
                if self.cell(cell).is_some_and(|old| side.leads_to_zero(format.value(old))) =>
            {
                set(cell, 0)
            }
            Instr::Load { dst, cell } if let Some(number) = self.cell(cell) => {
                Instr::Copy { dst, src: self.constant(format.value(number)) }
            }
            Instr::Store { cell, value: Value::Small(number) } => set(cell, number.into()),
            Instr::Scan { cell, .. } | Instr::CountScan { cell, .. }
                if self.cell(cell) == Some(0) =>
            {
                return None;
            }
            Instr::Check { tape, side, offset } | Instr::CheckIf { tape, side, offset, .. }
                if self.facts.reaches(tape, side, offset) =>
            {
                return None;
            }
            Instr::CheckIf { guard, tape, side, offset } => {
                match self.facts.get(Place::Cell(guard)) {
                    Known::Number(0) => return None,
                    known if known.is_nonzero() => Instr::Check { tape, side, offset },
                    _ => instr,
                }
            }
            Instr::CountCell { counter, cell, factor } if let Some(number) = self.cell(cell) => {
                self.ir.count_low_bits(counter, number.wrapping_mul(factor))?
            }
            Instr::Copy { dst, src } if src == dst.into() => return None,
            Instr::Compute { dst, a, operator, b }
                if let Some(src) = self.compute(a, operator, b) =>
            {
                self.simplify(Instr::Copy { dst, src })?
            }
            Instr::Compare { dst, a, relation, b }
                if let Some(holds) = self.decide(Test::Compare(a, relation, b)) =>
            {
                Instr::Copy { dst, src: Value::Small(holds.into()) }
            }
            _ => instr,
        })
    }

    /// An operand that equals the result, if there is one.
    fn compute(&mut self, a: Value, operator: Operator, b: Value) -> Option<Value> {
        use Operator::{Add, Divide, Multiply, Power, Subtract};
        match (a, operator, b) {
            (same, Add | Subtract, Value::Small(0))
            | (same, Multiply | Divide | Power, Value::Small(1))
            | (Value::Small(0), Add, same)
            | (Value::Small(1), Multiply, same) => Some(same),
            _ => {
                let (a, b) = (self.ir.number(a)?, self.ir.number(b)?);
                operator.check(b.sign()).ok()?;
                let is_modest = operator.result_bits(&a, &b).max(b.bits()) <= MAX_FOLDED_BITS;
                is_modest.then(|| self.constant(operator.on_bigs(a, &b)))
            }
        }
    }

    /// Updates the facts for an instruction whose result is not a constant.
    fn note_unknown_result(&mut self, instr: &Instr) {
        if instr.is_barrier() {
            return *self.facts = Facts::default();
        }
        if instr.has(Effects::WRITES_TAPE) {
            self.facts.forget(|place| matches!(place, Place::Cell(_)));
        }
        if let Some(place) = Place::written_by(instr) {
            self.facts.set(place, Known::Nothing);
        }
        match instr.movement() {
            Movement::None => {}
            Movement::By(tape, by) => {
                self.facts.move_head(tape, self.ir.declarations.tapes[tape.index()], by)
            }
            Movement::Towards(tape, side) => self.facts.lose_heads(side, |moved| moved == tape),
            Movement::Unknown => *self.facts = Facts::default(),
        }
        // All that the instruction may have changed is forgotten. A few also establish a fact.
        match *instr {
            Instr::Scan { cell, .. }
            | Instr::CountScan { cell, .. }
            | Instr::Drain { cell, .. } => self.facts.set(Place::Cell(cell), Known::Number(0)),
            Instr::Check { tape, side, offset } => self.facts.reach(tape, side, offset),
            _ => {}
        }
    }

    fn decide(&self, test: Test) -> Option<bool> {
        match test {
            Test::Compare(a, relation, b) => {
                Some(relation.holds(self.ir.number(a)?.cmp(&self.ir.number(b)?)))
            }
            Test::NonZero(cell) => Some(self.facts.get(Place::Cell(cell)))
                .filter(|&known| known != Known::Nothing)
                .map(Known::is_nonzero),
        }
    }

    fn exit(&mut self, id: BlockId) -> Exit {
        let mut exit = self.ir[id].exit;
        exit.values_mut().for_each(|value| *value = self.value(*value));
        match exit {
            Exit::Branch { test, then, otherwise } if let Some(holds) = self.decide(test) => {
                if !holds && then <= id {
                    self.ir.note(self.ir[id].exit_at, Treatment::Conditional);
                }
                Exit::Jump(if holds { then } else { otherwise })
            }
            _ => exit,
        }
    }
}
