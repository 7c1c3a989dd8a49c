//! What stands in for the native tier in a build without it.

use crate::dispatch::Dispatcher;
use crate::machine::Machine;
use crate::settings::{Engine, Settings};
use crate::stop::Stop;

pub(crate) struct Tier;

impl Tier {
    pub fn new(
        settings: &Settings,
        _: bool,
        _: &Machine,
        _: &mut Dispatcher,
    ) -> Result<Self, Stop> {
        match settings.engine {
            Engine::Native => Err(Stop::NoNativeEngine(
                "this build was made without the `native` feature, or for WebAssembly".to_owned(),
            )),
            Engine::Auto | Engine::Interp => Ok(Self),
        }
    }

    pub fn next_sample(&self) -> i64 {
        0
    }

    pub fn overlook(&mut self, _: i64) {}

    pub fn note_wide(&mut self, _: u32, _: &Dispatcher) {}

    pub fn sample_by_time(&mut self, _: u32, _: &Machine, _: &mut Dispatcher) {}

    pub fn sample(&mut self, _: u32, _: &Machine, _: &mut Dispatcher) {}
}
