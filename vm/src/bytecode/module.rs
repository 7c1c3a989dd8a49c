//! A program as the machine sees it.

use num_bigint::BigInt;

use super::instr::Instr;
use super::operand::{Cell, Reg, Target, Value};
use super::operator::{Side, odd_inverse};

/// Code, and everything that it refers to. It starts at its first instruction.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Module {
    /// The instructions.
    pub code: Vec<Instr>,
    /// The jump tables.
    pub tables: Vec<Vec<Target>>,
    /// The storage and the pools.
    pub declarations: Declarations,
}

/// What a program declares besides its control flow. The IR and the bytecode share it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Declarations {
    /// How many registers a process has. All start at 0.
    pub registers: u32,
    /// The format of every cell.
    pub cells: CellFormat,
    /// The tapes. Their cells start at 0.
    pub tapes: Vec<Shape>,
    /// Integers too large to be part of an instruction.
    pub constants: Vec<BigInt>,
    /// Text with blanks.
    pub templates: Vec<Vec<Piece>>,
    /// The values that each `Rotate` moves.
    pub rotations: Vec<Rotation>,
    /// Registers below this number hold the intermediate results of one block, which nothing shows.
    /// The machine may clear one that the block will not read again. Never stored.
    pub scratch_registers: u32,
    /// How many profile counters the probes use. Never stored.
    pub counters: u32,
    /// Whether the machine counts the jumps that [`Module::counts_jump_at`] names. Never stored.
    pub counts_jumps: bool,
    /// Whether the optimiser was off. Never stored.
    pub is_literal: bool,
    /// Whether every loop must run as it is written, as in a profile without the optimiser. Never
    /// stored.
    pub forbids_bulk_loops: bool,
}

impl Declarations {
    /// The number that an operand is, unless it is a register.
    pub fn number(&self, value: Value) -> Option<BigInt> {
        match value {
            Value::Reg(_) => None,
            Value::Small(number) => Some(number.into()),
            Value::Constant(index) => Some(self.constants[index as usize].clone()),
        }
    }
}

impl Module {
    /// Whether a jump from `pc` to `target` burns a unit of fuel, as any that can close a loop does.
    pub fn jump_burns_fuel(&self, pc: u32, target: Target) -> bool {
        target.0 <= pc || matches!(self.code[pc as usize], Instr::Switch { .. })
    }

    /// Whether the machine counts the jumps that the instruction at `pc` takes. In code without
    /// tapes, how often every other instruction ran follows from these counts.
    pub fn counts_jump_at(&self, pc: u32) -> bool {
        self.declarations.counts_jumps
            && match self.code[pc as usize] {
                Instr::Jump { target } => target.0 <= pc,
                instr => matches!(instr, Instr::Branch { .. } | Instr::Switch { .. }),
            }
    }
}

/// The width of a cell, and how its bits read as a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CellFormat {
    /// From 1 to 64.
    pub bits: u8,
    /// Two's complement rather than unsigned.
    pub signed: bool,
}

impl Default for CellFormat {
    fn default() -> Self {
        Self { bits: 8, signed: false }
    }
}

impl CellFormat {
    /// The number with all of a cell's bits set.
    #[inline]
    pub fn mask(self) -> u64 {
        u64::MAX >> (64 - self.bits)
    }

    /// The number of least magnitude that equals `number` modulo 2^bits.
    #[inline]
    pub fn wrap(self, number: i64) -> i64 {
        number << (64 - self.bits) >> (64 - self.bits)
    }

    /// The value of a cell when it holds the low bits of `number`.
    pub fn value(self, number: i64) -> i128 {
        if self.signed { self.wrap(number).into() } else { (number as u64 & self.mask()).into() }
    }

    /// How many additions of `step` bring a wrapping cell from `value` to zero. The step must be
    /// odd: it then has an inverse, and takes the cell through every value.
    #[inline]
    pub fn steps_to_zero(self, value: i64, step: i64) -> u64 {
        value.wrapping_neg().wrapping_mul(odd_inverse(step)) as u64 & self.mask()
    }

    /// The smallest and the largest value.
    pub fn range(self) -> (i128, i128) {
        let low = if self.signed { -(1 << (self.bits - 1)) } else { 0 };
        (low, low + i128::from(self.mask()))
    }

