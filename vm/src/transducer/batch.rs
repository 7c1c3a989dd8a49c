//! The hot loops, which take a transition on each of many values. Which way the program branches
//! on a value is only data here, so the processor has nothing to mispredict.

use super::transition::{INLINE, Lane, ROW, Row, StateId, Transition};

/// The most values in one batch.
pub const BATCH: usize = 1024;

/// Room for all that a batch emits.
pub type BatchBuffer = [u8; (BATCH + 1) * INLINE];

/// What a batch of transitions did.
#[derive(Clone, Copy)]
pub struct Batch {
    pub taken: usize,
    pub emitted: usize,
    pub end: StateId,
}

/// For each value, where it last led by a transition that emits one byte.
pub struct Guesses([Guess; 256]);

#[derive(Clone, Copy)]
struct Guess {
    signature: u32,
    /// Where the next state's row starts, if the rows are laid end to end.
    row: u32,
}

impl Default for Guesses {
    fn default() -> Self {
        Self([Guess { signature: u32::MAX, row: 0 }; 256])
    }
}

impl Guesses {
    /// Expects `value` to do in every state as it does in this transition, apart from its byte.
    pub fn expect(&mut self, value: u8, transition: &Transition) {
        if transition.length() == 1 {
            let row = u32::from(transition.next) * ROW as u32;
            self.0[usize::from(value)] = Guess { signature: transition.signature(), row };
        }
    }
}

impl Batch {
    /// Takes transitions for as long as they are as guessed.
    ///
    /// In most maps, such as doubling with a carry, the next state follows from the value alone. A
    /// guess gives it without waiting for the transition to load, so that many look-ups overlap.
    #[inline(never)]
    pub fn speculate(
        self,
        rows: &[Row],
        guesses: &Guesses,
        values: &[u8],
        buffer: &mut BatchBuffer,
    ) -> Self {
        let (mut count, mut row) = (0, usize::from(self.end) * ROW);
        for (slot, &value) in buffer[self.emitted..].iter_mut().zip(&values[self.taken..]) {
            let guess = &guesses.0[usize::from(value)];
            let transition = &rows.as_flattened()[row + usize::from(value)];
            if transition.signature() != guess.signature {
                break;
            }
            (*slot, count, row) = (transition.bytes[0], count + 1, guess.row as usize);
        }
        Self {
            taken: self.taken + count,
            emitted: self.emitted + count,
            end: (row / ROW) as StateId,
        }
    }

    /// Takes transitions for as long as they are in `lane`, and `allows` each state and value.
    #[inline]
    pub fn follow(
        mut self,
        rows: &[Row],
        lane: Lane,
        values: &[u8],
        buffer: &mut BatchBuffer,
        mut allows: impl FnMut(StateId, u8) -> bool,
    ) -> Self {
        for &value in &values[self.taken..] {
            let transition = &rows[usize::from(self.end)][usize::from(value)];
            if !transition.is_in(lane) || !allows(self.end, value) {
                break;
            }
            self.add(transition, buffer);
        }
        self
    }

    /// Takes one short transition.
    #[inline(always)]
    pub fn add(&mut self, transition: &Transition, buffer: &mut BatchBuffer) {
        // `emitted` is always below the modulus, which is there to spare a bounds check.
        buffer[self.emitted % (BATCH * INLINE)..][..INLINE].copy_from_slice(&transition.bytes);
        self.taken += 1;
        self.emitted += transition.length();
        self.end = transition.next;
    }
}
