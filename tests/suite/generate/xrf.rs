//! XRF programs. The number of the current chunk is always on top of the stack, so here "the
//! value" is the one just under it.

use fastrand::Rng;

use super::{Choices, input};
use crate::reference::Case;

/// The most chunks that a jump takes, for addresses of up to 17 bits.
const JUMP: usize = 38;

/// A few random chunks, which meet every error.
pub fn xrf_soup(random: &mut Rng) -> Case {
    let menu = random.pick(&["0123456789ABCDEF", "0133334455556789ACEFFF", "013334455566789CEFF"]);
    let mut code = Code::new(random);
    for _ in 0..code.random.usize(1..40) {
        code.chunks.push(std::array::from_fn(|_| code.random.pick(menu.as_bytes())));
    }
    let input = input(code.random);
    code.finish(input)
}

/// Long chains of chunks, with jumps into the middle of them.
pub fn xrf_traces(random: &mut Rng) -> Case {
    let mut code = Code::new(random);
    code.next("0404");
    for _ in 0..code.random.usize(3..50) {
        match code.random.u8(0..20) {
            0 => code.push_power(&[8, 15, 16, 31, 32, 61, 62, 63, 64, 65, 130]),
            1 => {
                let value = code.random.usize(0..300);
                code.push(value);
            }
            2 => {
                let target = code.random.usize(0..code.here());
                code.gate(target);
            }
            3 => code.chunk("507"),
            4 if code.random.percent(10) => code.next("D"),
            _ => code.busywork(),
        }
    }
    code.print_stack();
    let input = input(code.random);
    code.mutate();
    code.finish(input)
}

/// Loops that send values from the top to the bottom until they meet a marker.
pub fn xrf_rotations(random: &mut Rng) -> Case {
    let depth = random.pick(&[0, 1, 2, 5, 20, 20, 127, 129, 300, 511, 513, 640, 700, 1500, 3000]);
    let kinds = match depth {
        0..=300 => random.pick(&[2, 3, 4, 6, 9, 17, 17, 65, 130, 256]),
        _ => random.pick(&[2, 3, 4, 6]),
    };
    let markers: Vec<usize> = (0..random.usize(1..3)).map(|_| random.usize(0..kinds)).collect();
    let mut plain: Vec<usize> = (0..kinds).filter(|value| !markers.contains(value)).collect();
    plain.extend(plain.is_empty().then_some(0));
    let mut values: Vec<u8> = (0..depth + 8).map(|_| random.pick(&plain) as u8).collect();
    for _ in 0..random.pick(&[0, 1, 1, 2, 3, 6]) {
        values[random.usize(0..depth.max(1))] = random.pick(&markers) as u8;
    }

    let mut code = Code::new(random);
    let (fill, stranger) =
        (code.random.pick(&["0404", "0909", "0409"]), code.random.usize(0..=depth / 2));
    for pair in 0..depth / 2 {
        code.next(fill);
        if pair == stranger && code.random.percent(40) {
            code.push_power(&[8, 32, 61, 62, 63, 64, 64, 130]);
        }
    }
    if depth % 2 == 1 {
        code.next("04");
    }
    for _ in 0..code.random.usize(1..if kinds > 20 { 2 } else { 5 }) {
        let exit = code.random.pick(&markers);
        if code.random.percent(75) {
            code.push(exit);
            code.next("49");
        }
        match code.random.u8(0..3) {
            0 => code.rotation_with_arms(kinds, &markers, exit),
            style => code.rotation_with_lanes(kinds, &markers, style == 1),
        }
        for _ in 0..code.random.usize(0..3) {
            let commands = code.random.pick(&["41", "4314", "49", "04", "09", "4394", "4141"]);
            code.next(commands);
        }
    }
    code.print_stack();
    code.mutate();
    code.finish(values)
}

