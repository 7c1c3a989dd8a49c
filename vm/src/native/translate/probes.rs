//! Counts and tallies, for a profile.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};

use super::Translator;
use crate::bytecode::{Cell, Counter, Value, odd_inverse};
use crate::machine::{Counters, Machine};
use crate::observation::Jump;

extern "C" fn tally(machine: &mut Machine<'_>, from: u64, entry: u64) -> u64 {
    machine.counters.tally(Jump { from: from as u32, entry: entry as u32 });
    0
}

fn offset_of(counter: Counter) -> usize {
    counter.index() * size_of::<u64>()
}

impl Translator<'_> {
    /// If going to `pc` enters a counting loop, starts the subtotals that it keeps in registers.
    pub(super) fn start_subtotals_for(&mut self, pc: u32) {
        let entered = self.plan.counting_loop(pc);
        let Some((first, counters)) =
            entered.filter(|&(first, _)| Some(first) != self.counting_loop)
        else {
            return;
        };
        for &counter in counters {
            let zero = self.number(0);
            let subtotal = self.subtotals.entry((first, counter));
            let variable = *subtotal.or_insert_with(|| self.b.declare_var(I64));
            self.b.def_var(variable, zero);
        }
    }

    /// Adds the subtotals to their counters, as control leaves the current counting loop, if any.
    pub(super) fn save_subtotals(&mut self) {
        let left = self.counting_loop.take().and_then(|first| self.plan.counting_loop(first));
        let Some((first, counters)) = left else { return };
        for &counter in counters {
            let subtotal = self.b.use_var(self.subtotals[&(first, counter)]);
            self.add_to_counter(counter, subtotal, 0);
        }
    }

    /// Adds an amount that is known to be at most `most`, or a sum of such amounts.
    fn add_to_counter(&mut self, counter: Counter, amount: ir::Value, most: u64) {
        if let Some(first) = self.counting_loop.filter(|_| most < Counters::UNCHECKED)
            && let Some(&subtotal) = self.subtotals.get(&(first, counter))
        {
            let old = self.b.use_var(subtotal);
            let sum = self.b.ins().iadd(old, amount);
            return self.b.def_var(subtotal, sum);
        }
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

    pub(super) fn tally(&mut self, from: ir::Value, entry: ir::Value) {
        self.call(tally as *const (), &[self.machine, from, entry]);
    }
}
