//! The exit statuses, on which scripts depend.

/// An exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// Whoever read the output has seen enough.
    PipeClosed = 0,
    /// A run-time error, or output that could not be written.
    Error = 1,
    /// Wrong usage, or a file that cannot be read.
    Usage = 2,
    /// The source or bytecode was rejected.
    Rejected = 3,
    /// A run limit was reached.
    Limit = 4,
    /// Ctrl-C.
    Interrupted = 130,
}
