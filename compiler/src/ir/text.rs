//! The IR as text, for `--emit ir` and for the tests of the passes.
//!
//! Declarations come first, and those that say only what is the default are left out. Then each
//! block is its label, its instructions and its exit. What follows a `;` is a comment.

use std::fmt::{self, Display};
use std::str::FromStr;

use ebc_vm::bytecode::OperandMut;

use super::{
    Block, BlockId, CellFormat, Exit, Instr, Ir, Op, Pos, SCRATCH_REGISTERS, Shape, TapeId, Test,
    Value,
};

impl Display for BlockId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "b{}", self.0)
    }
}

impl FromStr for BlockId {
    type Err = ();
    fn from_str(word: &str) -> Result<Self, ()> {
        word.strip_prefix('b').ok_or(())?.parse().map(Self).map_err(drop)
    }
}

impl Display for Exit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Halt => f.write_str("halt"),
            Self::Jump(target) => write!(f, "goto {target}"),
            Self::Branch { test: Test::NonZero(cell), then, otherwise } => {
                write!(f, "if {cell} goto {then} else {otherwise}")
            }
            Self::Branch { test: Test::Compare(a, relation, b), then, otherwise } => {
                write!(f, "if {a} {relation} {b} goto {then} else {otherwise}")
            }
            Self::Switch { index, table } => write!(f, "switch {index} in {table}"),
        }
    }
}

impl Display for Ir {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_declarations(f)?;
        for (id, block) in self.ids().zip(&self.blocks) {
            writeln!(f, "{id}:")?;
            for op in &block.ops {
                writeln!(f, "  {}", op.instr)?;
            }
            writeln!(f, "  {}", block.exit)?;
        }
        Ok(())
    }
}

fn spaced<T: Display>(items: impl Iterator<Item = T>) -> String {
    items.map(|item| format!(" {item}")).collect()
}

impl Ir {
    fn write_declarations(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let declarations = &self.declarations;
        if let CellFormat { bits, signed } = declarations.cells
            && declarations.cells != CellFormat::default()
        {
            writeln!(f, "cells {bits} {}", if signed { "signed" } else { "unsigned" })?;
        }
        let end = |end: Option<i64>| end.map_or("*".to_owned(), |end| end.to_string());
        for (tape, &shape) in (0..).map(TapeId).zip(&declarations.tapes) {
            match shape {
                Shape::ENDLESS => {}
                Shape::Line { first, last } => {
                    writeln!(f, "line {tape} {} {}", end(first), end(last))?
                }
                Shape::Ring { length } => writeln!(f, "ring {tape} {length}")?,
            }
        }
        for (index, number) in declarations.constants.iter().enumerate() {
            writeln!(f, "constant k{index} {number}")?;
        }
        for (index, table) in self.tables.iter().enumerate() {
            writeln!(f, "table table{index}{}", spaced(table.iter()))?;
        }
        for (index, template) in declarations.templates.iter().enumerate() {
            writeln!(f, "; template{index} is {template:?}")?;
        }
        Ok(())
    }

    /// Reads what `Display` writes. Each instruction's position is the number of its line.
    /// Fails with the line that it cannot read.
    pub fn parse(text: &str) -> Result<Self, &str> {
        let mut ir = Self::default();
        ir.declarations.registers = SCRATCH_REGISTERS;
        for (at, line) in (1..).zip(text.lines()) {
            ir.parse_line(at, line.split(';').next().unwrap_or(line).trim()).ok_or(line)?;
        }
        Ok(ir)
    }

    fn parse_line(&mut self, at: Pos, line: &str) -> Option<()> {
        let words: Vec<&str> = line.split_whitespace().collect();
        let exit = match words[..] {
            ["halt"] => Exit::Halt,
            ["goto", target] => Exit::Jump(target.parse().ok()?),
            ["switch", index, "in", table] => {
                Exit::Switch { index: index.parse().ok()?, table: table.parse().ok()? }
            }
            ["if", ref test @ .., "goto", then, "else", otherwise] => Exit::Branch {
                test: self.parse_test(test)?,
                then: then.parse().ok()?,
                otherwise: otherwise.parse().ok()?,
            },
            _ => return self.parse_declaration(&words).or_else(|| self.parse_op(at, line)),
        };
        let block = self.blocks.last_mut()?;
        (block.exit, block.exit_at) = (exit, at);
        Some(())
    }

    fn parse_test(&mut self, words: &[&str]) -> Option<Test> {
        let test = match *words {
            [cell] => Test::NonZero(cell.parse().ok()?),
            [a, relation, b] => {
                Test::Compare(a.parse().ok()?, relation.parse().ok()?, b.parse().ok()?)
            }
            _ => return None,
        };
        match test {
            Test::NonZero(mut cell) => self.declare(OperandMut::Cell(&mut cell)),
            Test::Compare(a, _, b) => {
                [a, b].iter_mut().for_each(|value| self.declare(OperandMut::Value(value)))
            }
        }
        Some(test)
    }

    fn parse_declaration(&mut self, words: &[&str]) -> Option<()> {
        match *words {
            [] => {}
            [label] if label == format!("{}:", BlockId(self.blocks.len() as u32)) => {
                self.add(Block { ops: Vec::new(), exit: Exit::Halt, exit_at: 0 });
            }
            ["cells", bits, sign] => {
                self.declarations.cells =
                    CellFormat { bits: bits.parse().ok()?, signed: sign == "signed" }
            }
            ["line", tape, first, last] => {
                *self.shape(tape.parse().ok()?) =
                    Shape::Line { first: first.parse().ok(), last: last.parse().ok() };
            }
            ["ring", tape, length] => {
                *self.shape(tape.parse().ok()?) = Shape::Ring { length: length.parse().ok()? }
            }
            ["constant", _, number] => self.declarations.constants.push(number.parse().ok()?),
            ["table", _, ref entries @ ..] => self
                .tables
                .push(entries.iter().map(|entry| entry.parse().ok()).collect::<Option<_>>()?),
            _ => return None,
        }
        Some(())
    }

    fn parse_op(&mut self, at: Pos, line: &str) -> Option<()> {
        let mut instr = Instr::parse(line)?;
        instr.visit_operands(|operand| self.declare(operand));
        self.blocks.last_mut()?.ops.push(Op { instr, at });
        Some(())
    }

    /// Declares a register or a tape on first mention.
    fn declare(&mut self, operand: OperandMut<'_>) {
        match operand {
            OperandMut::Reg(register) | OperandMut::Value(Value::Reg(register)) => {
                self.declarations.registers = self.declarations.registers.max(register.0 + 1);
            }
            OperandMut::Cell(cell) => _ = self.shape(cell.tape),
            OperandMut::Tape(tape) => _ = self.shape(*tape),
            _ => {}
        }
    }

    fn shape(&mut self, tape: TapeId) -> &mut Shape {
        let tapes = &mut self.declarations.tapes;
        tapes.resize(tapes.len().max(tape.index() + 1), Shape::ENDLESS);
        &mut tapes[tape.index()]
    }
}
