//! Loops whose integers keep crossing the edges between words, doubles and big integers. They run
//! long enough for their instructions to be widened, and then compiled again.

use fastrand::Rng;
use num_bigint::BigInt;

use super::Choices;
use crate::reference::Case;

const NAMES: [&str; 5] = ["A", "B", "C", "D", "E"];
const EDGES: [u32; 12] = [31, 32, 62, 62, 63, 63, 64, 64, 127, 128, 128, 1100];

/// `A` and `B` start each iteration beside an edge, and `M` is a modulus. `I` counts, and `N` is a
/// number that is never zero until, perhaps, late in the loop.
pub fn rfc_widths(random: &mut Rng) -> Case {
    let set = |name: &str, value: String| format!("{name} MUST be set to {value}");
    let mut lines = vec![set("M", modulus(random))];
    let start = lines.len() + 1;
    lines.extend(["A", "B"].map(|name| set(name, wandering(random))));
    lines.push(set("N", format!("{} - I", random.pick(&[1000, 1000, 1000, 90]))));
    for _ in 0..random.usize(2..7) {
        let target = random.pick(&NAMES);
        match random.u8(0..10) {
            0..5 => lines.push(set(target, remainder(random))),
            // The same in steps, through a register that errors show.
            5 => {
                let (other, factor) = (random.pick(&NAMES), operand(random));
                lines.push(set(target, format!("{} * {factor}", operand(random))));
                lines.push(set(target, format!("{target} + {}", operand(random))));
                lines.push(set(other, format!("{target} % {}", divisor(random))));
            }
            6 => {
                let relation = random.pick(&["<", "<=", ">", ">=", "==", "!="]);
                lines
                    .push(set("FLAG", format!("{} {relation} {}", fresh(random), operand(random))));
                lines.push(format!("Program SHOULD proceed to Section 1.{}", lines.len() + 3));
                lines.push(set(target, format!("{target} + 1")));
            }
            7 => lines.push(set(target, format!("{} / {}", operand(random), divisor(random)))),
            _ => {
                let operator = random.pick(&["+", "-", "*"]);
                lines
                    .push(set(target, format!("{} {operator} {}", fresh(random), operand(random))));
            }
        }
    }
    // Printing leaves machine code, so it comes last.
    lines.extend(NAMES.map(|name| format!("{name} MUST be transmitted")));
    lines.extend(["C", "D", "E"].map(|name| set(name, format!("{name} % (3 * 2 ** 1300)"))));
    lines.extend([set("I", "I + 1".into()), set("FLAG", "I < 120".into())]);
    lines.push(format!("Program SHOULD proceed to Section 1.{start}"));

    let ruler = "+---+---+---+---+---+---+---+---+\n";
    let mut text = format!("{ruler}| A | B | C | D | E | I | M | N |\n{ruler}");
    text.extend((1..).zip(lines).map(|(number, line)| format!("1.{number}. {line}.\n")));
    Case::new("rfc", text)
}

fn edge(random: &mut Rng) -> BigInt {
    ((BigInt::from(1) << random.pick(&EDGES)) + random.pick(&[0, 0, -1, 1, -59])) * random.sign()
}

/// A value that steps across an edge, and perhaps changes its sign, as `I` counts.
fn wandering(random: &mut Rng) -> String {
    let sign = random.pick(&["1", "-1", "(I % 2 * 2 - 1)", "(I % 3 - 1)"]);
    let exponent = match random.pick(&EDGES) {
        _ if random.percent(20) => "(I + 20)".into(),
        exponent => exponent.to_string(),
    };
    format!("{sign} * 2 ** {exponent} + I % {} - 2", random.pick(&[5, 7]))
}

fn modulus(random: &mut Rng) -> String {
    match random.u8(0..4) {
        0 => format!("2 ** {}", random.pick(&EDGES)),
        1 => random.pick(&[7i64, 1_000_000_007, 3_037_000_493, 999_999_999_989]).to_string(),
        _ => format!("({})", edge(random)),
    }
}

/// A divisor that the optimiser knows, or one that it cannot.
fn divisor(random: &mut Rng) -> String {
    match random.u8(0..8) {
        0 => "M".into(),
        1 => "(M + I / 200)".into(),
        2 => "N".into(),
        3 => "2 ** (I + 15)".into(),
        _ => modulus(random),
    }
}

/// A register that each iteration sets anew, so that products cannot grow without end.
fn fresh(random: &mut Rng) -> &'static str {
    random.pick(&["A", "B"])
}

fn operand(random: &mut Rng) -> String {
    match random.u8(0..10) {
        0 | 1 => format!("({})", edge(random)),
        2 => format!("({})", random.i8(..)),
        3 => format!("({} + I)", fresh(random)),
        _ => random.pick(&["A", "A", "B", "B", "C", "D", "E", "I"]).into(),
    }
}

/// The remainder of a product or a power, in each shape that is fused and a few that are not.
fn remainder(random: &mut Rng) -> String {
    let [a, b, c, d] = [(); 4].map(|()| operand(random));
    let dividend = match random.u8(0..12) {
        0 | 1 => format!("{a} * {b}"),
        2 | 3 => format!("{a} * {b} + {c}"),
        4 => format!("{c} + {a} ** 2"),
        5 => format!("{a} * {b} - {c}"),
        6 => format!("{c} - {a} * {b}"),
        7 => format!("{a} * {b} + {c} * {d}"),
        8 => format!("{a} * {b} + {c} / N"),
        9 => format!("{a} ** {}", random.pick(&["3", "(I % 4)", "(N % 4 - (N < 5))"])),
        10 => format!("(I - 50) ** {}", random.pick(&["I", "N", "17"])),
        _ => format!("{a} + {b}"),
    };
    format!("({dividend}) % {}", divisor(random))
}

/// An endless loop that doubles two values on the stack, under the number of the chunk.
pub fn xrf_widths(random: &mut Rng) -> Case {
    let (double, raise, lower, print, exchange) = ("4374", "454F", "464F", "4314", "49FF");
    let mut body = vec![raise, double, print];
    body.extend((0..random.usize(0..6)).map(|_| random.pick(&[raise, lower, print, exchange])));
    random.shuffle(&mut body);
    // The first chunk makes the values on its first visit, and the last one jumps to 0.
    Case::new("xrf", format!("C3C35 {}5 3EFFF", body.join("5 ")))
}
