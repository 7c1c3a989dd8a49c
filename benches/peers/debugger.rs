//! How long `ebc debug` takes to answer.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::table::Table;
use crate::table::Unit::{Bytes, Ratio, Time};
use crate::{Bench, read, tapes};

/// A command whose answer marks the end of the one before, and that answer.
const MARK: [&str; 2] = ["print 0", "0 = 0"];

/// The seconds that each line of commands takes, at best, and then the peak memory. The first line
/// includes start-up. Each must lead to an answer that holds its phrase.
fn answer_times<const N: usize>(
    bench: &Bench,
    path: &Path,
    input: Option<&Path>,
    script: [[&str; 2]; N],
) -> ([f64; N], f64) {
    let (mut best, mut peak) = ([f64::NAN; N], f64::NAN);
    for _ in 0..bench.arguments.runs {
        let mut command = Command::new(&bench.arguments.ebc);
        command.args(["debug", "--no-net"]).arg(path);
        command.args(input.iter().flat_map(|path| ["--input-file".as_ref(), path.as_os_str()]));
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped());
        let mut started = Instant::now();
        let mut child = command.spawn().expect("`ebc` can be started");
        let mut keyboard = child.stdin.take().expect("piped");
        let mut lines = BufReader::new(child.stderr.take().expect("piped")).lines();
        for ([commands, phrase], best) in script.iter().zip(&mut best) {
            writeln!(keyboard, "{commands}\n{}", MARK[0]).expect("the debugger reads on");
            let said = lines.by_ref().map_while(Result::ok).take_while(|line| line != MARK[1]);
            let said = said.collect::<Vec<_>>().join("\n");
            *best =
                best.min(std::mem::replace(&mut started, Instant::now()).elapsed().as_secs_f64());
            assert!(said.contains(phrase), "{}: `{commands}` gave {said}", path.display());
        }
        drop(keyboard);
        peak = peak.max(crate::measure::wait(child).expect("it was started").1);
    }
    (best, peak)
}

pub fn answers(bench: &Bench) -> Table {
    let mut table = Table::new(
        "The debugger",
        &[
            ("`run --engine interp`", Time),
            ("To the stop", Time),
            ("÷ `interp`", Ratio),
            ("`back`", Time),
            ("`back 1000`", Time),
            ("`back 1000000`", Time),
            ("Peak memory", Bytes),
        ],
    );
    let mut row =
        |name: &str, path: &Path, input: Option<&Path>, interp: f64, forwards: [&str; 2]| {
            let back = |commands| [commands, "stopped at"];
            let script = [forwards, back("back"), back("back 1000"), back("back 1000000")];
            let ([there, one, thousand, million], peak) = answer_times(bench, path, input, script);
            table.row(name, &[interp, there, there / interp, one, thousand, million, peak]);
        };
    if let Some(quine) = bench.shared("corpus/xrf/quine.xrf") {
        let forwards = ["break chunk 47572\ncontinue", "(breakpoint 1)"];
        row("quine.xrf, to chunk 47572", &quine, None, f64::NAN, forwards);
    }
    for workload in tapes::workloads(bench, &["Mandelbrot.b"]) {
        let [interp] =
            bench.stopwatch.seconds(&workload.task, [bench.ebc("run --engine interp", &workload)]);
        let text = String::from_utf8_lossy(&read(&workload.path)).into_owned();
        let before = &text[..text.rfind('.').expect("it has output")];
        let place =
            format!("{}:{}", before.lines().count(), before.lines().last().map_or(0, str::len) + 1);
        // That command ends each line of the picture, so the time includes a stop for each.
        let lines = workload.task.output.iter().flatten().filter(|&&byte| byte == b'\n').count();
        let commands = format!("break {place}{}", "\ncontinue".repeat(lines));
        row(
            "Mandelbrot.b, to its last output",
            &workload.path,
            None,
            interp,
            [&commands, "(breakpoint 1)"],
        );
        let forwards = ["step 100000000", "step 100000000"];
        row("Mandelbrot.b, 100 million steps", &workload.path, None, f64::NAN, forwards);
    }
    let to_the_end = ["continue", "ended"];
    for workload in tapes::workloads(bench, &["LostKng.b"]) {
        let input = workload.task.input.as_deref();
        row("LostKng.b, to its end", &workload.path, input, f64::NAN, to_the_end);
    }
    let chain = Path::new(env!("CARGO_MANIFEST_DIR")).join("samples/netbytes/chain.nb");
    let count = bench.write("count", 50_000_u16.to_be_bytes());
    row("chain.nb, 50,000 processes, to its end", &chain, Some(&count), f64::NAN, to_the_end);
    let chunks = bench.write("row.xrf", "5FFFF".repeat(320_000) + "BFFFF");
    row("320,000 XRF chunks in a row, to the end", &chunks, None, f64::NAN, to_the_end);
    // The optimiser folds the first two whole, so running them leaves no checkpoint on the way.
    let count = "+---+---+\n| A | B |\n+---+---+\n1.1. A MUST be set to A + 1.\n\
        1.2. B MUST be set to (B * B + A) % 1000003.\n1.3. FLAG MUST be set to A < 25000000.\n\
        1.4. Program SHOULD proceed to Section 1.1.\n";
    for (name, text) in [
        ("nest.b", "-[>-[>-[>+>+<<-]<-]<-]"),
        (
            "flat.xml",
            "<fuck bits='32'><inc by='20000000'/><while><ptrinc/><inc/><ptrdec/><dec/></while></fuck>",
        ),
        ("squares.rfc", count),
    ] {
        let title = format!("{name}, about 100 million steps");
        row(&title, &bench.write(name, text), None, f64::NAN, to_the_end);
    }
    table
}
