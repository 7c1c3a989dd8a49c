//! Operations on cells and heads. Their constants are already shifted as the cells are (see
//! `Layout`).

use num_traits::{AsPrimitive, WrappingAdd, WrappingMul, WrappingSub};

use super::control::Condition;
use super::cpu::Cpu;
use super::operands::{Address, Operand, Register, Tapes};
use super::slot::Action;
use crate::machine::{Storage, Word};

/// Declares actions that are generic over the tapes `X`, each as its operands and its work.
macro_rules! actions {
    ($($(#[$doc:meta])* $name:ident { $($field:ident: $kind:ty),+ } |$cpu:ident| $body:block)+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub(super) struct $name<X: Tapes> {
            $(pub $field: $kind,)+
        }

        impl<X: Tapes> Action for $name<X> {
            #[inline(always)]
            fn run(self, $cpu: &mut Cpu) -> Option<()> {
                let Self { $($field),+ } = self;
                $body
            }
        }
    )+};
}
pub(super) use actions;

actions! {
    Set { cell: Address<X>, value: X::Cell } |cpu| {
        cell.set(cpu, value)
    }

    Add { cell: Address<X>, amount: X::Cell } |cpu| {
        cell.add(cpu, amount)
    }

    SetScaled { dst: Address<X>, src: Address<X>, factor: X::Cell } |cpu| {
        dst.set(cpu, src.get(cpu).wrapping_mul(&factor))
    }

    AddScaled { dst: Address<X>, src: Address<X>, factor: X::Cell } |cpu| {
        dst.add(cpu, src.get(cpu).wrapping_mul(&factor))
    }

    AddProduct { dst: Address<X>, a: Address<X>, b: Address<X>, factor: i32 } |cpu| {
        // One factor must lose its shift, or the product would have it twice.
        let b = b.get(cpu) >> dst.layout(cpu).shift as usize;
        dst.add(cpu, a.get(cpu).wrapping_mul(&b).wrapping_mul(&Storage::truncate(factor.into())))
    }

    /// A saturating addition.
    Raise { cell: Address<X>, amount: X::Cell } |cpu| {
        add_saturating(cpu, cell, true, amount)
    }

    /// A saturating subtraction.
    Lower { cell: Address<X>, amount: X::Cell } |cpu| {
        add_saturating(cpu, cell, false, amount)
    }

    /// The factor is negative to subtract.
    SaturatingAddScaled { dst: Address<X>, src: Address<X>, factor: i64 } |cpu| {
        let value = src.get(cpu);
        let magnitude = if is_negative(cpu, src) { X::Cell::ZERO.wrapping_sub(&value) } else { value };
        let product = magnitude.as_().saturating_mul(factor.unsigned_abs());
        let amount = product.min(X::Cell::truncate(-1).as_());
        add_saturating(cpu, dst, factor > 0, Storage::truncate(amount as i64))
    }

    /// It leaves if zero does not lie the way that the cell goes.
    Drain { cell: Address<X>, is_rising: bool } |cpu| {
        (cell.get(cpu) == X::Cell::ZERO || is_negative(cpu, cell) == is_rising).then_some(())?;
        cell.set(cpu, X::Cell::ZERO)
    }

    Move { head: Address<X>, bytes: isize } |cpu| {
        head.move_head(cpu, bytes)
    }

    /// Passes if the place `bytes` from the head lies within both ends, or if `guard` is zero and
    /// `is_guarded`.
    Check { head: Address<X>, bytes: i32, guard: Address<X>, is_guarded: bool } |cpu| {
        let place = (head.head(cpu).addr() as i64).wrapping_add(bytes.into());
        if head.tape(cpu).ends().contains(&place) {
            return Some(());
        }
        std::hint::cold_path();
        (is_guarded && guard.get(cpu) == X::Cell::ZERO).then_some(())
    }

    Load { dst: Register, cell: Address<X> } |cpu| {
        let layout = cell.layout(cpu);
        let number = layout.format.value((cell.get(cpu).as_() >> layout.shift) as i64);
        dst.set(cpu, Word::small(number.try_into().ok()?)?)
    }

    Store { cell: Address<X>, src: Register } |cpu| {
        let bits = src.small(cpu)? >> 1 << cell.layout(cpu).shift;
        cell.set(cpu, Storage::truncate(bits))
    }
}

/// An `AddScaled`, and the `Set` in the next slot that clears its source: the usual end of a folded
/// loop.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Transfer<X: Tapes>(AddScaled<X>);

impl<X: Tapes> Action for Transfer<X> {
    const SLOTS: usize = 2;

    #[inline(always)]
    fn run(self, cpu: &mut Cpu) -> Option<()> {
        self.0.run(cpu)?;
        self.0.src.set(cpu, X::Cell::ZERO)
    }
}

/// The least value is just the sign bit in signed cells, and has no bits in unsigned ones.
#[inline(always)]
fn is_negative<X: Tapes>(cpu: &Cpu, cell: Address<X>) -> bool {
    cell.get(cpu) & Storage::truncate(cell.layout(cpu).least) != X::Cell::ZERO
}

/// The room between a value and an end of its range wraps to the same number whether or not cells
/// are signed.
#[inline(always)]
fn add_saturating<X: Tapes>(
    cpu: &mut Cpu,
    cell: Address<X>,
    is_rising: bool,
    amount: X::Cell,
) -> Option<()> {
    let (value, layout) = (cell.get(cpu), cell.layout(cpu));
    let result = if is_rising {
        value.wrapping_add(&amount.min(X::Cell::truncate(layout.greatest).wrapping_sub(&value)))
    } else {
        value.wrapping_sub(&amount.min(value.wrapping_sub(&Storage::truncate(layout.least))))
    };
    cell.set(cpu, result)
}

/// Holds if the cell is zero exactly when `WANTED`.
#[derive(Clone, Copy)]
pub(super) struct IsZero<X, const WANTED: bool>(pub Address<X>);

impl<X: Tapes, const WANTED: bool> Condition for IsZero<X, WANTED> {
    #[inline(always)]
    fn holds(self, cpu: &mut Cpu) -> Option<bool> {
        Some((self.0.get(cpu) == X::Cell::ZERO) == WANTED)
    }
}
