//! A program, whichever way it was spelt.

use std::fmt;

use crate::ir::Pos;

/// What a pair does. Pair *i* has the command with the number *i* mod 4.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Increment,
    Decrement,
    Open,
    Close,
}

impl Command {
    /// The command of the pair with this number.
    pub fn of_pair(pair: u32) -> Self {
        [Self::Increment, Self::Decrement, Self::Open, Self::Close][pair as usize % 4]
    }

    /// The command's character in Thingy.
    pub fn symbol(self) -> char {
        ['+', '-', '[', ']'][self as usize]
    }
}

/// A pair that does something. It is displayed as Thingy.
#[derive(Clone, Copy, Debug)]
pub struct Pair {
    /// Its place among all pairs, idle ones too.
    pub number: u32,
    /// The letter of the variable that it reads.
    pub x: u8,
    /// The letter of the variable that it writes.
    pub y: u8,
    pub at: Pos,
}

impl Pair {
    pub fn command(self) -> Command {
        Command::of_pair(self.number)
    }
}

impl fmt::Display for Pair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}{}", self.command().symbol(), char::from(self.x), char::from(self.y))
    }
}

/// Pairs whose openers and closers match.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// The pairs that do something, in order.
    pub pairs: Vec<Pair>,
    /// How many pairs there are, idle ones too.
    pub length: u32,
}
