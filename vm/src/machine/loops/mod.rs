//! Loops on a tape whose iterations can be made in bulk, if the run turns out to allow it.
//!
//! The compiler folds a loop when it can prove what the loop does. The two kinds here depend on
//! what only the run knows: how far a [sweep] goes, and where the scans of a
//! [round trip](round_trip) stop. So the bytecode keeps such a loop as it is, and the engines offer
//! it to [`Machine::run_in_bulk`] at the branch that closes it. Iterations in bulk have the same
//! effect as any others and burn the same fuel, so an engine may offer a loop as seldom as it likes.

mod round_trip;
mod sweep;
#[cfg(test)]
mod tests;

use round_trip::RoundTrip;
pub use round_trip::is_round_trip;
use sweep::Sweep;

use super::Machine;
use crate::bytecode::{Instr, Module};
use crate::observation::{BulkKind, BulkRun};

/// A longer body is left alone.
const MAX_BODY: usize = 48;

/// A loop that may be run in bulk.
#[derive(Clone)]
pub(crate) struct BulkLoop {
    /// The place of the branch that closes it.
    pub latch: u32,
    pub method: Method,
    /// How many of its iterations have been made in bulk.
    iterations: u64,
}

#[derive(Clone)]
pub(crate) enum Method {
    Sweep(Box<Sweep>),
    RoundTrip(RoundTrip),
}

impl BulkLoop {
    /// Every such loop of a module, in order.
    pub fn all(module: &Module) -> Vec<Self> {
        if module.declarations.forbids_bulk_loops {
            return Vec::new();
        }
        let closed_by = |(latch, instr): (u32, &Instr)| {
            let Instr::BranchNonZero { cell: tested, target } = *instr else { return None };
            let body = module.code.get(target.index()..latch as usize)?;
            if body.len() > MAX_BODY {
                return None;
            }
            let method =
                Sweep::of(body, tested, module.declarations.cells).map(Box::new).map(Method::Sweep);
            let method = method.or_else(|| RoundTrip::of(body, tested).map(Method::RoundTrip))?;
            Some(Self { latch, method, iterations: 0 })
        };
        (0..).zip(&module.code).filter_map(closed_by).collect()
    }

    /// What a profile says of the loop.
    pub fn report(&self) -> BulkRun {
        let kind = match self.method {
            Method::Sweep(_) => BulkKind::Sweep,
            Method::RoundTrip(_) => BulkKind::RoundTrip,
        };
        BulkRun { latch: self.latch, kind, iterations: self.iterations }
    }
}

impl Machine {
    /// The loop that the branch at `pc` closes, with its number, if it may be run in bulk.
    pub fn bulk_loop_closed_by(&self, pc: u32) -> Option<(u32, &Method)> {
        let number = self.bulk_loops.binary_search_by_key(&pc, |it| it.latch).ok()?;
        let start = self.module.code[pc as usize].target()?.index();
        let code = &self.module.code[start..=pc as usize];
        let is_in_windows = code.iter().all(|&instr| self.is_in_windows(instr));
        is_in_windows.then(|| (number as u32, &self.bulk_loops[number].method))
    }

    /// With control at the branch that closes such a loop, goes round up to `most` times, and gives
    /// how many. Control is then at that branch again.
    pub fn run_in_bulk(&mut self, number: u32, most: u64) -> u64 {
        let Self { module, tapes, counters, bulk_loops, .. } = self;
        let BulkLoop { latch, method, iterations } = &mut bulk_loops[number as usize];
        let made = match method {
            Method::Sweep(sweep) => sweep.run(tapes, counters, most),
            Method::RoundTrip(trip) => {
                trip.run(&module.code[..*latch as usize], tapes, counters, most)
            }
        };
        *iterations += made;
        made
    }
}
