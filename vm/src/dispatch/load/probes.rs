//! Slots for the instructions that count.

use super::{Loader, action, slot};
use crate::bytecode::{Counter, Instr, Value};
use crate::dispatch::cells::{Access, address};
use crate::dispatch::cpu::Slot;
use crate::dispatch::fuse::Part;
use crate::dispatch::probes::{CountCell, CountLevel, CountPair, CountSmall, CountWhole};
use crate::dispatch::scans::CountScan;
use crate::machine::Counters;

impl Loader<'_> {
    /// The slot for a count that reads no register, and its part in fused handlers.
    #[inline]
    pub(super) fn probe_slot<X: Access>(&self, instr: &Instr) -> Option<(Slot, Part)> {
        let at = address::<X>;
        let word = |counter: Counter| {
            self.counters.wrapping_add(counter.index()).expose_provenance() as i64
        };
        Some(match *instr {
            Instr::Count { counter, amount: Value::Small(amount) }
                if (amount as u64) < Counters::UNCHECKED =>
            {
                (action::<CountSmall<X>>(0, amount, word(counter)), Part::CountSmall)
            }
            Instr::CountPair { counter, a, a_factor: 1, b_factor: 0, bias, .. }
                if self.layout.shift == 0 =>
            {
                (action::<CountWhole<X>>(bias.into(), at(a)?, word(counter)), Part::CountWhole)
            }
            Instr::CountCell { counter, cell, factor } => match factor.try_into() {
                Ok(a_factor) => self.probe_slot::<X>(&Instr::CountPair {
                    counter,
                    a: cell,
                    a_factor,
                    b: cell,
                    b_factor: 0,
                    bias: 0,
                })?,
                Err(_) => {
                    (action::<CountCell<X>>(counter.0 as i32, at(cell)?, factor), Part::Alone)
                }
            },
            Instr::CountPair { counter, a, a_factor, b, b_factor, bias } => {
                let numbers = [a_factor, b_factor, bias, self.layout.shift as i8];
                let numbers = u32::from_le_bytes(numbers.map(|number| number as u8));
                let wide = i64::from(at(b)?) << 32 | i64::from(numbers);
                (action::<CountPair<X>>(counter.0 as i32, at(a)?, wide), Part::CountPair)
            }
            Instr::CountLevel { counter, cell, levels } => {
                (action::<CountLevel<X>>(counter.0 as i32, at(cell)?, levels.into()), Part::Alone)
            }
            Instr::CountScan { counter, cell, stride } => {
                let stride = stride * self.layout.bytes as i32;
                (slot::<CountScan<X>>(at(cell)?, stride, word(counter)), Part::Alone)
            }
            _ => return None,
        })
    }
}
