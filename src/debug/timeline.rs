//! The program's one run, and all that is needed to put it at any step again.

use std::sync::Arc;

use ebc_vm::bytecode::DebugInfo;
#[cfg(not(target_family = "wasm"))]
use ebc_vm::driver::Relay;
use ebc_vm::{Engine, Event, Run, Stop};
use num_bigint::BigUint;

use super::build::{Build, Recipe};
use super::cursor::Cursor;
use super::leap::Need;
use super::outline::Outline;
use super::points::Points;
use super::recording::Recording;
use super::snapshots::Snapshots;
use super::tiers::Tiers;
use crate::{MissingSource, Program, RunError, RunOptions};

/// A browser has no sockets.
#[cfg(target_family = "wasm")]
type Relay = std::convert::Infallible;

pub(super) struct Timeline {
    /// The literal build, for the messages of errors.
    pub program: Program,
    pub outline: Outline,
    pub tiers: Tiers,
    pub engine: Engine,
    pub cursor: Cursor,
    pub snapshots: Snapshots,
    pub recording: Recording,
    /// Present if the program can reach the network.
    relay: Option<Relay>,
    pub points: Points,
    /// Known once the run has come to it.
    pub failure: Option<Failure>,
}

/// A step that cannot be taken.
pub(super) struct Failure {
    /// How many come before it.
    pub steps: BigUint,
    pub stop: Stop,
    /// The instruction of the literal build that fails.
    pub instruction: u32,
}

impl Timeline {
    /// A timeline whose run stands before the first instruction.
    pub fn new(program: &Program, options: &RunOptions) -> Result<Self, RunError> {
        let debug =
            program.debug.as_ref().ok_or(RunError::MissingSource(MissingSource::Stripped))?;
        let prepare = || {
            let (language, stored) = program.stored_options()?;
            let recipe = Recipe { language, text: Arc::clone(&debug.text), options: stored };
            let (literal, names, steps) = recipe.build(None, &[])?;
            let debug = DebugInfo {
                positions: literal.positions.clone(),
                registers: names.registers.clone(),
                tapes: names.tapes.clone(),
                ..debug.clone()
            };
            let program =
                Program { code: literal.code.clone(), debug: Some(debug), ..program.clone() };
            let outline = Outline::new(&recipe, &literal, names, steps);
            // Turns are measured in fuel, and folding a loop would change what it burns.
            let is_fuel_visible = outline.has_processes || options.fuel.is_some();
            Some((program, outline, Tiers::new(recipe, literal, is_fuel_visible)?))
        };
        let (program, outline, tiers) =
            prepare().ok_or(RunError::MissingSource(MissingSource::Unusable))?;

        let settings = options.settings();
        let start = |code| Run::new(code, &settings).map_err(|stop| program.run_error(stop, 0));
        if let Event::Ended(Err(stop @ Stop::NoNativeEngine(_))) =
            start(&tiers.dormant.code)?.resume(Some(0))
        {
            return Err(program.run_error(stop, 0));
        }
        let (relay, run) = match options.network.as_ref().filter(|_| outline.has_processes) {
            #[cfg(not(target_family = "wasm"))]
            Some(network) => Relay::start(&program.code, &settings, network)
                .map(|(relay, run)| (Some(relay), run))
                .map_err(|stop| program.run_error(stop, 0))?,
            _ => (None, start(&program.code)?),
        };
        let cursor = Cursor::new(run, Arc::clone(&tiers.literal), Engine::Interp);
        Ok(Self {
            program,
            outline,
            tiers,
            engine: options.engine,
            snapshots: Snapshots::new(cursor.clone()),
            cursor,
            recording: Recording::default(),
            relay,
            points: Points::default(),
            failure: None,
        })
    }

    /// Gives the run what it needs from outside. Returns whether that has come.
    pub fn supply(&mut self, need: Need) -> Result<bool, Stop> {
        let cursor = &mut self.cursor;
        match (need, &mut self.relay) {
            (Need::Input, _) => Ok(self.recording.feed(cursor)),
            #[cfg(not(target_family = "wasm"))]
            (Need::Network, Some(relay)) => relay.exchange(&mut cursor.run, &mut cursor.exchanges),
            (Need::Network, _) => Ok(false),
        }
    }

    /// Passes on what the run has written, and if it has ended, what it has still to send.
    pub fn deliver(&mut self) {
        self.recording.take_output(&mut self.cursor);
        #[cfg(not(target_family = "wasm"))]
        if let Some(relay) = self.relay.as_mut().filter(|_| self.cursor.run.has_ended()) {
            relay.finish(&mut self.cursor.run);
        }
    }

    /// Moves the run, which stands at an anchor, to another build. Returns whether that has the
    /// anchor too.
    pub fn enter(&mut self, build: &Arc<Build>, engine: Engine) -> bool {
        let pc = self.cursor.anchor.and_then(|anchor| build.instruction_at(anchor));
        pc.map(|pc| self.cursor.enter(build, pc, engine, self.outline.register_count)).is_some()
    }

    /// Keeps a copy of the run, which stands at an anchor after `steps` steps.
    pub fn take_snapshot(&mut self, steps: BigUint) {
        self.snapshots.add(steps, self.cursor.size(), || {
            let mut copy = self.cursor.clone();
            copy.enter(&self.tiers.dormant, 0, self.engine, self.outline.register_count);
            copy
        });
    }

    /// Puts the run at the latest snapshot that is not after `steps`, and returns what it replaces.
    pub fn restore(&mut self, steps: &BigUint) -> Cursor {
        let snapshot = self.snapshots.back_from(steps).next().expect("the start is always kept");
        self.replace_cursor(snapshot.cursor.clone())
    }

    pub fn replace_cursor(&mut self, cursor: Cursor) -> Cursor {
        self.points.reset(&cursor, &self.outline);
        std::mem::replace(&mut self.cursor, cursor)
    }

    /// The error of the step that follows `steps` steps, if it is known to have one.
    pub fn error_after(&self, steps: &BigUint) -> Option<RunError> {
        let failure = self.failure.as_ref().filter(|failure| failure.steps <= *steps)?;
        Some(self.program.run_error(failure.stop.clone(), failure.instruction))
    }
}
