//! Instructions on integers of any length, with their faults and limits.

use super::cost::Cost;
use crate::bytecode::{Instr, Operator, Reg, Value};
use crate::machine::integer::long;
use crate::machine::{Machine, Word};
use crate::stop::{FaultKind, Stop};

impl Machine {
    /// Carries out an instruction on extended registers. If it fails, it has changed nothing.
    pub(in crate::machine) fn compute_long(
        &mut self,
        dst: Reg,
        instr: &Instr,
        cost: Cost,
    ) -> Result<(), Stop> {
        self.rule_out_faults(instr)?;
        let room = self.pay(cost)?;
        let value = |value| self.value(value);
        let result = match *instr {
            Instr::Copy { src, .. } => value(src).into(),
            Instr::Compute { a, operator, b, .. } => {
                let commutes = matches!(operator, Operator::Add | Operator::Multiply);
                let (a, b) = if commutes && b == Value::Reg(dst) { (b, a) } else { (a, b) };
                if a == Value::Reg(dst) && a != b && self.registers.word(dst) == Word::BIG {
                    let own = self.registers.take(dst, &mut self.memory);
                    long::apply_in_place(own, operator, self.value(b), room)
                } else {
                    long::apply(value(a), operator, value(b), room)
                }
            }
            Instr::MultiplyModulo { a, b, addend, modulus, .. } => {
                long::multiply_modulo([a, b, addend, modulus].map(|it| value(it.get())), room)
            }
            Instr::PowerModulo { a, b, modulus, .. } => {
                long::power_modulo([a, b, modulus].map(value), room)
            }
            _ => unreachable!("`{instr}` is not arithmetic"),
        };
        self.registers.put(dst, result, &mut self.memory);
        Ok(())
    }

    fn rule_out_faults(&self, instr: &Instr) -> Result<(), Stop> {
        let check = |operator: Operator, right| operator.check(self.value(right).sign());
        let checked = match *instr {
            Instr::Compute { operator, b, .. } => check(operator, b),
            Instr::MultiplyModulo { modulus, .. } => check(Operator::Modulo, modulus.get()),
            Instr::PowerModulo { b, modulus, .. } => {
                check(Operator::Power, b).and(check(Operator::Modulo, modulus))
            }
            _ => Ok(()),
        };
        checked.map_err(|error| self.fault(FaultKind::Arithmetic(error)))
    }
}
