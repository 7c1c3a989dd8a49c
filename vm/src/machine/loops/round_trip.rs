//! Round trips: loops that carry a value, a unit at a time, to a place that scans lead to.
//!
//! ```text
//! again: t0[0] += -1
//!        scan t0[3] by 3                 find where the scans lead, once
//!        t0[4] += 1               =>     there: t0[4] += n
//!        scan t0[0] by -3                here:  t0[0] += -n
//!        if t0[0] goto again
//! ```
//!
//! This is how compilers to a tape index an array. A dry run of one iteration finds the cells that
//! it adds to. If its scans look at none of those, and bring the head back, then every later
//! iteration takes the same way and adds to the same cells.

use smallvec::SmallVec;

use crate::bytecode::{Cell, Counter, Instr, Value};
use crate::machine::{Counters, Tape};

/// The most iterations at one go. A run without a limit on fuel just has a great deal of it, which
/// one loop on a 64-bit cell could otherwise burn.
const MAX_ITERATIONS: u64 = 1 << 16;

/// After a dry run that gains nothing, this many offers are declined.
const BACKOFF: u8 = 32;

/// A loop of additions and scans, in both directions, on one tape.
#[derive(Clone)]
pub(crate) struct RoundTrip {
    tested: Cell,
    /// How many instructions its body has.
    length: usize,
    offers_to_decline: u8,
}

/// What one iteration would do. Places are counted in cells from where the head starts.
#[derive(Default)]
struct DryRun {
    /// For each addition: its place and its amount.
    additions: SmallVec<[(i64, i64); 8]>,
    /// For each scan: the first cell that it looks at, the last, and its stride.
    scans: SmallVec<[(i64, i64, i32); 8]>,
    counts: SmallVec<[(Counter, u64); 8]>,
}

/// Whether the machine will try to add up a loop that runs `body` while `tested` is not zero.
pub fn is_round_trip(body: &[Instr], tested: Cell) -> bool {
    RoundTrip::of(body, tested).is_some()
}

impl RoundTrip {
    pub(super) fn of(body: &[Instr], tested: Cell) -> Option<Self> {
        let (mut goes_left, mut goes_right) = (false, false);
        for instr in body {
            match *instr {
                _ if instr.tape().is_some_and(|tape| tape != tested.tape) => return None,
                Instr::Scan { stride, .. } | Instr::CountScan { stride, .. } => {
                    *if stride < 0 { &mut goes_left } else { &mut goes_right } = true;
                }
                Instr::Add { .. }
                | Instr::Move { .. }
                | Instr::Check { .. }
                | Instr::Count { amount: Value::Small(0..), .. } => {}
                _ => return None,
            }
        }
        (goes_left && goes_right).then_some(Self {
            tested,
            length: body.len(),
            offers_to_decline: 0,
        })
    }

    /// Makes up to `most` iterations, and gives how many. `code` ends with the loop's body.
    pub(super) fn run(
        &mut self,
        code: &[Instr],
        tapes: &mut [Tape],
        counters: &mut Counters,
        most: u64,
    ) -> u64 {
        if self.offers_to_decline > 0 {
            self.offers_to_decline -= 1;
            return 0;
        }
        let tape = &mut tapes[self.tested.tape.index()];
        let mut run = DryRun::default();
        let repeats = run.execute(&code[code.len() - self.length..], tape).is_some()
            && !run.disturbs_its_scans();
        let Some(trips) = run.trip_count(self.tested.offset, tape).filter(|_| repeats) else {
            self.offers_to_decline = BACKOFF;
            return 0;
        };
        let count = trips.min(most).min(MAX_ITERATIONS);
        for (place, amount) in run.additions {
            tape.add_at(place, amount.wrapping_mul(count as i64));
        }
        for (counter, amount) in run.counts {
            counters.add_wide(counter, u128::from(amount) * u128::from(count));
        }
        count
    }
}

impl DryRun {
    /// Fails unless the iteration brings the head back, with no need of `Machine::step`.
    fn execute(&mut self, body: &[Instr], tape: &Tape) -> Option<()> {
        let mut head = 0i64;
        for instr in body {
            match *instr {
                Instr::Add { cell, amount } => {
                    self.additions.push((head + i64::from(cell.offset), amount))
                }
                Instr::Move { by, .. } => head = head.checked_add(by)?,
                Instr::Scan { cell, stride } | Instr::CountScan { cell, stride, .. } => {
                    let first = head + i64::from(cell.offset);
                    let distance = tape.distance_to_zero(first, stride);
                    self.scans.push((first, first + distance, stride));
                    let moves = |counter| (counter, (distance / i64::from(stride)) as u64);
                    self.counts.extend(instr.counter().map(moves));
                    head += distance;
                }
                Instr::Check { side, offset, .. }
                    if !tape.lies_past(side, head.checked_add(offset)?) => {}
                Instr::Count { counter, amount: Value::Small(amount) } => {
                    self.counts.push((counter, amount.unsigned_abs().into()));
                }
                _ => return None,
            }
            tape.has_room_to_move(head).then_some(())?;
        }
        (head == 0).then_some(())
    }

    /// Whether it adds to a cell that a scan looks at, so that the next iteration may differ.
    fn disturbs_its_scans(&self) -> bool {
        self.scans.iter().any(|&(first, last, stride)| {
            self.additions.iter().any(|&(place, _)| {
                (first.min(last)..=first.max(last)).contains(&place)
                    && (place - first) % i64::from(stride) == 0
            })
        })
    }

    /// How many iterations bring the cell at `tested` to zero, if its step is odd.
    fn trip_count(&self, tested: i32, tape: &Tape) -> Option<u64> {
        let amounts = self.additions.iter().filter(|it| it.0 == tested.into()).map(|it| it.1);
        let step = Some(amounts.fold(0, i64::wrapping_add)).filter(|step| step % 2 != 0)?;
        Some(tape.layout().format.steps_to_zero(tape.get(tested) as i64, step))
    }
}
