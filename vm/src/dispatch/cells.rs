//! Handlers for tapes. Each exists once for each size of cell and way of finding the head.
//!
//! Constants in slots are already shifted as the cells are (see `Layout`).

use std::marker::PhantomData;

use num_traits::{AsPrimitive, PrimInt, WrappingAdd, WrappingMul, WrappingSub};

use super::control::Condition;
use super::cpu::{Action, Cpu, Slot};
use super::integers::Operand;
use crate::machine::{Tape, Word};

/// The unsigned integer that holds one cell.
pub(super) trait Storage:
    PrimInt + WrappingAdd + WrappingSub + WrappingMul + AsPrimitive<u64>
{
    fn truncate(bits: i64) -> Self;
}

macro_rules! storage {
    ($($kind:ty)+) => {$(
        impl Storage for $kind {
            #[inline(always)]
            fn truncate(bits: i64) -> Self {
                bits as Self
            }
        }
    )+};
}
storage!(u8 u16 u32 u64);

/// How handlers reach cells. A slot names a cell by its *address*, which [`address`] makes.
pub(super) trait Access: 'static {
    type Cell: Storage;
    /// Whether the program has just one tape, whose head then stays in a processor register.
    const SINGLE: bool;
    /// Whether any tape is a mirrored ring.
    const RINGS: bool;

    #[inline(always)]
    fn tape<'t>(cpu: &Cpu<'_>, address: i32) -> &'t mut Tape {
        let index = if Self::SINGLE { 0 } else { address as u32 >> OFFSET_BITS };
        // SAFETY: the verifier has seen that the tape exists, and no handler keeps the reference.
        unsafe { &mut *cpu.tapes.add(index as usize) }
    }

    #[inline(always)]
    fn head(cpu: &Cpu<'_>, address: i32) -> *mut u8 {
        if Self::SINGLE { cpu.head } else { Self::tape(cpu, address).head }
    }

    /// Puts a head at `to`, if that leaves its whole window live.
    #[inline(always)]
    fn move_head(cpu: &mut Cpu<'_>, address: i32, mut to: *mut u8) -> Option<()> {
        let tape = Self::tape(cpu, address);
        if !(tape.lowest..=tape.highest).contains(&to) {
            std::hint::cold_path();
            if !Self::RINGS || cpu.must_pause() {
                return None;
            }
            to = tape.come_round(to)?;
        }
        *if Self::SINGLE { &mut cpu.head } else { &mut tape.head } = to;
        Some(())
    }

    #[inline(always)]
    fn offset(address: i32) -> isize {
        (if Self::SINGLE { address } else { address << (32 - OFFSET_BITS) >> (32 - OFFSET_BITS) })
            as isize
    }

    #[inline(always)]
    fn pointer(cpu: &Cpu<'_>, address: i32) -> *mut Self::Cell {
        Self::head(cpu, address).wrapping_offset(Self::offset(address)).cast()
    }

    #[inline(always)]
    fn get(cpu: &Cpu<'_>, address: i32) -> Self::Cell {
        // SAFETY: the verifier has put the cell in the window, which every move keeps live.
        unsafe { Self::pointer(cpu, address).read_unaligned() }
    }

    #[inline(always)]
    fn set(cpu: &mut Cpu<'_>, address: i32, value: Self::Cell) -> Option<()> {
        let (pointer, stored) = (Self::pointer(cpu, address), Self::tape(cpu, address).period);
        let period = if Self::SINGLE { *cpu.period.get_or_insert(stored) } else { stored };
        // SAFETY: as in `get`, and a mirrored ring has a lap of storage on each side of what is live.
        unsafe {
            pointer.write_unaligned(value);
            if Self::RINGS && (Self::SINGLE || period > 0) {
                pointer.byte_sub(period).write_unaligned(value);
                pointer.byte_add(period).write_unaligned(value);
            }
        }
        Some(())
    }
}

/// With several tapes, an address has this many bits of byte offset, and the tape above them.
const OFFSET_BITS: u32 = 17;

