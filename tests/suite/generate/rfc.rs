//! RFC Esolang programs.

use fastrand::Rng;
use num_bigint::BigInt;

use super::{Choices, grow};
use crate::reference::Case;

const DATA: [&str; 5] = ["A", "B", "C", "Hop Count", "Time-to-Live"];
const COUNTERS: [&str; 3] = ["I", "J", "K"];
const LIMITS: [&str; 3] = ["L", "M", "N"];
const RELATIONS: [&str; 7] = ["<", "<=", ">", ">=", "==", "=", "!="];

/// The language has no input, so this makes a zero in `Z` that the optimiser cannot foresee.
const HEADER: &str = "\
+---+---+---+-----------+--------------+---+---+---+---+---+---+---+
| A | B | C | Hop Count | Time-to-Live | I | J | K | L | M | N | Z |
+---+---+---+-----------+--------------+---+---+---+---+---+---+---+
1.1. Z MUST be set to 77.
1.2. Z MUST be set to Z * Z % 101.
1.3. FLAG MUST be set to Z > 20.
1.4. Program SHOULD proceed to Section 1.2.
1.5. Z MUST be set to Z / 21.
";

/// Straight-line arithmetic on values near the edges of a machine word.
pub fn rfc_arithmetic(random: &mut Rng) -> Case {
    program(random, 24, |writer| {
        let target = writer.random.pick(&DATA);
        let value = if writer.random.percent(30) { writer.edge() } else { writer.expression(3) };
        writer.set(target, &value);
        writer.line(&format!("{target} MUST be transmitted"));
    })
}

/// Counted loops of every shape, and near misses of them.
pub fn rfc_loops(random: &mut Rng) -> Case {
    program(random, 6, |writer| {
        for target in DATA {
            if writer.random.percent(30) {
                let value = writer.start();
                writer.set(target, &value);
            }
        }
        writer.counted(0);
    })
}

/// Loops whose updates and tests are all polynomials of a few registers, with no set counter.
pub fn rfc_algebra(random: &mut Rng) -> Case {
    const NAMES: [&str; 4] = ["A", "B", "C", "I"];
    fn term(random: &mut Rng) -> String {
        let (name, other, number) = (random.pick(&NAMES), random.pick(&NAMES), random.i8(-3..4));
        match random.u8(0..10) {
            0..5 => number.to_string(),
            5..8 => name.into(),
            8 => format!("{number} * {name}"),
            _ => format!("{name} * {other}"),
        }
    }
    fn test(random: &mut Rng) -> String {
        let (name, relation) = (random.pick(&NAMES), random.pick(&RELATIONS));
        format!("{name} {relation} {} + {}", term(random), random.pick(&[0, 0, 10, -25, 60]))
    }
    program(random, 8, |writer| {
        for name in NAMES {
            let number = writer.random.i8(-20..20);
            let value = writer.veiled(number);
            writer.set(name, &value);
        }
        let labels: Vec<u32> = (0..writer.random.usize(3..9)).map(|_| writer.label()).collect();
        for &label in &labels {
            writer.place(label);
            let (name, term) = (writer.random.pick(&NAMES), term(writer.random));
            match writer.random.u8(0..10) {
                0 => writer.set(name, &term),
                1..7 => writer.set(name, &format!("{name} + {term}")),
                _ => {
                    let (test, target) = (test(writer.random), writer.random.pick(&labels));
                    writer.jump_if(&test, target);
                }
            }
        }
        let test = test(writer.random);
        writer.jump_if(&test, labels[0]);
        NAMES.iter().for_each(|name| writer.line(&format!("{name} MUST be transmitted")));
    })
}

