//! Loops on integers that are larger than a word. Each is written once, and becomes both an RFC
//! Esolang program and its twin in Python.

use crate::measure::{Task, line};
use crate::table::Table;
use crate::table::Unit::{Ratio, Time};
use crate::{Bench, Workload};

/// A name, a number of iterations, the assignments before the loop, and those in it. `I` counts the
/// iterations, and `X` is printed. Adding `Z`, which is 0, hides a number from the optimiser.
type Recurrence = (&'static str, u32, &'static str, &'static str);

const DOUBLES: &[Recurrence] = &[
    (
        "Multiplicative hash",
        3_000_000,
        "X = 14695981039346656037",
        "X = (X + I % 256) * 1099511628211 % 2 ** 64",
    ),
    (
        "64-bit mixer",
        2_000_000,
        "",
        "A = (A + 11400714819323198485) % 2 ** 64; B = (A + A / 2 ** 30) * 13787848793156543929 % 2 ** 64; \
         X = (X + B + B / 2 ** 31) % 2 ** 64",
    ),
    (
        "128-bit generator",
        3_000_000,
        "X = 1",
        "X = (X * 47026247687942121848144207491837523525 + 117) % 2 ** 128",
    ),
    ("Variable 61-bit modulus", 3_000_000, "X = 5; M = Z + 2 ** 61 - 1", "X = (X * X + I) % M"),
    ("Variable 64-bit modulus", 3_000_000, "X = 5; M = Z + 2 ** 64 - 59", "X = (X * X + I) % M"),
    (
        "Variable power of two",
        3_000_000,
        "M = Z + 2 ** 64",
        "X = (X * 2862933555777941757 + 3037000493) % M",
    ),
    (
        "Product in its own register",
        3_000_000,
        "X = 5; M = Z + 10 ** 18 + 9",
        "A = X * X; A = A + 7; X = A % M",
    ),
    (
        "Signed 64-bit wrap",
        3_000_000,
        "",
        "X = (X * -7046029254386353131 + I + 2 ** 63) % 2 ** 64 - 2 ** 63",
    ),
    ("Negative modulus", 3_000_000, "X = 5", "X = (I - X * X) % -999999999999999989"),
    (
        "Square and multiply",
        2_000_000,
        "X = 1; A = 7; M = Z + 10 ** 18 + 3",
        "X = X * (1 + I % 2 * (A - 1)) % M; A = A * A % M",
    ),
    ("100-bit sums", 3_000_000, "A = 2 ** 70", "A = A + I % 3; X = X + A * 5 - A / 1000"),
];

/// Each of these is run with `M` at each size. `A` and `B` start a little below it.
const BIGS: &[Recurrence] = &[
    ("Sums", 1_000_000, "", "X = A + B; A = B; B = X - A + I"),
    ("Modular squares", 200_000, "X = A", "X = (X * X + I) % M"),
    ("Products and quotients", 200_000, "", "X = A * B; A = X / M + B / 3"),
    ("By words", 500_000, "X = A", "X = X * 1000003 / 999983 % M"),
    ("Shifts and masks", 500_000, "X = A; M = M + 1", "X = (X * 5 + X / 2 ** 70 + 1) % M"),
];

fn rfc(iterations: u32, setup: &str, body: &str) -> String {
    let section = |number: u32, assignments: &str| -> String {
        let sentences = assignments.split(';').filter(|it| !it.trim().is_empty());
        let line = |(index, text): (u32, &str)| {
            format!("{number}.{index}. {}.\n", text.trim().replacen('=', "MUST be set to", 1))
        };
        (1..).zip(sentences).map(line).collect()
    };
    let ruler = "+---+---+---+---+---+---+\n";
    [
        &format!("{ruler}| A | B | I | M | X | Z |\n{ruler}"),
        &section(1, "Z = (Z * Z + 5) % 9; FLAG = Z > 3"),
        "1.3. Program SHOULD proceed to Section 1.1.\n",
        &section(2, &format!("Z = Z / 4; {setup}")),
        &section(3, &format!("{body}; I = I + 1; FLAG = I < {iterations}")),
        "4.1. Program SHOULD proceed to Section 3.1.\n4.2. X MUST be transmitted.\n",
    ]
    .concat()
}

fn python(iterations: u32, setup: &str, body: &str) -> String {
    let [setup, body] = [setup, body].map(|code| code.replace('/', "//"));
    format!(
        "def main():\n    A = B = M = X = Z = 0; {setup}\n    \
         for I in range({iterations}):\n        {body}\n    print(X)\nmain()\n"
    )
}

pub fn against_python(bench: &Bench) -> Table {
    let mut table = Table::new(
        "Integers beyond a word",
        &[
            ("CPython", Time),
            ("`interp`", Time),
            ("Speed-up", Ratio),
            ("`auto`", Time),
            ("Speed-up", Ratio),
        ],
    );
    let mut measure = |name: &str, iterations, setup: &str, body| {
        let path = bench.write("loop.rfc", rfc(iterations, setup, body));
        let workload = Workload::new(path, Task::default());
        let twin = bench.write("loop.py", python(iterations, setup, body));
        let [python, interp, auto] = bench.stopwatch.seconds(
            &workload.task,
            [
                line(bench.arguments.python.as_ref(), "", &twin),
                bench.ebc("run --engine interp", &workload),
                bench.ebc("run", &workload),
            ],
        );
        table.row(name, &[python, interp, python / interp, auto, python / auto]);
    };
    for &(name, iterations, setup, body) in DOUBLES {
        measure(name, iterations, setup, body);
    }
    for bits in [200, 2_000] {
        for &(name, iterations, setup, body) in BIGS {
            let setup = format!("M = Z + 2 ** {bits} - 1; A = M / 7 * 5; B = M / 11 * 9; {setup}");
            measure(&format!("{name}, {bits} bits"), iterations, &setup, body);
        }
    }
    table
}
