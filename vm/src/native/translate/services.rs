//! The stack, and bytes in and out.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I8;
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData};

use super::Translator;
use crate::bytecode::{Reg, RotationId, Side, Value};
use crate::machine::{Machine, ReadBuffer, Stack, Visits, WriteBuffer};

const TOP: usize = offset_of!(Machine, stack.top);
const BOTTOM: usize = offset_of!(Machine, stack.bottom);
const SEAM: usize = offset_of!(Machine, stack.seam);
const RING: usize = offset_of!(Machine, stack.ring);

extern "C" fn rotate(machine: &mut Machine, rotation: u64) -> u64 {
    machine.rotate(RotationId(rotation as u32)).is_err().into()
}

impl Translator<'_> {
    /// The address of a place in the stack's ring, less `RING`.
    fn ring_slot(&mut self, place: ir::Value) -> ir::Value {
        let index = self.b.ins().band_imm_u(place, Stack::RING as i64 - 1);
        let bytes = self.b.ins().ishl_imm_u(index, 3);
        self.b.ins().iadd(self.machine, bytes)
    }

    pub(super) fn push(&mut self, value: Value, end: Side) {
        let (word, top, bottom) =
            (self.word(value), self.load(self.machine, TOP), self.load(self.machine, BOTTOM));
        let held = self.b.ins().isub(top, bottom);
        self.bail_if(IntCC::UnsignedGreaterThanOrEqual, held, Stack::RING as i64);
        let (place, moved, field) = if end == Side::High {
            (top, self.b.ins().iadd_imm_s(top, 1), TOP)
        } else {
            let lower = self.b.ins().iadd_imm_s(bottom, -1);
            (lower, lower, BOTTOM)
        };
        let slot = self.ring_slot(place);
        self.store(word, slot, RING);
        self.store(moved, self.machine, field);
    }

    pub(super) fn pop(&mut self, dst: Reg) {
        let top = self.load(self.machine, TOP);
        for field in [BOTTOM, SEAM] {
            let floor = self.load(self.machine, field);
            self.bail_if_pair(IntCC::Equal, top, floor);
        }
        let lower = self.b.ins().iadd_imm_s(top, -1);
        let slot = self.ring_slot(lower);
        let word = self.load(slot, RING);
        self.bail_if_mark(word);
        self.store(lower, self.machine, TOP);
        self.set_register(dst, word);
    }

    pub(super) fn rotate(&mut self, rotation: RotationId) {
        let arguments = [self.machine, self.number(rotation.0.into())];
        let has_failed = self.call(rotate as *const (), &arguments);
        self.bail_when(has_failed);
    }

    /// As [`Visits::skips`].
    pub(super) fn transduce(&mut self) {
        let counts = self.load(self.machine, offset_of!(Machine, visits.counts));
        let (flags, offset) = (MemFlagsData::trusted(), self.pc as i32);
        let count = self.b.ins().load(I8, flags, counts, offset);
        self.bail_if(IntCC::Equal, count, Visits::DUE.into());
        let count = self.b.ins().iadd_imm_s(count, 1);
        self.b.ins().store(flags, count, counts, offset);
    }

    /// Takes the next place of the buffer whose fields lie at these offsets, and gives its address.
    fn advance(&mut self, [base, position, limit]: [usize; 3]) -> ir::Value {
        let (old, limit) = (self.load(self.machine, position), self.load(self.machine, limit));
        self.bail_if_pair(IntCC::UnsignedGreaterThanOrEqual, old, limit);
        let (new, base) = (self.b.ins().iadd_imm_s(old, 1), self.load(self.machine, base));
        self.store(new, self.machine, position);
        self.b.ins().iadd(base, old)
    }

    /// `buffer` is the offset of a `ReadBuffer` in the machine.
    pub(super) fn read_byte(&mut self, dst: Reg, buffer: usize) {
        let address = self.advance(ReadBuffer::FIELDS.map(|field| buffer + field));
        let byte = self.b.ins().load(I8, MemFlagsData::trusted(), address, 0);
        self.set_register_to_unsigned(dst, byte);
    }

    /// `buffer` is the offset of a `WriteBuffer` in the machine.
    pub(super) fn write_byte(&mut self, value: Value, buffer: usize) {
        let integer = self.integer(value);
        let address = self.advance(WriteBuffer::FIELDS.map(|field| buffer + field));
        self.b.ins().istore8(MemFlagsData::trusted(), integer, address, 0);
    }
}
