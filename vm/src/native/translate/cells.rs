//! Heads and cells.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I16, I32, I64};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, Type};

use super::{PinnedTape, Translator, recall, remember};
use crate::bytecode::{Cell, Reg, Side, TapeId, Value};
use crate::dispatch::Handback;
use crate::machine::Tape;

impl Translator<'_> {
    pub(super) fn pin_tapes(&mut self) {
        for &tape in &self.plan.pinned_tapes {
            let (value, head) = (self.head(tape), self.b.declare_var(I64));
            self.b.def_var(head, value);
            let (lowest, highest) = (self.limit(tape, Side::Low), self.limit(tape, Side::High));
            self.pinned_tapes.push(PinnedTape { tape, head, lowest, highest });
        }
    }

    pub(super) fn save_heads(&mut self) {
        for PinnedTape { tape, head, .. } in std::mem::take(&mut self.pinned_tapes) {
            let head = self.b.use_var(head);
            self.set_head(tape, head);
        }
    }

    fn pinned_tape(&self, tape: TapeId) -> Option<PinnedTape> {
        self.pinned_tapes.iter().copied().find(|pinned| pinned.tape == tape)
    }

    fn tape_address(&mut self, tape: TapeId) -> ir::Value {
        match tape.index() * size_of::<Tape>() {
            0 => self.tapes,
            offset => self.b.ins().iadd_imm_s(self.tapes, offset as i64),
        }
    }

    pub(super) fn tape_field(&mut self, tape: TapeId, offset: usize) -> ir::Value {
        let tape = self.tape_address(tape);
        self.load(tape, offset)
    }

    pub(super) fn head(&mut self, tape: TapeId) -> ir::Value {
        match self.pinned_tape(tape) {
            Some(pinned) => self.b.use_var(pinned.head),
            None => self.tape_field(tape, offset_of!(Tape, head)),
        }
    }

    pub(super) fn set_head(&mut self, tape: TapeId, head: ir::Value) {
        match self.pinned_tape(tape) {
            Some(pinned) => self.b.def_var(pinned.head, head),
            None => {
                let tape = self.tape_address(tape);
                self.store(head, tape, offset_of!(Tape, head));
            }
        }
    }

    fn limit(&mut self, tape: TapeId, side: Side) -> ir::Value {
        match (self.pinned_tape(tape), side) {
            (Some(pinned), Side::Low) => pinned.lowest,
            (Some(pinned), Side::High) => pinned.highest,
            (None, Side::Low) => self.tape_field(tape, offset_of!(Tape, lowest)),
            (None, Side::High) => self.tape_field(tape, offset_of!(Tape, highest)),
        }
    }

    /// Whether a head that has gone in the direction of `distance` has passed its limit.
    pub(super) fn is_past_limit(
        &mut self,
        tape: TapeId,
        head: ir::Value,
        distance: i32,
    ) -> ir::Value {
        let (side, past) = if distance < 0 {
            (Side::Low, IntCC::SignedLessThan)
        } else {
            (Side::High, IntCC::SignedGreaterThan)
        };
        let limit = self.limit(tape, side);
        self.b.ins().icmp(past, head, limit)
    }

    /// `head + bytes`, as a subtraction. Cranelift would fold an addition into later addresses,
    /// which keeps the old head alive and costs a loop a copy and a jump.
    pub(super) fn displaced(&mut self, head: ir::Value, bytes: i64) -> ir::Value {
        let back = self.number(-bytes);
        self.b.ins().isub(head, back)
    }

    /// Brings back a head that has gone at most a lap along a mirrored ring, the way of `distance`.
    pub(super) fn come_round(
        &mut self,
        tape: TapeId,
        period: i32,
        head: ir::Value,
        distance: i32,
    ) -> ir::Value {
        let (beyond, next) = (self.b.create_block(), self.b.create_block());
        let is_past = self.is_past_limit(tape, head, distance);
        self.b.ins().brif(is_past, beyond, &[], next, &[head.into()]);
        self.b.set_cold_block(beyond);
        self.continue_in(beyond);
        let back = self.displaced(head, (if distance < 0 { period } else { -period }).into());
        self.b.ins().jump(next, &[back.into()]);
        let head = self.b.append_block_param(next, I64);
        self.continue_in(next);
        head
    }

    pub(super) fn move_head(&mut self, tape: TapeId, by: i64) {
        if let Some(&period) = self.plan.periods.get(&tape) {
            let length = period / self.byte_offset(1);
            let (head, bytes) =
                (self.head(tape), self.byte_offset((by % i64::from(length)) as i32));
            let moved = self.displaced(head, bytes.into());
            let moved = self.come_round(tape, period, moved, bytes);
            self.remembered.cells.retain(|(cell, _)| cell.tape != tape);
            return self.set_head(tape, moved);
        }
        let Some(bytes) = self.plan.layout.distance(by) else { return self.leave() };
        let head = self.head(tape);
        let moved = self.displaced(head, bytes.into());
        let is_past = self.is_past_limit(tape, moved, bytes);
        if let Some(pinned) = self.pinned_tape(tape) {
            // Moving first, and back on the way out, spares the loop a second register.
            self.set_head(tape, moved);
            let way_out = self.way_out(Handback::Step(self.pc), Some((pinned.head, bytes)));
            self.divert(is_past, way_out);
        } else {
            self.bail_when(is_past);
            self.set_head(tape, moved);
        }
        self.remembered.cells.retain(|(cell, _)| {
            let offset = i16::try_from(i64::from(cell.offset) - by);
            cell.tape != tape || offset.map(|offset| cell.offset = offset).is_ok()
        });
    }

    pub(super) fn check(&mut self, tape: TapeId, side: Side, offset: i64, guard: Option<Cell>) {
        let Some(bytes) = self.plan.layout.distance(offset) else { return self.leave() };
        let (field, past) = match side {
            Side::Low => (offset_of!(Tape, first), IntCC::SignedLessThan),
            Side::High => (offset_of!(Tape, last), IntCC::SignedGreaterThan),
        };
        let head = self.head(tape);
        let (place, end) =
            (self.b.ins().iadd_imm_s(head, i64::from(bytes)), self.tape_field(tape, field));
        let Some(guard) = guard else { return self.bail_if_pair(past, place, end) };
        // The guard is hard to predict and the place is not, so the place is tested first.
        let (beyond, next, bail) =
            (self.b.create_block(), self.b.create_block(), self.bail_block());
        let is_beyond = self.b.ins().icmp(past, place, end);
        self.b.ins().brif(is_beyond, beyond, &[], next, &[]);
        self.b.set_cold_block(beyond);
        self.continue_in(beyond);
        let guard = self.read_cell(guard);
        self.b.ins().brif(guard, bail, &[], next, &[]);
        self.continue_in(next);
    }

    pub(super) fn cell_type(&self) -> Type {
        [I8, I16, I32, I64][self.plan.layout.bytes.ilog2() as usize]
    }

    pub(super) fn byte_offset(&self, cells: i32) -> i32 {
        cells * self.plan.layout.bytes as i32
    }

    pub(super) fn read_cell_at(&mut self, head: ir::Value, bytes: i32) -> ir::Value {
        let cell_type = self.cell_type();
        self.b.ins().load(cell_type, MemFlagsData::new().with_notrap(), head, bytes)
    }

    fn read_cell(&mut self, cell: Cell) -> ir::Value {
        let head = self.head(cell.tape);
        self.read_cell_at(head, self.byte_offset(cell.offset.into()))
    }

    pub(super) fn cell(&mut self, cell: Cell) -> ir::Value {
        let value = recall(&self.remembered.cells, cell).unwrap_or_else(|| self.read_cell(cell));
        remember(&mut self.remembered.cells, cell, value);
        value
    }

    /// A cell's bits as a number. Where it must be loaded, the load widens it too.
    pub(super) fn unsigned_cell(&mut self, cell: Cell) -> ir::Value {
        if self.plan.layout.format.bits != 8 || recall(&self.remembered.cells, cell).is_some() {
            let stored = self.cell(cell);
            return self.cell_number(stored, false);
        }
        let head = self.head(cell.tape);
        let wide = self.b.ins().uload8(
            I64,
            MemFlagsData::new().with_notrap(),
            head,
            i32::from(cell.offset),
        );
        let stored = self.narrow(wide);
        remember(&mut self.remembered.cells, cell, stored);
        wide
    }

    fn set_cell(&mut self, cell: Cell, value: ir::Value) {
        let (head, bytes) = (self.head(cell.tape), self.byte_offset(cell.offset.into()));
        let mirrors = self.plan.periods.get(&cell.tape).map(|period| [-period, *period]);
        for lap in [0].into_iter().chain(mirrors.into_iter().flatten()) {
            self.b.ins().store(MemFlagsData::new().with_notrap(), value, head, bytes + lap);
        }
        remember(&mut self.remembered.cells, cell, value);
    }

    /// The low bits of `bits`, in a cell's type.
    pub(super) fn narrow_number(&mut self, bits: i64) -> ir::Value {
        let cell_type = self.cell_type();
        self.b.ins().iconst(cell_type, bits & (u64::MAX >> (64 - cell_type.bits())) as i64)
    }

    fn widen(&mut self, value: ir::Value, signed: bool) -> ir::Value {
        match self.cell_type() {
            I64 => value,
            _ if signed => self.b.ins().sextend(I64, value),
            _ => self.b.ins().uextend(I64, value),
        }
    }

    fn narrow(&mut self, value: ir::Value) -> ir::Value {
        match self.cell_type() {
            I64 => value,
            cell_type => self.b.ins().ireduce(cell_type, value),
        }
    }

    /// The number that a stored value stands for, in 64 bits.
    pub(super) fn cell_number(&mut self, stored: ir::Value, signed: bool) -> ir::Value {
        let wide = self.widen(stored, signed);
        match i64::from(self.plan.layout.shift) {
            0 => wide,
            shift if signed => self.b.ins().sshr_imm_u(wide, shift),
            shift => self.b.ins().ushr_imm_u(wide, shift),
        }
    }

    pub(super) fn scale(&mut self, value: ir::Value, factor: i64) -> ir::Value {
        match self.plan.layout.format.wrap(factor) {
            1 => value,
            -1 => self.b.ins().ineg(value),
            2 => self.b.ins().iadd(value, value),
            factor => {
                // Narrow multiplication is tied to one register on x86, and wide is not.
                let wide = self.widen(value, false);
                let product = self.b.ins().imul_imm_s(wide, factor);
                self.narrow(product)
            }
        }
    }

    pub(super) fn set(&mut self, cell: Cell, value: i64) {
        let value = self.narrow_number(value << self.plan.layout.shift);
        self.set_cell(cell, value);
    }

    pub(super) fn add(&mut self, cell: Cell, amount: i64) {
        let (old, amount) = (self.cell(cell), self.narrow_number(amount << self.plan.layout.shift));
        let sum = self.b.ins().iadd(old, amount);
        self.set_cell(cell, sum);
    }

    pub(super) fn set_scaled(&mut self, dst: Cell, src: Cell, factor: i64) {
        let src = self.cell(src);
        let scaled = self.scale(src, factor);
        self.set_cell(dst, scaled);
    }

    pub(super) fn add_product(&mut self, dst: Cell, a: Cell, b: Option<Cell>, factor: i64) {
        let mut product = self.cell(a);
        if let Some(b) = b {
            let b = self.cell(b);
            let (a, b) = (self.widen(product, false), self.cell_number(b, false));
            let wide = self.b.ins().imul(a, b);
            product = self.narrow(wide);
        }
        let factor = self.plan.layout.format.wrap(factor);
        let scaled = self.scale(product, factor.wrapping_abs());
        let old = self.cell(dst);
        let sum = if factor < 0 {
            self.b.ins().isub(old, scaled)
        } else {
            self.b.ins().iadd(old, scaled)
        };
        self.set_cell(dst, sum);
    }

    /// Nudges by `factor`, times the magnitude of `src` if there is one.
    pub(super) fn nudge(&mut self, dst: Cell, side: Side, src: Option<Cell>, factor: u64) {
        let layout = self.plan.layout;
        let factor = factor.min(layout.format.mask());
        let amount = match src {
            None => self.number((factor << layout.shift) as i64),
            Some(src) => {
                let stored = self.cell(src);
                let mut magnitude = self.widen(stored, layout.format.signed);
                if layout.format.signed {
                    magnitude = self.b.ins().iabs(magnitude);
                }
                self.saturating_product(magnitude, factor)
            }
        };
        let old = self.cell(dst);
        let end =
            self.narrow_number(if side == Side::High { layout.greatest } else { layout.least });
        let room = if side == Side::High {
            self.b.ins().isub(end, old)
        } else {
            self.b.ins().isub(old, end)
        };
        let room = self.widen(room, false);
        let step = self.b.ins().umin(room, amount);
        let step = self.narrow(step);
        let new = if side == Side::High {
            self.b.ins().iadd(old, step)
        } else {
            self.b.ins().isub(old, step)
        };
        self.set_cell(dst, new);
    }

    pub(super) fn drain(&mut self, cell: Cell, side: Side) {
        let never_ends = match (side, self.plan.layout.format.signed) {
            (Side::Low, true) => IntCC::SignedLessThan,
            (Side::Low, false) => IntCC::UnsignedLessThan,
            (Side::High, true) => IntCC::SignedGreaterThan,
            (Side::High, false) => IntCC::NotEqual,
        };
        let value = self.cell(cell);
        self.bail_if(never_ends, value, 0);
        self.set(cell, 0);
    }

    fn saturating_product(&mut self, magnitude: ir::Value, factor: u64) -> ir::Value {
        if factor == 1 {
            return magnitude;
        }
        let factor = self.number(factor as i64);
        if self.cell_type() != I64 {
            return self.b.ins().imul(magnitude, factor);
        }
        let ((product, overflowed), most) =
            (self.b.ins().umul_overflow(magnitude, factor), self.number(-1));
        self.b.ins().select(overflowed, most, product)
    }

    pub(super) fn load_cell(&mut self, dst: Reg, cell: Cell) {
        let (format, stored) = (self.plan.layout.format, self.cell(cell));
        let number = self.cell_number(stored, format.signed);
        if format.bits < 63 {
            let word = self.b.ins().iadd(number, number);
            return self.set_register(dst, word);
        }
        if !format.signed {
            self.bail_if(IntCC::SignedLessThan, number, 0);
        }
        let word = self.b.ins().sadd_overflow(number, number);
        let word = self.unless_overflow(word);
        self.set_register(dst, word);
    }

    pub(super) fn store_cell(&mut self, cell: Cell, value: Value) {
        let integer = self.integer(value);
        let shifted = self.b.ins().ishl_imm_u(integer, i64::from(self.plan.layout.shift));
        let stored = self.narrow(shifted);
        self.set_cell(cell, stored);
    }
}
