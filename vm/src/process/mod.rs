//! Processes, and what they wait for.
//!
//! | File | Job |
//! |---|---|
//! | `scheduler` | Gives processes turns, and carries out their requests |
//! | `outside` | Between rounds: takes input and events, sleeps, and finds deadlock |
//! | `table` | Holds the processes, and the queue of those that can run |
//! | `meeting` | Pairs `Accept` with `Connect`, inside the run where it can |
//! | `door` | Finds a partner outside: listens, or dials and retries |
//! | `connection` | Carries bytes between two processes, or to a socket |
//! | `socket` | Reads, writes and cleanly closes TCP streams |
//! | `queue` | A byte buffer that counts against the memory limit |
//! | `events` | The one event loop, with its timers |
//! | `policy` | Who may be reached |

mod connection;
mod door;
mod events;
mod meeting;
mod outside;
mod policy;
mod queue;
mod scheduler;
mod socket;
mod table;

pub use policy::{AddressRange, InvalidAddressRange, Network};

use crate::bytecode::Instr;
use crate::machine::Request;
use crate::processor::Processor;
use crate::run::Settings;
use crate::stop::Stop;

/// Runs until every process has ended.
pub(crate) fn run_all(processor: &mut Processor<'_>, settings: &Settings) -> Result<(), Stop> {
    if processor.machine.module.code.iter().any(Instr::is_process_work) {
        return scheduler::run(processor, settings);
    }
    // A lone process can ask only for input, or to end.
    while let Request::Input = processor.resume(None)? {
        let host = &mut processor.machine.host;
        while !host.poll_input()? {
            host.wait()?;
        }
    }
    Ok(())
}
