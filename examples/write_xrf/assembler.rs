//! Structured programming for XRF.
//!
//! A chunk finds its own number on top of the stack, and must leave the next one's there. So the
//! program's data lies under that number, and "the value" below is the topmost datum. Every jump
//! is relative, so the code runs wherever it stands in a file.

/// Pushes 0.
pub const ZERO: &str = "533E4";
/// Adds 1 to the value.
pub const INCREMENT: &str = "5454F";
/// Sends the value to the bottom.
pub const SEND: &str = "549FF";
/// Sends a copy of the value to the bottom.
pub const SEND_COPY: &str = "54394";
/// Does nothing but go on to the next chunk.
pub const NEXT: &str = "5FFFF";
/// Ends the program.
pub const END: &str = "BFFFF";

/// A program under construction.
#[derive(Default)]
pub struct Code {
    chunks: Vec<&'static str>,
}

impl Code {
    /// The number of the next chunk.
    pub fn here(&self) -> usize {
        self.chunks.len()
    }

    pub fn chunk(&mut self, commands: &'static str) {
        self.chunks.push(commands);
    }

    pub fn fill_to(&mut self, address: usize, commands: &'static str) {
        assert!(self.here() <= address, "the code has outgrown its room");
        self.chunks.resize(address, commands);
    }

    pub fn add(&mut self, amount: isize) {
        let (two, one) = if amount < 0 { ("54664", "5464F") } else { ("54554", INCREMENT) };
        (0..amount.abs() / 2).for_each(|_| self.chunk(two));
        (0..amount.abs() % 2).for_each(|_| self.chunk(one));
    }

    fn double(&mut self) {
        self.chunk("54374");
    }

    pub fn push(&mut self, value: usize) {
        if value <= 6 {
            self.chunk(ZERO);
            self.add(value as isize);
        } else {
            self.push(value / 2);
            self.double();
            self.add(value as isize % 2);
        }
    }

    /// Makes each character from the one before, where that is shorter than starting afresh.
    pub fn print(&mut self, text: &str) {
        let is_near = |a: &u8, b: &u8| a.abs_diff(*b) < 14;
        for run in text.as_bytes().chunk_by(is_near) {
            self.push(run[0].into());
            for pair in run.windows(2) {
                self.chunk("54314");
                self.add(isize::from(pair[1]) - isize::from(pair[0]));
            }
            self.chunk("541FF");
        }
    }

    /// Jumps to an earlier chunk. The distance depends on how long it takes to push the distance.
    pub fn jump_back(&mut self, target: usize) {
        let start = self.here();
        for from in start.. {
            self.push(from - target);
            if self.here() <= from {
                self.fill_to(from, NEXT);
                return self.chunk("EFFFF");
            }
            self.chunks.truncate(start);
        }
    }

    /// Takes the value and goes to the arm of that number. Each arm has `room` chunks, a power
    /// of two, and must jump away or end. The value `arms` goes on to the code that follows.
    pub fn switch(&mut self, arms: usize, room: usize, mut arm: impl FnMut(&mut Self, usize)) {
        (0..room.ilog2()).for_each(|_| self.double());
        self.chunk("57FFF");
        for value in 0..arms {
            let end = self.here() + room;
            arm(self, value);
            self.fill_to(end, "FFFFF");
        }
    }

    /// Sends values to the bottom until it meets `marker`, the largest, which it drops.
    ///
    /// Jumping on a value uses it up. Each lands that many rungs up a ladder, and is counted up
    /// again on the way down.
    pub fn rotate_past(&mut self, marker: usize) {
        self.chunks.extend(["55FFF", SEND, INCREMENT, "733E4", "666FF"]);
        (1..marker).for_each(|_| self.chunk("6454F"));
        self.chunk("542FF");
    }

    pub fn text(&self) -> String {
        self.chunks.chunks(16).map(|line| line.join(" ") + "\n").collect()
    }
}
