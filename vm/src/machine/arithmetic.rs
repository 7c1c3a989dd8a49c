//! Arithmetic and printing of integers of any size, within the run's limits.

use num_bigint::BigInt;

use super::{Int, Machine};
use crate::bytecode::{Instr, Operator, Piece, Reg, Value};
use crate::stop::{FaultKind, Stop};

/// Work of more digit products than this takes milliseconds, so the run announces it.
const SLOW_ABOVE: u64 = 1 << 26;
/// What multiplication, division and printing hold at their peak, as a multiple of the result.
const SCRATCH_FACTOR: u64 = 4;
/// Big arithmetic costs one unit of fuel for this many bits.
const BITS_PER_FUEL: u64 = 1024;

fn digits(bits: u64) -> u64 {
    bits.div_ceil(64)
}

/// About how many products of two digits an operation takes.
fn digit_products(a: Int<'_>, operator: Operator, b: Int<'_>) -> u64 {
    match operator {
        Operator::Power => digits(operator.result_bits(&a.to_big(), &b.to_big())).saturating_pow(2),
        Operator::Multiply | Operator::Divide | Operator::Modulo => {
            digits(a.bits()).saturating_mul(digits(b.bits()))
        }
        _ => 0,
    }
}

impl Machine {
    /// Whether the next step of the instruction at `pc` will take long, with no safepoint in it.
    #[inline]
    pub fn is_slow(&self, pc: u32) -> bool {
        let printing = |value: Value| digits(self.value(value).bits()).saturating_pow(2);
        let products = match self.module.code[pc as usize] {
            Instr::Compute { a, operator, b, .. } => {
                digit_products(self.value(a), operator, self.value(b))
            }
            Instr::WriteDecimal { value } => printing(value),
            Instr::WriteTemplate { template } => {
                match self.module.declarations.templates[template.index()].get(self.progress) {
                    Some(&Piece::Register(register)) => printing(register.into()),
                    _ => 0,
                }
            }
            _ => 0,
        };
        products > SLOW_ABOVE
    }

    pub(super) fn compute(
        &mut self,
        dst: Reg,
        a: Value,
        operator: Operator,
        b: Value,
    ) -> Result<(), Stop> {
        if let (Int::Small(a), Int::Small(b)) = (self.value(a), self.value(b))
            && let Some(result) = operator.on_words(a, b)
        {
            return Ok(self.registers.set(dst, Int::Small(result), &mut self.memory)?);
        }
        let commutes = matches!(operator, Operator::Add | Operator::Multiply | Operator::Distance);
        let (a, b) = if commutes && b == Value::Reg(dst) { (b, a) } else { (a, b) };
        self.prepare(a, operator, b)?;

        let in_place = a == Value::Reg(dst) && a != b;
        let left = in_place.then(|| self.registers.take(dst, &mut self.memory)).flatten();
        let left = left.unwrap_or_else(|| self.value(a).to_big().into_owned());
        let result = operator.on_bigs(left, &self.value(b).to_big());
        self.registers.put(dst, result, &mut self.memory);
        Ok(())
    }

    /// Rules out a fault, and pays for the operation.
    fn prepare(&mut self, a: Value, operator: Operator, b: Value) -> Result<(), Stop> {
        let (a, b) = (self.value(a), self.value(b));
        let copies = if digit_products(a, operator, b) > SLOW_ABOVE { SCRATCH_FACTOR } else { 1 };
        let (a, b) = (a.to_big(), b.to_big());
        if let Err(error) = operator.check(b.sign()) {
            return Err(self.fault(FaultKind::Arithmetic(error)));
        }
        self.pay(operator.result_bits(&a, &b), copies)
    }

    /// Finds room for `copies` numbers of `bits` bits, and burns the fuel for making one.
    fn pay(&mut self, bits: u64, copies: u64) -> Result<(), Stop> {
        let bytes = Int::heap_size(bits).saturating_mul(copies);
        self.registers.make_room(bytes, &mut self.memory)?;
        Ok(self.fuel.burn(bits / BITS_PER_FUEL)?)
    }

    /// An owned copy of a value, for which room has been found.
    pub(super) fn duplicate(&mut self, value: Value) -> Result<BigInt, Stop> {
        self.pay(self.value(value).to_big().bits(), 1)?;
        Ok(self.value(value).to_big().into_owned())
    }

    pub(super) fn decimal(&mut self, value: Value) -> Result<String, Stop> {
        let bits = match self.value(value) {
            Int::Small(number) => return Ok(number.to_string()),
            Int::Big(number) => number.bits(),
        };
        // The text alone is 2.4 times the size of the number.
        self.pay(bits, SCRATCH_FACTOR + 3)?;
        Ok(self.value(value).to_big().to_string())
    }
}
