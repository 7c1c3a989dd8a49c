//! What the caller can ask of a compilation.

use std::fmt;
use std::sync::Arc;

/// The options of one compilation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    /// Whether the passes run.
    pub optimise: bool,
    /// What a read gives at the end of input, where the language lets the user choose.
    pub eof: Option<Eof>,
    /// The cell width, where the source does not give it.
    pub bits: Option<u8>,
    /// The tape, where the source does not declare it.
    pub tape: Option<Tape>,
    /// Whether cells are read and printed as UTF-8 characters rather than as bytes.
    pub unicode: bool,
    /// What is printed, in a language without output.
    pub show: Option<Show>,
    /// Which probes go into the code.
    pub instrument: Instrument,
    /// Whether the machine must hold the program's whole state when that ends. Otherwise the passes
    /// drop what is never used. The result cannot be stored.
    pub keeps_final_state: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            optimise: true,
            eof: None,
            bits: None,
            tape: None,
            unicode: false,
            show: None,
            instrument: Instrument::None,
            keeps_final_state: false,
        }
    }
}

/// What a read gives at the end of input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Eof {
    /// Zero.
    Zero,
    /// Nothing: the destination keeps its value.
    Keep,
    /// A value with every bit set.
    MinusOne,
}

/// Which cells a brainfuck program's tape has. Its head starts on cell 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tape {
    /// It has no end on either side.
    Default,
    /// It has no cells to the left of cell 0.
    Pos,
    /// It has no cells to the right of cell 0.
    Neg,
    /// It has this many cells, from cell 0 rightwards.
    Finite(u64),
    /// It is a ring of this many cells.
    Wrap(u64),
}

impl Tape {
    /// The tape that displays as `name`, such as `pos` or `wrap:30000`, in any case.
    pub fn from_name(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        let tape = match name.split_once(':') {
            Some(("finite", length)) => Self::Finite(length.parse().ok()?),
            Some(("wrap", length)) => Self::Wrap(length.parse().ok()?),
            _ => {
                [Self::Default, Self::Pos, Self::Neg].into_iter().find(|it| it.parts().0 == name)?
            }
        };
        tape.is_valid().then_some(tape)
    }

    /// Whether its length, if it has one, is from 1 to 2^63 - 1.
    pub fn is_valid(self) -> bool {
        self.parts().1.is_none_or(|length| (1..=i64::MAX as u64).contains(&length))
    }

    /// Its `type` and its `length`, as XMLfuck has them.
    pub(crate) fn parts(self) -> (&'static str, Option<u64>) {
        match self {
            Self::Default => ("default", None),
            Self::Pos => ("pos", None),
            Self::Neg => ("neg", None),
            Self::Finite(length) => ("finite", Some(length)),
            Self::Wrap(length) => ("wrap", Some(length)),
        }
    }
}

impl fmt::Display for Tape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.parts() {
            (kind, Some(length)) => write!(f, "{kind}:{length}"),
            (kind, None) => f.write_str(kind),
        }
    }
}

/// What an RFOL or Thingy program prints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Show {
    /// The variables, at each iteration of an outermost loop and at the end.
    Loops,
    /// The variables, at the end.
    End,
    /// All 26 variables, after every pair.
    Steps,
}

/// Which probes go into the code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Instrument {
    /// None, so the program can be stored.
    None,
    /// Counters for a profile.
    Profile,
    /// A report of each source step. The passes do not run.
    Trace,
    /// Counters of steps, and stop points for a debugger.
    Debug {
        /// The positions of the steps that get a stop point, in order. `None` stands for all.
        stops: Option<Arc<[u32]>>,
    },
    /// Only a record of where each step starts, for a debugger that runs one instruction at a time
    /// and counts the steps itself. The passes do not run.
    SingleStep,
}

impl Instrument {
    /// Whether a front end must report each step of the source, even within a run of one command.
    pub fn sees_steps(&self) -> bool {
        matches!(self, Self::Trace | Self::Debug { .. } | Self::SingleStep)
    }
}
