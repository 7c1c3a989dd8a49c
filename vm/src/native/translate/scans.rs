//! Scans: a few cells inline, and the rest by a vector search.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::types::I64;

use super::{Translator, remember};
use crate::bytecode::{Cell, Counter};
use crate::machine::scan;

impl Translator<'_> {
    pub(super) fn scan(&mut self, cell: Cell, stride: i32, counter: Option<Counter>) {
        let (offset, step) = (self.byte_offset(cell.offset), self.byte_offset(stride));
        let (moved, done) = (self.b.create_block(), self.b.create_block());
        let (start, first) = (self.head(cell.tape), self.cell(cell));
        let end = self.b.append_block_param(moved, I64);
        let next = self.b.create_block();
        self.b.ins().brif(first, next, &[], done, &[]);
        self.continue_in(next);
        let steps: usize =
            std::env::var("STEPS").map_or(scan::SCALAR_STEPS, |s| s.parse().unwrap()); //TUNE
        let mut head = self.b.ins().iadd_imm_s(start, i64::from(step));
        for _ in 1..steps {
            let (value, next) = (self.read_cell_at(head, offset), self.b.create_block());
            self.b.ins().brif(value, next, &[], moved, &[head.into()]);
            self.continue_in(next);
            head = self.b.ins().iadd_imm_s(head, i64::from(step));
        }
        let arguments =
            [self.b.ins().iadd_imm_s(head, i64::from(offset)), self.number(step.into())];
        let found =
            self.call(scan::finder(self.plan.layout.bytes, stride) as *const (), &arguments);
        let head = self.b.ins().iadd_imm_s(found, -i64::from(offset));
        self.b.ins().jump(moved, &[head.into()]);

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
        self.remembered.cells.retain(|(known, _)| known.tape != cell.tape);
        let zero = self.narrow_number(0);
        remember(&mut self.remembered.cells, cell, zero);
    }
}
