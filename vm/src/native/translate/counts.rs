//! Counters and edge counts, for a profile.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};

use super::Translator;
use crate::bytecode::{Cell, Counter, Value, odd_inverse};
use crate::machine::{Counters, Machine};
use crate::observation::Jump;

extern "C" fn count_edge(machine: &mut Machine, from: u64, entry: u64) -> u64 {
    machine.counters.count_edge(Jump { from: from as u32, entry: entry as u32 });
    0
}

fn offset_of(counter: Counter) -> usize {
    counter.index() * size_of::<u64>()
}

impl Translator<'_> {
    /// Adds an amount that is known to be at most `most`.
    fn add_to_counter(&mut self, counter: Counter, amount: ir::Value, most: u64) {
        let old = self.load(self.counters, offset_of(counter));
        let sum = self.b.ins().iadd(old, amount);
        if most >= Counters::UNCHECKED {
            let any = self.b.ins().bor(sum, amount);
            let any = self.b.ins().bor(any, old);
            self.bail_if(IntCC::SignedLessThan, any, 0);
        }
        self.store(sum, self.counters, offset_of(counter));
    }

    pub(super) fn count(&mut self, counter: Counter, amount: Value) {
        let (amount, most) = match amount {
            Value::Small(number) => (self.number(number.into()), number as u64),
            _ => (self.integer(amount), u64::MAX),
        };
        self.add_to_counter(counter, amount, most);
    }

    pub(super) fn count_cell(&mut self, counter: Counter, cell: Cell, factor: i64) {
        let amount = if factor == 1 {
            self.unsigned_cell(cell)
        } else {
            let stored = self.cell(cell);
            let scaled = self.scale(stored, factor);
            self.cell_number(scaled, false)
        };
        self.add_to_counter(counter, amount, self.plan.layout.format.mask());
    }

    /// Counts the moves of `step` bytes from `start` to `end`. Each took time, so they are too few
    /// to overflow.
    pub(super) fn count_moves(
        &mut self,
        counter: Counter,
        start: ir::Value,
        end: ir::Value,
        step: i32,
    ) {
        let mut moves =
            if step > 0 { self.b.ins().isub(end, start) } else { self.b.ins().isub(start, end) };
        // The division is exact, so a shift and a modular inverse do it.
        let (twos, odd) = (step.trailing_zeros(), i64::from(step.abs() >> step.trailing_zeros()));
        if twos > 0 {
            moves = self.b.ins().ushr_imm_u(moves, i64::from(twos));
        }
        if odd > 1 {
            moves = self.b.ins().imul_imm_s(moves, odd_inverse(odd));
        }
        self.add_to_counter(counter, moves, 0);
    }

    pub(super) fn count_edge(&mut self, from: ir::Value, entry: ir::Value) {
        self.call(count_edge as *const (), &[self.machine, from, entry]);
    }
}
