//! What passes between the program and the outside. Input is kept, so that a replay reads the same,
//! and output is passed on only the first time that it is written.

use super::cursor::Cursor;

/// Input is handed over in pieces of at most this size, so that a snapshot holds little of it.
const PIECE: usize = 1 << 16;

#[derive(Default)]
pub(super) struct Recording {
    input: Vec<Vec<u8>>,
    has_input_ended: bool,
    /// How many bytes the program has written, at the latest step that it has reached.
    written: u64,
    /// The last of those, which the caller has not taken yet.
    pub output: Vec<u8>,
}

impl Recording {
    pub fn add_input(&mut self, bytes: &[u8]) {
        if !self.has_input_ended {
            self.input.extend(bytes.chunks(PIECE).map(Vec::from));
        }
    }

    pub fn end_input(&mut self) {
        self.has_input_ended = true;
    }

    /// Gives a run that wants input its next piece, or the end. Returns whether there was either.
    pub fn feed(&self, cursor: &mut Cursor) -> bool {
        match self.input.get(cursor.fed) {
            Some(piece) => {
                cursor.fed += 1;
                cursor.run.feed(piece.clone());
            }
            None if self.has_input_ended => cursor.run.end_input(),
            None => return false,
        }
        true
    }

    /// Takes a run's output, and keeps what is new of it.
    pub fn take_output(&mut self, cursor: &mut Cursor) {
        let bytes = cursor.run.output();
        let repeated = self.written.saturating_sub(cursor.written).min(bytes.len() as u64);
        self.output.extend(&bytes[repeated as usize..]);
        cursor.written += bytes.len() as u64;
        self.written = self.written.max(cursor.written);
        cursor.run.clear_output();
    }
}
