//! XRF: speed, start-up and the size of bytecode.

use std::path::{Path, PathBuf};

use crate::assembler::{Code, END, ZERO};
use crate::measure::{Task, Until, line};
use crate::table::Table;
use crate::table::Unit::{Bytes, Ratio, Time};
use crate::{Bench, Workload, read, size};

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("samples/xrf").join(name)
}

pub fn workloads(bench: &Bench) -> Vec<Workload> {
    programs(bench).into_iter().chain(filters(bench)).collect()
}

/// The workloads that have no input.
fn programs(bench: &Bench) -> Vec<Workload> {
    let printing = |output: &[u8]| Task { output: Some(output.into()), ..Task::default() };
    let own = Workload::new(sample("quine.xrf"), printing(&read(&sample("quine.xrf"))));
    let mut all = vec![Workload { name: "samples/xrf/quine.xrf".into(), ..own }];
    if let Some(folder) = bench.shared("corpus/xrf") {
        let quine = folder.join("quine.xrf");
        all.push(Workload::new(quine.clone(), printing(read(&quine).trim_ascii_end())));
        let start = Task { until: Until::Bytes(300_000), ..Task::default() };
        let endless = Workload::new(folder.join("2.xrf"), start);
        all.push(Workload { name: "2.xrf, first 300,000 bytes".into(), ..endless });
    }
    all
}

/// The workloads that map their input byte by byte.
fn filters(bench: &Bench) -> Vec<Workload> {
    let mut all = Vec::new();
    if let Some(cat) = bench.shared("corpus/xrf/cat.xrf") {
        all.push(filtering(bench, "cat.xrf", cat, 20, |byte| char::from(byte).into()));
    }
    if let Some(path) = bench.shared("faults/next-letter.xrf") {
        let next = |byte: u8| char::from(byte + u8::from(matches!(byte, b'a'..=b'y'))).into();
        all.push(filtering(bench, "next-letter.xrf", path, 20, next));
    }
    let upper_case = |byte: u8| char::from(byte.to_ascii_uppercase()).into();
    let letters =
        |byte: u8| char::from(byte).to_string().replace(|it| !char::is_alphabetic(it), "");
    let maps: [(_, Map); 3] = [
        ("upper case", upper_case),
        ("letters only", letters),
        ("hex", |byte| format!("{byte:02x} ")),
    ];
    for (name, map) in maps {
        let path = bench.write(&format!("{name}.xrf"), filter(|code, byte| code.print(&map(byte))));
        all.push(filtering(bench, name, path, 5, map));
    }
    // No table can hold a count, so this one is left to the engines.
    let counter = bench.write("counter.xrf", filter(|code, _| code.add(1)));
    all.push(filtering(bench, "byte count", counter, 5, |_| String::new()));
    all
}

/// What a filter prints for a byte.
type Map = fn(u8) -> String;

/// A program that has an arm for each ASCII byte of its input, and a datum for them to use.
fn filter(arm: impl Fn(&mut Code, u8)) -> String {
    let mut code = Code::default();
    code.chunk(ZERO);
    code.chunk("504FF");
    code.switch(128, 128, |code, byte| {
        if byte == 0 {
            return code.chunk(END);
        }
        arm(code, byte as u8);
        code.jump_back(1);
    });
    code.text()
}

fn filtering(bench: &Bench, name: &str, path: PathBuf, megabytes: usize, map: Map) -> Workload {
    let mut random = fastrand::Rng::with_seed(0);
    let text: Vec<u8> = (0..megabytes * 1_000_000).map(|_| random.u8(b' '..=b'~')).collect();
    let mapped: Vec<String> = (0..128).map(map).collect();
    let output: Vec<u8> = text.iter().flat_map(|&byte| mapped[usize::from(byte)].bytes()).collect();
    let input = Some(bench.write(&format!("text{megabytes}"), text));
    let workload = Workload::new(path, Task { input, output: Some(output), ..Task::default() });
    Workload { name: format!("{name}, {megabytes} MB of random text"), ..workload }
}

pub fn speed(bench: &Bench) -> Table {
    let mut table = Table::new(
        "XRF",
        &[
            ("Plain C", Time),
            ("`interp`", Time),
            ("Speed-up", Ratio),
            ("`auto`", Time),
            ("Speed-up", Ratio),
            ("From `.ebc`", Time),
            ("Baseline", Time),
            ("Speed-up", Ratio),
            ("Peak memory", Bytes),
        ],
    );
    // A child's peak memory starts from this process's, which a filter's output swells.
    for workload in [programs, filters].into_iter().flat_map(|list| list(bench)) {
        let (ebc, source) =
            (Some(&bench.arguments.ebc), bench.write("timed.xrf", read(&workload.path)));
        bench.stopwatch.seconds(&Task::default(), [line(ebc, "compile", &source)]);
        let [plain, interp, auto, stored, old] = bench.stopwatch.race(
            &workload.task,
            [
                line(bench.arguments.plain_xrf.as_ref(), "", &workload.path),
                bench.ebc("run --engine interp", &workload),
                bench.ebc("run", &workload),
                line(ebc, "run", &source.with_extension("ebc")),
                bench.baseline("run", &workload),
            ],
        );
        let peak = auto.peak_bytes.max(interp.peak_bytes);
        let peak = if workload.task.input.is_some() { f64::NAN } else { peak };
        let [plain, interp, auto, stored, old] =
            [plain, interp, auto, stored, old].map(|timing| timing.seconds);
        table.row(
            &workload.name,
            &[plain, interp, plain / interp, auto, plain / auto, stored, old, old / auto, peak],
        );
    }
    table
}

pub fn start_up(bench: &Bench) -> Table {
    let mut table =
        Table::new("Start-up", &[("Empty C program", Time), ("`ebc`", Time), ("Difference", Time)]);
    let task = Task { output: Some(read(&sample("hello.out"))), ..Task::default() };
    let hello = Workload::new(sample("hello.xrf"), task);
    // Their outputs differ, so they cannot share a race, and take turns here.
    let (mut empty, mut ebc) = (f64::NAN, f64::NAN);
    for _ in 0..5 {
        let nothing = line(bench.arguments.empty_c.as_ref(), "", &hello.path);
        empty = empty.min(bench.stopwatch.seconds(&Task::default(), [nothing])[0]);
        ebc = ebc.min(bench.stopwatch.seconds(&hello.task, [bench.ebc("run", &hello)])[0]);
    }
    table.row(&hello.name, &[empty, ebc, ebc - empty]);
    table
}

pub fn sizes(bench: &Bench) -> Table {
    let mut table =
        Table::new("Size of bytecode", &[("Source", Bytes), ("Stripped", Bytes), ("Ratio", Ratio)]);
    for workload in programs(bench) {
        let source = bench.write("sized.xrf", read(&workload.path));
        let compile = line(Some(&bench.arguments.ebc), "compile --strip", &source);
        if bench.stopwatch.seconds(&Task::default(), [compile])[0].is_finite() {
            let (before, after) = (size(&source), size(&source.with_extension("ebc")));
            let name = workload.name.split(',').next().unwrap_or_default();
            table.row(name, &[before, after, after / before]);
        }
    }
    table
}
