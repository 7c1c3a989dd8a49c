//! Brainfuck and XMLfuck.

use crate::measure::{Line, Task, line};
use crate::table::Table;
use crate::table::Unit::{Ratio, Time};
use crate::{Bench, Workload, read};

/// Programs whose time is mostly running.
pub const LONG: [&str; 5] = ["Mandelbrot.b", "Factor.b", "Counter.b", "Collatz.b", "SelfInt.b"];
/// Programs whose time, under a good optimiser, is mostly compilation.
pub const SHORT: [&str; 5] = ["Hanoi.b", "Long.b", "Life.b", "awib-0.4.b", "LostKng.b"];
/// Programs that need wider cells.
pub const WIDE: [&str; 3] = ["Prime.b", "squaresums.b", "Euler1.b"];
pub const XML: [&str; 4] = ["Mandelbrot.xml", "Factor.xml", "Hanoi.xml", "Life.xml"];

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
    hpbf: "--bc-int -f",
    tritium: "-b -z -r",
};

pub const JITS: Class =
    Class { title: "Brainfuck JITs", ebc: "run", hpbf: "--base-jit -f", tritium: "-b -z -q" };

impl Class {
    fn lines(&self, bench: &Bench, workload: &Workload) -> [Option<Line>; 3] {
        [
            line(bench.arguments.hpbf.as_ref(), self.hpbf, &workload.path),
            line(bench.arguments.tritium.as_ref(), self.tritium, &workload.path),
            bench.ebc(self.ebc, workload),
        ]
    }
}

pub fn workloads(bench: &Bench, names: &[&str]) -> Vec<Workload> {
    let Some(corpus) = bench.shared("corpus") else { return Vec::new() };
    let workload = |&name: &&str| {
        let beside = |extension| corpus.join("brainfuck").join(name).with_extension(extension);
        let input = Some(beside("in")).filter(|path| path.exists());
        let task = Task { input, output: Some(read(&beside("out"))), ..Task::default() };
        let folder = if name.ends_with(".xml") { "xmlfuck" } else { "brainfuck" };
        let flags: &[&str] = match name {
            "Prime.b" => &["--bits=16"],
            "squaresums.b" | "Euler1.b" => &["--bits=32"],
            _ => &[],
        };
        Workload { flags, ..Workload::new(corpus.join(folder).join(name), task) }
    };
    names.iter().map(workload).collect()
}

pub fn against_peers(bench: &Bench, class: Class) -> Table {
    let mut table = Table::new(
        class.title,
        &[
            ("Plain C", Time),
            ("hpbf", Time),
            ("Tritium", Time),
            ("`ebc`", Time),
            ("Speed-up over plain C", Ratio),
            ("Speed-up over the faster peer", Ratio),
        ],
    );
    for workload in workloads(bench, &LONG) {
        let plain = line(bench.arguments.plain_bf.as_ref(), "", &workload.path);
        let [hpbf, tritium, ebc] = class.lines(bench, &workload);
        let [plain, hpbf, tritium, ebc] =
            bench.stopwatch.seconds(&workload.task, [plain, hpbf, tritium, ebc]);
        table.row(
            &workload.name,
            &[plain, hpbf, tritium, ebc, plain / ebc, hpbf.min(tritium) / ebc],
        );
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
            ("÷ best peer", Ratio),
            ("`auto`", Time),
            ("÷ best peer", Ratio),
        ],
    );
    for workload in workloads(bench, &SHORT) {
        let ([a, b, interp], [c, d, auto]) =
            (INTERPRETERS.lines(bench, &workload), JITS.lines(bench, &workload));
        let [a, b, c, d, interp, auto] =
            bench.stopwatch.seconds(&workload.task, [a, b, c, d, interp, auto]);
        let (interpreter, jit) = (a.min(b), c.min(d));
        let best = interpreter.min(jit);
        table.row(&workload.name, &[interpreter, jit, interp, interp / best, auto, auto / best]);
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
