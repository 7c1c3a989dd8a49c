//! The debugger, as a library.

mod changes;
mod generated;
mod long_runs;
mod movements;
mod processes;
mod record;
mod shown;
mod values;

use ebc::RunOptions;
use ebc::debug::{Debugger, Event, Movement, Reason};

use crate::reference::{Case, Place};
use crate::subject;

/// A debugger, and all that its program has written.
struct Session {
    debugger: Debugger,
    output: Vec<u8>,
}

impl Session {
    fn new(language: &'static str, text: &str) -> Self {
        Self::with(&Case::new(language, text), &subject::bounded(None))
    }

    fn with(case: &Case, options: &RunOptions) -> Self {
        let mut session = Self::without_input(case, options);
        session.debugger.feed(&case.input);
        session.debugger.end_input();
        session
    }

    fn without_input(case: &Case, options: &RunOptions) -> Self {
        let program = subject::compile(case, true).unwrap_or_else(|error| panic!("{error}"));
        Self { debugger: Debugger::new(&program, options).unwrap(), output: Vec::new() }
    }

    /// The next event that is neither output nor progress. A movement that takes more calls than
    /// any here should has gone wrong, and would otherwise hang the test.
    #[track_caller]
    fn event(&mut self) -> Event {
        for _ in 0..20_000 {
            match self.debugger.resume() {
                Event::Output(bytes) => self.output.extend(bytes),
                Event::Working => {}
                event => return event,
            }
        }
        panic!("the movement does not end: {:?}", self.debugger)
    }

    #[track_caller]
    fn stop(&mut self) -> Reason {
        match self.event() {
            Event::Stopped(reason) => reason,
            other => panic!("{other:?}"),
        }
    }

    #[track_caller]
    fn go(&mut self, movement: Movement) -> Reason {
        self.debugger.start(movement).unwrap();
        self.stop()
    }

    fn steps(&self) -> u64 {
        self.debugger.steps().to_u64().unwrap()
    }

    fn place(&self) -> Option<Place> {
        let position = self.debugger.next_step()?.position;
        Some((position.line as usize, position.column as usize))
    }

    #[track_caller]
    fn value(&self, name: &str) -> String {
        self.debugger.value(name).unwrap()
    }
}
