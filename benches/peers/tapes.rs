//! Brainfuck and XMLfuck.

use crate::measure::{Line, Task, line};
use crate::table::Table;
use crate::table::Unit::{Bytes, Ratio, Time};
use crate::{Bench, Workload, read};

/// The tape suite: programs whose time is mostly running.
pub const SUITE: [&str; 11] = [
    "Mandelbrot.b",
    "Factor.b",
    "Counter.b",
    "Collatz.b",
    "SelfInt.b",
    "PIdigits.b",
    "Euler5.b",
    "Zozotez.b",
    "bsort.b",
    "go2bf-gcds.b",
    "elvm-sieve.b",
];
/// Programs whose time, under a good optimiser, is mostly compilation.
pub const SHORT: [&str; 5] = ["Hanoi.b", "Long.b", "Life.b", "awib-0.4.b", "LostKng.b"];
/// Programs that need wider cells.
pub const WIDE: [&str; 3] = ["Prime.b", "squaresums.b", "Euler1.b"];
pub const XML: [&str; 4] = ["Mandelbrot.xml", "Factor.xml", "Hanoi.xml", "Life.xml"];

/// In a lead, a shorter time counts as this many seconds, and a larger lead counts as this. So
/// neither start-up nor one closed form decides a geometric mean.
const LEAST_TIME: f64 = 0.01;
const MOST_LEAD: f64 = 10.0;

/// How each implementation is asked for one kind of engine.
pub struct Class {
    title: &'static str,
    ebc: &'static str,
    hpbf: &'static str,
    tritium: &'static str,
}

pub const INTERPRETERS: Class = Class {
    title: "Brainfuck interpreters",
    ebc: "run --engine interp",
    hpbf: "--static --bc-int -f",
    tritium: "-z -r",
};

pub const JITS: Class =
    Class { title: "Brainfuck JITs", ebc: "run", hpbf: "--static --base-jit -f", tritium: "-z -q" };

impl Class {
    /// The commands of hpbf, Tritium, the baseline and `ebc`.
    fn lines(&self, bench: &Bench, workload: &Workload) -> [Option<Line>; 4] {
        let bits = workload.flags.iter().find_map(|flag| flag.strip_prefix("--bits="));
        let (bits, path) = (bits.unwrap_or("8"), &workload.path);
        [
            line(bench.arguments.hpbf.as_ref(), &format!("-i{bits} {}", self.hpbf), path),
            line(bench.arguments.tritium.as_ref(), &format!("-b{bits} {}", self.tritium), path),
            bench.baseline(self.ebc, workload),
            bench.ebc(self.ebc, workload),
        ]
    }
}

pub fn workloads(bench: &Bench, names: &[&str]) -> Vec<Workload> {
    let Some(root) = &bench.arguments.workloads else { return Vec::new() };
    let workload = |&name: &&str| {
        let mut path = root.join("bench/tapes").join(name);
        if !path.exists() {
            path = root.join("corpus/brainfuck").join(name);
        }
        let input = Some(path.with_extension("in")).filter(|path| path.exists());
        let output = Some(read(&path.with_extension("out")));
        if name.ends_with(".xml") {
            path = root.join("corpus/xmlfuck").join(name);
        }
        let flags: &[&str] = match name {
            "Prime.b" | "PIdigits.b" | "Zozotez.b" => &["--bits=16"],
            "squaresums.b" | "Euler1.b" | "Euler5.b" => &["--bits=32"],
            _ => &[],
        };
        Workload { flags, ..Workload::new(path, Task { input, output, ..Task::default() }) }
    };
    names.iter().map(workload).collect()
}

/// A peer's time over our own. A peer that timed out is taken to have needed no more than that.
fn lead(bench: &Bench, peer: f64, own: f64) -> f64 {
    // Unlike `min` and `max`, `clamp` keeps the NaN of a time that was not measured.
    let peer = peer.clamp(LEAST_TIME, LEAST_TIME.max(bench.arguments.timeout.into()));
    (peer / own.clamp(LEAST_TIME, f64::INFINITY)).clamp(0.0, MOST_LEAD)
}

