//! What a short loop on a tape keeps in processor registers, and whether it must poll.

use super::{Plan, Tally};
use crate::bytecode::{Cell, Instr, Movement, Side};

/// A longer loop keeps nothing, and always polls.
const SHORT_LOOP: usize = 48;
const MAX_CARRIED_CELLS: usize = 4;
const MAX_KEPT_COUNTERS: usize = 5;

/// A loop's instructions with their places. The last is its backward branch.
type Body = [(u32, Instr)];

impl Plan {
    pub(super) fn study_short_loops(&mut self) {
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
                self.keep_counters(body);
                if self.is_finite(body) {
                    self.finite.insert(pc);
                }
            }
        }
        self.code = code;
    }

    fn carry_cells(&mut self, body: &Body, tested: Cell) {
        let mut reads = Tally::default();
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

    /// Picks the counters that every pass of an innermost loop adds to.
    fn keep_counters(&mut self, body: &Body) {
        let [ref within @ .., (last, _)] = *body else { return };
        let (mut counters, mut skippable_until) = (Vec::new(), 0);
        for &(pc, instr) in within {
            match instr.target() {
                Some(to) if (pc + 1..=last).contains(&to.0) => {
                    skippable_until = skippable_until.max(to.0)
                }
                None if instr.falls_through() => {
                    counters.extend(instr.counter().filter(|_| pc >= skippable_until))
                }
                _ => return,
            }
        }
        counters.truncate(MAX_KEPT_COUNTERS);
        counters.sort_unstable();
        counters.dedup();
        if !counters.is_empty() {
            self.counting_loops.insert(last, (body[0].0, counters));
        }
    }

    /// Whether every pass moves a head, always the same way, and no other way leads round.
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
        // A whole number of laps of a mirrored ring is no move at all.
        let length =
            self.periods.get(&tape).map(|&period| i64::from(period) / self.layout.bytes as i64);
        length.map_or(by, |length| by % length) != 0
            && !self.leaders.contains_key(&last)
            && body.iter().all(keeps_on)
    }
}
