//! The cells and tapes of a generated XMLfuck or brainfuck program.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::Choices;

/// How many cells the statements on one tape share.
const WINDOW: i64 = 7;

pub struct Layout {
    pub is_xml: bool,
    pub bits: u8,
    /// The text before the first command.
    pub header: String,
    /// For each tape, the offsets from its head that statements use.
    pub windows: Vec<RangeInclusive<i64>>,
}

impl Layout {
    pub fn brainfuck(random: &mut Rng) -> Self {
        let bits = if random.percent(60) { 8 } else { bits(random) };
        Self { is_xml: false, bits, header: String::new(), windows: vec![-2..=WINDOW - 3] }
    }

    /// A few narrow cells that wrap, so that most loops over them end.
    pub fn crowded(random: &mut Rng) -> Self {
        let (bits, cells) = (random.pick(&[2, 3, 3, 4, 4, 5]), random.i64(3..7));
        let kind = random.pick(&["default", "default", "default", "pos", "finite", "wrap"]);
        let length = cells + random.pick(&[0, 0, 0, 1, -1]);
        let tape = format!("<tape type='{kind}' length='{length}'/>");
        let header = format!("<fuck bits='{bits}'><tapes>{tape}</tapes>\n");
        Self { is_xml: true, bits, header, windows: vec![0..=cells - 1] }
    }

    pub fn xmlfuck(random: &mut Rng) -> Self {
        let bits = bits(random);
        let (wrap, signed) = (random.pick(&["Y", "Y", "N"]), random.pick(&["N", "N", "Y"]));
        let mut header = format!("<fuck bits='{bits}' wrap='{wrap}' signed='{signed}'><tapes>\n");
        let mut windows = Vec::new();
        for number in 0..random.pick(&[1, 1, 1, 1, 1, 1, 2, 2, 3, 5, 11]) {
            let (attributes, window) = tape(random);
            let name = if number == 0 { String::new() } else { format!(" name='t{number}'") };
            header += &format!("<tape{name}{attributes}/>\n");
            windows.push(window);
        }
        Self { is_xml: true, bits, header: header + "</tapes>\n", windows }
    }
}

fn bits(random: &mut Rng) -> u8 {
    match random.percent(25) {
        true => random.u8(1..=64),
        false => random.pick(&[1, 2, 4, 7, 8, 8, 8, 9, 16, 16, 31, 32, 33, 63, 64, 64]),
    }
}

fn tape(random: &mut Rng) -> (String, RangeInclusive<i64>) {
    let length = random.pick(&[1, 2, 3, 4, 5, 7, 8, 9, 16, 33, 100, 129, 256, 4096, 5000, 30_000]);
    match random.u8(0..8) {
        0 => (" type='pos'".into(), 0..=WINDOW - 1),
        1 => (" type='neg'".into(), 1 - WINDOW..=0),
        2 | 3 => (format!(" type='wrap' length='{length}'"), -2..=WINDOW - 3),
        4 | 5 => {
            let start: i64 = random.pick(&[0, 0, 5, -1, -3, -length / 2, 1 - length, -length - 4]);
            let last = start + length - 1;
            let head = 0.clamp(start, last);
            let window = (start - head).max(-WINDOW / 2)..=(last - head).min(WINDOW / 2 + 1);
            (format!(" type='finite' start='{start}' length='{length}'"), window)
        }
        6 if random.percent(30) => (String::new(), -15..=15),
        _ => (String::new(), -2..=WINDOW - 3),
    }
}
