//! The accounts of fuel and memory.

use crate::stop::Limit;

/// The work that a run may still do. Every engine charges the same, so where fuel runs out does
/// not depend on when code became native.
#[derive(Clone)]
pub(crate) struct Fuel {
    /// What the engines may burn before they must return.
    pub ticks: i64,
    /// The rest.
    reserve: i64,
}

impl Fuel {
    /// An instruction that visits many values costs one unit for this many.
    pub const VALUES_PER_UNIT: u64 = 16;

    pub fn new(limit: Option<u64>) -> Self {
        Self {
            ticks: 0,
            reserve: limit.and_then(|limit| limit.try_into().ok()).unwrap_or(i64::MAX),
        }
    }

    pub fn left(&self) -> i64 {
        self.ticks + self.reserve
    }

    /// Lets the engines burn fuel down to `floor`.
    pub fn grant(&mut self, floor: i64) {
        let left = self.left();
        self.ticks = (left - floor).max(0);
        self.reserve = left - self.ticks;
    }

    pub fn burn(&mut self, amount: u64) -> Result<(), Limit> {
        let amount = i64::try_from(amount).ok().filter(|&amount| amount <= self.left());
        self.reserve -= amount.ok_or(Limit::Fuel)?;
        Ok(())
    }

    /// Takes what was just [burnt](Self::burn) from the engines' share instead of the rest.
    pub fn charge_to_engines(&mut self, amount: u64) {
        self.ticks -= amount as i64;
        self.reserve += amount as i64;
    }
}

/// The bytes of data that a run holds, against its limit.
#[derive(Clone)]
pub(crate) struct Memory {
    used: u64,
    limit: u64,
}

impl Memory {
    pub fn new(limit: u64) -> Self {
        Self { used: 0, limit }
    }

    pub fn available(&self) -> u64 {
        self.limit.saturating_sub(self.used)
    }

    pub fn used(&self) -> u64 {
        self.used
    }

    /// Sets the limit, and gives the old one.
    pub fn replace_limit(&mut self, limit: u64) -> u64 {
        std::mem::replace(&mut self.limit, limit)
    }

    /// Fails unless there is room for `bytes` more.
    pub fn check(&self, bytes: u64) -> Result<(), Limit> {
        if bytes <= self.available() { Ok(()) } else { Err(Limit::Memory) }
    }

    /// Counts `bytes` that are about to be allocated, if there is room.
    pub fn claim(&mut self, bytes: u64) -> Result<(), Limit> {
        self.check(bytes).map(|()| self.record(bytes))
    }

    /// Counts `bytes` for which room was checked earlier.
    pub fn record(&mut self, bytes: u64) {
        debug_assert!(bytes <= self.available(), "room was not checked for {bytes} bytes");
        self.used += bytes;
    }

    pub fn release(&mut self, bytes: u64) {
        self.used -= bytes;
    }
}
