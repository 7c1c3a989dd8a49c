//! Writes a shortcut. It borrows the first settled cell, since cells wrap for nothing.

use num_bigint::BigInt;

use super::course::{Course, Limit, Series};
use crate::analysis::poly::{Poly, Var};
use crate::ir::{
    Block, BlockId, Cell, Exit, Instr, Ir, Op, Operator, Pos, Reg, Relation, Test, Value, constant,
};

const PASSES: Reg = Reg(0);
const NUMBER: Reg = Reg(1);
const GROWTH: Reg = Reg(2);

/// Adds blocks that all lead to `header`, and gives the first.
pub(super) fn shortcut(ir: &mut Ir, course: &Course, header: BlockId, at: Pos) -> Option<BlockId> {
    let first = BlockId(ir.blocks.len() as u32);
    let mut writer = Writer { ir, course, header, at, ops: Vec::new(), blocks: Vec::new() };
    course.settled.iter().for_each(|&(var, number)| writer.guard(var, number));
    // The heads come back, so only the first pass can fail a check. That one is made in full.
    if let Some(pass) = &course.checked_pass {
        writer.count_passes()?;
        writer.give_back();
        writer.leave_if(Test::Compare(PASSES.into(), Relation::Equal, 0.into()));
        writer.ops.extend(pass);
    }
    writer.count_passes()?;
    writer.count()?;
    writer.skip()?;
    writer.end(Exit::Jump(header));
    writer.ir.blocks.append(&mut writer.blocks);
    Some(first)
}

struct Writer<'a> {
    ir: &'a mut Ir,
    course: &'a Course,
    header: BlockId,
    at: Pos,
    ops: Vec<Op>,
    blocks: Vec<Block>,
}

impl Writer<'_> {
    fn guard(&mut self, var: Var, number: i64) {
        let cell = self.course.cells.place(var);
        if number == 0 {
            return self.leave_if(Test::NonZero(cell));
        }
        self.emit(Instr::Load { dst: NUMBER, cell });
        let wanted = self.number(self.ir.declarations.cells.value(number));
        self.leave_if(Test::Compare(NUMBER.into(), Relation::NotEqual, wanted));
    }

    fn count_passes(&mut self) -> Option<()> {
        for (index, Limit { room, step }) in self.course.limits.iter().enumerate() {
            let limit = if index == 0 { PASSES } else { NUMBER };
            self.load(limit, room)?;
            if *step > 1 {
                let step = self.number(*step);
                self.compute(limit, limit, Operator::Divide, step);
            }
            if index > 0 {
                self.compute(PASSES, PASSES, Operator::Minimum, NUMBER);
            }
        }
        Some(())
    }

    /// Adds the passes to a profile's counts.
    fn count(&mut self) -> Option<()> {
        if !self.course.fixed_counts.is_empty() {
            let counter = self.ir.bundle(self.course.fixed_counts.clone());
            self.emit(Instr::Count { counter, amount: PASSES.into() });
        }
        for &Series { counter, ref first, step } in &self.course.series {
            // The sum is (2 * first + step * (passes - 1)) * passes / 2.
            self.load(NUMBER, first)?;
            self.compute(NUMBER, NUMBER, Operator::Multiply, 2);
            self.compute(GROWTH, PASSES, Operator::Subtract, 1);
            self.compute(GROWTH, GROWTH, Operator::Multiply, i32::from(step));
            self.compute(NUMBER, NUMBER, Operator::Add, GROWTH);
            self.compute(NUMBER, NUMBER, Operator::Multiply, PASSES);
            self.compute(NUMBER, NUMBER, Operator::Divide, 2);
            self.emit(Instr::Count { counter, amount: NUMBER.into() });
        }
        Some(())
    }

    /// Gives the cells what the passes would have.
    fn skip(&mut self) -> Option<()> {
        let Course { cells, steps, settled, .. } = self.course;
        let (mut whole, (borrowed, _)) = (cells.clone(), settled[0]);
        for (var, step) in steps {
            let growth = cells.domain.multiply(step, &cells.domain.variable(borrowed))?;
            whole.add(cells.place(*var), &growth, 1)?;
        }
        self.emit(Instr::Store { cell: cells.place(borrowed), value: PASSES.into() });
        whole.instructions()?.into_iter().for_each(|instr| self.emit(instr));
        self.give_back();
        Some(())
    }

    fn give_back(&mut self) {
        let (borrowed, value) = self.course.settled[0];
        self.emit(Instr::Set { cell: self.course.cells.place(borrowed), value });
    }

    /// The cell that holds a value, or else the borrowed one, made to.
    fn cell_with(&mut self, value: &Poly) -> Option<Cell> {
        let cells = &self.course.cells;
        if let Some(holder) = cells.values.iter().position(|own| own == value) {
            return Some(cells.places[holder]);
        }
        let (borrowed, mut assignment) = (cells.place(self.course.settled[0].0), cells.clone());
        assignment.set(borrowed, value.clone())?;
        assignment.instructions()?.into_iter().for_each(|instr| self.emit(instr));
        Some(borrowed)
    }

    /// Puts a value in a register, read without sign.
    fn load(&mut self, dst: Reg, value: &Poly) -> Option<()> {
        let (cell, format) = (self.cell_with(value)?, self.ir.declarations.cells);
        self.emit(Instr::Load { dst, cell });
        if format.signed {
            let modulus = self.number(BigInt::from(1) << format.bits);
            self.compute(dst, dst, Operator::Modulo, modulus);
        }
        Some(())
    }

    fn compute(&mut self, dst: Reg, a: Reg, operator: Operator, b: impl Into<Value>) {
        self.emit(Instr::Compute { dst, a: a.into(), operator, b: b.into() });
    }

    fn number(&mut self, number: impl Into<BigInt>) -> Value {
        constant(&mut self.ir.declarations, number)
    }

    fn emit(&mut self, instr: Instr) {
        self.ops.push(Op { instr, at: self.at });
    }

    fn leave_if(&mut self, test: Test) {
        let next = BlockId((self.ir.blocks.len() + self.blocks.len() + 1) as u32);
        self.end(Exit::Branch { test, then: self.header, otherwise: next });
    }

    fn end(&mut self, exit: Exit) {
        self.blocks.push(Block { ops: std::mem::take(&mut self.ops), exit, exit_at: self.at });
    }
}
