//! Programs of any size, in the shapes that tempt a compiler into quadratic time.
//! The limit tests run them, and the benchmarks measure how their compilation scales.

/// Programs that repeat one part, and end by printing how often: in decimal, or as its low byte.
pub struct Family {
    /// The part that is repeated.
    pub name: &'static str,
    pub file: &'static str,
    pub text: fn(usize) -> String,
}

const DIAGRAM: &str = "+---+---+\n| A | B |\n+---+---+\n";

pub const FAMILIES: [Family; 9] = [
    Family {
        name: "XRF chunk",
        file: "chain.xrf",
        text: |count| "5FFFF\n".repeat(count) + "1BFFF",
    },
    Family {
        name: "XRF computed jump",
        file: "jumps.xrf",
        text: |count| "507FF\n".repeat(count) + "1BFFF",
    },
    Family {
        name: "brainfuck loop",
        file: "loops.b",
        text: |count| ",+[->+<]>[->+<]<".repeat(count) + ">>.",
    },
    Family {
        name: "brainfuck cell",
        file: "cells.b",
        text: |count| ">+".repeat(count) + &"[-<+>]<".repeat(count) + ".",
    },
    Family {
        name: "XMLfuck tape",
        file: "tapes.xml",
        text: |count| {
            let tapes: String = (0..count / 10).map(|n| format!("<tape name='t{n}'/>\n")).collect();
            let uses = (0..count).map(|n| format!("<inc/><dec tape='t{}'/>\n", n / 10));
            format!("<fuck><tapes>{tapes}</tapes>{}<print/></fuck>", uses.collect::<String>())
        },
    },
    Family {
        name: "RFOL loop",
        file: "loops.rfol",
        text: |count| "aa  az  bbaa  az".repeat(count),
    },
    Family {
        name: "RFC term",
        file: "sum.rfc",
        text: |count| {
            let sum = vec!["B"; count].join(" + ");
            format!(
                "{DIAGRAM}1.1. B MUST be set to 1.\n1.2. A MUST be set to {sum}.\n\
                 1.3. A MUST be transmitted.\n"
            )
        },
    },
    Family {
        name: "RFC jump",
        file: "jumps.rfc",
        // The sections run from last to first.
        text: |count| {
            let section = |n| {
                format!(
                    "{n}.1. A MUST be set to A + 1.\n{n}.2. Program MUST proceed to Section {}.1.\n",
                    n - 1
                )
            };
            format!(
                "{DIAGRAM}0.0. Program MUST proceed to Section {count}.1.\n\
                 0.1. A MUST be transmitted.\n0.2. Program MAY terminate.\n{}",
                (1..=count).map(section).collect::<String>()
            )
        },
    },
    Family {
        name: "NetBytes label",
        file: "labels.nb",
        text: |count| {
            let labels: String = (0..count).map(|n| format!("label{n}: # a comment\n")).collect();
            let (high, low) = (count / 16 % 16, count % 16);
            labels
                + &format!(
                    "MVI T0 {high}\n{}MVI T1 {low}\nADD T0 T1\nOUT T0\nHLT\n",
                    "ADD T0 T0\n".repeat(4)
                )
        },
    },
];
