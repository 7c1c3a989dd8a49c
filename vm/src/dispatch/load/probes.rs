//! Slots for the instructions that count.

use super::{Loader, action, slot};
use crate::bytecode::{Counter, Instr, Value};
use crate::dispatch::cells::{Access, address};
use crate::dispatch::cpu::Slot;
use crate::dispatch::fuse::Part;
use crate::dispatch::probes::{
    CountBiased, CountCell, CountLevel, CountOne, CountPair, CountSeries, CountWhole, OF_ONE,
};
use crate::dispatch::scans::CountScan;
use crate::machine::Counters;

impl Loader<'_> {
    /// The slot for a count of one or of cells, and its part in fused handlers.
    #[inline]
    pub(super) fn probe_slot<X: Access>(&mut self, instr: &Instr) -> Option<(Slot, Part)> {
        if let Some((counter, slot, part)) = self.subtotal_slot::<X>(instr) {
            self.subtotals.push((self.pc, counter));
            return Some((slot, part));
        }
        let at = address::<X>;
        let slot = match *instr {
            Instr::CountCell { counter, cell, factor } => {
                action::<CountCell<X>>(counter.0 as i32, at(cell)?, factor)
            }
            Instr::CountPair { counter, a, a_factor, b, b_factor, bias } => {
                let numbers = [a_factor, b_factor, bias, self.layout.shift as i8];
                action::<CountPair<X>>(counter.0 as i32, at(a)?, pack(at(b)?, numbers))
            }
            Instr::CountLevel { counter, cell, levels } => {
                action::<CountLevel<X>>(counter.0 as i32, at(cell)?, levels.into())
            }
            Instr::CountSeries { counter, cell, bias, step, terms } => {
                let numbers = [bias, step, self.layout.shift as i8, 0];
                let wide = pack(terms.0 as i32, numbers);
                action::<CountSeries<X>>(counter.0 as i32, at(cell)?, wide)
            }
            _ => return None,
        };
        Some((slot, Part::Alone))
    }

    fn subtotal_slot<X: Access>(&self, instr: &Instr) -> Option<(Counter, Slot, Part)> {
        let at = address::<X>;
        let cells_suit = self.layout.shift == 0 && self.layout.format.mask() < Counters::UNCHECKED;
        Some(match *instr {
            Instr::Count { counter, amount: Value::Small(1) } => {
                (counter, action::<CountOne<X>>(OF_ONE, 0, 0), Part::CountOne)
            }
            Instr::CountCell { counter, cell, factor: 1 } if cells_suit => {
                (counter, action::<CountWhole<X>>(0, at(cell)?, 0), Part::CountWhole)
            }
            Instr::CountPair { counter, a, a_factor: 1, b_factor: 0, bias, .. } if cells_suit => {
                let bias = i32::from(bias as u16);
                (counter, action::<CountBiased<X>>(bias, at(a)?, 0), Part::CountBiased)
            }
            Instr::CountScan { counter, cell, stride } => {
                let stride = stride * self.layout.bytes as i32;
                (counter, slot::<CountScan<X>>(at(cell)?, stride, 0), Part::Alone)
            }
            _ => return None,
        })
    }
}

fn pack(high_half: i32, low_bytes: [i8; 4]) -> i64 {
    i64::from(high_half) << 32 | i64::from(u32::from_le_bytes(low_bytes.map(|byte| byte as u8)))
}
