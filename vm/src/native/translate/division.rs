//! Division that rounds down.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self, InstBuilder};

use super::Translator;
use crate::bytecode::{Operator, Value};
use crate::machine::Int;

impl Translator<'_> {
    /// The word for a quotient or a remainder, from the word of the dividend.
    pub(super) fn divide(&mut self, a: ir::Value, operator: Operator, b: Value) -> ir::Value {
        match Int::small_exponent_of_two(b, &self.plan.module.declarations.constants) {
            Some(exponent) if operator == Operator::Divide => {
                let shifted = self.b.ins().sshr_imm_u(a, i64::from(exponent));
                return self.b.ins().band_imm_s(shifted, !1);
            }
            Some(exponent) => return self.b.ins().band_imm_s(a, (2 << exponent) - 1),
            None => {}
        }
        let (is_constant, b) = (self.small_constant(b).is_some(), self.word(b));
        // Cranelift turns a division by a constant into a multiplication.
        let result = if is_constant {
            self.signed_division(a, operator, b)
        } else {
            self.division_by_variable(a, operator, b)
        };
        if operator == Operator::Modulo {
            return result;
        }
        let word = self.b.ins().sadd_overflow(result, result);
        self.unless_overflow(word)
    }

    /// Takes the short division if both operands suit it, and otherwise the signed one.
    fn division_by_variable(
        &mut self,
        a: ir::Value,
        operator: Operator,
        b: ir::Value,
    ) -> ir::Value {
        let (signed, done) = (self.b.create_block(), self.b.create_block());
        let result = self.b.append_block_param(done, I64);
        let less_one = self.b.ins().iadd_imm_s(b, -1);
        let either = self.b.ins().bor(less_one, a);
        let high_bits = self.b.ins().ushr_imm_u(either, 31);
        self.divert(high_bits, signed);
        let short = self.short_division(a, operator, b);
        self.b.ins().jump(done, &[short.into()]);

        self.b.set_cold_block(signed);
        self.continue_in(signed);
        let general = self.signed_division(a, operator, b);
        self.b.ins().jump(done, &[general.into()]);
        self.continue_in(done);
        result
    }

    /// For operands of 31 bits without sign, and a divisor that is not zero. They need no rounding,
    /// and the processor divides them faster.
    fn short_division(&mut self, a: ir::Value, operator: Operator, b: ir::Value) -> ir::Value {
        let (a, b) = (self.b.ins().ireduce(I32, a), self.b.ins().ireduce(I32, b));
        let result = if operator == Operator::Divide {
            self.b.ins().udiv(a, b)
        } else {
            self.b.ins().urem(a, b)
        };
        self.b.ins().uextend(I64, result)
    }

    fn signed_division(&mut self, a: ir::Value, operator: Operator, b: ir::Value) -> ir::Value {
        self.bail_if(IntCC::Equal, b, 0);
        // A word is even, so the divisor is never -1 and the division cannot trap.
        let truncated = self.b.ins().sdiv(a, b);
        let remainder = self.remainder(a, truncated, b);
        let signs = self.b.ins().bxor(remainder, b);
        let signs_differ = self.b.ins().sshr_imm_u(signs, 63);
        // -1 if truncating rounded up, and otherwise 0.
        let too_large = self.b.ins().select(remainder, signs_differ, remainder);
        if operator == Operator::Divide {
            return self.b.ins().iadd(truncated, too_large);
        }
        let returned = self.b.ins().band(b, too_large);
        self.b.ins().iadd(remainder, returned)
    }

    fn remainder(&mut self, a: ir::Value, quotient: ir::Value, b: ir::Value) -> ir::Value {
        let covered = self.b.ins().imul(quotient, b);
        self.b.ins().isub(a, covered)
    }
}
