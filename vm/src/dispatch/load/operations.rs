//! The operation that each instruction becomes.

use super::Loader;
use crate::bytecode::{Cell, Instr, Operator, Packed, Reg, Relation, Side, TapeId, Value};
use crate::dispatch::cells::{self, IsZero};
use crate::dispatch::control::{Always, Switch};
use crate::dispatch::counts::{Count, CountCell};
use crate::dispatch::integers::{
    Assign, Comparison, Compute, Mask, MultiplyModulo, Pop, PowerModulo, Push, ShiftRight, Test,
};
use crate::dispatch::operands::{
    Address, Immediate, Operand, Register, ShortImmediate, ShortRegister, Tapes,
};
use crate::dispatch::scans::{CountScan, Scan};
use crate::dispatch::services::{ReadByte, Rotate, Transduce, WriteByte};
use crate::dispatch::slot::Slot;
use crate::dispatch::superinstructions::Tagged;
use crate::machine::{Int, Storage, Word, scan};

/// A value, as one of the two types of [`Operand`].
#[derive(Clone, Copy)]
enum Source<I = Immediate> {
    Register(Register),
    Immediate(I),
}

/// Evaluates `$make` with `$operand` as whichever type of operand `$source` holds.
macro_rules! with_operand {
    ($source:expr, |$operand:ident| $make:expr) => {
        match $source {
            Source::Register($operand) => $make,
            Source::Immediate($operand) => $make,
        }
    };
}

/// Evaluates `$make` with the constant `$place` as the place of `$value` among the variants.
macro_rules! with_variant {
    ($value:expr, $kind:ident { $($variant:ident)+ }, |$place:ident| $make:expr) => {
        match $value {
            $($kind::$variant => {
                const $place: usize = $kind::$variant as usize;
                $make
            })+
        }
    };
}

/// Evaluates `$make` with `$condition` as the type of [`Comparison`] that suits these operands.
macro_rules! with_comparison {
    ($operands:expr, |$condition:ident| $make:expr) => {{
        let (a, relation, b) = $operands;
        with_operand!(b, |b| with_variant!(
            relation,
            Relation { Equal NotEqual Less LessOrEqual Greater GreaterOrEqual },
            |RELATION| {
                let $condition = Comparison::<RELATION, _> { a, b };
                $make
            }
        ))
    }};
}

