//! Processes, and what they wait for.

use crate::machine::Request;
use crate::processor::Processor;
use crate::stop::Stop;

/// Runs until every process has ended.
pub(crate) fn run_all(processor: &mut Processor<'_>) -> Result<(), Stop> {
    loop {
        match processor.resume(None)? {
            Request::Input => {
                let host = &mut processor.machine.host;
                while !host.poll_input()? {
                    host.wait()?;
                }
            }
            _ => return Ok(()),
        }
    }
}