/// Loops that divide: by a count that runs out and is refilled, or in a loop or an operator inside.
pub fn rfc_periods(random: &mut Rng) -> Case {
    program(random, 5, |writer| {
        let number = writer.random.pick(&[-1, 0, 1, 7, 24, 60, 60, 150]);
        let divisor = writer.random.pick(&[-2, 0, 1, 2, 3, 3, 5, 7, 8, 12, 200]);
        let rest = writer.random.pick(&[0, 0, 0, 0, 1, 2, -3]);
        for (name, value) in [("I", number), ("L", divisor), ("J", rest)] {
            let value = writer.veiled(value);
            writer.set(name, &value);
        }
        let [top, inner, next] = [(); 3].map(|()| writer.label());
        let step = writer.random.pick(&[1, 1, 1, 1, 1, 2, 3]);
        writer.place(top);
        match writer.random.u8(0..7) {
            0..4 => {
                let (sign, tests, refill) = writer.random.pick(&[
                    ("+", ["J < L", "J != L"], "0"),
                    ("+", ["J < L", "L - J"], "J - L"),
                    ("-", ["J > 0", "J"], "L"),
                ]);
                writer.set("J", &format!("J {sign} {step}"));
                let test = writer.random.pick(&tests);
                writer.jump_if(test, next);
                writer.set("J", refill);
                writer.set("A", "A + 1");
            }
            4 | 5 => {
                let start = writer.random.pick(&["L", "L", "I", "3 * I", "J + L"]);
                writer.set("J", start);
                writer.place(inner);
                let term = writer.random.pick(&["1", "J", "I"]);
                writer.set("A", &format!("A + {term}"));
                writer.set("J", &format!("J - {step}"));
                writer.jump_if("J > 0", inner);
            }
            _ => {
                let term =
                    writer.random.pick(&["J / L", "100 % L", "I / L", "6 * I / -3", "I % 2"]);
                writer.set("A", &format!("A + {term}"));
            }
        }
        writer.place(next);
        if writer.random.percent(20) {
            writer.update(1);
        }
        writer.set("I", "I - 1");
        let test = writer.random.pick(&["I > 0", "I > 0", "I"]);
        writer.jump_if(test, top);
        ["A", "J"].iter().for_each(|name| writer.line(&format!("{name} MUST be transmitted")));
    })
}

/// Jumps from anywhere to anywhere, which make loops with several ways in.
pub fn rfc_jumps(random: &mut Rng) -> Case {
    program(random, 5, |writer| {
        let labels: Vec<u32> = (0..writer.random.usize(2..7)).map(|_| writer.label()).collect();
        for &label in &labels {
            writer.place(label);
            writer.statement(3);
            let (target, period) = (writer.random.pick(&labels), writer.random.u8(2..9));
            writer.set("K", "K + 1");
            let test = match writer.random.u8(0..3) {
                0 => format!("K % {period} == 0"),
                1 => format!("K < {}", period * 20),
                _ => writer.condition(),
            };
            writer.jump_if(&test, target);
        }
    })
}

fn program(random: &mut Rng, most: usize, piece: fn(&mut Writer)) -> Case {
    let mut ending = String::new();
    let share = random.pick(&[100, 100, 50]);
    for (number, name) in [&["FLAG"][..], &DATA, &COUNTERS].concat().into_iter().enumerate() {
        if random.percent(share) {
            ending += &format!("99.{}. {name} MUST be transmitted.\n", number + 1);
        }
    }
    let (count, mut section) = (random.usize(1..=most), 1);
    grow(Case::new("rfc", HEADER), count, &ending, random, |random| {
        section += 1;
        let mut writer = Writer { random, text: String::new(), section, labels: 0, placed: None };
        piece(&mut writer);
        writer.heading();
        writer.text
    })
}

struct Writer<'a> {
    random: &'a mut Rng,
    text: String,
    section: u32,
    labels: u32,
    /// The number of the next line, if a jump leads to it.
    placed: Option<u32>,
}

