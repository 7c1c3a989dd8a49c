//! What XMLfuck and brainfuck share: both are read as [`Step`]s, which [`Lowering`] turns into IR.

mod lower;

pub use lower::Lowering;

use crate::ir::{CellFormat, Pos, Shape};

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
