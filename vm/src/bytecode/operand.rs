//! The kinds of operand, each with its encoding and its text form.

use std::fmt::{self, Display};
use std::str::FromStr;

use super::wire::{Reader, Writer, unzigzag, zigzag};

/// What the instruction table needs of an operand's type.
pub(super) trait Operand: Sized + Display + FromStr {
    fn encode(&self, out: &mut Writer);
    fn decode(input: &mut Reader<'_>) -> Option<Self>;
    #[inline]
    fn as_mut(&mut self) -> OperandMut<'_> {
        OperandMut::Literal
    }
}

/// One operand of an instruction, by kind.
#[allow(missing_docs, reason = "each variant is its type")]
pub enum OperandMut<'a> {
    Reg(&'a mut Reg),
    Value(&'a mut Value),
    Cell(&'a mut Cell),
    Tape(&'a mut TapeId),
    Target(&'a mut Target),
    Table(&'a mut TableId),
    Template(&'a mut TemplateId),
    Rotation(&'a mut RotationId),
    Counter(&'a mut Counter),
    /// How far a head moves.
    Distance(&'a mut i64),
    /// The step of a walk along a tape.
    Stride(&'a mut i32),
    /// A place, counted from the head of the instruction's `Tape` operand.
    Offset(&'a mut i64),
    /// Any other number, or an operator, which refers to nothing.
    Literal,
}

macro_rules! indices {
    ($($(#[$doc:meta])* $name:ident $prefix:literal $($variant:ident)?;)+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            /// The number, for indexing.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{}{}", $prefix, self.0)
            }
        }

        impl FromStr for $name {
            type Err = ();
            fn from_str(word: &str) -> Result<Self, ()> {
                word.strip_prefix($prefix).ok_or(())?.parse().map(Self).map_err(drop)
            }
        }

        $(impl Operand for $name {
            fn encode(&self, out: &mut Writer) {
                out.unsigned(self.0.into());
            }
            fn decode(input: &mut Reader<'_>) -> Option<Self> {
                input.unsigned()?.try_into().ok().map(Self)
            }
            #[inline]
            fn as_mut(&mut self) -> OperandMut<'_> {
                OperandMut::$variant(self)
            }
        })?
    )+};
}

indices! {
    /// A register.
    Reg "r" Reg;
    /// A tape.
    TapeId "t" Tape;
    /// A jump table.
    TableId "table" Table;
    /// A template.
    TemplateId "template" Template;
    /// A rotation.
    RotationId "rotation" Rotation;
    /// A profile counter.
    Counter "c" Counter;
    /// An instruction, by its place in the code.
    Target "@";
}

impl Operand for Target {
    fn encode(&self, out: &mut Writer) {
        out.signed(i64::from(self.0) - i64::from(out.origin));
    }
    fn decode(input: &mut Reader<'_>) -> Option<Self> {
        let target = input.signed()?.checked_add(input.origin.into())?;
        target.try_into().ok().map(Self)
    }
    #[inline]
    fn as_mut(&mut self) -> OperandMut<'_> {
        OperandMut::Target(self)
    }
}

/// An unbounded integer that an instruction reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// What a register holds.
    Reg(Reg),
    /// A number that is part of the instruction.
    Small(i32),
    /// An entry of the constant pool.
    Constant(u32),
}

impl From<Reg> for Value {
    fn from(register: Reg) -> Self {
        Self::Reg(register)
    }
}

impl From<i32> for Value {
    fn from(number: i32) -> Self {
        Self::Small(number)
    }
}

impl Operand for Value {
    fn encode(&self, out: &mut Writer) {
        out.unsigned(match *self {
            Self::Small(number) => zigzag(number.into()) << 1,
            Self::Reg(Reg(register)) => u64::from(register) << 2 | 0b01,
            Self::Constant(index) => u64::from(index) << 2 | 0b11,
        });
    }
    fn decode(input: &mut Reader<'_>) -> Option<Self> {
        let tagged = input.unsigned()?;
        Some(match tagged & 0b11 {
            0b01 => Self::Reg(Reg((tagged >> 2).try_into().ok()?)),
            0b11 => Self::Constant((tagged >> 2).try_into().ok()?),
            _ => Self::Small(unzigzag(tagged >> 1).try_into().ok()?),
        })
    }
    #[inline]
    fn as_mut(&mut self) -> OperandMut<'_> {
        OperandMut::Value(self)
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Reg(register) => register.fmt(f),
            Self::Small(number) => number.fmt(f),
            Self::Constant(index) => write!(f, "k{index}"),
        }
    }
}

impl FromStr for Value {
    type Err = ();
    fn from_str(word: &str) -> Result<Self, ()> {
        match word.strip_prefix('k') {
            Some(index) => index.parse().map(Self::Constant).map_err(drop),
            None => word.parse().map(Self::Small).or_else(|_| word.parse().map(Self::Reg)),
        }
    }
}

/// A [`Value`] without its padding, so that four fit in an instruction. Its encoding and its text
/// are the value's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(Rust, packed)]
pub struct Packed {
    kind: u8,
    bits: u32,
}

impl Packed {
    /// The value.
    #[inline]
    pub fn get(self) -> Value {
        match self.kind {
            0 => Value::Reg(Reg(self.bits)),
            1 => Value::Small(self.bits as i32),
            _ => Value::Constant(self.bits),
        }
    }
}

impl From<Value> for Packed {
    #[inline]
    fn from(value: Value) -> Self {
        match value {
            Value::Reg(Reg(bits)) => Self { kind: 0, bits },
            Value::Small(number) => Self { kind: 1, bits: number as u32 },
            Value::Constant(bits) => Self { kind: 2, bits },
        }
    }
}

impl Operand for Packed {
    fn encode(&self, out: &mut Writer) {
        self.get().encode(out);
    }
    fn decode(input: &mut Reader<'_>) -> Option<Self> {
        Value::decode(input).map(Self::from)
    }
}

impl Display for Packed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(f)
    }
}

impl FromStr for Packed {
    type Err = ();
    fn from_str(word: &str) -> Result<Self, ()> {
        word.parse::<Value>().map(Self::from)
    }
}

/// A cell of a tape, relative to that tape's head.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell {
    /// The tape.
    pub tape: TapeId,
    /// How far right of the head the cell lies.
    pub offset: i32,
}

impl Cell {
    /// The cell under a tape's head.
    pub const fn head(tape: TapeId) -> Self {
        Self { tape, offset: 0 }
    }
}

impl Operand for Cell {
    fn encode(&self, out: &mut Writer) {
        let names_tape = self.tape.0 != 0;
        out.unsigned(zigzag(self.offset.into()) << 1 | u64::from(names_tape));
        if names_tape {
            self.tape.encode(out);
        }
    }
    fn decode(input: &mut Reader<'_>) -> Option<Self> {
        let tagged = input.unsigned()?;
        let tape = if tagged & 1 == 1 { TapeId::decode(input)? } else { TapeId(0) };
        // The verifier refuses a cell that is this far away, and says why.
        Some(Self { tape, offset: unzigzag(tagged >> 1).try_into().unwrap_or(i32::MAX) })
    }
    #[inline]
    fn as_mut(&mut self) -> OperandMut<'_> {
        OperandMut::Cell(self)
    }
}

impl Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}[{}]", self.tape, self.offset)
    }
}

impl FromStr for Cell {
    type Err = ();
    fn from_str(word: &str) -> Result<Self, ()> {
        let (tape, offset) =
            word.strip_suffix(']').and_then(|word| word.split_once('[')).ok_or(())?;
        Ok(Self { tape: tape.parse()?, offset: offset.parse().map_err(drop)? })
    }
}

macro_rules! numbers {
    ($($kind:ty: $method:ident;)+) => {$(
        impl Operand for $kind {
            fn encode(&self, out: &mut Writer) {
                out.$method((*self).into());
            }
            fn decode(input: &mut Reader<'_>) -> Option<Self> {
                input.$method()?.try_into().ok()
            }
        }
    )+};
}

numbers! {
    i32: signed;
    i64: signed;
    u32: unsigned;
    u64: unsigned;
}
