//! A bytecode compiler and virtual machine for XRF, XMLfuck, brainfuck, RFOL, Thingy,
//! RFC Esolang and NetBytes.
//!
//! A [`Source`] compiles to a [`Program`], which can be saved, loaded, and run with the caller's
//! own input, output and limits. Nothing here prints, opens a file or ends the process.
//!
//! ```
//! use ebc::{CompileOptions, Input, Program, RunOptions, Source};
//!
//! // Read a byte, add one to it, write it and stop.
//! let source = Source::new("next.xrf", "051BF");
//! let program = Program::compile(&source, &CompileOptions::default())?;
//!
//! let mut options = RunOptions::default();
//! options.fuel = Some(1_000);
//! let mut output = Vec::new();
//! program.run(Input::bytes("a"), &mut output, &options)?;
//! assert_eq!(output, b"b");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Program::start`] gives a [`Run`] instead, which is resumed piece by piece and needs no thread.
//! On WebAssembly, that is the only way to run a program.
//!
//! What is exported here is kept from release to release. The wording of messages, listings and
//! traces is not.

#![forbid(unsafe_code)]

mod compile;
mod compile_error;
mod convert;
pub mod debug;
mod diagnostic;
mod fault;
mod history;
mod language;
mod listing;
mod options;
mod profile;
mod program;
mod resumable;
mod run;
mod shebang;
mod snapshot;
mod source;
mod store;
mod text;

pub use compile::{MissingSource, check};
pub use compile_error::CompileError;
pub use convert::{Conversion, convert};
pub use diagnostic::{Diagnostic, Diagnostics, Style};
pub use ebc_compiler::options::{Eof, Show, Tape};
pub use ebc_vm::allocation;
#[cfg(not(target_family = "wasm"))]
pub use ebc_vm::driver::Input;
pub use ebc_vm::{AddressRange, Engine, Interrupt, InvalidAddressRange, Limit, Network};
pub use fault::RunFault;
pub use language::Language;
pub use listing::Instruction;
pub use options::CompileOptions;
pub use profile::{Count, Loop, Profile, Profiler};
pub use program::Program;
pub use resumable::{Event, Run};
pub use run::{RunError, RunOptions};
pub use snapshot::Snapshot;
pub use source::{MAX_FILE_SIZE, Source};
pub use store::LoadError;
pub use text::{Position, printable};
