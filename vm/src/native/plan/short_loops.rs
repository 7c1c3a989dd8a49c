//! What a short loop on a tape keeps in processor registers, whether it must poll, and whether it can
//! be run in bulk.

use super::{Frequencies, Plan, SweptLoop};
use crate::bytecode::{Cell, Instr, Movement, Side};
use crate::machine::{Machine, Method};

/// A longer loop keeps nothing, and always polls.
const SHORT_LOOP: usize = 48;
const MAX_CARRIED_CELLS: usize = 4;

/// A loop's instructions with their places. The last is its backward branch.
type Body = [(u32, Instr)];

impl Plan {
    pub(super) fn study_short_loops(&mut self, machine: &Machine) {
        let code = std::mem::take(&mut self.code);
        // Outer loops end later and go first, so that inner ones have the last word.
        for (last, &(pc, closing)) in code.iter().enumerate().rev() {
            if let Instr::BranchNonZero { cell: tested, target } = closing
                && let Some(length) = pc.checked_sub(target.0)
                && length as usize <= SHORT_LOOP.min(last)
                && let body = &code[last - length as usize..=last]
                && body[0].0 == target.0
            {
                self.carry_cells(body, tested);
                if let Some((number, Method::RoundTrip(_))) = machine.bulk_loop_closed_by(pc) {
                    self.round_trips.insert(pc, number);
                }
                self.swept_loops.extend(self.as_swept(body, tested, machine));
                if self.is_finite(body) {
                    self.finite.insert(pc);
                }
            }
        }
        self.code = code;
    }

    fn as_swept(&self, body: &Body, tested: Cell, machine: &Machine) -> Option<SweptLoop> {
        let (first, latch) = (body[0].0, body[body.len() - 1].0);
        let (number, Method::Sweep(sweep)) = machine.bulk_loop_closed_by(latch)? else {
            return None;
        };
        let patience = i64::from(sweep.patience()) * sweep.stride as i64;
        let has_one_way_in = (first + 1..=latch).all(|pc| !self.leaders.contains_key(&pc));
        has_one_way_in.then_some(SweptLoop { first, latch, tested, number, patience })
    }

    /// Chooses the cells that stay in processor registers from one iteration to the next. If the
    /// head moves, only the tested cell can, since the closing branch has just loaded it.
    fn carry_cells(&mut self, body: &Body, tested: Cell) {
        let mut reads = Frequencies::default();
        let mut read =
            |&(_, instr): &(u32, Instr)| instr.for_each_cell_read(|cell| reads.add(cell));
        if body.iter().all(|(_, instr)| instr.movement() == Movement::None) {
            body.iter().for_each(read);
            let cells: Vec<_> = reads.most_first().take(MAX_CARRIED_CELLS).collect();
            let joins = body.iter().filter(|(pc, _)| self.leaders.get(pc) > Some(&1));
            self.carried.extend(joins.map(|&(pc, _)| (pc, cells.clone())));
        } else {
            let stays =
                |instr: &Instr| instr.movement() == Movement::None && instr.target().is_none();
            body.iter().take_while(|(_, instr)| stays(instr)).for_each(&mut read);
            if reads.0.contains_key(&tested) {
                self.carried.insert(body[0].0, vec![tested]);
            }
        }
    }

    /// Whether every iteration moves a head, always the same way, and no other way leads round.
    fn is_finite(&self, body: &Body) -> bool {
        let [.., (_, Instr::Move { tape, by }), (last, _)] = *body else { return false };
        let keeps_on = |(_, instr): &(u32, Instr)| {
            (match instr.movement() {
                Movement::None => true,
                Movement::By(moved, step) => (moved, step > 0) == (tape, by > 0),
                Movement::Towards(moved, side) => (moved, side) == (tape, Side::of(by)),
                Movement::Unknown => false,
            }) && instr.target().is_none_or(|to| (body[0].0..=last).contains(&to.0))
                && !matches!(instr, Instr::Switch { .. })
        };
        by != 0 && !self.leaders.contains_key(&last) && body.iter().all(keeps_on)
    }
}
