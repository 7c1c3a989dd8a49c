//! Decides whether a loop can be swept.
//!
//! Cells that lie a whole number of strides apart form a *column*. Each instruction of the body
//! walks along its columns, and of two that share one, the instruction that is further *ahead*
//! reaches each cell in an earlier iteration.
//!
//! A sweep runs each instruction for all iterations before it starts the next, which is known as
//! loop distribution. That changes the order of two accesses to a cell only if the later
//! instruction is the one that is ahead, and then the loop is refused unless the order is harmless.

use smallvec::SmallVec;

use super::payload::{Payload, Way};
use super::vectors::Lanes;
use super::{End, Iterations, Map, Step, Sweep};
use crate::bytecode::{Cell, CellFormat, Instr, Value};
use crate::machine::{Layout, scan};

impl Sweep {
    /// The sweep for a loop that runs `body` while `tested` is not zero, if there is one.
    pub(crate) fn of(body: &[Instr], tested: Cell, cells: CellFormat) -> Option<Self> {
        let [ref code @ .., Instr::Move { tape, by }] = *body else { return None };
        let layout = Layout::of(cells);
        let stride = layout.distance(by).filter(|&bytes| tape == tested.tape && bytes != 0)?;
        Body { tested, layout, stride: stride as isize, steps: Vec::new() }.study(code)
    }
}

struct Body {
    tested: Cell,
    layout: Layout,
    stride: isize,
    steps: Vec<Step>,
}

/// What a step does with a cell.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Access {
    Read,
    /// It adds to the cell. Two additions can be made in either order.
    Add,
    Overwrite,
}

impl Step {
    /// The cells that the step uses, in order.
    fn accesses(self) -> impl Iterator<Item = (isize, Access)> {
        let (read, written) = match self {
            Self::Map(Map { dst, accumulates, src, .. }, _) => {
                let access = if accumulates { Access::Add } else { Access::Overwrite };
                (src.map(|(src, _)| src), Some((dst, access)))
            }
            Self::Count(..) => (None, None),
            Self::CountCell { cell, .. } => (Some(cell), None),
        };
        read.map(|cell| (cell, Access::Read)).into_iter().chain(written)
    }

    fn uses(self, cell: isize) -> bool {
        self.accesses().any(|(used, _)| used == cell)
    }

    /// The cell and the amount, if all that the step does is to add a constant.
    fn as_addition(self) -> Option<(isize, i64)> {
        let Self::Map(Map { dst, accumulates: true, src: None, amount }, _) = self else {
            return None;
        };
        Some((dst, amount))
    }
}

impl Body {
    fn study(mut self, code: &[Instr]) -> Option<Sweep> {
        let mut checked = None;
        for &instr in code {
            if let Instr::Check { tape, offset, .. } | Instr::CheckIf { tape, offset, .. } = instr {
                let at =
                    self.layout.distance(offset).filter(|_| tape == self.tested.tape)? as isize;
                let (least, greatest) = checked.unwrap_or((at, at));
                checked = Some((least.min(at), greatest.max(at)));
            } else {
                self.steps.push(self.step(instr)?);
            }
        }
        let payloads = self.take_out_payloads();
        // A payload need not be written at each step, so it gains at any stride.
        (Lanes::suit(self.stride) || !payloads.is_empty()).then_some(())?;
        let end = self.end(&payloads)?;
        let cleared = self.turn_transfers_into_shifts();
        self.can_be_distributed().then_some(())?;
        self.cancel_additions();
        let Self { tested, layout, stride, steps } = self;

        let lanes = Lanes::new(layout.bytes, stride);
        let way = Way::of(&payloads, layout);
        Some(Sweep { tested, stride, end, payloads, way, checked, cleared, steps, lanes })
    }

    fn place(&self, cell: Cell) -> Option<isize> {
        (cell.tape == self.tested.tape).then_some(cell.offset as isize * self.layout.bytes as isize)
    }

    fn step(&self, instr: Instr) -> Option<Step> {
        let (dst, accumulates, src, amount) = match instr {
            Instr::Set { cell, value } => (cell, false, None, value),
            Instr::Add { cell, amount } => (cell, true, None, amount),
            Instr::SetScaled { dst, src, factor } => {
                (dst, false, Some((self.place(src)?, factor)), 0)
            }
            Instr::AddScaled { dst, src, factor } => {
                (dst, true, Some((self.place(src)?, factor)), 0)
            }
            Instr::Count { counter, amount: Value::Small(amount) } => {
                return Some(Step::Count(counter, amount.try_into().ok()?));
            }
            Instr::CountCell { counter, cell, factor } => {
                return Some(Step::CountCell { counter, cell: self.place(cell)?, factor });
            }
            _ => return None,
        };
        let map =
            Map { dst: self.place(dst)?, accumulates, src, amount: amount << self.layout.shift };
        Some(Step::Map(map, Iterations::All))
    }

    /// Whether a cell lies further along the column of `other`.
    fn is_ahead(&self, cell: isize, other: isize) -> bool {
        (cell - other) % self.stride == 0 && (cell - other) / self.stride > 0
    }

