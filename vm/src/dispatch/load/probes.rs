//! Slots for the instructions that count.

use super::{Loader, action, slot};
use crate::bytecode::{Counter, Instr, Value};
use crate::dispatch::cells::{Access, address};
use crate::dispatch::cpu::Slot;
use crate::dispatch::fuse::Part;
use crate::dispatch::probes::{CountCell, CountOne, CountWhole, OF_ONE};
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
            Instr::CountScan { counter, cell, stride } => {
                let stride = stride * self.layout.bytes as i32;
                (counter, slot::<CountScan<X>>(at(cell)?, stride, 0), Part::Alone)
            }
            _ => return None,
        })
    }
}
