//! How long a segment is made. A run can be paused after some fuel or some safepoints, but not after
//! some steps. So the length for a number of steps is estimated from the last segment, and is
//! corrected when it proves too much.

/// How many times longer a segment may be than the one before.
const GROWTH: u64 = 8;

/// The estimate for one unit of length.
#[derive(Default)]
pub struct Estimate {
    last_length: u64,
    steps_per_unit: f64,
    /// A length that is known to take the run too far, and the part of that which is worth trying.
    ceiling: Option<(u64, f64)>,
}

impl Estimate {
    /// The length for about `stride` steps but at least `least`, and in any case under `gap` steps.
    pub fn length(&self, stride: f64, least: u64, gap: f64) -> u64 {
        let length_for = |steps: f64| (steps / self.steps_per_unit) as u64;
        let wanted = self.last_length.saturating_mul(GROWTH).min(length_for(stride)).max(least);
        let allowed = self.ceiling.map_or(u64::MAX, |(length, part)| (length as f64 * part) as u64);
        wanted.min(length_for(gap * 0.75)).min(allowed)
    }

    /// Notes a segment that stopped short of the target.
    pub fn landed(&mut self, covered: u64, steps: f64) {
        (self.last_length, self.steps_per_unit) = (covered, steps / covered.max(1) as f64);
        if let Some((length, _)) = &mut self.ceiling {
            *length = length.saturating_sub(covered);
        }
    }

    /// Notes a segment of `length` that had `covered` that much when it proved to have gone too far.
    /// If it `was_blocked`, it stopped at the very place, so nearly all of that is safe.
    pub fn overshot(&mut self, length: u64, covered: u64, was_blocked: bool) {
        // If most went on finding a safepoint, they are so far apart that less would not help.
        let ceiling = if covered / 2 > length { 0 } else { length.min(covered) };
        self.ceiling = Some((ceiling, if was_blocked { 15.0 / 16.0 } else { 0.5 }));
        self.last_length = ceiling;
    }
}
