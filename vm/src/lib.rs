//! The bytecode and the virtual machine of `ebc`.
//!
//! This package is internal: its items change without notice. Only what the `ebc` package exports
//! is stable. From here, that is [`AddressRange`], [`Engine`], `Input`, [`Interrupt`],
//!  [`InvalidAddressRange`], [`Limit`] and [`Network`].
//!
//! Each folder imports only from those listed before it:
//!
//! | Folder | Job |
//! |---|---|
//! | `bytecode` | The instruction set, the file format and the verifier |
//! | `machine` | The state, and `Machine::step`, which gives every instruction its whole meaning |
//! | `dispatch` | The dispatch loop, which runs common cases and leaves the rest to `step` |
//! | `native` | The same in machine code, for hot regions |
//! | `transducer` | Learns loops of computed jumps, and runs them from a table |
//! | `process` | Processes, and the connections between them |
//! | `run` | [`Run`]: all of the above as one value, which is resumed with fuel |
//! | `driver` | Takes a run to its end, with threads, a clock and sockets |

#![cfg_attr(
    any(not(feature = "native"), target_family = "wasm"),
    allow(
        dead_code,
        unused_imports,
        reason = "some items serve only machine code, or only the driver"
    )
)]

pub mod allocation;
pub mod bytecode;
mod dispatch;
#[cfg(not(target_family = "wasm"))]
pub mod driver;
mod interrupt;
mod machine;
#[cfg_attr(any(not(feature = "native"), target_family = "wasm"), path = "native/absent.rs")]
mod native;
mod observation;
mod process;
mod run;
mod settings;
mod snapshot;
mod stop;
mod transducer;

pub use interrupt::Interrupt;
pub use machine::is_round_trip;
pub use observation::{BulkKind, BulkRun, Jump, Measurements, Transduced};
pub use process::{AddressRange, InvalidAddressRange, Network};
pub use run::{ConnectionView, Event, ProcessView, Run, decimal};
pub use settings::{Engine, Settings};
pub use snapshot::{Detail, Snapshot, TapeSnapshot};
pub use stop::{Blocked, Fault, FaultKind, Limit, State, Stop};
