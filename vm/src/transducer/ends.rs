//! The two ends of the stack, held as bytes while a session lasts. From bottom to top, it is then:
//!
//! ```text
//! sent, last first   the machine's stack   top[taken..], last first
//! ```
//!
//! So a batch reads the stack just as it reads input. A queue that goes round and round soon lies
//! wholly here, where it takes an eighth of the room and of the time to move.

use crate::bytecode::{Side, SmallSet};
use crate::machine::{Machine, Observer};
use crate::stop::Limit;

/// How many values are fetched at first. This doubles each time, since what is not taken must be
/// put back.
const FIRST_FETCH: usize = 8;
const MAX_FETCH: usize = 1024;
/// How many values a rotation tests in one vector.
const TESTED_AT_ONCE: usize = 16;

#[derive(Default)]
pub struct Ends {
    /// Values from the top, in the order in which they will be taken.
    top: Vec<u8>,
    pub taken: usize,
    /// Values for the bottom, in the order in which they were sent.
    pub sent: Vec<u8>,
    last_fetch: usize,
}

impl Ends {
    #[inline(always)]
    pub fn unread(&self) -> &[u8] {
        &self.top[self.taken..]
    }

    /// Makes sure that a value is unread, unless the stack is empty or its top value is not a byte.
    #[inline(always)]
    pub fn fetch(&mut self, Machine { stack, memory, .. }: &mut Machine) -> Result<(), Limit> {
        if self.taken < self.top.len() {
            return Ok(());
        }
        self.top.clear();
        self.taken = 0;
        if stack.len() == 0 {
            std::mem::swap(&mut self.top, &mut self.sent);
            return Ok(());
        }
        self.last_fetch = (2 * self.last_fetch).clamp(FIRST_FETCH, MAX_FETCH);
        stack.pop_bytes(self.last_fetch, &mut self.top, memory)
    }

    /// Gives the unread values back to the machine's stack.
    pub fn store_top(&mut self, machine: &mut Machine) -> Result<(), Limit> {
        let unread = &mut self.top[std::mem::take(&mut self.taken)..];
        unread.reverse();
        let stored = machine.stack.push_bytes(unread, Side::High, &mut machine.memory);
        self.top.clear();
        stored
    }

    /// Puts the values that were sent at the bottom of the machine's stack.
    #[inline(always)]
    pub fn store_bottom(&mut self, machine: &mut Machine) -> Result<(), Limit> {
        let stored = machine.stack.push_bytes(&self.sent, Side::Low, &mut machine.memory);
        self.sent.clear();
        self.last_fetch = 0;
        stored
    }

    /// As [`Stack::rotate`](crate::machine::Stack::rotate), but it may stop early.
    #[inline(always)]
    pub fn rotate(
        &mut self,
        machine: &mut Machine,
        passes: &SmallSet,
        most: u64,
        mut observer: Observer<'_>,
    ) -> Result<u64, Limit> {
        let unread = &self.top[self.taken..];
        let run = &unread[..(run_length(unread, passes) as u64).min(most) as usize];
        if !run.is_empty() {
            if let Some(observe) = &mut observer {
                run.iter().for_each(|&byte| observe(byte, 1));
            }
            self.sent.extend_from_slice(run);
            self.taken += run.len();
        }
        let moved = run.len() as u64;
        // If much of the stack is here already, the rest had better follow it.
        if self.taken < self.top.len() || machine.stack.len() <= 8 * self.sent.len() as u64 {
            return Ok(moved);
        }
        self.store_bottom(machine)?;
        Ok(moved + machine.stack.rotate(passes, most - moved, observer, &mut machine.memory)?)
    }
}

/// How many of the bytes are in `passes`, before the first that is not.
#[inline(always)]
fn run_length(bytes: &[u8], passes: &SmallSet) -> usize {
    let mut run = 0;
    if bytes.len() >= TESTED_AT_ONCE
        && let Some((least, greatest)) = passes.first_range()
    {
        // This test has no branch, so it is vectorised.
        let is_in_range = |batch: &&[u8; TESTED_AT_ONCE]| {
            batch
                .iter()
                .fold(true, |all, byte| all & (byte.wrapping_sub(least) <= greatest - least))
        };
        run = TESTED_AT_ONCE * bytes.as_chunks().0.iter().take_while(is_in_range).count();
    }
    run + bytes[run..].iter().take_while(|&&byte| passes.contains(byte)).count()
}
