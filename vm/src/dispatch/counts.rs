//! Operations that count, for a profile.

use num_traits::{AsPrimitive, WrappingMul};

use super::cells::actions;
use super::cpu::Cpu;
use super::operands::{Address, Operand, Tapes};
use super::slot::Action;
use crate::bytecode::Counter;

#[derive(Clone, Copy)]
pub(super) struct Count<S> {
    pub counter: Counter,
    pub amount: S,
}

impl<S: Operand> Action for Count<S> {
    #[inline(always)]
    fn run(self, cpu: &mut Cpu) -> Option<()> {
        let amount = (self.amount.small(cpu)? >> 1) as u64;
        cpu.count(self.counter, amount)
    }
}

actions! {
    CountCell { counter: Counter, cell: Address<X>, factor: X::Cell } |cpu| {
        let amount = cell.get(cpu).wrapping_mul(&factor).as_() >> cell.layout(cpu).shift;
        cpu.count(counter, amount)
    }
}
