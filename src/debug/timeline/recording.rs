//! What passes between the program and the outside. All that comes in is kept, so that a replay
//! meets the same, and output is passed on only the first time that it is written.

#[cfg(not(target_family = "wasm"))]
use ebc_vm::driver::{Exchange, Relay};
use ebc_vm::{Limit, Stop};
use num_bigint::BigUint;

use super::execution::{Execution, Status};
use crate::debug::value::Assignment;

/// Input is handed over in pieces of at most this size, so that a checkpoint holds little of it.
const PIECE: usize = 1 << 16;

/// How much of the recording a run has met.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Bookmark {
    /// The bytes of output that have been taken from it.
    pub written: u64,
    pieces: usize,
    answers: usize,
    pub interventions: usize,
}

/// What a run asks of the outside. Each replay asks the same, at the same moments.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Request {
    /// A process has found no input.
    Input,
    /// Every process waits, for input or for the network.
    WakeUp,
}

enum Answer {
    /// The next piece of input, or its end.
    Input,
    /// The process must wait, while the others go on.
    NoInputYet,
    #[cfg(not(target_family = "wasm"))]
    Exchange(Exchange),
}

/// Something that was done to the run unasked, before one of its steps.
pub enum Intervention {
    /// Input came for a process that was waiting while others ran.
    Input,
    Assignment(Assignment),
}

#[derive(Default)]
pub struct Input {
    pieces: Vec<Vec<u8>>,
    has_ended: bool,
}

impl Input {
    pub fn add(&mut self, bytes: &[u8]) {
        if !self.has_ended {
            self.pieces.extend(bytes.chunks(PIECE).map(Vec::from));
        }
    }

    pub fn end(&mut self) {
        self.has_ended = true;
    }

    /// Whether there is a piece that a run has not had, or else the end.
    pub fn has_more_for(&self, execution: &Execution) -> bool {
        execution.bookmark.pieces < self.pieces.len() || self.has_ended
    }

    fn feed(&self, execution: &mut Execution) {
        match self.pieces.get(execution.bookmark.pieces) {
            Some(piece) => {
                execution.bookmark.pieces += 1;
                execution.run.feed(piece.clone());
            }
            None => execution.run.end_input(),
        }
    }
}

#[derive(Default)]
pub struct Recording {
    pub input: Input,
    /// Present if the program can reach the network.
    #[cfg(not(target_family = "wasm"))]
    pub relay: Option<Relay>,
    /// The answer to each request so far.
    answers: Vec<Answer>,
    /// Each with the steps that came before it, in order.
    interventions: Vec<(BigUint, Intervention)>,
    /// How many bytes the program has written, at the latest step that it has reached.
    written: u64,
    /// The last of those, which the caller has not taken yet.
    pub output: Vec<u8>,
}

impl Recording {
    /// Answers a run's request as before, or afresh if it is new. The run goes on asking if there is
    /// no answer yet.
    pub fn answer(&mut self, request: Request, execution: &mut Execution) -> Result<(), Stop> {
        let wants_input = request == Request::Input || execution.run.awaits_input();
        if wants_input && self.is_up_to_date(execution) && self.input.has_more_for(execution) {
            self.answers.push(Answer::Input);
        }
        let outcome = match self.answers.get(execution.bookmark.answers) {
            Some(Answer::Input) => {
                self.input.feed(execution);
                Ok(())
            }
            Some(Answer::NoInputYet) => Ok(()),
            #[cfg(not(target_family = "wasm"))]
            Some(Answer::Exchange(exchange)) => exchange.repeat(&mut execution.run),
            #[cfg(not(target_family = "wasm"))]
            None if request == Request::WakeUp
                && let Some(relay) = &mut self.relay
                && let Some(exchange) = relay.exchange(&mut execution.run) =>
            {
                let outcome = exchange.outcome.clone();
                self.answers.push(Answer::Exchange(exchange));
                outcome
            }
            None => return Ok(()),
        };
        execution.bookmark.answers += 1;
        execution.status = Status::Between;
        outcome
    }

    /// Makes the process that asks for input wait, so that others can go on. Returns whether one
    /// was asking.
    pub fn defer_input(&mut self, execution: &Execution) -> bool {
        let is_asking = execution.status == Status::Asking(Request::Input)
            && self.is_up_to_date(execution)
            && !self.input.has_more_for(execution);
        self.answers.extend(is_asking.then_some(Answer::NoInputYet));
        is_asking
    }

    /// Whether a run has had every answer so far.
    fn is_up_to_date(&self, execution: &Execution) -> bool {
        execution.bookmark.answers == self.answers.len()
    }

    /// Whether a process waits for input that has come since, and nothing later has been recorded.
    #[inline]
    pub fn has_late_input(&self, execution: &Execution) -> bool {
        execution.run.awaits_input()
            && self.input.has_more_for(execution)
            && self.is_up_to_date(execution)
            && self.next_intervention(execution).is_none()
    }

    pub fn record(&mut self, steps: BigUint, intervention: Intervention) {
        self.interventions.push((steps, intervention));
    }

    /// The steps that come before the first intervention that a run has not met.
    #[inline]
    pub fn next_intervention(&self, execution: &Execution) -> Option<&BigUint> {
        self.interventions.get(execution.bookmark.interventions).map(|(steps, _)| steps)
    }

    /// Whether a value was set after exactly this many steps.
    pub fn has_assignment_after(&self, steps: &BigUint) -> bool {
        let mut then = self.interventions.iter().filter(|(at, _)| at == steps);
        then.any(|(_, intervention)| matches!(intervention, Intervention::Assignment(_)))
    }

    /// Carries out the [next intervention](Self::next_intervention).
    pub fn intervene(&self, execution: &mut Execution) -> Result<(), Limit> {
        match &self.interventions[execution.bookmark.interventions].1 {
            Intervention::Input => self.input.feed(execution),
            Intervention::Assignment(assignment) => assignment.apply(execution)?,
        }
        execution.bookmark.interventions += 1;
        Ok(())
    }

    /// Whether other programs have seen something that a run has still to do.
    pub fn has_traffic_after(&self, execution: &Execution) -> bool {
        let mut later = self.answers[execution.bookmark.answers..].iter();
        let has_exchange =
            later.any(|answer| !matches!(answer, Answer::Input | Answer::NoInputYet));
        #[cfg(not(target_family = "wasm"))]
        if self.relay.as_ref().is_some_and(Relay::has_hung_up) {
            return true;
        }
        has_exchange
    }

    /// Forgets all that a run has still to meet, except for the input itself.
    pub fn forget_after(&mut self, execution: &mut Execution) {
        self.answers.truncate(execution.bookmark.answers);
        self.interventions.truncate(execution.bookmark.interventions);
        self.written = execution.bookmark.written;
        #[cfg(not(target_family = "wasm"))]
        if let Some(relay) = &mut self.relay {
            relay.reopen(&mut execution.run);
        }
    }

    /// Takes a run's output and keeps what is new of it. If the run has finished, this also passes
    /// on what it has still to send.
    pub fn deliver(&mut self, execution: &mut Execution) {
        let (bytes, bookmark) = (execution.run.output(), &mut execution.bookmark);
        let repeated = self.written.saturating_sub(bookmark.written).min(bytes.len() as u64);
        self.output.extend(&bytes[repeated as usize..]);
        bookmark.written += bytes.len() as u64;
        self.written = self.written.max(bookmark.written);
        execution.run.clear_output();
        #[cfg(not(target_family = "wasm"))]
        if let Some(relay) = self.relay.as_mut().filter(|_| execution.has_finished()) {
            relay.finish(&mut execution.run);
        }
    }
}