impl Writer<'_> {
    // Spelling. Lines run in the order written, whatever their numbers, so a number is a label.

    fn label(&mut self) -> u32 {
        self.labels += 1;
        self.labels
    }

    fn heading(&mut self) {
        if let Some(label) = self.placed.take() {
            self.text += &format!("{}.{label}. Notes\n", self.section);
        }
    }

    fn place(&mut self, label: u32) {
        self.heading();
        self.placed = Some(label);
    }

    fn line(&mut self, sentence: &str) {
        let label = self.placed.take().unwrap_or_else(|| self.label());
        self.text += &format!("{}.{label}. {sentence}.\n", self.section);
    }

    fn set(&mut self, target: &str, value: &str) {
        self.line(&format!("{target} MUST be set to {value}"));
    }

    fn jump(&mut self, level: &str, label: u32) {
        self.line(&format!("Program {level} proceed to Section {}.{label}", self.section));
    }

    fn jump_if(&mut self, test: &str, label: u32) {
        self.set("FLAG", test);
        if self.random.percent(6) {
            self.update(3);
        }
        self.jump("SHOULD", label);
    }

    // Values.

    /// A number, perhaps hidden from the optimiser.
    fn veiled(&mut self, number: impl ToString) -> String {
        let number = number.to_string();
        if self.random.bool() { format!("(Z + {number})") } else { format!("({number})") }
    }

    fn edge(&mut self) -> String {
        let bits: u32 = self.random.pick(&[15, 30, 31, 32, 53, 61, 62, 62, 63, 63, 64, 65, 128]);
        let size = (BigInt::from(1) << bits) + self.random.pick(&[0, 0, -1, -1, 1, -2, -7, -40]);
        let number = size * self.random.sign();
        self.veiled(number)
    }

    fn start(&mut self) -> String {
        let small = self.random.i64(-4..12);
        if self.random.percent(25) { self.edge() } else { self.veiled(small) }
    }

    fn register(&mut self) -> &'static str {
        match self.random.u8(0..12) {
            0 => "FLAG",
            1..=3 => self.random.pick(&COUNTERS),
            _ => self.random.pick(&DATA),
        }
    }

    fn divisor(&mut self) -> String {
        let size = match self.random.u8(0..3) {
            0 => 1i128 << self.random.pick(&[0, 1, 1, 2, 3, 8, 30, 31, 32, 61, 62, 63, 64]),
            1 => self.random.pick(&[
                3,
                5,
                6,
                7,
                10,
                641,
                1_000_000_007,
                (1 << 31) - 1,
                (1 << 32) + 1,
            ]),
            _ => self.random.i128(0..20),
        };
        (size * self.random.pick(&[1, 1, 1, -1])).to_string()
    }

    fn expression(&mut self, depth: u32) -> String {
        if depth == 0 {
            return match self.random.u8(0..8) {
                0 => self.edge(),
                1 | 2 => self.random.i8(-2..6).to_string(),
                _ => self.register().into(),
            };
        }
        let [left, right] = [(); 2].map(|()| {
            let depth = self.random.u32(0..depth);
            let operand = self.expression(depth);
            if depth > 0 && self.random.percent(70) { format!("({operand})") } else { operand }
        });
        let division = self.random.pick(&["/", "//", "%", "%"]);
        match self.random.u8(0..14) {
            0..=5 => format!("{left} {} {right}", self.random.pick(&["+", "-", "*"])),
            6 => format!("{left} {division} {right}"),
            7..=9 => format!("{left} {division} {}", self.divisor()),
            10 => format!("{}{left}", self.random.pick(&["-", "-", "+"])),
            11 => {
                let exponent =
                    self.random.pick(&["0", "1", "2", "2", "3", "(Z + 2)", "63", &right]);
                format!("{left} {} {exponent}", self.random.pick(&["**", "^"]))
            }
            _ => format!("{left} {} {right}", self.random.pick(&RELATIONS)),
        }
    }

    fn condition(&mut self) -> String {
        let (register, relation) = (self.register(), self.random.pick(&RELATIONS));
        match self.random.u8(0..6) {
            0 => register.into(),
            1 => format!("{register} % {}", self.divisor()),
            2 => format!("{register} % {} {relation} {}", self.divisor(), self.random.u8(0..2)),
            3 => format!("0 < {register} {relation} {}", self.expression(0)),
            _ => format!("{register} {relation} {}", self.expression(0)),
        }
    }

    // Statements.

    fn update(&mut self, depth: usize) {
        let (target, other) = (self.random.pick(&DATA), self.register());
        let (counter, sign) =
            (COUNTERS[depth.saturating_sub(1)], self.random.pick(&["+", "+", "-"]));
        let value = match self.random.u8(0..14) {
            0..=2 => format!("{target} {sign} {}", self.random.u8(1..9)),
            3 => format!("{target} {sign} {}", self.edge()),
            4 | 5 => format!("{target} {sign} {other}"),
            6 | 7 => format!("{target} {sign} {counter}"),
            8 => format!("{target} {sign} {counter} * {other}"),
            9 => format!("{other} {sign} {}", self.random.u8(0..3)),
            10 => format!("{target} * {}", self.random.pick(&["2", "-1", "3", "0", counter])),
            11 => self.start(),
            _ => self.expression(2),
        };
        self.set(target, &value);
    }

    /// A loop that counts one register down into others, as the simplest machines must.
    fn transfer(&mut self, from: &str, to: &[&str]) {
        let (top, end) = (self.label(), self.label());
        self.place(top);
        let test = self.random.pick(&["<= 0", "<= 0", "< 1", "== 0"]);
        self.jump_if(&format!("{from} {test}"), end);
        self.set(from, &format!("{from} - 1"));
        to.iter().for_each(|target| self.set(target, &format!("{target} + 1")));
        self.jump("MUST", top);
        self.place(end);
    }

    fn statement(&mut self, depth: usize) {
        match self.random.u8(0..20) {
            0 => {
                let register = self.register();
                self.line(&format!("{register} MUST be transmitted"));
            }
            1 | 2 => {
                let (test, otherwise, end) = (self.condition(), self.label(), self.label());
                self.jump_if(&test, otherwise);
                self.update(depth);
                match self.random.u8(0..12) {
                    0 => self.line("Program MAY terminate"),
                    1..6 => self.jump("MUST", end),
                    _ => {}
                }
                self.place(otherwise);
                self.update(depth);
                self.place(end);
            }
            3 => {
                let mut names = DATA;
                self.random.shuffle(&mut names);
                self.transfer(names[0], &names[1..3]);
                self.transfer(names[1], &names[..1]);
            }
            4..=6 if depth < COUNTERS.len() => self.counted(depth),
            _ => self.update(depth),
        }
    }

    fn counted(&mut self, depth: usize) {
        let (counter, limit) = (COUNTERS[depth], LIMITS[depth]);
        let step = self.random.pick(&[1, 1, 1, 1, 2, 3, 7, 1 << 31, 1 << 61]) * self.random.sign();
        let passes =
            self.random.pick(&[-2, 0, 1, 2, 3, 5, 9, 30, if depth == 0 { 300 } else { 4 }]);
        let span = i128::from(step) * passes + self.random.pick(&[0, 0, 0, 1, -1]);
        let (start, known) = (self.start(), self.random.percent(30));
        self.set(counter, &start);
        let bound = match self.random.percent(25) && depth > 0 {
            true => COUNTERS[depth - 1].into(),
            false => format!("{start} + {span}"),
        };
        self.set(limit, &bound);
        let bound = if known { &bound } else { limit };
        // How the counter stands to the bound while the loop goes on, and when it stops.
        let (on, off) = match (self.random.u8(0..3), (step > 0) != self.random.percent(3)) {
            (0, _) => ("!=", "=="),
            (1, true) => ("<", ">="),
            (1, false) => (">", "<="),
            (_, true) => ("<=", ">"),
            (_, false) => (">=", "<"),
        };
        let form = self.random.u8(0..6);
        let test = |relation: &str| match form {
            0 => format!("{counter} - ({bound}) {relation} 0"),
            1 => format!("-({bound}) {relation} -{counter}"),
            _ => format!("{counter} {relation} {bound}"),
        };

        let (top, middle, end) = (self.label(), self.label(), self.label());
        let shape = self.random.u8(0..7);
        if shape == 0 {
            self.jump("MUST", middle);
        }
        self.place(top);
        let mut parts = vec![0, 1];
        parts.extend((0..self.random.usize(0..4)).map(|_| 2));
        self.random.shuffle(&mut parts);
        // The test stands at the bottom, at the top, or wherever the shuffle left it.
        parts.sort_by_key(|&part| (part == 0) == (shape < 3) || shape == 6);
        let step = if self.random.percent(15) { self.veiled(step) } else { step.to_string() };
        for part in parts {
            match part {
                0 => {
                    self.place(middle);
                    if shape < 3 {
                        self.jump_if(&test(on), top)
                    } else {
                        self.jump_if(&test(off), end)
                    }
                }
                1 => self.set(counter, &format!("{counter} + {step}")),
                _ => self.statement(depth + 1),
            }
        }
        if shape >= 3 {
            self.jump("MUST", top);
        }
        self.place(end);
    }
}
