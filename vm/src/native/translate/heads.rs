//! Heads: where they are kept, how they move, and the ends of their tapes.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};

use super::{PinnedTape, Translator};
use crate::bytecode::{Cell, Side, TapeId};
use crate::dispatch::SideExit;
use crate::machine::Tape;

impl Translator<'_> {
    pub(super) fn pin_tapes(&mut self) {
        for &tape in &self.plan.pinned_tapes {
            let (value, head) = (self.head(tape), self.b.declare_var(I64));
            self.b.def_var(head, value);
            self.pinned_tapes.push(PinnedTape { tape, head });
        }
    }

    pub(super) fn save_heads(&mut self) {
        for PinnedTape { tape, head } in std::mem::take(&mut self.pinned_tapes) {
            let head = self.b.use_var(head);
            self.set_head(tape, head);
        }
    }

    pub(super) fn pinned_tape(&self, tape: TapeId) -> Option<PinnedTape> {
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
            None => self.load_head(tape),
        }
    }

    pub(super) fn set_head(&mut self, tape: TapeId, head: ir::Value) {
        match self.pinned_tape(tape) {
            Some(pinned) => self.b.def_var(pinned.head, head),
            None => self.store_head(tape, head),
        }
    }

    /// The head as the machine has it, which is out of date if the tape is pinned.
    pub(super) fn load_head(&mut self, tape: TapeId) -> ir::Value {
        self.tape_field(tape, Tape::HEAD)
    }

    pub(super) fn store_head(&mut self, tape: TapeId, head: ir::Value) {
        let tape = self.tape_address(tape);
        self.store(head, tape, Tape::HEAD);
    }

    pub(super) fn limit(&mut self, tape: TapeId, side: Side) -> ir::Value {
        self.tape_field(tape, Tape::HEAD_RANGE[side as usize])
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

    pub(super) fn move_head(&mut self, tape: TapeId, by: i64) {
        let Some(bytes) = self.plan.layout.distance(by) else { return self.leave() };
        let head = self.head(tape);
        let moved = self.displaced(head, bytes.into());
        let is_past = self.is_past_limit(tape, moved, bytes);
        if let Some(pinned) = self.pinned_tape(tape) {
            // Moving first, and back in the side exit, spares the loop a second register.
            self.set_head(tape, moved);
            let side_exit = self.side_exit(SideExit::Step(self.pc), Some((pinned.head, bytes)));
            self.divert(is_past, side_exit);
        } else {
            self.bail_when(is_past);
            self.set_head(tape, moved);
        }
        // The remembered cells keep their values, at new offsets from the head.
        self.remembered.cells.retain(|(cell, _)| {
            let offset = i32::try_from(i64::from(cell.offset) - by);
            cell.tape != tape || offset.map(|offset| cell.offset = offset).is_ok()
        });
    }

    pub(super) fn check(&mut self, tape: TapeId, side: Side, offset: i64, guard: Option<Cell>) {
        let Some(bytes) = self.plan.layout.distance(offset) else { return self.leave() };
        let (field, past) = match side {
            Side::Low => (Tape::ENDS[0], IntCC::SignedLessThan),
            Side::High => (Tape::ENDS[1], IntCC::SignedGreaterThan),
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
}