/// A table with one chunk for each byte of input, which does something with its own number.
pub fn xrf_filters(random: &mut Rng) -> Case {
    const ARMS: [&str; 12] = [
        "10A", "510A", "6610A", "3110A", "20A", "90A", "3910A", "0A", "C510A", "3710A", "8610A",
        "1020A",
    ];
    let kinds = random.pick(&[3, 9, 40, 200, 256]);
    let common: Vec<_> = (0..random.pick(&[1, 1, 2, 5])).map(|_| random.pick(&ARMS)).collect();
    let mut code = Code::new(random);
    // The end of input leads back to chunk 0, which ends or goes by what was piled up or sent down.
    let first = code.random.pick(&[*b"8B0AF", *b"8B0AF", *b"82C0A"]);
    code.chunks.push(first);
    for _ in 1..kinds {
        let arm = code.random.pick(&common);
        code.chunks.push(format!("{arm:F<5}").as_bytes().try_into().expect("five commands"));
    }
    code.mutate();
    let length = code.random.pick(&[20, 300, 300, 1500, 5000]);
    let mut input: Vec<u8> = (0..length).map(|_| code.random.usize(1..kinds) as u8).collect();
    input.extend(code.random.percent(20).then_some(255));
    code.finish(input)
}

/// A state machine that takes values from the input or the stack, and for each prints, sends down or
/// piles up a few constants. Its state is where it is, or a carry on top of the stack.
pub fn xrf_maps(random: &mut Rng) -> Case {
    const STRIDE: usize = 256;
    let (states, kinds) = (random.usize(1..4), random.usize(2..6));
    let (reads, has_carry) =
        random.pick(&[(false, false), (false, false), (true, false), (true, true)]);
    // It may also double a value at each step, which takes that past every size of integer.
    let doubles = reads && !has_carry && random.bool();
    let length = random.pick(&[12, 80, 80, 100, 1300]);
    let input = (0..length).map(|_| random.usize(1..kinds) as u8).collect();
    let mut code = Code::new(random);
    if !reads {
        // The 0 that the end of input gives marks the end of the queue.
        (0..=length).for_each(|_| code.next("09"));
    } else if has_carry {
        code.push(0);
    } else if doubles {
        code.push(1);
    }
    let (first, room) = (code.here(), 12 + STRIDE * kinds * if has_carry { states } else { 1 });
    let end = first + room * if has_carry { 1 } else { states };
    let sinks: &[&str] = match code.random.u8(0..4) {
        0 => &["41"],
        1 if reads && !has_carry && !doubles => &[""],
        1 | 2 => &["49"],
        _ => &["41", "49"],
    };
    for state in 0..states {
        if state == 0 || !has_carry {
            code.fill_to(first + room * state, "B");
            code.next(if reads { "04" } else { "" });
            if has_carry {
                (0..STRIDE.ilog2()).for_each(|_| code.next("4374"));
                code.chunk("577");
            } else {
                code.dispatch(STRIDE);
            }
        }
        for value in 0..kinds {
            let (arm, next) = (code.here(), code.random.usize(0..states));
            for _ in 0..code.random.pick(&[1, 1, 1, 1, 0, 2]) {
                let other = code.random.usize(1..kinds);
                let rare = code.random.pick(&[255, 256, 300]);
                let constant =
                    if code.random.percent(3) { rare } else { code.random.pick(&[value, other]) };
                code.push(constant);
                let sink = code.random.pick(sinks);
                code.next(sink);
            }
            if doubles {
                code.next("4374");
                code.next("4314");
            } else if code.random.percent(8) {
                code.push_power(&[61, 62, 63, 64]);
                code.next("41");
            }
            if code.random.percent(10) {
                // This prints a different byte on its first visit.
                code.push(value);
                let skip = code.random.pick(&["4854", "4C54"]);
                code.next(skip);
                code.next("41");
            }
            if has_carry {
                code.push(next * kinds * STRIDE);
            }
            code.jump(if value == 0 {
                end
            } else {
                first + if has_carry { 0 } else { room * next }
            });
            code.fill_to(arm + STRIDE, "B");
        }
    }
    code.fill_to(end, "B");
    if !reads && code.random.bool() {
        code.gate(first);
    }
    code.print_stack();
    code.mutate();
    code.finish(input)
}

