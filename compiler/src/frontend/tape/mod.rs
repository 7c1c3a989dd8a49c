//! What XMLfuck and brainfuck share: both are read as [`Step`]s, which [`Lowering`] turns into IR.

mod lower;

use ebc_vm::bytecode::DebugInfo;
use ebc_vm::{Fault, FaultKind, State};
pub use lower::Lowering;

use super::wording::quoted;
use crate::ir::{CellFormat, Pos, Shape, Side};

/// The largest repeat count of a step.
pub const MAX_REPEAT: u64 = i64::MAX as u64;

/// What a step does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Increment,
    Decrement,
    Right,
    Left,
    Print(Print),
    Read,
    Open,
    Close,
}

/// How a cell is printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Print {
    Byte,
    Number,
    String,
}

impl Command {
    /// The command's character in brainfuck.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Increment => "+",
            Self::Decrement => "-",
            Self::Right => ">",
            Self::Left => "<",
            Self::Print(_) => ".",
            Self::Read => ",",
            Self::Open => "[",
            Self::Close => "]",
        }
    }

    /// The name of the command's element in XMLfuck.
    pub fn element(self) -> &'static str {
        match self {
            Self::Increment => "inc",
            Self::Decrement => "dec",
            Self::Right => "ptrinc",
            Self::Left => "ptrdec",
            Self::Print(_) => "print",
            Self::Read => "read",
            Self::Open => "while",
            Self::Close => "/while",
        }
    }
}

/// A command, repeated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    pub command: Command,
    /// An index in [`Setup::tapes`].
    pub tape: usize,
    /// At most [`MAX_REPEAT`], and 1 for a loop's opener or closer.
    pub by: u64,
    pub at: Pos,
}

/// The cells and tapes that a program works on.
#[derive(Clone, Debug)]
pub struct Setup {
    pub cells: CellFormat,
    /// Whether cells wrap rather than saturate.
    pub wraps: bool,
    /// The default tape comes first.
    pub tapes: Vec<Tape>,
}

impl Default for Setup {
    fn default() -> Self {
        let tape = Tape { name: String::new(), shape: Shape::ENDLESS, origin: 0 };
        Self { cells: CellFormat::default(), wraps: true, tapes: vec![tape] }
    }
}

/// A tape as the source declares it.
#[derive(Clone, Debug)]
pub struct Tape {
    /// Empty for the default tape.
    pub name: String,
    pub shape: Shape,
    /// The number of the cell where the head starts.
    pub origin: i64,
}

/// The message for a head that left its tape, with commands as `spelling` writes them.
pub fn explain_off_tape(
    source: &DebugInfo,
    fault: &Fault,
    spelling: fn(Command) -> &'static str,
) -> Option<String> {
    let (&FaultKind::OffTape { tape, side }, State::Cells { first, values, .. }) =
        (&fault.kind, &fault.state)
    else {
        return None;
    };
    let (name, origin) = source.tapes.get(tape.index())?;
    let (command, way, end) = match side {
        Side::Low => (Command::Left, "left", i128::from(*first)),
        Side::High => (Command::Right, "right", i128::from(*first) + values.len() as i128 - 1),
    };
    let tape = if name.is_empty() { "the tape".into() } else { format!("tape {}", quoted(name)) };
    let (command, cell) = (spelling(command), i128::from(*origin) + end);
    Some(format!("`{command}` moved the head past the {way} end of {tape}, which is cell {cell}"))
}
