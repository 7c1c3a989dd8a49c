//! Instructions whose integers have outgrown words.
//!
//! Each has a fast path in line, and a slow path that calls its [wide form](Instr::wide_form).
//! While the fast path is written, whatever would bail goes to the slow path instead. Only if that
//! declines does the code leave.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData};
use smallvec::{SmallVec, smallvec};

use super::doubles::{self, Limbs};
use super::{Translator, recall, remember};
use crate::bytecode::{Instr, Operator, Packed, Reg, Value};
use crate::machine::{Extension, Int, Machine, WideOutcome, Word};

/// The values that both paths hand to the code after them.
type Results = SmallVec<[ir::Value; 4]>;

/// What a register holds: its word and, unless that is the mark of a big integer, its number.
#[derive(Clone, Copy)]
pub(super) struct Contents {
    pub word: ir::Value,
    number: Limbs,
}

impl Contents {
    fn results(self) -> Results {
        smallvec![self.word, self.number.low, self.number.high, self.number.sign]
    }
}

impl Translator<'_> {
    /// Bails unless the extensions that wide instructions use are there. Each process has its own.
    pub(super) fn require_extensions(&mut self) {
        if !self.plan.wide.is_empty() {
            let offset = offset_of!(Machine, registers.is_extended) as i32;
            let is_extended = self.b.ins().load(I8, MemFlagsData::trusted(), self.machine, offset);
            self.bail_if(IntCC::Equal, is_extended, 0);
        }
    }

    pub(super) fn wide_instruction(&mut self, instr: Instr) {
        match instr {
            Instr::Branch { a, relation, b, target } => {
                self.poll_if_backward(target);
                let holds = self.with_slow_path(
                    |this| smallvec![this.compare_doubles(a, relation, b)],
                    |this, outcome| {
                        let holds = WideOutcome::Holds as i64;
                        smallvec![this.b.ins().icmp_imm_s(IntCC::Equal, outcome, holds)]
                    },
                );
                self.branch(holds[0], true, target);
            }
            Instr::Compare { dst, a, relation, b } => self.assign_wide(dst, |this| {
                let holds = this.compare_doubles(a, relation, b);
                let low = this.b.ins().uextend(I64, holds);
                this.unsigned(low, None)
            }),
            Instr::Copy { dst, src } => self.assign_wide(dst, |this| this.double(src)),
            Instr::Compute { dst, a, operator: Operator::Power, b: Value::Small(2) } => {
                self.assign_wide(dst, |this| this.compute_doubles(a, Operator::Multiply, a))
            }
            Instr::Compute { dst, a, operator, b } if doubles::can_compute(operator) => {
                self.assign_wide(dst, |this| this.compute_doubles(a, operator, b))
            }
            Instr::MultiplyModulo { dst, a, b, addend, modulus } => self.assign_wide(dst, |this| {
                this.multiply_modulo_doubles([a, b, addend, modulus].map(Packed::get))
            }),
            // The fast path of any other is its narrow form. The plan pins no register that it writes.
            _ => {
                let narrow = |this: &mut Self| {
                    this.instruction(instr);
                    Results::new()
                };
                self.with_slow_path(narrow, |_, _| Results::new());
                instr.destination().into_iter().for_each(|dst| self.forget(dst));
            }
        }
    }

    /// Writes both paths, and gives the results of whichever runs. `after_call` has the outcome of
    /// a call that has not declined.
    fn with_slow_path(
        &mut self,
        fast: impl FnOnce(&mut Self) -> Results,
        after_call: impl FnOnce(&mut Self, ir::Value) -> Results,
    ) -> Results {
        let (slow, done) = (self.b.create_block(), self.b.create_block());
        let join = |this: &mut Self, results: &Results| {
            let arguments: Vec<_> = results.iter().map(|&value| value.into()).collect();
            this.b.ins().jump(done, &arguments);
        };
        // What the fast path loads is not at hand after the slow one.
        let (exit, remembered) = (self.bail.replace(slow), self.remembered.clone());
        let results = fast(self);
        join(self, &results);
        (self.bail, self.remembered) = (exit, remembered);

        self.b.set_cold_block(slow);
        self.continue_in(slow);
        let arguments = [self.machine, self.number(self.pc.into())];
        let form = self.plan.module.code[self.pc as usize].wide_form().expect("it was widened");
        let outcome = self.call(form as *const (), &arguments);
        self.bail_if(IntCC::Equal, outcome, WideOutcome::Declined as i64);
        let results = after_call(self, outcome);
        join(self, &results);

        let types: Vec<_> = results.iter().map(|&it| self.b.func.dfg.value_type(it)).collect();
        let joined = types.into_iter().map(|kind| self.b.append_block_param(done, kind)).collect();
        self.continue_in(done);
        joined
    }

    /// Sets a register to the double that `fast` computes, or to whatever the slow path makes.
    fn assign_wide(&mut self, dst: Reg, fast: impl FnOnce(&mut Self) -> Limbs) {
        let offset = dst.index() * size_of::<Word>();
        if self.pinned(dst).is_some() {
            // The plan has seen that the result is small.
            let word = self.with_slow_path(
                |this| {
                    let Limbs { low, .. } = fast(this);
                    smallvec![this.b.ins().iadd(low, low)]
                },
                |this, _| smallvec![this.load(this.words, offset)],
            );
            return self.set_register(dst, word[0]);
        }
        let results = self.with_slow_path(
            |this| {
                let number = fast(this);
                this.store_double(dst, number).results()
            },
            |this, _| this.load_contents(dst).results(),
        );
        let number = Limbs { low: results[1], high: results[2], sign: results[3], is_small: false };
        self.forget(dst);
        remember(&mut self.remembered.wide, dst, Contents { word: results[0], number });
    }

    fn forget(&mut self, register: Reg) {
        self.remembered.words.retain(|entry| entry.0 != register.0);
        self.remembered.wide.retain(|entry| entry.0 != register);
    }

    /// An operand's number. Bails if it is big.
    pub(super) fn double(&mut self, value: Value) -> Limbs {
        let Value::Reg(register) = value else {
            let number = self.plan.constant(value).and_then(Int::to_double);
            return number
                .map(|number| self.constant_limbs(number))
                .unwrap_or_else(|| self.give_up());
        };
        if self.pinned(register).is_some() || recall(&self.remembered.words, register.0).is_some() {
            let low = self.integer(value);
            let sign = self.b.ins().sshr_imm_u(low, 63);
            return Limbs { low, high: sign, sign, is_small: true };
        }
        let contents =
            recall(&self.remembered.wide, register).unwrap_or_else(|| self.load_contents(register));
        remember(&mut self.remembered.wide, register, contents);
        self.bail_if(IntCC::Equal, contents.word, Word::BIG.0);
        contents.number
    }

    /// Always bails, and gives a number for the code after it, which never runs.
    fn give_up(&mut self) -> Limbs {
        let one = self.number(1);
        self.bail_when(one);
        self.unsigned(one, None)
    }

    /// The address of a register's extension. It can lie beyond the reach of a load's offset.
    fn extension(&mut self, register: Reg) -> ir::Value {
        self.b.ins().iadd_imm_s(self.extensions, (register.index() * size_of::<Extension>()) as i64)
    }

    /// Like `Registers::double`, this does not branch on whether the number is small.
    fn load_contents(&mut self, register: Reg) -> Contents {
        let word = self.load(self.words, register.index() * size_of::<Word>());
        let extension = self.extension(register);
        let [low, high] = Extension::HALVES.map(|offset| self.load(extension, offset));
        let (integer, sign) = (self.b.ins().sshr_imm_u(word, 1), self.b.ins().sshr_imm_u(word, 63));
        let is_mark = self.b.ins().band_imm_u(word, 1);
        let (low, high) =
            (self.b.ins().select(is_mark, low, integer), self.b.ins().select(is_mark, high, sign));
        Contents { word, number: Limbs { low, high, sign, is_small: false } }
    }

    fn store_double(&mut self, register: Reg, number: Limbs) -> Contents {
        let Limbs { low, high, sign, .. } = number;
        // A number is small if every bit from the 62nd up is a copy of its sign.
        let top = self.b.ins().sshr_imm_u(low, 62);
        let (top, rest) = (self.b.ins().bxor(top, sign), self.b.ins().bxor(high, sign));
        let excess = self.b.ins().bor(top, rest);
        let (mark, small) =
            (self.b.ins().bor_imm_s(sign, Word::DOUBLE.0), self.b.ins().iadd(low, low));
        let word = self.b.ins().select(excess, mark, small);
        self.store(word, self.words, register.index() * size_of::<Word>());
        let extension = self.extension(register);
        self.store(low, extension, Extension::HALVES[0]);
        self.store(high, extension, Extension::HALVES[1]);
        Contents { word, number }
    }
}
