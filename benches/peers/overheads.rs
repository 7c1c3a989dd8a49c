//! `ebc` against itself: what a larger source, the native tier and the profiler cost.

use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;

use crate::measure::{Task, Until, line};
use crate::table::Table;
use crate::table::Unit::{Bytes, Ratio, Time};
use crate::{Bench, Workload, large, numbers, read, size, tapes, xrf};

pub fn scaling(bench: &Bench) -> Table {
    let mut table = Table::new(
        "Compiling ten times the source",
        &[
            ("Source", Bytes),
            ("Time", Time),
            ("Peak memory", Bytes),
            ("Memory ÷ source", Ratio),
            ("×10: time ratio", Ratio),
            ("×10: memory ratio", Ratio),
        ],
    );
    let mut row = |name: &str, once: PathBuf, tenfold: Option<PathBuf>| {
        let compile = |path: &PathBuf| line(Some(&bench.arguments.ebc), "compile", path);
        let lines = [compile(&once), tenfold.as_ref().and_then(compile)];
        let [small, big] = bench.stopwatch.race(&Task::default(), lines);
        let (source, peak) = (size(&once), small.peak_bytes);
        let growth = [big.seconds / small.seconds, big.peak_bytes / peak];
        table.row(name, &[source, small.seconds, peak, peak / source, growth[0], growth[1]]);
    };
    if let Some(path) = bench.shared("corpus/brainfuck/LostKng.b") {
        let text = read(&path);
        let (once, tenfold) = (bench.write("once.b", &text), bench.write("tenfold.b", ""));
        let mut file = File::create(&tenfold).expect("it was just written");
        (0..10).for_each(|_| file.write_all(&text).expect("the disk has room"));
        drop(text);
        row("LostKng.b", once.clone(), Some(tenfold));

        let xml = once.with_extension("xml");
        let mut convert = std::process::Command::new(&bench.arguments.ebc);
        convert.args(["convert", "--to", "xmlfuck", "-o"]).args([&xml, &once]);
        assert!(convert.status().is_ok_and(|status| status.success()), "{convert:?} failed");
        row("LostKng as XMLfuck", xml, None);
    }
    for large::Family { name, file, text, .. } in large::FAMILIES {
        let tenfold = bench.write(&format!("tenfold-{file}"), text(100_000));
        row(&format!("10,000 × {name}"), bench.write(file, text(10_000)), Some(tenfold));
    }
    table
}

/// The workloads that are there for their speed.
fn benchmarks(bench: &Bench) -> Vec<Workload> {
    let mut all = xrf::workloads(bench);
    all.extend(tapes::workloads(bench, &[&tapes::SUITE[..], &tapes::SHORT].concat()));
    all.extend(numbers::workloads(bench));
    all.extend(numbers::fibonacci(bench));
    all
}

/// The rest of the corpus.
fn others(bench: &Bench) -> Vec<Workload> {
    let Some(corpus) = bench.shared("corpus") else { return Vec::new() };
    let mut all = tapes::workloads(bench, &[&tapes::WIDE[..], &tapes::XML].concat());
    let zero = Task { input: Some(bench.write("zero", "0")), ..Task::default() };
    for name in ["hello.xrf", "truth.xrf", "cat.xrf"] {
        all.push(Workload::new(corpus.join("xrf").join(name), zero.clone()));
    }
    let start = Task { until: Until::Bytes(1 << 20), ..Task::default() };
    all.push(Workload::new(corpus.join("xrf/ascii.xrf"), start));
    let documents = fs::read_dir(corpus.join("rfc")).expect("the corpus has RFCs").flatten();
    let mut documents: Vec<_> = documents.map(|entry| entry.path()).collect();
    documents.sort();
    all.extend(documents.into_iter().map(|path| Workload::new(path, Task::default())));
    all
}

fn compare(bench: &Bench, title: &str, lines: [&str; 2], workloads: Vec<Workload>) -> Table {
    let [first, second] = lines.map(|line| format!("`{line}`"));
    let mut table = Table::new(
        title,
        &[(&first, Time), (&second, Time), ("Difference", Time), ("Median ratio", Ratio)],
    );
    for workload in workloads {
        let lines = lines.map(|line| bench.ebc(line, &workload));
        let [before, after, ratio] = bench.stopwatch.pair(&workload.task, lines);
        table.row(&workload.name, &[before, after, after - before, ratio]);
    }
    table.with_means()
}

pub fn engines(bench: &Bench) -> Table {
    let all = benchmarks(bench).into_iter().chain(others(bench)).collect();
    compare(
        bench,
        "The default engine beside the dispatch loop",
        ["run --engine interp", "run"],
        all,
    )
}

pub fn profile(bench: &Bench) -> Table {
    compare(bench, "The cost of profiling", ["run", "profile"], benchmarks(bench))
}

/// The tables of brainfuck programs have the earlier `ebc` in them already.
pub fn baseline(bench: &Bench) -> Table {
    let mut table = Table::new(
        "Beside the baseline",
        &[
            ("Baseline `interp`", Time),
            ("`interp`", Time),
            ("Speed-up", Ratio),
            ("Baseline `auto`", Time),
            ("`auto`", Time),
            ("Speed-up", Ratio),
        ],
    );
    if bench.arguments.baseline.is_none() {
        return table;
    }
    for workload in xrf::workloads(bench).into_iter().chain(numbers::workloads(bench)) {
        let figures = ["run --engine interp", "run"].map(|line| {
            let lines = [bench.baseline(line, &workload), bench.ebc(line, &workload)];
            let [old, new] = bench.stopwatch.seconds(&workload.task, lines);
            [old, new, old / new]
        });
        table.row(&workload.name, figures.as_flattened());
    }
    table.with_means()
}
