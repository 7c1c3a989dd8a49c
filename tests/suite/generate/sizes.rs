//! Short programs that take much memory, or that would if the optimiser were careless.

use fastrand::Rng;

use super::Choices;
use crate::reference::Case;
use crate::subject;

/// XMLfuck whose cells lie far apart, on up to three tapes. Some of its loops are never entered.
pub fn far_tapes(random: &mut Rng) -> Case {
    let count = random.pick(&[1, 1, 2, 3]);
    let declare = |tape| {
        let kind = random.pick(&["", "", "", "type='wrap' length='150001'", "type='pos'"]);
        format!("<tape name='t{tape}' {kind}/>")
    };
    let tapes: String = (0..count).map(declare).collect();
    let mut body = String::new();
    for _ in 0..random.usize(2..8) {
        // `)` and `(` are a long move and its reverse.
        let piece = random.pick(&[
            ",[)+(-]",
            ",[)+(-]).(",
            ",[-)++)+((]",
            "[-][)+)+((-]",
            ",[)[-(+)](-.[-]]",
            ")+.(",
            ").(",
            ")+(,)[-](",
            ")",
            ")+",
            "),[(,]",
            ")+>+>+<<[>]<.",
            "+>+>+[<]>[)+(>]",
            ",[->+<]>.",
        ]);
        let tape = random.usize(..count);
        let distance = random.pick(&[3, 300, 5000, 40_000, 90_000, 90_000]);
        let (there, back) =
            random.pick(&[("ptrinc", "ptrdec"), ("ptrinc", "ptrdec"), ("ptrdec", "ptrinc")]);
        let element = |command| {
            let start = match command {
                '[' => return format!("<while tape='t{tape}'>"),
                ']' => return "</while>".into(),
                ')' => &format!("{there} by='{distance}'"),
                '(' => &format!("{back} by='{distance}'"),
                '>' => "ptrinc",
                '<' => "ptrdec",
                '+' => "inc",
                '-' => "dec",
                ',' => "read",
                _ => "print",
            };
            format!("<{start} tape='t{tape}'/>")
        };
        body.extend(piece.chars().map(element));
    }
    let bits = random.pick(&[8, 16, 64, 64]);
    let text = format!("<fuck bits='{bits}'><tapes>{tapes}</tapes>{body}</fuck>");
    let input = (0..random.usize(..8)).map(|_| random.pick(&[0, 0, 1, 3])).collect();
    Case { input, eof: Some(ebc::Eof::Zero), ..Case::new("xmlfuck", text) }
}

/// RFC Esolang that makes, combines and drops numbers of some hundred kilobytes.
pub fn huge_numbers(random: &mut Rng) -> Case {
    let mut statements = Vec::new();
    for _ in 0..random.usize(4..12) {
        let [x, y, z] = [(); 3].map(|()| random.pick(&["A", "B", "C", "D"]));
        let huge = format!("2 ** {}", random.u32(2_000_000..4_000_000));
        let statement = match random.u8(..12) {
            0..3 => format!("{x} := {huge} + {y}"),
            3 => format!("{x} := {}", random.u8(..3)),
            4 => format!("{x} := 2 * 3 + 4 * 5"),
            5 => format!("{x} := {y}"),
            6 => format!("{x} := {y} * 7 - {z}"),
            7 => format!("{x} := ({y} + 1) / 1000003"),
            8 => format!("{x} := (({y} + 1) * 31 + {z}) % 1000003"),
            9 => format!("{x} := {huge} > {y}"),
            10 => format!("{x} := ({y} + 3) ** 10 ** 15 % 1000003"),
            _ => format!("FLAG := {y} - {z}"),
        };
        statements.push(statement);
        if random.percent(60) {
            statements.extend([format!("FLAG := {x} % 1000"), "print FLAG".into()]);
        }
    }
    subject::rfc(&statements.iter().map(String::as_str).collect::<Vec<_>>())
}
