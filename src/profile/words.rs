//! Figures, as reports show them.

use std::time::Duration;

use super::Count;

/// Counts with more digits than this are shown as a power of ten.
const MOST_DIGITS: usize = 12;

/// A count in at most 16 columns: `1,024`, or `6.022e23`.
pub(super) fn count(count: &Count) -> String {
    let digits = count.to_string();
    if digits.len() > MOST_DIGITS {
        return format!("{}.{}e{}", &digits[..1], &digits[1..4], digits.len() - 1);
    }
    grouped(&digits)
}

/// Digits with a comma before each three.
pub(super) fn grouped(digits: &str) -> String {
    let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
    groups.collect::<Vec<_>>().join(",")
}

pub(super) fn percent(share: f64) -> String {
    format!("{:.1}%", share * 100.0)
}

pub(super) fn time(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds if seconds < 1.0 => format!("{:.1} ms", seconds * 1e3),
        seconds => format!("{seconds:.2} s"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_exact_up_to_twelve_digits() {
        let shown = |number: u64| count(&Count { number: number.into() });
        assert_eq!(shown(0), "0");
        assert_eq!(shown(1000), "1,000");
        assert_eq!(shown(999_999_999_999), "999,999,999,999");
        assert_eq!(shown(1_234_999_999_999), "1.234e12");
    }
}
