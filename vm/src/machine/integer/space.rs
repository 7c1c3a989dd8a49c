//! The memory that arithmetic on long numbers takes.
//!
//! The quick methods hold about ten copies of their numbers at once. Where the [`Room`] is less than
//! that, the same result is made in [`blocks`](super::blocks), more slowly. So the memory limit need
//! only cover what the slow methods take, which is a [`Space`]. All sizes here are in bytes.

/// What a quick product, division or power holds at its peak, as a multiple of its largest number.
pub const QUICK_PEAK: u64 = 10;
/// The same for a conversion to decimal, whose text alone is 2.4 times the size of the number.
pub const QUICK_DECIMAL_PEAK: u64 = 20;

/// This much working space does not count towards the limit, so that work on numbers of up to some
/// tens of kilobytes needs room only for its result.
const UNCOUNTED: u64 = 512 << 10;
/// Work in blocks has at least this much room for them.
const LEAST_FOR_BLOCKS: u64 = 64 << 10;
/// It also has this many times the size of its shorter number. A block is then about an eighth of
/// that number, so the work takes at most some eight times as long as the quick method.
const BLOCKS_PER_OPERAND: u64 = 3;

/// The bytes that an operation may allocate, its result included.
#[derive(Clone, Copy, Debug)]
pub struct Room(pub u64);

impl Room {
    pub const UNLIMITED: Self = Self(u64::MAX);

    /// The room of a run that has `available` bytes left of its limit.
    pub fn within(available: u64) -> Self {
        Self(available.saturating_add(UNCOUNTED))
    }

    pub fn holds(self, copies: u64, bytes: u64) -> bool {
        copies.saturating_mul(bytes) <= self.0
    }

    /// What is left while `bytes` are held.
    pub fn less(self, bytes: u64) -> Self {
        Self(self.0.saturating_sub(bytes))
    }
}

/// The least that an operation can do with.
#[derive(Clone, Copy, Debug)]
pub struct Space {
    result: u64,
    /// What it holds beside the result, at its peak.
    working: u64,
}

fn for_blocks(shorter: u64) -> u64 {
    shorter.saturating_mul(BLOCKS_PER_OPERAND).max(LEAST_FOR_BLOCKS)
}

impl Space {
    /// For an operation that allocates only its result.
    pub fn of_result(result: u64) -> Self {
        Self { result, working: 0 }
    }

    pub fn of_product(a: u64, b: u64) -> Self {
        Self { result: a + b, working: for_blocks(a.min(b)) }
    }

    /// Long division keeps a running remainder, and copies it at the end.
    pub fn of_quotient(dividend: u64, divisor: u64) -> Self {
        let Some(excess) = dividend.checked_sub(divisor) else { return Self::of_result(dividend) };
        let result = excess + size_of::<u64>() as u64;
        Self { result, working: 2 * divisor + for_blocks(result.min(divisor)) }
    }

    pub fn of_remainder(dividend: u64, divisor: u64, is_mask: bool) -> Self {
        let quotient = dividend.checked_sub(divisor).filter(|_| !is_mask);
        let working = quotient.map_or(0, |quotient| divisor + for_blocks(quotient.min(divisor)));
        Self { result: divisor, working }
    }

    /// The peak is the last squaring, or else the last product with the base.
    pub fn of_power(base: u64, result: u64) -> Self {
        let root = result / 2;
        let squaring = root.saturating_add(for_blocks(root));
        let product = result.saturating_sub(base).saturating_add(for_blocks(base.min(root)));
        Self { result, working: squaring.max(product) }
    }

    /// The remainder of a sum of up to `sum` bytes, of which the product is one term.
    pub fn of_multiply_modulo(a: u64, b: u64, sum: u64, modulus: u64, is_mask: bool) -> Self {
        let product = Self::of_product(a, b).working;
        // The sum's own storage serves for a result that takes no division.
        let divides = !is_mask && sum >= modulus;
        let division = if divides { Self::of_remainder(sum, modulus, false).total() } else { 0 };
        Self { result: sum.max(modulus), working: product.max(division) }
    }

    /// `longest` is the size of the longest product on the way.
    pub fn of_power_modulo(base: u64, longest: u64, modulus: u64, is_mask: bool) -> Self {
        let first = Self::of_remainder(base, modulus, is_mask).total();
        let factor = base.min(modulus);
        let residue = longest.min(modulus);
        let product = residue + for_blocks(residue.min(longest / 2));
        let round = Self::of_multiply_modulo(0, 0, longest, modulus, is_mask).total();
        let peak = first.max(factor + round.max(longest + product));
        Self { result: modulus, working: peak - modulus }
    }

    /// The text, a power of ten of half the size, and the division by that power. The copy of the
    /// text in the output takes less, and comes after them.
    pub fn of_decimal(number: u64) -> Self {
        let half = number / 2;
        let division = Self::of_quotient(number, half).total();
        Self { result: number * 5 / 2, working: half + division }
    }

    fn total(self) -> u64 {
        self.result.saturating_add(self.working)
    }

    /// How much must be left of the memory limit.
    pub fn counted(self) -> u64 {
        self.result.saturating_add(self.working.saturating_sub(UNCOUNTED))
    }
}