/// The address of a cell, unless its tape's number is too large for one.
pub(super) fn address<X: Access>(cell: crate::bytecode::Cell) -> Option<i32> {
    let offset = cell.offset * size_of::<X::Cell>() as i32;
    if X::SINGLE {
        return Some(offset);
    }
    let tape = cell.tape.0.checked_mul(1 << OFFSET_BITS)?;
    Some(tape as i32 | offset & ((1 << OFFSET_BITS) - 1))
}

pub(super) struct Tapes<C, const SINGLE: bool, const RINGS: bool>(PhantomData<C>);

impl<C: Storage + 'static, const SINGLE: bool, const RINGS: bool> Access
    for Tapes<C, SINGLE, RINGS>
{
    type Cell = C;
    const SINGLE: bool = SINGLE;
    const RINGS: bool = RINGS;
}

macro_rules! actions {
    ($($(#[$doc:meta])* $name:ident($cpu:ident, $slot:ident) $body:block)+) => {$(
        $(#[$doc])*
        pub(super) struct $name<X>(PhantomData<X>);

        impl<X: Access> Action for $name<X> {
            #[inline(always)]
            fn run($cpu: &mut Cpu<'_>, $slot: Slot) -> Option<()> $body
        }
    )+};
}
pub(super) use actions;

actions! {
    /// `a`: the cell. `wide`: the value.
    Set(cpu, slot) {
        X::set(cpu, slot.a, Storage::truncate(slot.wide))
    }

    /// `a`: the cell. `wide`: the amount.
    Add(cpu, slot) {
        X::set(cpu, slot.a, X::get(cpu, slot.a).wrapping_add(&Storage::truncate(slot.wide)))
    }

    /// `a`: the destination. `b`: the source. `wide`: the factor.
    SetScaled(cpu, slot) {
        X::set(cpu, slot.a, scaled::<X>(cpu, slot))
    }

    /// As `SetScaled`.
    AddScaled(cpu, slot) {
        X::set(cpu, slot.a, X::get(cpu, slot.a).wrapping_add(&scaled::<X>(cpu, slot)))
    }

    /// `a`: the destination. `b`: one source. `wide`: the other in its high half, and the factor.
    AddProduct(cpu, slot) {
        let other = X::get(cpu, (slot.wide >> 32) as i32) >> X::tape(cpu, slot.a).layout.shift as usize;
        let product = scaled::<X>(cpu, Slot { wide: (slot.wide as i32).into(), ..slot }).wrapping_mul(&other);
        X::set(cpu, slot.a, X::get(cpu, slot.a).wrapping_add(&product))
    }

    /// `a`: the cell. `wide`: the amount.
    Raise(cpu, slot) {
        saturating_add::<X>(cpu, slot.a, true, Storage::truncate(slot.wide))
    }

    /// As `Raise`.
    Lower(cpu, slot) {
        saturating_add::<X>(cpu, slot.a, false, Storage::truncate(slot.wide))
    }

    /// `a`: the destination. `b`: the source. `wide`: the factor, negative to lower.
    SaturatingAddScaled(cpu, slot) {
        let (source, sign) = (X::get(cpu, slot.b), X::Cell::truncate(X::tape(cpu, slot.a).layout.least));
        let is_negative = source & sign != Storage::truncate(0);
        let magnitude = if is_negative { X::Cell::truncate(0).wrapping_sub(&source) } else { source };
        let amount = match slot.wide.unsigned_abs() {
            1 => magnitude,
            factor => Storage::truncate(magnitude.as_().saturating_mul(factor).min(X::Cell::truncate(-1).as_()) as i64),
        };
        saturating_add::<X>(cpu, slot.a, slot.wide > 0, amount)
    }

    /// Drains downwards. `a`: the cell. `wide`: its sign bit, if it has one.
    Drain(cpu, slot) {
        (X::get(cpu, slot.a) & Storage::truncate(slot.wide) == Storage::truncate(0)).then_some(())?;
        X::set(cpu, slot.a, Storage::truncate(0))
    }

    /// Drains upwards. As `Drain`.
    DrainUp(cpu, slot) {
        let (value, zero) = (X::get(cpu, slot.a), Storage::truncate(0));
        (value == zero || value & Storage::truncate(slot.wide) != zero).then_some(())?;
        X::set(cpu, slot.a, zero)
    }

    /// `a`: any cell of the tape. `wide`: the distance, in bytes.
    Move(cpu, slot) {
        X::move_head(cpu, slot.a, X::head(cpu, slot.a).wrapping_offset(slot.wide as isize))
    }

    /// `a`: any cell of the tape. `b`: the guard. `wide`: twice the offset in bytes, plus one if
    /// there is a guard. It passes whatever lies within both ends.
    Check(cpu, slot) {
        let place = X::head(cpu, slot.a).addr().wrapping_add_signed((slot.wide >> 1) as isize) as isize;
        let tape = X::tape(cpu, slot.a);
        if (tape.first..=tape.last).contains(&place) {
            return Some(());
        }
        std::hint::cold_path();
        (slot.wide & 1 == 1 && X::get(cpu, slot.b) == Storage::truncate(0)).then_some(())
    }

    /// `a`: the register. `b`: the cell.
    Load(cpu, slot) {
        let layout = X::tape(cpu, slot.b).layout;
        let number = layout.format.value((X::get(cpu, slot.b).as_() >> layout.shift) as i64);
        *cpu.word(slot.a) = Word::small(number.try_into().ok()?)?;
        Some(())
    }
}

/// An `AddScaled`, and the `Set` in the next slot that clears its source: the usual end of a folded
/// loop.
pub(super) struct Transfer<X>(PhantomData<X>);

impl<X: Access> Action for Transfer<X> {
    const SLOTS: usize = 2;

    #[inline(always)]
    fn run(cpu: &mut Cpu<'_>, slot: Slot) -> Option<()> {
        AddScaled::<X>::run(cpu, slot)?;
        X::set(cpu, slot.b, Storage::truncate(0))
    }
}

/// The same for saturating cells: a `SaturatingAddScaled` by 1 or -1, and the `Set` or downward `Drain` that
/// clears its source. It leaves if that is negative.
pub(super) struct Pour<X>(PhantomData<X>);

impl<X: Access> Action for Pour<X> {
    const SLOTS: usize = 2;

    #[inline(always)]
    fn run(cpu: &mut Cpu<'_>, slot: Slot) -> Option<()> {
        let (source, zero) = (X::get(cpu, slot.b), Storage::truncate(0));
        (source & Storage::truncate(X::tape(cpu, slot.a).layout.least) == zero).then_some(())?;
        saturating_add::<X>(cpu, slot.a, slot.wide > 0, source)?;
        X::set(cpu, slot.b, zero)
    }
}

#[inline(always)]
pub(super) fn scaled<X: Access>(cpu: &Cpu<'_>, slot: Slot) -> X::Cell {
    X::get(cpu, slot.b).wrapping_mul(&Storage::truncate(slot.wide))
}

/// The room between a value and an end of its range wraps to the same number whether or not cells
/// are signed.
#[inline(always)]
fn saturating_add<X: Access>(
    cpu: &mut Cpu<'_>,
    address: i32,
    up: bool,
    amount: X::Cell,
) -> Option<()> {
    let (value, layout) = (X::get(cpu, address), X::tape(cpu, address).layout);
    X::set(
        cpu,
        address,
        if up {
            value.wrapping_add(&amount.min(X::Cell::truncate(layout.greatest).wrapping_sub(&value)))
        } else {
            value.wrapping_sub(&amount.min(value.wrapping_sub(&Storage::truncate(layout.least))))
        },
    )
}

/// `a`: the cell.
pub(super) struct Store<X, S>(PhantomData<(X, S)>);

impl<X: Access, S: Operand> Action for Store<X, S> {
    #[inline(always)]
    fn run(cpu: &mut Cpu<'_>, slot: Slot) -> Option<()> {
        let bits = S::fetch(cpu, slot)? >> 1 << X::tape(cpu, slot.a).layout.shift;
        X::set(cpu, slot.a, Storage::truncate(bits))
    }
}

/// `a`: the cell.
pub(super) struct IsZero<X, const WANTED: bool>(PhantomData<X>);

impl<X: Access, const WANTED: bool> Condition for IsZero<X, WANTED> {
    #[inline(always)]
    fn holds(cpu: &mut Cpu<'_>, slot: Slot) -> Option<bool> {
        Some((X::get(cpu, slot.a) == Storage::truncate(0)) == WANTED)
    }
}
