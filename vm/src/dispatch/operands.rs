//! Registers and cells, as slots name them.
//!
//! Each of these can be made only from an operand that is in range, and by the slot invariant it is
//! used only with a machine for the same module. So using one needs no check.

use std::marker::PhantomData;

use num_traits::WrappingAdd;

use super::cpu::Cpu;
use crate::bytecode::{Cell, Declarations, Reg};
use crate::machine::{Layout, Storage, Tape, Word};

/// An integer that a handler reads.
pub(super) trait Operand: Copy {
    /// Its word, if that is small.
    fn small(self, cpu: &mut Cpu) -> Option<i64>;
}

/// The word of a register or a constant.
#[derive(Clone, Copy)]
pub(super) struct Register(u32);

impl Register {
    pub fn new(Reg(register): Reg, declarations: &Declarations) -> Self {
        assert!(register < declarations.registers, "the verifier checks every register");
        Self(register)
    }

    pub fn constant(index: u32, declarations: &Declarations) -> Self {
        assert!((index as usize) < declarations.constants.len(), "the verifier checks constants");
        Self(declarations.registers + index)
    }

    #[inline(always)]
    pub fn get(self, cpu: &mut Cpu) -> Word {
        // SAFETY: the constructors have seen that the word exists.
        unsafe { *cpu.word(self.0) }
    }

    #[inline(always)]
    pub fn set(self, cpu: &mut Cpu, word: Word) -> Option<()> {
        // SAFETY: as in `get`.
        unsafe { *cpu.word(self.0) = word };
        Some(())
    }
}

impl Operand for Register {
    #[inline(always)]
    fn small(self, cpu: &mut Cpu) -> Option<i64> {
        let word = self.get(cpu);
        word.is_small().then_some(word.0)
    }
}

/// One of the first 65,536 words.
#[derive(Clone, Copy)]
pub(super) struct ShortRegister(u16);

impl ShortRegister {
    pub fn new(Register(index): Register) -> Option<Self> {
        index.try_into().ok().map(Self)
    }

    #[inline(always)]
    pub fn register(self) -> Register {
        Register(self.0.into())
    }
}

/// An integer of 32 bits that is part of the slot.
#[derive(Clone, Copy)]
pub(super) struct ShortImmediate(pub i32);

impl Operand for ShortImmediate {
    #[inline(always)]
    fn small(self, _: &mut Cpu) -> Option<i64> {
        Some(Word::from(self.0).0)
    }
}

/// A small word that is part of the slot. It is packed to leave room for two more operands.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub(super) struct Immediate(pub i64);

impl Operand for Immediate {
    #[inline(always)]
    fn small(self, _: &mut Cpu) -> Option<i64> {
        Some(self.0)
    }
}

/// What a program's tapes are like. Each handler for tapes exists once for each of these.
pub(super) trait Tapes: Copy {
    type Cell: Storage;
    /// Whether there is just one, whose head then stays in a processor register.
    const IS_SINGLE: bool;
}

#[derive(Clone, Copy)]
pub(super) struct OneTape<C>(PhantomData<C>);

#[derive(Clone, Copy)]
pub(super) struct ManyTapes<C>(PhantomData<C>);

impl<C: Storage> Tapes for OneTape<C> {
    type Cell = C;
    const IS_SINGLE: bool = true;
}

impl<C: Storage> Tapes for ManyTapes<C> {
    type Cell = C;
    const IS_SINGLE: bool = false;
}

/// With several tapes, an address keeps the tape's number in this many low bits.
const TAPE_BITS: u32 = 12;

/// A cell: its tape, and its distance from that tape's head in bytes.
#[derive(Clone, Copy)]
pub(super) struct Address<X>(i32, PhantomData<X>);

impl<X: Tapes> Address<X> {
    /// The address of a cell, unless it lies outside its window, or its tape's number and its offset
    /// are too large for one.
    pub fn new(cell: Cell, tapes: &[Tape]) -> Option<Self> {
        tapes[cell.tape.index()].has_in_window(cell.offset).then_some(())?;
        let offset = cell.offset * size_of::<X::Cell>() as i32;
        if X::IS_SINGLE {
            return Some(Self(offset, PhantomData));
        }
        let tape = (cell.tape.0 < 1 << TAPE_BITS).then_some(cell.tape.0 as i32)?;
        Some(Self(offset.checked_mul(1 << TAPE_BITS)? | tape, PhantomData))
    }

    #[inline(always)]
    fn tape_pointer(self, cpu: &Cpu) -> *mut Tape {
        cpu.tape(if X::IS_SINGLE { 0 } else { self.0 as usize % (1 << TAPE_BITS) })
    }

    /// The cell's tape. With a single tape, its `head` is out of date.
    #[inline(always)]
    pub fn tape(self, cpu: &Cpu) -> &Tape {
        // SAFETY: `new` has seen that the tape exists, and only a mutable `cpu` can change it.
        unsafe { &*self.tape_pointer(cpu) }
    }

    #[inline(always)]
    pub fn layout(self, cpu: &Cpu) -> Layout {
        self.tape(cpu).layout()
    }

    /// The head of the cell's tape.
    #[inline(always)]
    pub fn head(self, cpu: &Cpu) -> *mut u8 {
        if X::IS_SINGLE { cpu.head } else { self.tape(cpu).head() }
    }

    /// Moves that head by a whole number of cells, in bytes, if that leaves its window live.
    #[inline(always)]
    pub fn move_head(self, cpu: &mut Cpu, bytes: isize) -> Option<()> {
        let (tape, moved) = (self.tape(cpu), self.head(cpu).wrapping_offset(bytes));
        if !tape.head_range().contains(&moved) {
            std::hint::cold_path();
            return None;
        }
        if X::IS_SINGLE {
            cpu.head = moved;
        } else {
            // SAFETY: `new` has seen that the tape exists, `cpu` is borrowed mutably, and the head
            // was checked above.
            unsafe { (*self.tape_pointer(cpu)).set_head(moved) };
        }
        Some(())
    }

    #[inline(always)]
    pub fn pointer(self, cpu: &Cpu) -> *mut X::Cell {
        let offset = if X::IS_SINGLE { self.0 } else { self.0 >> TAPE_BITS };
        self.head(cpu).wrapping_offset(offset as isize).cast()
    }

    #[inline(always)]
    pub fn get(self, cpu: &Cpu) -> X::Cell {
        // SAFETY: `new` has seen that the cell is in the window, which every move keeps live.
        unsafe { self.pointer(cpu).read_unaligned() }
    }

    #[inline(always)]
    pub fn set(self, cpu: &mut Cpu, value: X::Cell) -> Option<()> {
        // SAFETY: as in `get`.
        unsafe { self.pointer(cpu).write_unaligned(value) };
        Some(())
    }

    #[inline(always)]
    pub fn add(self, cpu: &mut Cpu, amount: X::Cell) -> Option<()> {
        self.set(cpu, self.get(cpu).wrapping_add(&amount))
    }
}
