//! Matches the openers and closers of loops, within the limit on their depth.

use std::ops::Range;

use super::MAX_LOOP_DEPTH;
use crate::diagnostic::Diagnostics;

/// The loops that are open at one point of the text.
#[derive(Default)]
pub struct Nesting {
    /// The openers, outermost first, as far as the limit.
    open: Vec<Range<usize>>,
    /// How many more are open past the limit.
    excess: usize,
    was_too_deep: bool,
}

impl Nesting {
    /// Takes an opener. The first that is too deep is reported.
    pub fn open(&mut self, opener: Range<usize>, diagnostics: &mut Diagnostics) {
        if self.open.len() < MAX_LOOP_DEPTH {
            return self.open.push(opener);
        }
        self.excess += 1;
        if !std::mem::replace(&mut self.was_too_deep, true) {
            let message = "loops are nested more than 10,000 deep";
            diagnostics.error(opener, message, "close a loop before this one opens");
        }
    }

    /// Takes a closer, and says whether it has an opener.
    pub fn close(&mut self) -> bool {
        if self.excess > 0 {
            self.excess -= 1;
            return true;
        }
        self.open.pop().is_some()
    }

    /// The openers that have no closer. There are none to report where they would bury the error
    /// about their depth.
    pub fn unclosed(self) -> Vec<Range<usize>> {
        if self.excess > 0 { Vec::new() } else { self.open }
    }
}
