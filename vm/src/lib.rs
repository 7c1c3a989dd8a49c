//! The bytecode and the virtual machine of `ebc`.
//!
//! This package is internal: its items change without notice. The `ebc` package is the library
//! whose interface is kept. That includes the types of this one that it exports: [`AddressRange`],
//! [`Engine`], [`Input`], [`Interrupt`], [`InvalidAddressRange`], [`Limit`] and [`Network`].
//!
//! One plain function, `Machine::step`, gives every instruction its whole meaning. The dispatch
//! loop and the native tier run only the common cases, and hand anything else back to it.

#![cfg_attr(not(feature = "native"), allow(dead_code, reason = "some fields are for machine code"))]

pub mod bytecode;
mod dispatch;
mod host;
mod machine;
#[cfg_attr(not(feature = "native"), path = "native/absent.rs")]
mod native;
mod observation;
mod process;
mod processor;
mod run;
mod stop;

pub use host::{Input, Interrupt};
pub use observation::{Jump, Measurements, Rotated};
pub use process::{AddressRange, InvalidAddressRange, Network};
pub use run::{Engine, Outcome, Settings, Tracer, run};
pub use stop::{Blocked, Fault, FaultKind, Limit, State, Stop};