pub fn against_peers(bench: &Bench, class: Class) -> Table {
    let mut table = Table::new(
        class.title,
        &[
            ("hpbf", Time),
            ("Tritium", Time),
            ("Baseline", Time),
            ("`ebc`", Time),
            ("Lead", Ratio),
            ("Peak memory", Bytes),
        ],
    );
    for workload in workloads(bench, &SUITE) {
        let timings = bench.stopwatch.race(&workload.task, class.lines(bench, &workload));
        let [hpbf, tritium, baseline, ebc] = timings.map(|timing| timing.seconds);
        let lead = lead(bench, hpbf.min(tritium), ebc);
        table.row(&workload.name, &[hpbf, tritium, baseline, ebc, lead, timings[3].peak_bytes]);
    }
    table.with_means()
}

pub fn short(bench: &Bench) -> Table {
    let mut table = Table::new(
        "Brainfuck programs that end quickly",
        &[
            ("Best interpreter", Time),
            ("Best JIT", Time),
            ("`interp`", Time),
            ("`auto`", Time),
            ("÷ best peer", Ratio),
            ("÷ baseline", Ratio),
        ],
    );
    for workload in workloads(bench, &SHORT) {
        let ([a, b, _, interp], [c, d, baseline, auto]) =
            (INTERPRETERS.lines(bench, &workload), JITS.lines(bench, &workload));
        let [a, b, c, d, interp, baseline, auto] =
            bench.stopwatch.seconds(&workload.task, [a, b, c, d, interp, baseline, auto]);
        let (interpreter, jit) = (a.min(b), c.min(d));
        let best = interpreter.min(jit);
        table.row(&workload.name, &[interpreter, jit, interp, auto, auto / best, auto / baseline]);
    }
    table
}

pub fn twins(bench: &Bench) -> Table {
    let mut table = Table::new(
        "XMLfuck beside brainfuck, on `interp`",
        &[("Brainfuck", Time), ("XMLfuck", Time), ("Ratio", Ratio)],
    );
    for xml in workloads(bench, &XML) {
        let brainfuck = &workloads(bench, &[&xml.name.replace(".xml", ".b")])[0];
        let lines = [brainfuck, &xml].map(|workload| bench.ebc(INTERPRETERS.ebc, workload));
        let [short, long] = bench.stopwatch.seconds(&xml.task, lines);
        table.row(&xml.name, &[short, long, long / short]);
    }
    table
}

/// Mandelbrot never overflows a cell, so it takes the same source steps under every setting.
pub fn cells(bench: &Bench) -> Table {
    const SATURATING: &str = "bits='16' signed='Y' wrap='N'";
    const SETTINGS: [(&str, &str); 15] = [
        ("bits='16'", ""),
        ("bits='32'", ""),
        ("bits='64'", ""),
        ("bits='13'", ""),
        ("bits='16' signed='Y'", ""),
        (SATURATING, ""),
        ("", "type='pos'"),
        ("", "type='neg'"),
        ("", "type='finite' length='30000'"),
        ("", "type='wrap' length='30000'"),
        ("", "type='wrap' length='2100'"),
        ("", "type='wrap' length='1000'"),
        ("", "type='wrap' length='310'"),
        (SATURATING, "type='finite' length='30000'"),
        (SATURATING, "type='wrap' length='310'"),
    ];
    let mut table = Table::new(
        "Mandelbrot with other cells and tapes",
        &[("`interp`", Time), ("÷ default", Ratio), ("`auto`", Time), ("÷ default", Ratio)],
    );
    let Some(usual) = workloads(bench, &["Mandelbrot.xml"]).pop() else { return table };
    let text = String::from_utf8(read(&usual.path)).expect("the program is UTF-8");
    let (_, body) = text.split_once("</tapes>").expect("the program declares its tape");
    for (cells, tape) in SETTINGS {
        let mirror = |text: &str| {
            text.split("ptrinc").map(|part| part.replace("ptrdec", "ptrinc")).collect::<Vec<_>>()
        };
        let body = if tape.contains("neg") { &mirror(body).join("ptrdec") } else { body };
        let path =
            bench.write("other.xml", format!("<fuck {cells}><tapes><tape {tape}/></tapes>{body}"));
        let other = Workload::new(path, usual.task.clone());
        let lines =
            [(INTERPRETERS, &usual), (INTERPRETERS, &other), (JITS, &usual), (JITS, &other)];
        let [interp_usual, interp, auto_usual, auto] = bench
            .stopwatch
            .seconds(&usual.task, lines.map(|(class, workload)| bench.ebc(class.ebc, workload)));
        table.row(
            &format!("`{}`", format!("{cells} {tape}").trim()),
            &[interp, interp / interp_usual, auto, auto / auto_usual],
        );
    }
    table
}
