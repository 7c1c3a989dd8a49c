//! NetBytes programs of one process.

use fastrand::Rng;

use super::{Choices, eof, input};
use crate::reference::Case;

const DATA: [&str; 9] = ["T0", "T0", "T1", "T1", "T2", "A0", "A3", "A5", "F0"];

pub fn netbytes(random: &mut Rng) -> Case {
    let blocks = random.usize(1..10);
    let mut lines = Vec::new();
    for block in 0..blocks {
        lines.push(format!("block{block}:"));
        let is_loop = random.percent(40);
        if is_loop {
            let start = if random.bool() {
                "INP T3".into()
            } else {
                format!("MVI T3 {}", random.u8(0..16))
            };
            lines.extend([start, format!("again{block}:")]);
        }
        lines.extend((0..random.usize(1..5)).map(|_| command(random)));
        let (jump, other) = (random.pick(&["JPZ", "JPN", "JPN"]), random.pick(&DATA));
        if is_loop {
            lines.push(format!("MVI T4 {}", random.pick(&[1, 1, 1, 2, 3])));
            lines.push(format!("{} T3 T4", random.pick(&["ADD", "SUB"])));
            lines
                .push(format!("CMP {}", random.pick(&[&*format!("T3 {other}"), "T4 T3", "A1 T3"])));
            match jump {
                "JPZ" => {
                    lines.extend([format!("JPZ block{}", block + 1), format!("JMP again{block}")])
                }
                _ => lines.push(format!("JPN again{block}")),
            }
        } else if random.percent(60) {
            // Without a `CMP` here, the jump reads flags that were set somewhere else.
            lines.extend(random.percent(70).then(|| format!("CMP {} {other}", random.pick(&DATA))));
            lines.extend(random.percent(30).then(|| command(random)));
            let earliest = if random.percent(25) { 0 } else { block + 1 };
            lines.push(format!("{jump} block{}", random.usize(earliest..=blocks)));
        }
    }
    lines.push(format!("block{blocks}:"));
    if random.percent(85) {
        lines.extend(["T0", "T1", "T2", "T3", "A0", "A3", "A5"].map(|name| format!("OUT {name}")));
        lines.extend(random.percent(80).then(|| "HLT".into()));
    }
    let spell = |line: String| match random.u8(0..8) {
        0 => line.to_lowercase() + " # a comment\n",
        indent => format!("{:1$}{line}\n", "", indent.into()),
    };
    let text: String = lines.into_iter().map(spell).collect();
    Case { input: input(random), eof: eof(random), ..Case::new("netbytes", text) }
}

fn command(random: &mut Rng) -> String {
    let (target, source) = (random.pick(&DATA), random.pick(&[&DATA[..], &["T3"]].concat()));
    match random.u8(0..40) {
        0..6 => format!("MVI {target}, {}", random.u8(0..16)),
        6 => format!("MVI {target} {:#x}", random.u8(0..16)),
        7..12 => format!("INP {target}"),
        12..16 => format!("OUT {source}"),
        16 => random.pick(&["IP4", "IP6"]).into(),
        17 if random.percent(20) => random.pick(&["SND T0", "RCV T0", "END"]).into(),
        18 | 19 => format!("{} {target} {source}", random.pick(&["DIV", "MOD"])),
        _ => format!(
            "{} {target} {source}",
            random.pick(&["MOV", "ADD", "ADD", "SUB", "MUL", "NOR", "CMP"])
        ),
    }
}
