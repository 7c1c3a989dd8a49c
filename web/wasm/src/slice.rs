//! The work of one `Resume` request, which is bounded in time and in output.

use std::time::Duration;

use serde::Serialize;
use serde_json::json;

use crate::problem::Problem;
use crate::{Clock, Reply};

/// A slice ends once it has this many bytes, so that a page which is behind holds the program up.
const MAX_OUTPUT: usize = 256 << 10;

pub(crate) struct Slice {
    pub clock: Clock,
    deadline: Duration,
    pub output: Vec<u8>,
}

/// How a slice leaves the run.
#[derive(Serialize)]
#[serde(tag = "status", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub(crate) enum Status {
    /// It can go on, though one of its processes may be waiting for input.
    Working {
        wants_input: bool,
    },
    /// It cannot go on without input.
    Waiting,
    /// The program has ended.
    Ended,
    Failed {
        problem: Problem,
    },
    /// The debugger has stopped, for a reason that the message gives unless it is plain.
    Stopped {
        reason: &'static str,
        message: Option<String>,
    },
}

impl Slice {
    pub fn new(clock: Clock, length: Duration) -> Self {
        Self { clock, deadline: clock().saturating_add(length), output: Vec::new() }
    }

    pub fn is_over(&self) -> bool {
        self.output.len() >= MAX_OUTPUT || (self.clock)() >= self.deadline
    }

    pub fn end(self, status: Status) -> Reply {
        Reply(json!(status), self.output)
    }
}
