//! XRF: speed, start-up and the size of bytecode.

use std::path::{Path, PathBuf};

use crate::measure::{Task, Until, line};
use crate::table::Table;
use crate::table::Unit::{Bytes, Ratio, Time};
use crate::{Bench, Workload, read, size};

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("samples/xrf").join(name)
}

pub fn workloads(bench: &Bench) -> Vec<Workload> {
    let printing = |output: &[u8]| Task { output: Some(output.into()), ..Task::default() };
    let own = Workload::new(sample("quine.xrf"), printing(&read(&sample("quine.xrf"))));
    let mut all = vec![Workload { name: "samples/xrf/quine.xrf".into(), ..own }];
    if let Some(folder) = bench.shared("corpus/xrf") {
        let quine = folder.join("quine.xrf");
        all.push(Workload::new(quine.clone(), printing(read(&quine).trim_ascii_end())));
        let start = Task { until: Until::Bytes(300_000), ..Task::default() };
        let endless = Workload::new(folder.join("2.xrf"), start);
        all.push(Workload { name: "2.xrf, first 300,000 bytes".into(), ..endless });

        let mut random = fastrand::Rng::with_seed(0);
        let text: Vec<u8> = (0..20_000_000).map(|_| random.u8(b' '..=b'~')).collect();
        let task = Task { input: Some(bench.write("text", &text)), ..printing(&text) };
        let cat = Workload::new(folder.join("cat.xrf"), task);
        all.push(Workload { name: "cat.xrf, 20 MB of random text".into(), ..cat });
    }
    all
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
            ("Peak memory", Bytes),
        ],
    );
    for workload in workloads(bench) {
        let (ebc, source) =
            (Some(&bench.arguments.ebc), bench.write("timed.xrf", read(&workload.path)));
        bench.stopwatch.seconds(&Task::default(), [line(ebc, "compile", &source)]);
        let [plain, interp, auto, stored] = bench.stopwatch.race(
            &workload.task,
            [
                line(bench.arguments.plain_xrf.as_ref(), "", &workload.path),
                bench.ebc("run --engine interp", &workload),
                bench.ebc("run", &workload),
                line(ebc, "run", &source.with_extension("ebc")),
            ],
        );
        let peak = auto.peak_bytes.max(interp.peak_bytes);
        let [plain, interp, auto, stored] =
            [plain, interp, auto, stored].map(|timing| timing.seconds);
        table.row(
            &workload.name,
            &[plain, interp, plain / interp, auto, plain / auto, stored, peak],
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
    for workload in workloads(bench) {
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
