//! Registers and arithmetic, on words: twice the integer, as the dispatch loop has them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};

use super::{Translator, recall, remember};
use crate::bytecode::{Operator, Reg, Relation, Value};
use crate::machine::{Int, Word};

/// The word for a power, or a mark if it is a fault or is not small.
extern "C" fn power(base: i64, exponent: i64) -> Word {
    Operator::Power.on_words(base, exponent).and_then(Word::small).unwrap_or(Word::BIG)
}

impl Translator<'_> {
    /// Loads the pinned registers, and bails unless they are small.
    pub(super) fn pin_registers(&mut self) {
        for &register in &self.plan.pinned_registers {
            let (word, variable) = (self.load_small(register.0), self.b.declare_var(I64));
            self.b.def_var(variable, word);
            self.pinned_registers.push((register, variable));
        }
    }

    fn load_small(&mut self, index: u32) -> ir::Value {
        let written = recall(&self.remembered.wide, Reg(index)).map(|contents| contents.word);
        let word =
            written.unwrap_or_else(|| self.load(self.words, index as usize * size_of::<Word>()));
        self.bail_if_mark(word);
        word
    }

    pub(super) fn bail_if_mark(&mut self, word: ir::Value) {
        let is_mark = self.b.ins().band_imm_u(word, 1);
        self.bail_when(is_mark);
    }

    pub(super) fn pinned(&self, register: Reg) -> Option<cranelift_frontend::Variable> {
        self.pinned_registers.iter().find(|pinned| pinned.0 == register).map(|pinned| pinned.1)
    }

    pub(super) fn small_constant(&self, value: Value) -> Option<i64> {
        if let Int::Small(number) = self.plan.constant(value)? { Some(number) } else { None }
    }

    /// An operand's word. Bails unless that is small.
    pub(super) fn word(&mut self, value: Value) -> ir::Value {
        let index = match value {
            _ if let Some(number) = self.small_constant(value) => return self.number(number << 1),
            Value::Reg(register) if let Some(variable) = self.pinned(register) => {
                return self.b.use_var(variable);
            }
            Value::Reg(register) => register.0,
            Value::Constant(index) => self.plan.module.declarations.registers + index,
            Value::Small(_) => unreachable!("an immediate is a small constant"),
        };
        let word = recall(&self.remembered.words, index).unwrap_or_else(|| self.load_small(index));
        remember(&mut self.remembered.words, index, word);
        word
    }

    /// An operand's integer. Bails unless that is small.
    pub(super) fn integer(&mut self, value: Value) -> ir::Value {
        if let Some(number) = self.small_constant(value) {
            return self.number(number);
        }
        let word = self.word(value);
        self.b.ins().sshr_imm_u(word, 1)
    }

    pub(super) fn set_register(&mut self, register: Reg, word: ir::Value) {
        self.store(word, self.words, register.index() * size_of::<Word>());
        self.remembered.wide.retain(|entry| entry.0 != register);
        match self.pinned(register) {
            Some(variable) => self.b.def_var(variable, word),
            None => remember(&mut self.remembered.words, register.0, word),
        }
    }

    /// Sets a register to a value that is narrower than a word.
    pub(super) fn set_register_to_unsigned(&mut self, register: Reg, narrow: ir::Value) {
        let integer = self.b.ins().uextend(I64, narrow);
        let word = self.b.ins().iadd(integer, integer);
        self.set_register(register, word);
    }

    pub(super) fn compare(&mut self, a: Value, relation: Relation, b: Value) -> ir::Value {
        let comparison = match relation {
            Relation::Equal => IntCC::Equal,
            Relation::NotEqual => IntCC::NotEqual,
            Relation::Less => IntCC::SignedLessThan,
            Relation::LessOrEqual => IntCC::SignedLessThanOrEqual,
            Relation::Greater => IntCC::SignedGreaterThan,
            Relation::GreaterOrEqual => IntCC::SignedGreaterThanOrEqual,
        };
        let (a, b) = (self.word(a), self.word(b));
        self.b.ins().icmp(comparison, a, b)
    }

    pub(super) fn unless_overflow(
        &mut self,
        (result, overflowed): (ir::Value, ir::Value),
    ) -> ir::Value {
        self.bail_when(overflowed);
        result
    }

    pub(super) fn compute(&mut self, dst: Reg, a: Value, operator: Operator, b: Value) {
        let word = match (operator, b) {
            (Operator::Multiply, _) => self.multiply(a, b),
            (Operator::Power, _) => self.power(a, b),
            (Operator::Divide | Operator::Modulo, _) => {
                let dividend = self.word(a);
                self.divide(dividend, operator, b)
            }
            (Operator::Add, Value::Small(step)) => self.add_number(a, step.into()),
            (Operator::Subtract, Value::Small(step)) => self.add_number(a, -i64::from(step)),
            _ => self.linear(a, operator, b),
        };
        self.set_register(dst, word);
    }

    pub(super) fn multiply_modulo(&mut self, dst: Reg, [a, b, addend, modulus]: [Value; 4]) {
        let mut sum = self.multiply(a, b);
        if addend != 0.into() {
            let addend = self.word(addend);
            let checked = self.b.ins().sadd_overflow(sum, addend);
            sum = self.unless_overflow(checked);
        }
        let word = self.divide(sum, Operator::Modulo, modulus);
        self.set_register(dst, word);
    }

    pub(super) fn power_modulo(&mut self, dst: Reg, a: Value, b: Value, modulus: Value) {
        let power = self.power(a, b);
        let word = self.divide(power, Operator::Modulo, modulus);
        self.set_register(dst, word);
    }

    fn power(&mut self, a: Value, b: Value) -> ir::Value {
        let base = self.integer(a);
        if let Value::Small(exponent @ 1..=8) = b {
            return (1..exponent).fold(self.word(a), |power, _| {
                let product = self.b.ins().smul_overflow(power, base);
                self.unless_overflow(product)
            });
        }
        let arguments = [base, self.integer(b)];
        let word = self.call(power as *const (), &arguments);
        self.bail_if_mark(word);
        word
    }

    /// One comparison finds the overflow, where Cranelift's own check takes three instructions.
    fn add_number(&mut self, a: Value, step: i64) -> ir::Value {
        let word = self.word(a);
        let (beyond, last) = if step >= 0 {
            (IntCC::SignedGreaterThan, i64::MAX)
        } else {
            (IntCC::SignedLessThan, i64::MIN)
        };
        self.bail_if(beyond, word, last - 2 * step);
        self.b.ins().iadd_imm_s(word, 2 * step)
    }

    fn multiply(&mut self, a: Value, b: Value) -> ir::Value {
        // A constant's integer needs no shift.
        let (a, b) = if self.small_constant(a).is_some() { (b, a) } else { (a, b) };
        let (a, b) = (self.word(a), self.integer(b));
        let product = self.b.ins().smul_overflow(a, b);
        self.unless_overflow(product)
    }

    /// The operators that give twice their result from twice their operands.
    fn linear(&mut self, a: Value, operator: Operator, b: Value) -> ir::Value {
        let (a, b) = (self.word(a), self.word(b));
        let checked = match operator {
            Operator::Minimum => return self.b.ins().smin(a, b),
            Operator::Or => return self.b.ins().bor(a, b),
            Operator::Add => self.b.ins().sadd_overflow(a, b),
            Operator::Distance => {
                let (larger, smaller) = (self.b.ins().smax(a, b), self.b.ins().smin(a, b));
                self.b.ins().ssub_overflow(larger, smaller)
            }
            Operator::Monus => {
                let larger = self.b.ins().smax(a, b);
                self.b.ins().ssub_overflow(larger, b)
            }
            _ => self.b.ins().ssub_overflow(a, b),
        };
        self.unless_overflow(checked)
    }
}
