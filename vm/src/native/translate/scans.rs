//! Scans: a plain loop for the first cells, and a vector search for the rest.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;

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
        match (self.plan.short_rings.get(&cell.tape), counter) {
            (None, _) => self.scan_line(cell, stride, counter),
            (Some(&length), None) => self.scan_ring(cell, stride, length),
            (Some(_), Some(_)) => return self.leave(),
        }
        self.remembered.cells.retain(|(known, _)| known.tape != cell.tape);
        let zero = self.narrow_number(0);
        remember(&mut self.remembered.cells, cell, zero);
    }

    /// Bails if the head comes back to where it started.
    fn scan_ring(&mut self, cell: Cell, stride: i32, length: u32) {
        let [again, onwards, done] = std::array::from_fn(|_| self.b.create_block());
        let (start, head) = (self.head(cell.tape), self.b.append_block_param(again, I64));
        self.b.ins().jump(again, &[start.into()]);
        self.b.switch_to_block(again);
        let (base, bytes) = self.locate(head, cell);
        let value = self.read_cell_at(base, bytes);
        self.b.ins().brif(value, onwards, &[], done, &[]);

        self.continue_in(onwards);
        let next = self.round_ring(cell.tape, length, head, stride.into());
        self.bail_if_pair(IntCC::Equal, next, start);
        self.b.ins().jump(again, &[next.into()]);
        self.b.seal_block(again);

        self.continue_in(done);
        self.set_head(cell.tape, head);
    }

    fn scan_line(&mut self, cell: Cell, stride: i32, counter: Option<Counter>) {
        let (offset, step) = (self.byte_offset(cell.offset), self.byte_offset(stride));
        let [setup, again, moved, done] = std::array::from_fn(|_| self.b.create_block());
        let (from, end) =
            (self.b.append_block_param(again, I64), self.b.append_block_param(moved, I64));
        let (start, first) = (self.head(cell.tape), self.cell(cell));
        self.b.ins().brif(first, setup, &[], done, &[]);

        self.continue_in(setup);
        let last = (stride.unsigned_abs() < WIDE_STRIDE)
            .then(|| self.b.ins().iadd_imm_s(start, LOOP_STEPS * i64::from(step)));
        self.b.ins().jump(again, &[start.into()]);

        self.b.switch_to_block(again);
        let head = self.displaced(from, step.into());
        let search = last.map(|last| {
            let (is_long, search) =
                (self.b.ins().icmp(IntCC::Equal, head, last), self.b.create_block());
            self.divert(is_long, search);
            (search, last)
        });
        let value = self.read_cell_at(head, offset);
        self.b.ins().brif(value, again, &[head.into()], moved, &[head.into()]);
        self.b.seal_block(again);

        if let Some((search, last)) = search {
            self.b.set_cold_block(search);
            self.continue_in(search);
            let arguments = [self.displaced(last, offset.into()), self.number(step.into())];
            let found =
                self.call(scan::finder(self.plan.layout.bytes, stride) as *const (), &arguments);
            let head = self.displaced(found, -i64::from(offset));
            self.b.ins().jump(moved, &[head.into()]);
        }

        self.continue_in(moved);
        let is_past = self.is_past_limit(cell.tape, end, step);
        self.bail_when(is_past);
        if let Some(counter) = counter {
            self.bail_if_ringing();
            self.count_moves(counter, start, end, step);
        }
        self.set_head(cell.tape, end);
        self.b.ins().jump(done, &[]);

        self.continue_in(done);
    }
}
