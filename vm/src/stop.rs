//! The ways in which a run ends early.

use std::fmt;
use std::net::{IpAddr, SocketAddr};

use crate::bytecode::{ArithmeticError, Reg, Side, TapeId};

/// Why a run ended before its program did.
#[derive(Clone, Debug)]
pub enum Stop {
    /// The program did something that has no meaning.
    Fault(Box<Fault>),
    /// A run limit was reached.
    Limit(Limit),
    /// The native engine was demanded and cannot run, for this reason.
    NoNativeEngine(String),
}

/// A limit on a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// Wall time.
    Time,
    /// The budget of work.
    Fuel,
    /// The program's data.
    Memory,
    /// The number of live processes.
    Processes,
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

/// A run-time error.
#[derive(Clone, Debug)]
pub struct Fault {
    /// What went wrong.
    pub kind: FaultKind,
    /// What the machine held at that moment.
    pub state: State,
}

/// What went wrong in a [`Fault`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FaultKind {
    /// An operator has no result.
    Arithmetic(ArithmeticError),
    /// A pop found the stack empty.
    StackUnderflow {
        /// Whether the program had one value in hand, and needed a second.
        holding_one: bool,
    },
    /// A computed jump has no entry in its table.
    NoSuchEntry {
        /// The index, in decimal.
        index: String,
        /// How many entries there are.
        entries: usize,
    },
    /// A head left its tape.
    OffTape {
        /// The tape.
        tape: TapeId,
        /// The end that it passed.
        side: Side,
    },
    /// A process used its newest connection, and has none.
    NoConnection,
    /// A process that holds two connections asked for another.
    TooManyConnections,
    /// The address policy does not let the run reach this address.
    Forbidden {
        /// The address.
        address: IpAddr,
    },
    /// Another program listens where a process waits, and no other process can go on.
    PortTaken {
        /// Where it waits.
        address: SocketAddr,
    },
    /// As `PortTaken`, for any other reason.
    CannotListen {
        /// Where it waits.
        address: SocketAddr,
        /// The system's words.
        reason: String,
    },
    /// The system keeps refusing a socket for a connection, as when it has no file descriptors.
    CannotConnect {
        /// Where the process listens or connects.
        address: SocketAddr,
        /// The system's words.
        reason: String,
    },
    /// Every process waits for another, and nothing outside the run can wake one.
    Deadlock {
        /// Where they wait, in the order of the code.
        blocked: Vec<Blocked>,
        /// Whether one waits for a partner that could have come from outside, with the network on.
        needs_network: bool,
    },
}

/// The processes that wait in one instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Blocked {
    /// The instruction.
    pub instruction: u32,
    /// How many they are.
    pub processes: usize,
}

impl fmt::Display for FaultKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Arithmetic(ArithmeticError::DivisionByZero) => f.write_str("division by zero"),
            Self::Arithmetic(ArithmeticError::NegativeExponent) => {
                f.write_str("the exponent is negative")
            }
            Self::StackUnderflow { holding_one: false } => f.write_str("the stack is empty"),
            Self::StackUnderflow { holding_one: true } => {
                f.write_str("the stack holds only one value")
            }
            Self::NoSuchEntry { index, entries } => {
                write!(f, "jump to entry {index} of a table that has {entries}")
            }
            Self::OffTape { side: Side::Low, .. } => {
                f.write_str("the head moved past the left end of its tape")
            }
            Self::OffTape { side: Side::High, .. } => {
                f.write_str("the head moved past the right end of its tape")
            }
            Self::NoConnection => f.write_str("the process has no connection"),
            Self::TooManyConnections => f.write_str("the process already has two connections"),
            Self::Forbidden { address } => write!(f, "connecting to {address} is not allowed"),
            Self::PortTaken { address } => {
                write!(f, "port {} is taken at {}", address.port(), address.ip())
            }
            Self::CannotListen { address, reason } => {
                write!(f, "cannot listen at {address}: {reason}")
            }
            Self::CannotConnect { address, reason } => {
                write!(f, "cannot open a connection at {address}: {reason}")
            }
            Self::Deadlock { .. } => f.write_str("deadlock: every process waits for another"),
        }
    }
}

/// The part of the machine that explains a [`Fault`]. Numbers are in decimal, and one that is too
/// long to read is described by its size.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum State {
    /// The registers that are not zero.
    Registers(Vec<(Reg, String)>),
    /// The stack.
    Stack {
        /// How many values it holds.
        depth: u64,
        /// The topmost few, with the top last.
        top: Vec<String>,
    },
    /// The cells at the end of a tape that its head ran off.
    Cells {
        /// The tape.
        tape: TapeId,
        /// The place of the first value, counted from where the head started.
        first: i64,
        /// The values, from left to right.
        values: Vec<i128>,
    },
}
