//! What work on big integers takes of time, fuel and memory. All of it is known before it starts.

use crate::bytecode::{Instr, Operator, Piece, Value, bits_of_power};
use crate::machine::integer::{QUICK_DECIMAL_PEAK, Room, SHORT_BITS, Space, long};
use crate::machine::{Int, Machine};
use crate::stop::Limit;

/// Work of up to this many bits and limb products takes microseconds, so an engine may do it
/// without a poll.
const BRIEF_BITS: u64 = 1 << 18;
const BRIEF_PRODUCTS: u64 = 1 << 14;
/// Work of more limb products than this takes milliseconds, so the run announces it.
const SLOW_ABOVE: u64 = 1 << 26;
/// So does any work on a number of more bits than this.
const SLOW_BITS: u64 = 1 << 27;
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
    space: Space,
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

/// An exponent, unless it is negative or has more than 64 bits.
fn times(exponent: Int<'_>) -> Option<u64> {
    exponent.to_double().filter(|it| !it.is_negative).and_then(|it| it.bits.try_into().ok())
}

#[inline(always)]
fn bytes(number: Int<'_>) -> u64 {
    number.size() / 8
}

/// Whether a remainder by this number is a mask. Only for a long one does that save any space.
#[inline(always)]
fn is_mask(modulus: Int<'_>) -> bool {
    modulus.size() > SHORT_BITS && modulus.exponent_of_two().is_some()
}

impl Cost {
    #[inline(always)]
    fn new(bits: u64, products: u64, space: Space) -> Self {
        Self { bits, products, fuel: Self::fuel_for(bits), space }
    }

    /// The cost of one pass over numbers of up to `bits` bits.
    #[inline(always)]
    fn linear(bits: u64) -> Self {
        Self::new(bits, 0, Space::of_result(bits / 8))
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
        Self::linear(number.size())
    }

    pub fn of_decimal(number: Int<'_>) -> Self {
        let bits = number.size();
        Self::new(bits, products(bits, bits), Space::of_decimal(bytes(number)))
    }

    fn of_operator(a: Int<'_>, operator: Operator, b: Int<'_>) -> Self {
        let bits = Self::result_size(a.size(), operator, b.size());
        match operator {
            Operator::Multiply => {
                Self::new(bits, products(a.size(), b.size()), Space::of_product(bytes(a), bytes(b)))
            }
            Operator::Divide => {
                let space = match b.exponent_of_two() {
                    Some(_) => Space::of_result(bytes(a)),
                    None => Space::of_quotient(bytes(a), bytes(b)),
                };
                Self::new(bits, division_products(a.size(), b), space)
            }
            Operator::Modulo => {
                let space = Space::of_remainder(bytes(a), bytes(b), is_mask(b));
                Self::new(bits, division_products(a.size(), b), space)
            }
            Operator::Power => {
                let base = &*a.magnitude();
                let bits = bits_of_power(base, times(b));
                if base.count_ones() == 1 {
                    return Self::linear(bits);
                }
                let result = long::close_bits_of_power(base, times(b)) / 8;
                Self::new(bits, products(bits, bits), Space::of_power(bytes(a), result))
            }
            _ => Self::linear(bits),
        }
    }

    #[inline(always)]
    pub fn of_multiply_modulo([a, b, addend, modulus]: [Int<'_>; 4]) -> Self {
        let sum_bits = (a.size() + b.size()).max(addend.size()) + 1;
        let work =
            products(a.size(), b.size()).saturating_add(division_products(sum_bits, modulus));
        let space = Space::of_multiply_modulo(
            bytes(a),
            bytes(b),
            sum_bits / 8,
            bytes(modulus),
            is_mask(modulus),
        );
        Self::new(sum_bits.max(modulus.size()), work, space)
    }

    /// The base is reduced, and then each bit of the exponent takes a product and a division or two.
    fn of_power_modulo([base, exponent, modulus]: [Int<'_>; 3]) -> Self {
        let (rounds, first) = (exponent.bits(), Self::of_operator(base, Operator::Modulo, modulus));
        let whole_bits = bits_of_power(&base.magnitude(), times(exponent));
        let bits = whole_bits.min(2 * modulus.size()).max(1);
        let round = products(bits, bits).saturating_add(ROUND_OVERHEAD);
        let work = round.saturating_mul(rounds).saturating_add(first.products);
        let space = Space::of_power_modulo(bytes(base), bits / 8, bytes(modulus), is_mask(modulus));
        Self {
            // It never costs more than the whole power and its remainder would.
            fuel: first.fuel + Self::fuel_for(bits.saturating_mul(rounds).min(whole_bits)),
            ..Self::new(bits.max(first.bits), work, space)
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
            _ => Cost::linear(0),
        }
    }

    /// Whether the next step of the instruction at `pc` will take long, with no safepoint in it.
    #[inline]
    pub fn is_slow(&self, pc: u32) -> bool {
        let cost = self.cost(&self.module.code[pc as usize]);
        cost.products > SLOW_ABOVE || cost.bits > SLOW_BITS
    }

    /// Frees the numbers that the instruction at `pc` and those after it cannot need, unless there
    /// is room for the quickest method as it is.
    pub(in crate::machine) fn reclaim_for(&mut self, pc: u32, cost: Cost) {
        let ample = Int::heap_size(cost.bits).saturating_mul(2 * QUICK_DECIMAL_PEAK);
        if self.memory.check(ample).is_err() {
            self.clear_dead_scratch(pc);
            self.registers.sweep(&mut self.memory);
        }
    }

    /// Finds the least space that will do, burns the fuel, and gives all the room that there is.
    #[inline]
    pub(in crate::machine) fn pay(&mut self, cost: Cost) -> Result<Room, Limit> {
        let least = cost.space.counted().saturating_add(Int::heap_size(0));
        self.registers.make_room(least, &mut self.memory)?;
        self.fuel.burn(cost.fuel)?;
        Ok(Room::within(self.memory.available()))
    }
}