/// A loop over the input that keeps a few values on the stack, and reaches under them with `9`. An
/// arm may also change one of them, or leave the stack deeper or shallower than it found it.
pub fn xrf_small_stacks(random: &mut Rng) -> Case {
    const STRIDE: usize = 256;
    let (kept, kinds) = (random.pick(&[0, 0, 1, 2, 6, 8]), random.usize(2..6));
    let length = random.pick(&[80, 400, 1300]);
    let input = (0..length).map(|_| random.usize(1..kinds) as u8).collect();
    let mut code = Code::new(random);
    for _ in 0..kept {
        match code.random.u8(0..12) {
            0 => code.push_power(&[61, 62, 63]),
            small => code.push(usize::from(small) * 30),
        }
    }
    let first = code.here();
    code.next("04");
    code.next("4394");
    code.dispatch(STRIDE);
    let end = code.here() + STRIDE * kinds;
    for value in 0..kinds {
        let arm = code.here();
        (0..kept).for_each(|_| code.next("49"));
        let usual: &[&[&str]] = &[&["41"], &["454", "41"], &["42"], &["4314", "41"], &["49", "41"]];
        let rare: &[&[&str]] = &[&["4314"], &["41", "41"], &["4374", "49", "41"], &["4C54", "41"]];
        let choices = if code.random.percent(15) { rare } else { usual };
        code.random.pick(choices).iter().for_each(|commands| code.next(commands));
        code.jump(if value == 0 { end } else { first });
        code.fill_to(arm + STRIDE, "B");
    }
    code.print_stack();
    code.mutate();
    code.finish(input)
}

struct Code<'a> {
    random: &'a mut Rng,
    chunks: Vec<[u8; 5]>,
    /// The chance in a hundred that a chunk gets an `8` or a `C` that changes nothing.
    idle_skips: u32,
}

impl<'a> Code<'a> {
    fn new(random: &'a mut Rng) -> Self {
        Self { idle_skips: random.pick(&[0, 0, 0, 10]), random, chunks: Vec::new() }
    }

    fn here(&self) -> usize {
        self.chunks.len()
    }

    /// Adds a chunk, filled out in one of several ways that all mean the same.
    fn chunk(&mut self, commands: &str) {
        let mut chunk = commands.as_bytes().to_vec();
        if chunk.len() < 4 && self.random.percent(self.idle_skips) {
            chunk.extend([self.random.pick(b"8C"), b'F']);
        } else if chunk.len() < 5 && self.random.percent(30) {
            chunk.push(b'A');
            chunk.resize_with(5, || self.random.pick(b"0123456789ABDEF"));
        }
        while chunk.len() < 5 {
            chunk.insert(self.random.pick(&[0, chunk.len()]), b'F');
        }
        self.chunks.push(chunk.try_into().expect("a chunk has five commands"));
    }

    /// Adds a chunk that goes on to the next.
    fn next(&mut self, commands: &str) {
        let chunk = if self.random.bool() { ["5", commands] } else { [commands, "5"] };
        self.chunk(&chunk.concat());
    }

    fn fill_to(&mut self, address: usize, commands: &str) {
        assert!(self.here() <= address, "the code has outgrown its room");
        while self.here() < address {
            self.chunk(commands);
        }
    }

    fn push(&mut self, value: usize) {
        let excess = self.random.pick(&[0, 0, 1]);
        self.next("33E4");
        for bit in (0..usize::BITS - (value + excess).leading_zeros()).rev() {
            self.next("4374");
            if (value + excess) >> bit & 1 == 1 {
                self.next("454");
            }
        }
        (0..excess).for_each(|_| self.next("464"));
    }

    /// Pushes a value near a power of two, which looks small if its high bits are lost.
    fn push_power(&mut self, exponents: &[u32]) {
        self.push(1);
        for _ in 0..self.random.pick(exponents) {
            self.next("4374");
        }
        let adjustment = self.random.pick(&["", "454", "4554", "464"]);
        self.next(adjustment);
    }

    fn jump(&mut self, target: usize) {
        let from = self.here() + JUMP - 1;
        let (operand, command) = match self.random.u8(0..4) {
            0 | 1 => {
                self.push(target);
                return self.chunk("2");
            }
            2 => (target + from, "E"),
            _ if target >= from => (target - from, "7"),
            _ => (from - target, "E"),
        };
        self.push(operand);
        self.fill_to(from, "5");
        self.chunk(command);
    }