    fn shares_column(&self, step: &Step, cell: isize) -> bool {
        step.accesses().any(|(used, _)| (used - cell) % self.stride == 0)
    }

    /// Finds the payloads, and leaves of their steps only those that write their trails.
    fn take_out_payloads(&mut self) -> Vec<Payload> {
        let moves_on = |step: &Step| match *step {
            Step::Map(Map { dst, src: Some((src, _)), .. }, _) if dst == src + self.stride => {
                Some(src)
            }
            _ => None,
        };
        let cells: SmallVec<[isize; 8]> = self.steps.iter().filter_map(moves_on).collect();
        let take_out = |cell| {
            let (own, mut others): (Vec<Step>, Vec<Step>) =
                self.steps.iter().partition(|step| self.shares_column(step, cell));
            let (payload, trail) = Payload::of(cell, self.stride, &own)?;
            others.push(trail);
            self.steps = others;
            Some(payload)
        };
        cells.into_iter().filter_map(take_out).collect()
    }

    fn end(&self, payloads: &[Payload]) -> Option<End> {
        let tested = self.place(self.tested)?;
        let Some(index) = payloads.iter().position(|it| (it.cell - tested) % self.stride == 0)
        else {
            let stride = (self.stride / self.layout.bytes as isize) as i32;
            return Some(End::Marker(
                self.marker(tested)?,
                scan::finder(self.layout.bytes, stride),
            ));
        };
        let Payload { cell, gain, .. } = payloads[index];
        (cell == tested && gain >> self.layout.shift & 1 == 1).then_some(End::Countdown(index))
    }

    /// What a tested cell holds beforehand if the loop is to end at it. That is known if nothing is
    /// done to the cell before its test, but to add constants in the same iteration.
    fn marker(&self, tested: isize) -> Option<u64> {
        let is_early = |(cell, access)| access != Access::Read && self.is_ahead(cell, tested);
        let mut early = self.steps.iter().filter(|step| step.accesses().any(is_early));
        early.try_fold(0u64, |marker, step| {
            let (_, amount) = step.as_addition().filter(|it| it.0 == tested + self.stride)?;
            Some(marker.wrapping_sub(amount as u64))
        })
    }

    /// Where one iteration clears a cell and the next adds to it, that addition is a copy, and only
    /// the last iteration need clear anything. Gives those cells, as the next iteration names them.
    /// They must be zero when a sweep starts.
    fn turn_transfers_into_shifts(&mut self) -> SmallVec<[isize; 2]> {
        let mut cleared = SmallVec::new();
        for index in 0..self.steps.len() {
            let Step::Map(clear @ Map { dst: cell, .. }, _) = self.steps[index] else { continue };
            let is_last_use = !self.steps[index + 1..].iter().any(|step| step.uses(cell));
            let next = cell - self.stride;
            if let Map { accumulates: false, src: None, amount: 0, .. } = clear
                && is_last_use
                && let Some(Step::Map(first_use, _)) =
                    self.steps.iter_mut().find(|it| it.uses(next))
                && first_use.accumulates
                && first_use.src.is_none_or(|(src, _)| src != next)
            {
                first_use.accumulates = false;
                self.steps[index] = Step::Map(clear, Iterations::Last);
                cleared.push(next);
            }
        }
        cleared
    }

    fn can_be_distributed(&self) -> bool {
        let mut earlier: SmallVec<[(isize, Access); 16]> = SmallVec::new();
        for step in &self.steps {
            // No iteration follows the last, so what only that does overtakes nothing.
            let is_last = matches!(step, Step::Map(_, Iterations::Last));
            // A vector is read before it is written, so a step's write can overtake its own read.
            for (cell, access) in step.accesses() {
                let overtakes = |&(other, its_access): &(isize, Access)| {
                    (access != its_access || access == Access::Overwrite)
                        && self.is_ahead(cell, other)
                };
                if !is_last && earlier.iter().any(overtakes) {
                    return false;
                }
                earlier.push((cell, access));
            }
        }
        true
    }

    /// A search for a marker adds to each cell, and takes the same away in the next iteration. If
    /// nothing else uses that column, the two cancel everywhere but at its ends.
    fn cancel_additions(&mut self) {
        for index in 0..self.steps.len() {
            let Some((cell, amount)) = self.steps[index].as_addition() else { continue };
            let is_other =
                |&other: &usize| other != index && self.shares_column(&self.steps[other], cell);
            let others: SmallVec<[usize; 2]> = (0..self.steps.len()).filter(is_other).collect();
            if let [other] = others[..]
                && let Some((next, its_amount)) = self.steps[other].as_addition()
                && next == cell + self.stride
                && amount.wrapping_add(its_amount) << (64 - 8 * self.layout.bytes) == 0
            {
                for (step, lasting) in [(index, Iterations::First), (other, Iterations::Last)] {
                    if let Step::Map(_, iterations) = &mut self.steps[step] {
                        *iterations = lasting;
                    }
                }
            }
        }
    }
}