    /// A cell's value after it has gone `amount` towards one end of its range, and no further.
    pub fn saturating_add(self, value: i128, side: Side, amount: u64) -> i128 {
        let (least, greatest) = self.range();
        match side {
            Side::Low => least.max(value - i128::from(amount)),
            Side::High => greatest.min(value + i128::from(amount)),
        }
    }
}

/// Which cells a tape has. They are numbered from where its head starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// A line, with the ends that `Check` tests.
    Line {
        /// The leftmost cell, at most 0.
        first: Option<i64>,
        /// The rightmost cell, at least 0.
        last: Option<i64>,
    },
    /// A ring.
    Ring {
        /// From 1 to 2^63 - 1 cells.
        length: u64,
    },
}

impl Shape {
    /// A line without ends.
    pub const ENDLESS: Self = Self::Line { first: None, last: None };

    /// The shortest move that has the same effect as one of `distance` cells.
    #[inline]
    pub fn shortest(self, distance: i128) -> i128 {
        match self {
            Self::Line { .. } => distance,
            Self::Ring { length } if distance.unsigned_abs() < u128::from(length / 2) => distance,
            Self::Ring { length } => {
                let length = i128::from(length);
                let forward = if (0..length).contains(&distance) {
                    distance
                } else if (-length..0).contains(&distance) {
                    distance + length
                } else {
                    distance.rem_euclid(length)
                };
                if forward > length / 2 { forward - length } else { forward }
            }
        }
    }
}

/// A part of a template.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece {
    /// Text as it stands.
    Text(String),
    /// A register's value, in decimal.
    Register(Reg),
    /// A cell's value, in decimal. Only for traces: it is never stored.
    Cell(Cell),
    /// A cell's place on its tape, counted from where the head started. Only for traces.
    Place(Cell),
    /// The topmost values of the stack, with the top last. Only for traces.
    StackTop,
}

/// The values that a `Rotate` sends to the bottom: those of each group whose guards all hold.
pub type Rotation = Vec<RotationGroup>;

/// Some of the values that a rotation moves.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RotationGroup {
    /// The values.
    pub values: SmallSet,
    /// Registers, and the number that each must hold.
    pub guards: Vec<(Reg, i32)>,
}

impl RotationGroup {
    /// The values of all these groups.
    pub fn union<'a>(groups: impl IntoIterator<Item = &'a Self>) -> SmallSet {
        let mut values = SmallSet::default();
        groups.into_iter().for_each(|group| values.extend(&group.values));
        values
    }
}

/// A set of integers from 0 to 255. Value `v` is bit `v % 64` of word `v / 64`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SmallSet(pub [u64; 4]);

impl SmallSet {
    /// Adds a value.
    #[inline]
    pub fn insert(&mut self, value: u8) {
        self.0[usize::from(value / 64)] |= 1 << (value % 64);
    }

    /// Takes a value out.
    #[inline]
    pub fn remove(&mut self, value: u8) {
        self.0[usize::from(value / 64)] &= !(1 << (value % 64));
    }

    /// The values that `other` lacks.
    #[inline]
    #[must_use]
    pub fn without(&self, other: &Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] & !other.0[word]))
    }

    /// Whether the set has this value.
    #[inline]
    pub fn contains(&self, value: u8) -> bool {
        self.0[usize::from(value / 64)] >> (value % 64) & 1 == 1
    }

    /// Adds all of `other`'s values.
    #[inline]
    pub fn extend(&mut self, other: &Self) {
        self.0 = std::array::from_fn(|word| self.0[word] | other.0[word]);
    }

    /// Whether the set has all of `other`'s values.
    #[inline]
    pub fn covers(&self, other: &Self) -> bool {
        (0..4).fold(0, |missing, word| missing | other.0[word] & !self.0[word]) == 0
    }

    /// The least and the greatest of its first stretch of consecutive values. Most sets are no more
    /// than that.
    #[inline]
    pub fn first_range(&self) -> Option<(u8, u8)> {
        let least = self.iter().next()?;
        let mut end = u32::from(least);
        while let Some(bits) = self.0.get(end as usize / 64)
            && let ones @ 1.. = (bits >> (end % 64)).trailing_ones()
        {
            end += ones;
        }
        Some((least, (end - 1) as u8))
    }

    /// The values, in rising order.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = u8> + use<> {
        let mut rest = *self;
        std::iter::from_fn(move || {
            let word = rest.0.iter().position(|&bits| bits != 0)?;
            let least = 64 * word as u8 + rest.0[word].trailing_zeros() as u8;
            rest.remove(least);
            Some(least)
        })
    }
}