    /// Goes to `target` on the first visit, and on to what follows on later ones.
    fn gate(&mut self, target: usize) {
        let after = self.here() + 2 * JUMP + 4;
        self.push(after);
        // A later visit drops this chunk's number, and so goes to the address under it.
        self.chunk("582");
        self.next("42");
        self.jump(target);
        self.fill_to(after, "B");
    }

    fn busywork(&mut self) {
        let commands = self.random.pick(&[
            "04", "04", "0404", "09", "41", "4314", "4314", "42", "49", "4394", "454", "464",
            "4664", "4374", "4074", "40E4", "43E4", "33E4", "34", "39", "4C54", "4854", "4C64",
            "31",
        ]);
        self.next(commands);
    }

    /// Prints every value, and then fails for want of another. Or just ends.
    fn print_stack(&mut self) {
        let commands = self.random.pick(&["41", "41", "41", "4141", "4141B"]);
        self.chunk(commands);
    }

    /// Sometimes changes a few commands, to make near misses of the idioms.
    fn mutate(&mut self) {
        for _ in 0..self.random.pick(&[0, 0, 0, 0, 1, 3]) {
            let chunk = self.random.usize(0..self.here());
            self.chunks[chunk][self.random.usize(0..5)] = self.random.pick(b"0123456789ACEF");
        }
    }

    /// Jumps to `stride * value` chunks past the end of this code.
    fn dispatch(&mut self, stride: usize) {
        for _ in 0..stride.ilog2() {
            self.next("4374");
        }
        match self.random.u8(0..3) {
            0 => self.chunk("57"),
            1 => self.chunk("475"),
            _ => {
                self.next("4554");
                self.chunk("76");
            }
        }
    }

    /// A loop with an arm for each value, which builds that value and the loop's address afresh.
    fn rotation_with_arms(&mut self, kinds: usize, markers: &[usize], exit: usize) {
        const STRIDE: usize = 64;
        let sends_first = self.random.percent(25);
        self.chunk("55");
        let send = self.here();
        self.next("49");
        let head = self.here();
        if sends_first {
            self.next("4394");
        }
        self.dispatch(STRIDE);
        let (first, end) = (self.here(), self.here() + STRIDE * kinds);
        for value in 0..kinds {
            if value == exit {
                self.jump(end);
            } else if markers.contains(&value) || self.random.percent(4) {
                self.push(value);
                self.busywork();
                self.jump(send);
            } else if sends_first {
                self.jump(head);
            } else if self.random.bool() {
                self.push(value);
                self.jump(send);
            } else {
                self.push(value);
                self.next("49");
                self.jump(head);
            }
            self.fill_to(first + STRIDE * (value + 1), "B");
        }
    }

    /// A loop whose table has four chunks for each value. The first picks a lane: the second and
    /// fourth lead back down, counting the value up again, and the third leads up and out.
    fn rotation_with_lanes(&mut self, kinds: usize, markers: &[usize], sends_first: bool) {
        self.chunk("55");
        let send = self.here();
        self.next(if sends_first { "42" } else { "49" });
        if sends_first {
            self.next("4394");
        }
        self.next("4374");
        self.next("4374");
        // This steps over a chunk that the way down needs, to get past the ones above.
        self.chunk("45455");
        self.chunk(&"6".repeat(self.here() - send));
        self.chunk("733E4");
        for value in 0..kinds {
            self.chunk(if markers.contains(&value) { "55" } else { "5" });
            self.chunk(if value == 0 { "666" } else { "66454" });
            self.chunk("5555");
            self.chunk("66");
        }
        self.fill_to(self.here() + 2, "B");
        self.next("42");
    }

    fn finish(self, input: Vec<u8>) -> Case {
        let words: Vec<_> =
            self.chunks.iter().map(|chunk| String::from_utf8_lossy(chunk)).collect();
        let text: String = words.chunks(12).map(|line| line.join(" ") + "\n").collect();
        Case { input, ..Case::new("xrf", text) }
    }
}
