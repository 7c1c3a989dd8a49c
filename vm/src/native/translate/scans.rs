//! Scans: a plain loop for the first cells, and a vector search for the rest.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};

use super::{Translator, remember};
use crate::bytecode::{Cell, Counter};
use crate::machine::scan;

/// How many cells the loop tries. Its end is predicted, so what follows need not wait for it, while
/// everything after a vector search waits for the answer.
const LOOP_STEPS: i64 = 8;
/// With a stride of this many cells, a vector holds too few of them to make up for that.
const WIDE_STRIDE: u32 = 4;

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
        let (again, found) = (self.b.create_block(), self.b.create_block());
        let (from, end) =
            (self.b.append_block_param(again, I64), self.b.append_block_param(found, I64));
        let last = (stride.unsigned_abs() < WIDE_STRIDE)
            .then(|| self.b.ins().iadd_imm_s(start, LOOP_STEPS * i64::from(step)));
        self.b.ins().jump(again, &[start.into()]);

        self.b.switch_to_block(again);
        let head = self.displaced(from, step.into());
        let long = last.map(|last| {
            let (is_long, long) =
                (self.b.ins().icmp(IntCC::Equal, head, last), self.b.create_block());
            self.divert(is_long, long);
            (long, last)
        });
        let value = self.read_cell_at(head, offset);
        self.b.ins().brif(value, again, &[head.into()], found, &[head.into()]);
        self.b.seal_block(again);

        if let Some((long, last)) = long {
            self.b.set_cold_block(long);
            self.continue_in(long);
            let arguments = [self.displaced(last, offset.into()), self.number(step.into())];
            let zero =
                self.call(scan::finder(self.plan.layout.bytes, stride) as *const (), &arguments);
            let head = self.displaced(zero, -i64::from(offset));
            self.b.ins().jump(found, &[head.into()]);
        }
        self.continue_in(found);
        end
    }
}
