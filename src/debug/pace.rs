//! How much fuel a leap gets. A run can be paused after some fuel but not after some steps, so the
//! fuel for a number of steps is estimated from the last leap, and corrected when it proves too much.

/// The fuel of a first leap, and how many times more each may have than the one before.
const FIRST: u64 = 256;
const GROWTH: u64 = 8;

#[derive(Default)]
pub(super) struct Pace {
    last_fuel: u64,
    steps_per_fuel: f64,
    /// Fuel that is known to take the run too far, and the part of that which is worth trying.
    ceiling: Option<(u64, f64)>,
}

impl Pace {
    /// The fuel for about `stride` steps but at least `least`, and in any case under `gap` steps.
    pub fn fuel(&self, stride: f64, least: u64, gap: f64) -> u64 {
        let fuel_for = |steps: f64| (steps / self.steps_per_fuel) as u64;
        let wanted = self.last_fuel.saturating_mul(GROWTH).min(fuel_for(stride)).max(FIRST);
        let allowed = self.ceiling.map_or(u64::MAX, |(fuel, part)| (fuel as f64 * part) as u64);
        wanted.max(least).min(fuel_for(gap * 0.75)).min(allowed)
    }

    /// Notes a leap that stayed within its limit.
    pub fn landed(&mut self, burnt: u64, steps: f64) {
        (self.last_fuel, self.steps_per_fuel) = (burnt, steps / burnt.max(1) as f64);
        if let Some((fuel, _)) = &mut self.ceiling {
            *fuel = fuel.saturating_sub(burnt);
        }
    }

    /// Notes a leap that was given `fuel`, and had burnt `burnt` when it proved to have gone too far.
    /// If it `was_blocked`, it stopped at the very place, so nearly all of that is safe.
    pub fn overshot(&mut self, fuel: u64, burnt: u64, was_blocked: bool) {
        // If most went on finding an anchor, anchors are so far apart that less fuel would not help.
        let ceiling = if burnt / 2 > fuel { 0 } else { fuel.min(burnt) };
        self.ceiling = Some((ceiling, if was_blocked { 15.0 / 16.0 } else { 0.5 }));
        self.last_fuel = ceiling;
    }
}
