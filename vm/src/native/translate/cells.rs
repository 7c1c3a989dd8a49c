//! Cells: loads, stores and arithmetic.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I16, I32, I64};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, Type};

use super::{Translator, recall, remember};
use crate::bytecode::{Cell, Reg, Side, Value};

impl Translator<'_> {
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

    pub(super) fn read_cell(&mut self, cell: Cell) -> ir::Value {
        let head = self.head(cell.tape);
        self.read_cell_at(head, self.byte_offset(cell.offset))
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
        let wide = self.b.ins().uload8(I64, MemFlagsData::new().with_notrap(), head, cell.offset);
        let stored = self.narrow(wide);
        remember(&mut self.remembered.cells, cell, stored);
        wide
    }

    fn set_cell(&mut self, cell: Cell, value: ir::Value) {
        let (head, bytes) = (self.head(cell.tape), self.byte_offset(cell.offset));
        self.b.ins().store(MemFlagsData::new().with_notrap(), value, head, bytes);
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

    /// Adds, with saturation, `factor`, times the magnitude of `src` if there is one.
    pub(super) fn saturating_add(&mut self, dst: Cell, side: Side, src: Option<Cell>, factor: u64) {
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
