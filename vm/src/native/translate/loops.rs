//! Loops that are offered to [`Machine::run_in_bulk`].
//!
//! A sweep is offered once it has gone on for a while. The move that ends each iteration must check
//! the head against a limit anyway. In such a loop it checks a nearer one, the *horizon*, so an
//! iteration costs no more for being watched.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;

use super::Translator;
use crate::bytecode::{Cell, Side, TapeId};
use crate::dispatch::SideExit;
use crate::machine::Machine;
use crate::native::plan::SweptLoop;

extern "C" fn run_in_bulk(machine: &mut Machine, number: u64, is_metered: u64) -> u64 {
    let most = if is_metered == 0 { u64::MAX } else { machine.fuel.ticks.max(0).unsigned_abs() };
    let made = machine.run_in_bulk(number as u32, most);
    machine.fuel.ticks -= (made * is_metered) as i64;
    made
}

impl Translator<'_> {
    /// Offers the loop with this number, which works on `tape`.
    fn offer(&mut self, number: u32, tape: TapeId) {
        let head = self.head(tape);
        self.store_head(tape, head);
        let is_metered = self.number(self.plan.policy.metered.into());
        let arguments = [self.machine, self.number(number.into()), is_metered];
        self.call(run_in_bulk as *const (), &arguments);
        let head = self.load_head(tape);
        self.set_head(tape, head);
        self.remembered.cells.clear();
    }

    /// Offers the loop that the current branch closes, if that is a round trip and goes on.
    pub(super) fn offer_round_trip(&mut self, tested: Cell) {
        let Some(&number) = self.plan.round_trips.get(&self.pc) else { return };
        let (goes_on, latch, value) =
            (self.b.create_block(), self.b.create_block(), self.cell(tested));
        self.b.ins().brif(value, goes_on, &[], latch, &[]);
        self.continue_in(goes_on);
        self.offer(number, tested.tape);
        self.b.ins().jump(latch, &[]);
        self.continue_in(latch);
    }

    /// If a swept loop starts here, sets its horizon. Its latch comes back to the block after that.
    pub(super) fn open_swept_loop(&mut self) {
        let Some(&swept) = self.plan.swept_loops.iter().find(|it| it.first == self.pc) else {
            return;
        };
        self.set_horizon(swept);
        let (header, cell_type) = (self.b.create_block(), self.cell_type());
        let values: Vec<_> = self.remembered.cells.iter().map(|it| it.1.into()).collect();
        self.b.ins().jump(header, &values);
        self.b.switch_to_block(header);
        for (_, value) in &mut self.remembered.cells {
            *value = self.b.append_block_param(header, cell_type);
        }
        self.swept_header = Some((swept.latch, header));
    }

    fn set_horizon(&mut self, SweptLoop { tested, patience, .. }: SweptLoop) {
        let head = self.head(tested.tape);
        let ahead = self.b.ins().iadd_imm_s(head, patience);
        let limit = self.limit(tested.tape, Side::of(patience));
        let horizon = match Side::of(patience) {
            Side::Low => self.b.ins().smax(ahead, limit),
            Side::High => self.b.ins().smin(ahead, limit),
        };
        self.b.def_var(self.horizon, horizon);
    }

    /// Translates a move, which may be the one that ends the body of a swept loop.
    pub(super) fn move_or_sweep(&mut self, tape: TapeId, by: i64) {
        let swept = self.plan.swept_loops.iter().find(|it| it.latch == self.pc + 1);
        let (Some(&swept), Some(pinned)) = (swept, self.pinned_tape(tape)) else {
            return self.move_head(tape, by);
        };

        let (bytes, head) = (self.byte_offset(by as i32), self.head(tape));
        let moved = self.displaced(head, bytes.into());
        self.set_head(tape, moved);
        let further = if by < 0 { IntCC::SignedLessThan } else { IntCC::SignedGreaterThan };
        let horizon = self.b.use_var(self.horizon);
        let is_beyond = self.b.ins().icmp(further, moved, horizon);

        // A sweep may change any cell, so only the tested one is kept at hand.
        let before_move = Cell { offset: swept.tested.offset + by as i32, ..swept.tested };
        let known = super::recall(&self.remembered.cells, before_move);
        let (beyond, latch, cell_type) =
            (self.b.create_block(), self.b.create_block(), self.cell_type());
        let kept = known.map(|_| (swept.tested, self.b.append_block_param(latch, cell_type)));
        let values: Vec<_> = known.into_iter().map(Into::into).collect();
        self.b.ins().brif(is_beyond, beyond, &[], latch, &values);

        self.b.set_cold_block(beyond);
        self.continue_in(beyond);
        let is_past = self.is_past_limit(tape, moved, bytes);
        let side_exit = self.side_exit(SideExit::Step(self.pc), Some((pinned.head, bytes)));
        self.divert(is_past, side_exit);
        self.offer(swept.number, tape);
        self.set_horizon(swept);
        let values: Vec<_> = kept.iter().map(|&(cell, _)| self.read_cell(cell).into()).collect();
        self.b.ins().jump(latch, &values);

        self.continue_in(latch);
        self.remembered.cells = kept.into_iter().collect();
    }
}
