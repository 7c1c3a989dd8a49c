//! Processes, and what they wait for. The scheduler, which uses all of this, is in `run`.
//!
//! | File | Job |
//! |---|---|
//! | `table` | Holds the processes, and the queue of those that can run |
//! | `rendezvous` | Pairs `Accept` with `Connect` |
//! | `connection` | Carries bytes between two processes, or between a process and the driver |
//! | `queue` | A byte buffer that counts against the memory limit |
//! | `policy` | Who may be reached |

mod connection;
mod policy;
mod queue;
mod rendezvous;
mod table;

pub(crate) use connection::{Connections, EXTERNAL_BUFFER, EndId, Need, Supply, opposite};
pub use policy::{AddressRange, InvalidAddressRange, Network};
pub(crate) use rendezvous::{Change, Rendezvous, Role};
pub(crate) use table::{MAX_CONNECTIONS, ProcessId, Processes};
