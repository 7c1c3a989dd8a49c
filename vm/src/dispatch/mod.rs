//! The dispatch loop.

use crate::bytecode::Verified;
use crate::machine::Machine;

pub(crate) struct Dispatcher;

impl Dispatcher {
    pub fn load(_program: &Verified) -> Self {
        Self
    }

    /// Runs from `pc`, and gives the first instruction that it leaves to `Machine::step`.
    pub fn run(&mut self, _machine: &mut Machine<'_>, pc: u32) -> u32 {
        pc
    }
}
