//! What work on big integers takes of time, fuel and memory. All of it is known before it starts.

use crate::bytecode::{Instr, Operator, Piece, Value, bits_of_power};
use crate::machine::integer::{SHORT_BITS, long};
use crate::machine::{Int, Machine};
use crate::stop::Limit;

/// Work of up to this many bits and limb products takes microseconds, so an engine may do it
/// without a poll.
const BRIEF_BITS: u64 = 1 << 18;
const BRIEF_PRODUCTS: u64 = 1 << 14;
/// Work of more limb products than this takes milliseconds, so the run announces it.
const SLOW_ABOVE: u64 = 1 << 26;
/// A round of a modular power allocates, which takes as long as this many limb products.
const ROUND_OVERHEAD: u64 = 256;
/// Big arithmetic costs one unit of fuel for this many bits.
const BITS_PER_FUEL: u64 = 1024;

/// Upper bounds on one step's work.
#[derive(Clone, Copy)]
pub(in crate::machine) struct Cost {
    /// The bits of the longest number that it reads or makes.
    pub bits: u64,
    /// How many products of two limbs it would take by schoolbook methods.
    products: u64,
    pub fuel: u64,
    /// How many numbers of `bits` bits it holds at once.
    copies: u64,
}

#[inline(always)]
fn products(a_bits: u64, b_bits: u64) -> u64 {
    a_bits.div_ceil(64).saturating_mul(b_bits.div_ceil(64))
}

/// The limb products of a division, which are none if it is a shift or a mask.
#[inline(always)]
fn division_products(dividend_bits: u64, divisor: Int<'_>) -> u64 {
    let is_shift = dividend_bits > SHORT_BITS && divisor.exponent_of_two().is_some();
    if is_shift { 0 } else { products(dividend_bits, divisor.size()) }
}

fn power_bits(base: Int<'_>, exponent: Int<'_>) -> u64 {
    let times =
        exponent.to_double().filter(|it| !it.is_negative).and_then(|it| it.bits.try_into().ok());
    bits_of_power(&base.magnitude(), times)
}

impl Cost {
    #[inline(always)]
    fn new(bits: u64, products: u64) -> Self {
        let copies = if products > SLOW_ABOVE { long::ARITHMETIC_PEAK } else { 1 };
        Self { bits, products, fuel: Self::fuel_for(bits), copies }
    }

    #[inline(always)]
    pub fn fuel_for(bits: u64) -> u64 {
        bits / BITS_PER_FUEL
    }

    /// The `bits` of any operator but a power, from the sizes of its operands.
    #[inline(always)]
    pub fn result_size(a: u64, operator: Operator, b: u64) -> u64 {
        if operator == Operator::Multiply { a + b } else { a.max(b) + 1 }
    }

    #[inline(always)]
    pub fn of_copy(number: Int<'_>) -> Self {
        Self::new(number.size(), 0)
    }

    pub fn of_decimal(number: Int<'_>) -> Self {
        let bits = number.size();
        Self { copies: long::DECIMAL_PEAK, ..Self::new(bits, products(bits, bits)) }
    }

    fn of_operator(a: Int<'_>, operator: Operator, b: Int<'_>) -> Self {
        let bits = Self::result_size(a.size(), operator, b.size());
        match operator {
            Operator::Multiply => Self::new(bits, products(a.size(), b.size())),
            Operator::Divide | Operator::Modulo => Self::new(bits, division_products(a.size(), b)),
            Operator::Power => {
                let (bits, is_shift) = (power_bits(a, b), a.exponent_of_two().is_some());
                Self::new(bits, if is_shift { 0 } else { products(bits, bits) })
            }
            _ => Self::new(bits, 0),
        }
    }

    #[inline(always)]
    pub fn of_multiply_modulo([a, b, addend, modulus]: [Int<'_>; 4]) -> Self {
        let sum_bits = (a.size() + b.size()).max(addend.size()) + 1;
        let work =
            products(a.size(), b.size()).saturating_add(division_products(sum_bits, modulus));
        Self::new(sum_bits.max(modulus.size()), work)
    }

    /// The base is reduced, and then each bit of the exponent takes a product and a division or two.
    fn of_power_modulo([base, exponent, modulus]: [Int<'_>; 3]) -> Self {
        let (rounds, first) = (exponent.bits(), Self::of_operator(base, Operator::Modulo, modulus));
        let bits = power_bits(base, exponent).min(2 * modulus.size()).max(1);
        let round = products(bits, bits).saturating_add(ROUND_OVERHEAD);
        let work = round.saturating_mul(rounds).saturating_add(first.products);
        Self {
            fuel: first.fuel + bits.saturating_mul(rounds) / BITS_PER_FUEL,
            ..Self::new(bits.max(first.bits), work)
        }
    }

    /// Whether an engine may do this work. Any that is short, except a power, is also brief.
    pub fn is_brief(self) -> bool {
        self.bits <= BRIEF_BITS && self.products <= BRIEF_PRODUCTS
    }
}

impl Machine {
    /// What the next step of an instruction would cost, if its integers were big.
    #[inline]
    pub(in crate::machine) fn cost(&self, instr: &Instr) -> Cost {
        let value = |value: Value| self.value(value);
        match *instr {
            Instr::Copy { src, .. } => Cost::of_copy(value(src)),
            Instr::Compute { a, operator, b, .. } => {
                Cost::of_operator(value(a), operator, value(b))
            }
            Instr::MultiplyModulo { a, b, addend, modulus, .. } => {
                Cost::of_multiply_modulo([a, b, addend, modulus].map(|it| value(it.get())))
            }
            Instr::PowerModulo { a, b, modulus, .. } => {
                Cost::of_power_modulo([a, b, modulus].map(value))
            }
            Instr::WriteDecimal { value: number } => Cost::of_decimal(value(number)),
            Instr::WriteTemplate { template }
                if let Some(&Piece::Register(register)) =
                    self.module.declarations.templates[template.index()].get(self.progress) =>
            {
                Cost::of_decimal(value(register.into()))
            }
            _ => Cost::new(0, 0),
        }
    }

    /// Whether the next step of the instruction at `pc` will take long, with no safepoint in it.
    #[inline]
    pub fn is_slow(&self, pc: u32) -> bool {
        self.cost(&self.module.code[pc as usize]).products > SLOW_ABOVE
    }

    /// Finds the room, and burns the fuel.
    #[inline]
    pub(in crate::machine) fn pay(&mut self, cost: Cost) -> Result<(), Limit> {
        let bytes = Int::heap_size(cost.bits).saturating_mul(cost.copies);
        self.registers.make_room(bytes, &mut self.memory)?;
        self.fuel.burn(cost.fuel)
    }
}