impl Loader<'_> {
    /// The slot for an instruction, or `None` to leave it to `Machine::step`.
    #[inline]
    pub(super) fn slot<X: Tapes>(&self, instr: &Instr) -> Option<Tagged<X>> {
        let at = |cell| self.address::<X>(cell);
        let register = |register| self.register(register);
        let stored = |value: i64| X::Cell::truncate(value << self.layout.shift);
        let size = self.layout.bytes as i32;

        let slot = match *instr {
            Instr::Jump { target } => self.branch(Always, target),
            Instr::Branch { a, relation, b, target } => {
                with_comparison!(self.comparison(a, relation, b)?, |it| self.branch(it, target))
            }
            Instr::BranchZero { cell, target } => {
                return Some(self.skip(IsZero(at(cell)?), target));
            }
            Instr::BranchNonZero { cell, target } => {
                return Some(self.latch(IsZero(at(cell)?), target));
            }
            Instr::Switch { index, table } => {
                let Source::Register(index) = self.source(index) else { return None };
                let table = &self.tables[table.index()];
                let (length, table) = (table.len().try_into().ok()?, table.as_ptr());
                match self.machine.module.counts_jump_at(self.pc) {
                    true => Slot::new(Switch::<true> { index, length, table }),
                    false => Slot::new(Switch::<false> { index, length, table }),
                }
            }

            Instr::Copy { dst, src } => {
                with_operand!(self.source(src), |src| Slot::of(Assign { dst: register(dst), src }))
            }
            Instr::Compute { dst, a, operator, b } => {
                self.compute(register(dst), a, operator, b)?
            }
            Instr::MultiplyModulo { dst, a, b, addend, modulus } => {
                self.multiply_modulo(register(dst), [a, b, addend, modulus].map(Packed::get))?
            }
            Instr::PowerModulo { dst, a, b, modulus } => {
                let (dst, [a, b, modulus]) =
                    (register(dst), [a, b, modulus].map(|it| self.short_source(it)));
                with_operand!(a, |a| with_operand!(b, |b| with_operand!(modulus, |modulus| {
                    Slot::of(PowerModulo { dst, a, b, modulus })
                })))
            }
            Instr::Compare { dst, a, relation, b } => {
                let (dst, operands) = (register(dst), self.comparison(a, relation, b)?);
                with_comparison!(operands, |condition| Slot::of(Test { dst, condition }))
            }

            Instr::Push { value } => {
                with_operand!(self.source(value), |it| Slot::of(Push::<_, true>(it)))
            }
            Instr::PushBottom { value } => {
                with_operand!(self.source(value), |it| Slot::of(Push::<_, false>(it)))
            }
            Instr::Pop { dst } | Instr::PopUnder { dst, .. } => Slot::of(Pop(register(dst))),
            Instr::Rotate { rotation } => Slot::of(Rotate(rotation)),
            Instr::Transduce {} => Slot::of(Transduce(self.pc)),

            Instr::Move { tape, by } => {
                let (head, bytes) = (at(Cell::head(tape))?, self.layout.distance(by)? as isize);
                return Some(cells::Move { head, bytes }.into());
            }
            Instr::Scan { cell, stride } => {
                let find = scan::finder(self.layout.bytes, stride);
                Slot::new(Scan { cell: at(cell)?, stride: stride * size, find })
            }
            Instr::Check { tape, offset, .. } => {
                return self.check(tape, offset, None);
            }
            Instr::CheckIf { guard, tape, offset, .. } => {
                return self.check(tape, offset, Some(guard));
            }
            Instr::Set { cell, value } => {
                return Some(cells::Set { cell: at(cell)?, value: stored(value) }.into());
            }
            Instr::Add { cell, amount } => {
                return Some(cells::Add { cell: at(cell)?, amount: stored(amount) }.into());
            }
            Instr::SetScaled { dst, src, factor } => {
                let (dst, src, factor) = (at(dst)?, at(src)?, Storage::truncate(factor));
                return Some(cells::SetScaled { dst, src, factor }.into());
            }
            Instr::AddScaled { dst, src, factor } => {
                let (dst, src, factor) = (at(dst)?, at(src)?, Storage::truncate(factor));
                return Some(cells::AddScaled { dst, src, factor }.into());
            }
            Instr::AddProduct { dst, a, b, factor } => {
                Slot::of(cells::AddProduct { dst: at(dst)?, a: at(a)?, b: at(b)?, factor })
            }
            Instr::SaturatingAdd { cell, side, amount } => {
                let (cell, amount) =
                    (at(cell)?, stored(amount.min(self.layout.format.mask()) as i64));
                match side {
                    Side::High => Slot::of(cells::Raise { cell, amount }),
                    Side::Low => Slot::of(cells::Lower { cell, amount }),
                }
            }
            Instr::SaturatingAddScaled { dst, side, src, factor } => {
                let factor = i64::try_from(factor).ok()? * if side == Side::High { 1 } else { -1 };
                Slot::of(cells::SaturatingAddScaled { dst: at(dst)?, src: at(src)?, factor })
            }
            Instr::Drain { cell, side } => {
                Slot::of(cells::Drain { cell: at(cell)?, is_rising: side == Side::High })
            }
            Instr::Load { dst, cell } => {
                Slot::of(cells::Load { dst: register(dst), cell: at(cell)? })
            }
            Instr::Store { cell, value } => match self.source(value) {
                Source::Register(src) => Slot::of(cells::Store { cell: at(cell)?, src }),
                Source::Immediate(word) => {
                    Slot::of(cells::Set { cell: at(cell)?, value: stored(word.0 >> 1) })
                }
            },

            Instr::Read { dst } => Slot::of(ReadByte::<false>(register(dst))),
            Instr::Receive { dst } => Slot::of(ReadByte::<true>(register(dst))),
            Instr::Write { value } => {
                with_operand!(self.source(value), |it| Slot::of(WriteByte::<_, false>(it)))
            }
            Instr::Send { value } => {
                with_operand!(self.source(value), |it| Slot::of(WriteByte::<_, true>(it)))
            }

            Instr::Count { counter, amount } => {
                with_operand!(self.source(amount), |amount| Slot::of(Count { counter, amount }))
            }
            Instr::CountCell { counter, cell, factor } => {
                Slot::of(CountCell { counter, cell: at(cell)?, factor: Storage::truncate(factor) })
            }
            Instr::CountScan { counter, cell, stride } => {
                Slot::of(CountScan { counter, cell: at(cell)?, stride: stride * size })
            }

            Instr::Halt {}
            | Instr::Shuffle {}
            | Instr::WriteDecimal { .. }
            | Instr::WriteCells { .. }
            | Instr::ReadCharacter { .. }
            | Instr::WriteCharacter { .. }
            | Instr::WriteCharacters { .. }
            | Instr::WriteTemplate { .. }
            | Instr::Spawn { .. }
            | Instr::Accept { .. }
            | Instr::Connect { .. }
            | Instr::Disconnect {}
            | Instr::StopPoint { .. }
            | Instr::Trace { .. } => return None,
        };
        Some(slot.into())
    }

    fn register(&self, register: Reg) -> Register {
        Register::new(register, &self.machine.module.declarations)
    }

    fn address<X: Tapes>(&self, cell: Cell) -> Option<Address<X>> {
        Address::new(cell, &self.machine.tapes)
    }

    fn source(&self, value: Value) -> Source {
        match self.short_source(value) {
            Source::Register(register) => Source::Register(register),
            Source::Immediate(number) => Source::Immediate(Immediate(Word::from(number.0).0)),
        }
    }

    fn short_source(&self, value: Value) -> Source<ShortImmediate> {
        match value {
            Value::Small(number) => Source::Immediate(ShortImmediate(number)),
            Value::Reg(register) => Source::Register(self.register(register)),
            Value::Constant(index) => {
                Source::Register(Register::constant(index, &self.machine.module.declarations))
            }
        }
    }

    /// A comparison with a register on its left, unless both sides are immediate.
    fn comparison(
        &self,
        a: Value,
        relation: Relation,
        b: Value,
    ) -> Option<(Register, Relation, Source)> {
        match (self.source(a), self.source(b)) {
            (Source::Register(left), right) => Some((left, relation, right)),
            (right, Source::Register(left)) => Some((left, relation.mirrored(), right)),
            _ => None,
        }
    }

    fn compute(&self, dst: Register, a: Value, operator: Operator, b: Value) -> Option<Slot> {
        fn of<A: Operand, B: Operand>(dst: Register, a: A, operator: Operator, b: B) -> Slot {
            with_variant!(
                operator,
                Operator { Add Subtract Multiply Divide Modulo Power Minimum Or Distance Monus },
                |OPERATOR| Slot::of(Compute::<A, OPERATOR, B> { dst, a, b })
            )
        }
        let exponent = Int::small_exponent_of_two(b, &self.machine.module.declarations.constants);
        Some(match (self.source(a), operator, self.source(b), exponent) {
            (Source::Register(src), Operator::Divide, _, Some(exponent)) => {
                Slot::of(ShiftRight { dst, src, exponent })
            }
            (Source::Register(src), Operator::Modulo, _, Some(exponent)) => {
                Slot::of(Mask { dst, src, mask: Immediate((2 << exponent) - 1) })
            }
            (Source::Register(a), _, b, _) => with_operand!(b, |b| of(dst, a, operator, b)),
            (Source::Immediate(a), _, Source::Register(b), _) => of(dst, a, operator, b),
            (Source::Immediate(_), _, Source::Immediate(_), _) => return None,
        })
    }

    fn multiply_modulo(&self, dst: Register, operands: [Value; 4]) -> Option<Slot> {
        let [a, b, addend, modulus] = operands.map(|value| self.short_source(value));
        let ((Source::Register(a), b) | (b, Source::Register(a))) = (a, b) else { return None };
        let (dst, a) = (ShortRegister::new(dst)?, ShortRegister::new(a)?);
        Some(with_operand!(b, |b| with_operand!(addend, |addend| with_operand!(
            modulus,
            |modulus| Slot::of(MultiplyModulo { dst, a, b, addend, modulus })
        ))))
    }

    fn check<X: Tapes>(&self, tape: TapeId, offset: i64, guard: Option<Cell>) -> Option<Tagged<X>> {
        let head = self.address::<X>(Cell::head(tape))?;
        let (bytes, is_guarded) = (self.layout.distance(offset)?, guard.is_some());
        let guard = guard.map_or(Some(head), |guard| self.address(guard))?;
        Some(cells::Check { head, bytes, guard, is_guarded }.into())
    }
}
