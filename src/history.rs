//! The chunks that led to an error, in a language that numbers its chunks.
//!
//! The engines keep no history, since that would slow every run. But a short run that depends on
//! neither input nor chance can be made again with a trace, in next to no time.

use std::collections::VecDeque;

use ebc_compiler::frontend::Unit;
use ebc_compiler::options::Instrument;
use ebc_vm::bytecode::Instr;
use ebc_vm::{Engine, Event, Run, Settings, Stop};

use crate::{Program, RunError};

/// How many chunks are shown.
const SHOWN: usize = 8;
/// A longer run, or one of a larger source, is not made again.
const MAX_CHUNKS: u64 = 2000;
const MAX_SOURCE_BYTES: usize = 1 << 16;

impl Program {
    /// Adds the last few chunks to an error, or else says how to see them.
    pub(crate) fn with_history(&self, error: RunError) -> RunError {
        let RunError::Fault(fault) = error else { return error };
        if self.language().is_none_or(|language| language.0.name_unit(0).is_none()) {
            return RunError::Fault(fault);
        }
        RunError::Fault(fault.amended(|error| match self.last_chunks() {
            Some(chunks) => error.with_first_note(&format!("the last chunks that ran: {chunks}")),
            None => error.with_hint(
                "--trace shows the chunks that led here, as does `history` in `ebc debug`",
            ),
        }))
    }

    fn last_chunks(&self) -> Option<String> {
        self.debug.as_ref().filter(|debug| debug.text.len() <= MAX_SOURCE_BYTES)?;
        let (traced, _) = self.instrumented(Instrument::Trace).ok()?;
        let debug = traced.debug.as_ref()?;
        if traced.code.module().code.contains(&Instr::Shuffle {}) {
            return None;
        }
        let units = self.language()?.0.units(&debug.text);
        let settings =
            Settings { engine: Engine::Interp, fuel: Some(MAX_CHUNKS), ..Settings::default() };
        let mut run = Run::new(&traced.code, &settings).ok()?;
        let mut chunks = VecDeque::new();
        loop {
            match run.resume(None) {
                Event::Trace(instruction, _) => {
                    let at = debug.positions[instruction as usize];
                    let number = Unit::index(&units, at)?;
                    // A chunk's first command is never skipped, so it marks each visit.
                    chunks.extend((units[number].span.start == at).then_some(number));
                }
                Event::Output => run.clear_output(),
                Event::Ended(Err(Stop::Fault(_))) => break,
                _ => return None,
            }
        }
        // The error may have come before the first command of the last chunk had its trace.
        let last = Unit::index(&units, debug.positions[run.instruction() as usize])?;
        chunks.extend((chunks.back() != Some(&last)).then_some(last));
        let earlier = chunks.drain(..chunks.len().saturating_sub(SHOWN)).len();
        let numbers: Vec<_> = chunks.iter().map(usize::to_string).collect();
        Some(format!("{}{}", if earlier > 0 { "… " } else { "" }, numbers.join(" ")))
    }
}
