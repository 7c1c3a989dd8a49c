//! Runs loops of computed jumps as a finite-state transducer, which is built as the program runs.
//!
//! Between one pop or read and the next, such a loop often does nothing but constant work: its path
//! and its results follow from where it was and from the one value that it took. So that stretch is
//! run once for each value and remembered, as a lazy DFA remembers the steps of a regular expression:
//!
//! | Loop | Transitions | Runs as |
//! |---|---|---|
//! | Print a function of each byte of input | Read a byte, write some | A table look-up for each byte |
//! | The same, with a few values kept on the stack | The same, since a small stack is part of the state | A table look-up for each byte |
//! | Send a function of each value and a carry to the bottom | Pop, send, change state | The same, on a stretch of the stack at a time |
//! | Send values to the bottom, up to a marker | Pop, send that value, keep the state | A rotation, which passes whole blocks |
//!
//! A transition is learnt by running the program's own code, so it does what that code does, burns
//! the same fuel and adds the same counts to a profile. At a value that is not a byte, or code that
//! a transition cannot stand for, the state is written back to the machine and the engines go on
//! from its pop or read. So the table is only a cache, and what it holds cannot be seen.

mod batch;
mod ends;
mod registers;
mod session;
mod table;
mod transition;
mod walk;

use rustc_hash::FxHashMap;

use ends::Ends;
use session::Session;
use table::Table;
use walk::Walker;

use crate::machine::Machine;
use crate::observation::Transduced;
use crate::stop::Limit;

#[derive(Default)]
pub(crate) struct Transducer {
    /// Made at first use. It is `Some(None)` for code that cannot be walked.
    walker: Option<Option<Walker>>,
    table: Table,
    /// Empty between sessions, and kept for its room.
    ends: Ends,
    /// For each `Transduce` whose last session did not pay, how many visits it then skipped.
    backoffs: FxHashMap<u32, u8>,
}

impl Transducer {
    /// Takes transitions from the `Transduce` at `pc`, and moves `pc` to where they end. They burn
    /// at most `fuel`, and none if that is `None`.
    pub fn run(
        &mut self,
        machine: &mut Machine,
        pc: &mut u32,
        fuel: Option<u64>,
    ) -> Result<(), Limit> {
        let site = *pc;
        if machine.visits.skips(site) {
            return Ok(());
        }
        if self.table.is_stale() {
            // The program may have gone on to other loops.
            self.table.settled = self.counts(machine);
            self.table.clear();
        }
        let Self { walker, table, ends, .. } = self;
        let walker = walker.get_or_insert_with(|| Walker::new(&machine.module)).as_mut();
        let session = walker.and_then(|it| Session::start(machine, it, table, ends, site + 1));
        if session.map_or(Ok(false), |session| session.run(pc, fuel))? {
            self.backoffs.remove(&site);
        } else {
            // An exponential back-off keeps the loss small in code that does not suit a table.
            let backoff = self.backoffs.entry(site).or_default();
            *backoff = backoff.saturating_mul(2) | 1;
            machine.visits.pause(site, *backoff);
        }
        Ok(())
    }

    /// What the transitions that have been taken add to a profile.
    pub fn counts(&self, machine: &Machine) -> Transduced {
        let mut counts = self.table.settled.clone();
        let Some(Some(walker)) = &self.walker else { return counts };
        for state in &self.table.states {
            let start = &state.configuration;
            for (value, &times) in (0..).zip(&state.counts).filter(|&(_, &times)| times > 0) {
                walker.count(machine, start, value, times, &mut counts);
                *counts.rotates.entry(start.pc).or_default() |= state.is_rotation;
            }
        }
        counts
    }

    /// A transducer that has the same counts, and has learnt nothing.
    pub fn without_table(&self, machine: &Machine) -> Self {
        let mut fresh = Self::default();
        fresh.table.settled = self.counts(machine);
        fresh
    }
}
