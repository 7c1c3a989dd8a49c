//! Folded stacks: a line for each loop that was sampled, with the loops around it and its own time.

use std::io::{self, Write};
use std::time::Duration;

use super::{Loop, Profile};
use crate::printable;

pub(super) fn write(profile: &Profile, out: &mut dyn Write) -> io::Result<()> {
    // Tools take a line that starts with `# ` for a comment, and drop leading spaces.
    let program = frame(profile.name.trim_start_matches(['#', ' ']));
    for found in profile.loops().iter().filter(|found| !found.own_time.is_zero()) {
        let parent = |inner: &&Loop| inner.parent.map(|parent| &profile.loops()[parent]);
        let stack: Vec<&Loop> = std::iter::successors(Some(found), parent).collect();
        write!(out, "{program}")?;
        for outer in stack.into_iter().rev() {
            write!(out, ";{} ({})", frame(&outer.name), outer.place())?;
        }
        writeln!(out, " {}", microseconds(found.own_time))?;
    }
    // Tools refuse an empty file, so a run with no samples still gets a line.
    if profile.sampled.is_zero() {
        writeln!(out, "{program};(not sampled) {}", microseconds(profile.running()))?;
    }
    for (name, time) in [("outside any loop", profile.outside()), ("waiting", profile.waiting)] {
        if !time.is_zero() {
            writeln!(out, "{program};({name}) {}", microseconds(time))?;
        }
    }
    Ok(())
}

/// The user's text, without what separates frames or lines.
fn frame(name: &str) -> String {
    printable(name).replace(';', ",")
}

fn microseconds(time: Duration) -> u128 {
    time.as_nanos().div_ceil(1000)
}
