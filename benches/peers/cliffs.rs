//! For each of the optimiser's limits, a program just inside it beside one just outside.

use crate::measure::Task;
use crate::table::Table;
use crate::table::Unit::{Ratio, Time};
use crate::{Bench, Workload};

/// A limit, a size on each side of it, and the body of a brainfuck loop of that size.
type Cliff = (&'static str, [usize; 2], fn(usize) -> String);

/// Takes one from the next cell, unless that is zero.
const COMPARE: &str = ">[[->+<]>-<]>[-<+>]<<";

const CLIFFS: [Cliff; 12] = [
    ("Offset", [4_194_000, 4_195_000], |far| at(far, "+")),
    ("Stride", [4096, 4097], |far| at(far, &format!("[-]+[{}]{}.", right(far), left(far)))),
    ("Variables, in a transfer", [120, 136], |cells| each(cells, "+")),
    ("Variables, in a loop that branches", [110, 136], |cells| {
        COMPARE.to_owned() + &at(2, &each(cells, "+"))
    }),
    ("Instructions of one block, in a transfer", [250, 3000], |size| {
        at(1, &"+>+<".repeat(size / 2))
    }),
    ("Instructions of one block", [250, 262], |size| {
        at(1, &format!("[-]{}", "+>+<".repeat(size / 2)))
    }),
    ("Terms", [20, 26], |cells| {
        let add = |cell| at(cell, &format!("[-{}+>+<{}]", left(cell - 1), right(cell - 1)));
        let restore = |cell| at(2, &format!("[-{}]", at(cell - 2, "+")));
        (3..cells + 3).map(|cell| add(cell) + &restore(cell)).collect()
    }),
    ("Conditions", [44, 52], |tests| {
        // Counts a cell in 301 if it is not zero. That takes it to 300, and back.
        let test = |cell| {
            let (there, back) = (right(300 - cell), left(300 - cell));
            at(cell, &format!("[[-{there}+{back}]{there}>+<{back}]{there}[-{back}+{there}]{back}"))
        };
        (0..tests).map(|index| test(3 * index + 1)).collect()
    }),
    ("Steps of a path", [1900, 2200], |steps| ">[[->+<]>>+<<]>[-<+>]<<".repeat(steps / 6)),
    ("Rounds of inner loops", [3, 5], |cells| at(300, &(each(cells, "+") + ">[+>]<[--<]"))),
    ("Known cells", [22, 26], |cells| each(cells, "[-]+") + &each(cells, "[-]") + "."),
    ("Nested conditionals", [128, 132], |depth| {
        format!("[->+>+<<]>>[-<<+>>]<{}[-]{}<.", "[->>+<<".repeat(depth), "]".repeat(depth))
    }),
];

fn right(cells: usize) -> String {
    ">".repeat(cells)
}

fn left(cells: usize) -> String {
    "<".repeat(cells)
}

/// `code` at a cell to the right, and then back.
fn at(cell: usize, code: &str) -> String {
    right(cell) + code + &left(cell)
}

/// `code` at each of the next cells, and then back.
fn each(cells: usize, code: &str) -> String {
    format!(">{code}").repeat(cells) + &left(cells)
}

pub fn limits(bench: &Bench) -> Table {
    let mut table = Table::new(
        "A loop of a million iterations at each limit of the optimiser",
        &[("Inside", Time), ("Outside", Time), ("Ratio", Ratio)],
    );
    // Cells that have been read are unknown to the compiler. Every third is then not zero.
    let thousand = "+".repeat(1000);
    let prologue =
        format!("{}{}{}>{thousand}[-<{thousand}>]+<", each(200, ","), ">+>>".repeat(60), left(180));
    for (name, sizes, body) in CLIFFS {
        let [inside, outside] = sizes.map(|size| {
            let path = bench.write("cliff.b", format!("{prologue}[-{}]", body(size)));
            let workload =
                Workload { flags: &["--bits=32"], ..Workload::new(path, Task::default()) };
            bench.stopwatch.seconds(&workload.task, [bench.ebc("run", &workload)])[0]
        });
        table.row(name, &[inside, outside, outside / inside]);
    }
    table
}
