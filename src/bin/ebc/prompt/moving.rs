//! Carries movements out, with the program's input and output.

use std::collections::VecDeque;
use std::time::Instant;

use ebc::debug::{Event, Movement, Reason};
use ebc::{Limit, RunError};

use super::lines::Line;
use super::listing::CHUNK;
use super::{Problem, Session, ctrl_c, stops};
use crate::failure::Failure;
use crate::platform::terminal;

/// The most lines of `history`.
const MAX_HISTORY: u64 = 100_000;

impl Session<'_> {
    /// Makes a movement up to `times` times, for as long as it stops at a breakpoint or watchpoint.
    pub(super) fn repeat(&mut self, movement: Movement, times: u64) -> Result<Reason, Problem> {
        let (mut reason, mut since) = (Reason::Arrived, Instant::now());
        for _ in 0..times {
            reason = self.move_since(movement, &mut since)?;
            let is_hit = matches!(
                reason,
                Reason::Breakpoint(_) | Reason::Output { .. } | Reason::Watchpoint { .. }
            );
            let has_ended = self.debugger.next_step().is_none();
            if !is_hit || has_ended || ctrl_c::presses() > 0 || self.is_late(since) {
                break;
            }
        }
        Ok(reason)
    }

    fn move_once(&mut self, movement: Movement) -> Result<Reason, Problem> {
        self.move_since(movement, &mut Instant::now())
    }

    fn is_late(&self, since: Instant) -> bool {
        self.timeout.is_some_and(|timeout| since.elapsed() >= timeout)
    }

    /// Makes a movement until it stops or is interrupted. The timeout counts from `since`.
    fn move_since(&mut self, movement: Movement, since: &mut Instant) -> Result<Reason, Problem> {
        let (was_at_end, mut is_interrupted) = (self.debugger.next_step().is_none(), false);
        self.debugger.start(movement)?;
        self.screen.wipe();
        let (mut presses, mut has_timed_out) = (ctrl_c::presses(), false);
        loop {
            let is_late = self.is_late(*since);
            if presses < ctrl_c::presses() || is_late && !has_timed_out {
                (presses, has_timed_out) = (ctrl_c::presses(), is_late);
                self.debugger.interrupt();
                is_interrupted = true;
            }
            let event = match self.debugger.resume() {
                // An interrupt has returned a backward movement to where it began.
                Event::Stopped(Reason::Ended) if was_at_end && is_interrupted => {
                    Event::Stopped(Reason::Interrupted)
                }
                event => event,
            };
            match event {
                Event::Output(bytes) => self.screen.write_output(&bytes)?,
                Event::NeedsInput => {
                    self.await_input()?;
                    // The time that a person takes to type is not the program's.
                    if self.input.is_none() {
                        *since = Instant::now();
                    }
                    continue;
                }
                Event::Stopped(Reason::Interrupted) if has_timed_out => {
                    return Ok(Reason::Failed(RunError::Limit(Limit::Time)));
                }
                Event::Stopped(reason) => return Ok(reason),
                // Progress would be drawn over what is being typed.
                _ if self.input.is_none() && self.debugger.wants_input() => self.screen.wipe(),
                Event::Waiting => self.screen.show_progress(|| "waiting for the network".into()),
                _ => self
                    .screen
                    .show_progress(|| format!("running, at step {}", self.debugger.steps())),
            }
            if self.debugger.wants_input() {
                self.poll_input()?;
            }
        }
    }

    /// Gives the program input. If none comes at once, its other processes go on meanwhile.
    fn await_input(&mut self) -> Result<(), Failure> {
        if let Some(input) = &mut self.input {
            if !input.feed_soon(&mut self.debugger)? && !self.debugger.defer_input() {
                self.screen.show_progress(|| "waiting for input".into());
            }
            return Ok(());
        }
        if self.lines.must_wait_for_input() && self.debugger.defer_input() {
            return Ok(());
        }
        self.screen.make_way();
        match self.lines.input()? {
            Line::Text(line) => self.debugger.feed((line + "\n").as_bytes()),
            Line::Cancelled => self.debugger.interrupt(),
            Line::End => self.debugger.end_input(),
        }
        self.screen.wipe();
        Ok(())
    }

    /// Gives the program whatever input has come, without waiting.
    fn poll_input(&mut self) -> Result<(), Failure> {
        if let Some(input) = &mut self.input {
            return input.feed_now(&mut self.debugger).map(drop);
        }
        match terminal::typed_line().map_err(RunError::Input)? {
            Some(bytes) if bytes.is_empty() => self.debugger.end_input(),
            Some(bytes) => self.debugger.feed(&bytes),
            None => {}
        }
        Ok(())
    }

    /// Goes back, and lists the steps or the chunks on the way here again.
    pub(super) fn history(&mut self, count: u64) -> Result<String, Problem> {
        let (process, taken) = (self.debugger.selected_process(), self.debugger.steps().to_u64());
        let (count, has_chunks) = (count.min(MAX_HISTORY), self.debugger.state(0).stack.is_some());
        let steps =
            (count * if has_chunks { CHUNK as u64 } else { 1 }).min(taken.unwrap_or(u64::MAX));
        if steps == 0 {
            return Ok("no steps to show".into());
        }
        let (mut lines, mut reason) = (VecDeque::new(), self.move_once(Movement::Back(steps))?);
        for done in 0..steps {
            let (Reason::Arrived | Reason::Start) = reason else { break };
            if ctrl_c::presses() > 0 {
                reason = self.move_once(Movement::Step(steps - done))?;
                break;
            }
            let step = self.debugger.next_step().filter(|it| it.starts_chunk || !has_chunks);
            lines.extend(step.map(|step| stops::history_line(&self.debugger, &step)));
            lines.drain(..lines.len().saturating_sub(count as usize));
            reason = self.move_once(Movement::Step(1))?;
        }
        if let Reason::Interrupted | Reason::Failed(_) = reason {
            return Ok(self.describe_stop(&reason));
        }
        self.debugger.select_process(process)?;
        Ok(Vec::from(lines).join("\n"))
    }
}
