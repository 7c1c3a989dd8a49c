//! Slots for the instructions that name a tape.

use super::{Distance, Loader, action, slot};
use crate::bytecode::{Cell, Instr, Side, TapeId, Value};
use crate::dispatch::cells::{self, Access, address};
use crate::dispatch::cpu::Slot;
use crate::dispatch::fuse::Part;
use crate::dispatch::integers::InWide;
use crate::dispatch::scans::Scan;
use crate::machine::scan;

impl Loader<'_> {
    /// The slot for a tape instruction that has a handler, and its part in fused ones.
    #[inline]
    pub(super) fn tape_slot<X: Access>(&self, instr: &Instr) -> Option<(Slot, Part)> {
        let at = address::<X>;
        let (shift, size) = (self.layout.shift, self.layout.bytes as i32);
        let bytes = |cells: i64| self.layout.distance(cells).map(i64::from);
        let check = |tape: TapeId, offset: i64, guard: Option<Cell>| {
            let (head, operand) =
                (Cell::head(tape), bytes(offset)? << 1 | i64::from(guard.is_some()));
            Some((
                action::<cells::Check<X>>(at(head)?, at(guard.unwrap_or(head))?, operand),
                Part::Check,
            ))
        };
        let finder = |stride: i32| {
            (scan::finder(self.layout.bytes, stride) as *const ()).expose_provenance() as i64
        };
        Some(match *instr {
            Instr::Set { cell, value } => {
                (action::<cells::Set<X>>(at(cell)?, 0, value << shift), Part::Set)
            }
            Instr::Add { cell, amount } => {
                (action::<cells::Add<X>>(at(cell)?, 0, amount << shift), Part::Add)
            }
            Instr::SetScaled { dst, src, factor } => {
                (action::<cells::SetScaled<X>>(at(dst)?, at(src)?, factor), Part::SetScaled)
            }
            Instr::AddScaled { dst, src, factor } => {
                (action::<cells::AddScaled<X>>(at(dst)?, at(src)?, factor), Part::AddScaled)
            }
            Instr::AddProduct { dst, a, b, factor } => (
                action::<cells::AddProduct<X>>(
                    at(dst)?,
                    at(a)?,
                    i64::from(at(b)?) << 32 | i64::from(factor as u32),
                ),
                Part::Alone,
            ),
            Instr::SaturatingAdd { cell, side, amount } => {
                let amount = (amount.min(self.layout.format.mask()) << shift) as i64;
                match side {
                    Side::High => (action::<cells::Raise<X>>(at(cell)?, 0, amount), Part::Raise),
                    Side::Low => (action::<cells::Lower<X>>(at(cell)?, 0, amount), Part::Lower),
                }
            }
            Instr::SaturatingAddScaled { dst, side, src, factor } => {
                let factor = i64::try_from(factor).ok()? * if side == Side::High { 1 } else { -1 };
                (
                    action::<cells::SaturatingAddScaled<X>>(at(dst)?, at(src)?, factor),
                    Part::SaturatingAddScaled,
                )
            }
            Instr::Move { tape, by } if by != 0 => {
                (action::<cells::Move<X>>(at(Cell::head(tape))?, 0, bytes(by)?), Part::Move)
            }
            Instr::Check { tape, offset, .. } => check(tape, offset, None)?,
            Instr::CheckIf { guard, tape, offset, .. } => check(tape, offset, Some(guard))?,
            Instr::Scan { cell, stride } => {
                (slot::<Scan<X>>(at(cell)?, stride * size, finder(stride)), Part::Scan)
            }
            Instr::Drain { cell, side: Side::Low } => {
                (action::<cells::Drain<X>>(at(cell)?, 0, self.layout.least), Part::Drain)
            }
            Instr::Drain { cell, side: Side::High } => {
                (action::<cells::DrainUp<X>>(at(cell)?, 0, self.layout.least), Part::Alone)
            }
            Instr::Load { dst, cell } => {
                (action::<cells::Load<X>>(dst.0 as i32, at(cell)?, 0), Part::Alone)
            }
            Instr::Store { cell, value: Value::Reg(src) } => {
                (action::<cells::Store<X, InWide>>(at(cell)?, 0, src.0.into()), Part::Alone)
            }
            Instr::BranchZero { cell, target } => {
                let is_near = self.distance(target) == Distance::Near;
                let part =
                    if is_near { Part::Skip((target.0 - self.pc) as u8) } else { Part::Alone };
                (self.branch::<cells::IsZero<X, true>>(target, at(cell)?, 0), part)
            }
            Instr::BranchNonZero { cell, target } => {
                let length = self.pc.checked_sub(target.0);
                let part = length.map_or(Part::Alone, |length| {
                    Part::Repeat(length.try_into().unwrap_or(u8::MAX))
                });
                (self.branch::<cells::IsZero<X, false>>(target, at(cell)?, 0), part)
            }
            _ => return None,
        })
    }
}
