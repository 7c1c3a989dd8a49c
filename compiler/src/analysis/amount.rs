//! What a probe that reads cells adds to its counter.

use smallvec::{SmallVec, smallvec};

use super::access::written_cell;
use crate::ir::{Cell, CellFormat, Counter, Instr};

/// `bias` plus each cell times its factor, wrapped as a cell is.
pub struct Amount {
    pub terms: SmallVec<[(Cell, i64); 4]>,
    pub bias: i64,
}

impl Amount {
    /// The counter of a probe that reads cells, and what it adds.
    pub fn of(probe: &Instr) -> Option<(Counter, Self)> {
        match *probe {
            Instr::CountCell { counter, cell, factor } => {
                Some((counter, Self { terms: smallvec![(cell, factor)], bias: 0 }))
            }
            Instr::CountPair { counter, a, a_factor, b, b_factor, bias } => {
                let mut terms = smallvec![(a, a_factor.into())];
                if b_factor != 0 {
                    terms.push((b, b_factor.into()));
                }
                Some((counter, Self { terms, bias: bias.into() }))
            }
            _ => None,
        }
    }

    /// The probe that counts this, if it reads a cell and one can.
    pub fn probe(&self, counter: Counter) -> Option<Instr> {
        let ((a, a_factor), (b, b_factor)) = match self.terms[..] {
            [(cell, factor)] if self.bias == 0 => {
                return Some(Instr::CountCell { counter, cell, factor });
            }
            [only] => (only, (only.0, 0)),
            [first, second] => (first, second),
            _ => return None,
        };
        let [a_factor, b_factor, bias] = [a_factor, b_factor, self.bias].map(|n| n.try_into().ok());
        Some(Instr::CountPair {
            counter,
            a,
            a_factor: a_factor?,
            b,
            b_factor: b_factor?,
            bias: bias?,
        })
    }

    /// Puts the amount in terms of the cells before an instruction rather than after, if it can.
    /// The instruction must write at most one cell, and move no head.
    pub fn step_back(&mut self, instr: &Instr, format: CellFormat) -> Option<()> {
        let written = written_cell(instr);
        let Some(place) = self.terms.iter().position(|term| Some(term.0) == written) else {
            return Some(());
        };
        let is_replaced = matches!(instr, Instr::Set { .. } | Instr::SetScaled { .. });
        let (_, scale) = if is_replaced { self.terms.remove(place) } else { self.terms[place] };
        let add = |sum: i64, number: i64| format.wrap(sum.wrapping_add(number.wrapping_mul(scale)));
        match *instr {
            Instr::Set { value, .. } | Instr::Add { amount: value, .. } => {
                self.bias = add(self.bias, value)
            }
            Instr::SetScaled { src, factor, .. } | Instr::AddScaled { src, factor, .. } => {
                match self.terms.iter_mut().find(|term| term.0 == src) {
                    Some((_, sum)) => *sum = add(*sum, factor),
                    None => self.terms.push((src, add(0, factor))),
                }
                self.terms.retain(|term| term.1 != 0);
            }
            _ => return None,
        }
        Some(())
    }
}
