//! A run, with or without a profile.

use std::time::Duration;

use ebc::{Event, Run};
use serde_json::{Value, json};

use crate::Reply;
use crate::problem::{self, Problem, place};
use crate::slice::{Slice, Status};

/// A unit of fuel may take a nanosecond, or a thousandth of that in a folded loop. So the fuel of
/// each call is adjusted, for it to take about this long.
const CALL_TIME: Duration = Duration::from_millis(2);
const MIN_FUEL: u64 = 1 << 12;
const MAX_FUEL: u64 = 1 << 26;

pub(crate) struct Running {
    run: Run,
    fuel: u64,
    /// Whether the program has asked for input that has not come.
    wants_input: bool,
}

impl Running {
    pub fn new(run: Run) -> Self {
        Self { run, fuel: MIN_FUEL, wants_input: false }
    }

    pub fn feed(&mut self, bytes: Vec<u8>, ends: bool) -> Reply {
        self.wants_input = false;
        self.run.feed(bytes);
        if ends {
            self.run.end_input();
        }
        Value::Null.into()
    }

    pub fn resume(&mut self, mut slice: Slice) -> Reply {
        loop {
            let start = (slice.clock)();
            let event = self.run.resume(self.fuel);
            self.fuel = match (slice.clock)().saturating_sub(start) > CALL_TIME {
                true => (self.fuel / 2).max(MIN_FUEL),
                false => (self.fuel * 2).min(MAX_FUEL),
            };
            match event {
                Event::Output(bytes) => slice.output.extend(bytes),
                Event::NeedsInput => self.wants_input = true,
                Event::Waiting => return slice.end(Status::Waiting),
                Event::Ended(Ok(())) => return slice.end(Status::Ended),
                Event::Ended(Err(error)) => {
                    let problem = problem::of_run(&self.run.explain(error));
                    return slice.end(Status::Failed { problem });
                }
                _ => {}
            }
            if slice.is_over() {
                return slice.end(Status::Working { wants_input: self.wants_input });
            }
        }
    }

    pub fn report(&self) -> Result<Reply, Vec<Problem>> {
        let (snapshot, mut page) = (self.run.snapshot(), Vec::new());
        if let Some(profile) = self.run.profile() {
            profile.write_html(&mut page).map_err(problem::plain)?;
        }
        let about = json!({
            "place": snapshot.position().map(place),
            "hasReadPastEnd": snapshot.has_read_past_end(),
        });
        Ok(Reply(about, page))
    }
}
