//! What a debugger is asked to do, and what it answers.

use std::fmt;

#[cfg(doc)]
use super::{Debugger, Point};
use crate::{RunError, printable};

/// A way to move through a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Movement {
    /// This many steps forwards, past any breakpoint or watchpoint.
    Step(u64),
    /// This many steps backwards, past any breakpoint or watchpoint.
    Back(u64),
    /// One step, but over a whole loop that starts here. In XRF, to the next chunk.
    Next,
    /// To the end of the innermost loop. In XRF, to the next chunk.
    Finish,
    /// To the next breakpoint or watchpoint, or else to the end.
    Continue,
    /// To the previous breakpoint or watchpoint, or else to the start.
    ReverseContinue,
    /// To the start. The run then meets the same input again.
    Restart,
    /// To the stop after exactly this many steps, in either direction, past any breakpoint or
    /// watchpoint.
    Goto(u128),
    /// One step backwards, but over a whole loop that ends here. In XRF, to the start of a chunk.
    ReverseNext,
    /// Back to where the innermost loop was about to begin. In XRF, to the start of a chunk.
    ReverseFinish,
}

/// Why [`Debugger::resume`] returned.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// The program wrote these bytes. Each is reported once, however often the run passes it.
    Output(Vec<u8>),
    /// The program wants input, and has none. Nothing goes on until [`Debugger::feed`],
    /// [`Debugger::end_input`], [`Debugger::defer_input`] or [`Debugger::interrupt`] is called.
    NeedsInput,
    /// Every process waits for the network, and nothing has come for a few milliseconds.
    Waiting,
    /// The movement goes on.
    Working,
    /// The movement is over.
    Stopped(Reason),
}

/// Why a movement stopped.
#[derive(Debug)]
#[non_exhaustive]
pub enum Reason {
    /// It went as far as it was asked to.
    Arrived,
    /// It went back to the first step.
    Start,
    /// The program has ended.
    Ended,
    /// The next step has the breakpoint with this number.
    Breakpoint(u32),
    /// The next step writes a byte that a [breakpoint on output](Point::Output) waits for.
    #[non_exhaustive]
    Output {
        /// The breakpoint's number.
        number: u32,
        /// Which byte of the output that is, counted from 1.
        byte: u64,
    },
    /// A watched value was changed by the last step or, going backwards, is changed by the next.
    /// If that was the program's last step, the program has ended.
    #[non_exhaustive]
    Watchpoint {
        /// The watchpoint's number.
        number: u32,
        /// The name of the value.
        value: String,
        /// The process whose value it is, in a program with processes.
        process: Option<usize>,
        /// What it is before that step, [abridged](super::Integer::abridged), unless the stack is
        /// too short or the process is not alive.
        before: Option<String>,
        /// What it is after that step.
        after: Option<String>,
        /// Whether [`Debugger::write`] was called just after that step, and so may be the cause.
        follows_write: bool,
    },
    /// The next step fails with this run-time error or limit.
    Failed(RunError),
    /// [`Debugger::interrupt`] was called.
    Interrupted,
}

/// A request that cannot be met. It displays as one line, which says what would work.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mistake(String);

impl Mistake {
    pub(super) fn new(message: impl AsRef<str>) -> Self {
        Self(printable(message.as_ref()).into())
    }
}

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Mistake {}
