//! What the caller can ask of a compilation.

/// The options of one compilation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Options {
    /// Whether the passes run.
    pub optimise: bool,
    /// What a read gives at the end of input, where the language lets the user choose.
    pub eof: Option<Eof>,
    /// The cell width, where the source does not give it.
    pub bits: Option<u8>,
    /// What is printed, in a language without output.
    pub show: Option<Show>,
    /// Which probes go into the code.
    pub instrument: Instrument,
}

impl Default for Options {
    fn default() -> Self {
        Self { optimise: true, eof: None, bits: None, show: None, instrument: Instrument::None }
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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instrument {
    /// None, so the program can be stored.
    None,
    /// Counters for a profile.
    Profile,
    /// A report of each source step. The passes do not run.
    Trace,
}
