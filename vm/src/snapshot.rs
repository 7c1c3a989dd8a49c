//! A copy of a run's state, for people to read.

use crate::bytecode::Reg;

/// How much of the state a [`Snapshot`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// The top of the stack and the cells near each head, with long numbers cut short.
    Brief,
    /// Up to [`Detail::MAX_VALUES`] values of the stack and of each tape.
    Full,
}

impl Detail {
    /// A listing of more values than this is of no use to a reader.
    pub const MAX_VALUES: usize = 1 << 20;
}

/// Where a process stands, and what the machine holds. Numbers are in decimal.
#[derive(Clone, Debug, Default)]
pub struct Snapshot {
    /// The instruction at which it stands.
    pub instruction: u32,
    /// Its number.
    pub process: usize,
    /// How many processes are alive.
    pub processes: usize,
    /// Its registers that are not zero.
    pub registers: Vec<(Reg, String)>,
    /// How many values the stack holds.
    pub depth: u64,
    /// The topmost of them, with the top last.
    pub stack: Vec<String>,
    /// The index, if the instruction is a computed jump.
    pub jump_index: Option<String>,
    /// Each tape.
    pub tapes: Vec<TapeSnapshot>,
    /// Whether a read has met the end of input.
    pub has_read_past_end: bool,
}

/// Some of a tape. Places are counted from where its head started.
#[derive(Clone, Debug)]
pub struct TapeSnapshot {
    /// The place of the head.
    pub head: i128,
    /// Whether `head` is the cell that a loop is testing. Optimised code defers moves, so only
    /// then is it sure to be where the source has the head.
    pub is_head_tested: bool,
    /// Places and values, from left to right: near the head, or else wherever the value is not 0.
    pub cells: Vec<(i128, i128)>,
}
