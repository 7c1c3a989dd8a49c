//! Profiles of runs that pause, which are timed by the caller's clock.

use std::cell::Cell;
use std::time::Duration;

use ebc::{Event, Profile, Profiler, RunError, RunOptions};

use super::place;
use crate::reference::Case;
use crate::subject::{bounded, compile};

thread_local!(static NOW: Cell<Duration> = const { Cell::new(Duration::ZERO) });

/// Moves on by a millisecond whenever it is read.
fn clock() -> Duration {
    NOW.replace(NOW.get() + Duration::from_millis(1))
}

/// Does what `Profiler::run` does.
pub fn in_slices(
    profiler: &Profiler,
    input: &[u8],
    output: &mut Vec<u8>,
    options: &RunOptions,
) -> (Result<(), RunError>, Profile) {
    let mut run = profiler.start(options, clock).unwrap();
    run.feed(input);
    run.end_input();
    loop {
        match run.resume(1000) {
            Event::Output(bytes) => output.extend(bytes),
            Event::Ended(ended) => return (ended, run.profile().unwrap()),
            _ => {}
        }
    }
}

fn profiler(text: &str) -> Profiler {
    Profiler::new(&compile(&Case::new("brainfuck", text), false).unwrap()).unwrap()
}

#[test]
fn a_profile_in_mid_run_puts_the_time_in_the_loop_that_is_running() {
    let mut run = profiler("++[-]+[>+<]").start(&bounded(None), clock).unwrap();
    assert!(matches!(run.resume(100_000), Event::Paused));
    let profile = run.profile().unwrap();
    let time_at = |at| profile.loops().iter().find(|it| place(it) == at).unwrap().self_time();
    assert!(profile.elapsed() > Duration::ZERO);
    assert_eq!((time_at((1, 3)), time_at((1, 7))), (Duration::ZERO, profile.elapsed()));
    assert_eq!(profile.snapshot().unwrap().position(), run.snapshot().position());
}

#[test]
fn a_wait_for_input_is_kept_apart() {
    let mut run = profiler(",").start(&bounded(None), clock).unwrap();
    assert!(matches!(run.resume(1000), Event::NeedsInput));
    NOW.set(NOW.get() + Duration::from_secs(60));
    run.end_input();
    assert!(matches!(run.resume(1000), Event::Ended(Ok(()))));
    let profile = run.profile().unwrap();
    assert_eq!((profile.waiting().as_secs(), profile.samples() < 10), (60, true));
}

#[test]
fn a_plain_run_has_no_profile() {
    let program = compile(&Case::new("brainfuck", "+"), true).unwrap();
    assert!(program.start(&bounded(None)).unwrap().profile().is_none());
}
