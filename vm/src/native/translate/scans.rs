//! Scans: a plain loop for the first cells, and a vector search for the rest.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};

use super::{Translator, remember};
use crate::bytecode::{Cell, Counter};
use crate::machine::scan;

/// How many cells each round of the loop tries.
const UNROLLED: i64 = 4;

impl Translator<'_> {
    pub(super) fn scan(&mut self, cell: Cell, stride: i32, counter: Option<Counter>) {
        let step = self.byte_offset(stride);
        let (moving, done) = (self.b.create_block(), self.b.create_block());
        let (head, first) = (self.head(cell.tape), self.cell(cell));
        self.b.ins().brif(first, moving, &[], done, &[]);

        self.continue_in(moving);
        let end = self.search(cell, stride, head);
        let is_past = self.is_past_limit(cell.tape, end, step);
        self.bail_when(is_past);
        if let Some(counter) = counter {
            self.bail_if_interrupted();
            self.count_moves(counter, head, end, step);
        }
        self.set_head(cell.tape, end);
        self.b.ins().jump(done, &[]);

        self.continue_in(done);
        self.remembered.cells.retain(|(known, _)| known.tape != cell.tape);
        let zero = self.narrow_number(0);
        remember(&mut self.remembered.cells, cell, zero);
    }

    /// The first head, a stride or more from `start`, for which `cell` is zero.
    fn search(&mut self, cell: Cell, stride: i32, start: ir::Value) -> ir::Value {
        let (offset, step) = (self.byte_offset(cell.offset), self.byte_offset(stride));
        // The longer the stride, the fewer cells a vector holds. So more cells are tried one by one
        // before the vector search is worth its call.
        let rounds = i64::from(step.abs().max(2));
        let [again, long, found] = [(); 3].map(|()| self.b.create_block());
        let (mut head, end) =
            (self.b.append_block_param(again, I64), self.b.append_block_param(found, I64));
        let last = self.b.ins().iadd_imm_s(start, rounds * UNROLLED * i64::from(step));
        self.b.ins().jump(again, &[start.into()]);

        self.b.switch_to_block(again);
        for _ in 0..UNROLLED {
            head = self.displaced(head, step.into());
            let (value, next) = (self.read_cell_at(head, offset), self.b.create_block());
            self.b.ins().brif(value, next, &[], found, &[head.into()]);
            self.continue_in(next);
        }
        let is_near = self.b.ins().icmp(IntCC::NotEqual, head, last);
        self.b.ins().brif(is_near, again, &[head.into()], long, &[]);
        self.b.seal_block(again);

        self.b.set_cold_block(long);
        self.continue_in(long);
        let from = self.displaced(last, offset.into());
        let arguments = [from, self.number(step.into()), self.number(0), self.number(-1)];
        let bytes =
            self.call(scan::finder(self.plan.layout.bytes, stride) as *const (), &arguments);
        let head = self.b.ins().iadd(last, bytes);
        self.b.ins().jump(found, &[head.into()]);
        self.continue_in(found);
        end
    }
}
