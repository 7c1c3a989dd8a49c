//! Each stated limit at its edge and past it, and the run limits on every engine.
//!
//! The command runs under the system's own caps on memory and processor time, so one that
//! allocates before it checks, or takes quadratic time, is killed and fails its test.

use std::process::{Command, Stdio};

use ebc::Limit;
use num_bigint::BigInt;

use crate::command::{Ended, Folder};
use crate::large::{FAMILIES, Family};
use crate::reference::Case;
use crate::subject::{self, Ending, bounded, on_every_engine};

const MOST_BYTES: usize = 256 << 20;
const MOST_LOOPS: usize = 10_000;
const MOST_PARENTHESES: usize = 200;
const HUGE: i64 = i64::MAX;

/// `ebc run`, with an input that stays open and silent if `is_blocked`, and is empty otherwise.
fn run_capped(file: &str, text: &str, flags: &str, is_blocked: bool) -> Ended {
    let folder = Folder::with(&[(file, text)]);
    let script = format!("ulimit -v 2000000; ulimit -t 60; exec \"$0\" run {file} {flags}");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_ebc")]).current_dir(folder.path(""));
    shell.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = shell.env("NO_COLOR", "1").spawn().unwrap();
    let _kept_open = child.stdin.take().filter(|_| is_blocked);
    child.wait_with_output().unwrap().into()
}

fn run(file: &str, text: &str) -> Ended {
    run_capped(file, text, "", false)
}

#[track_caller]
fn rejects(file: &str, text: &str, phrase: &str) {
    let Ended { status, stdout, stderr } = run(file, text);
    assert_eq!((status, &*stdout), (3, &[][..]), "{file}: {stderr}");
    assert!(stderr.contains(phrase) && stderr.len() < 50_000, "{file}: {stderr}");
}

/// Runs a program on each engine that can run here, optimised and not.
fn in_every_way(file: &str, text: &str, flags: &str, check: impl Fn(Ended, &str)) {
    let trivial = subject::compile(&Case::new("xrf", "BFFFF"), true).unwrap();
    for (engine, _) in on_every_engine(&trivial, b"", &bounded(None)) {
        for level in ["", "-O0"] {
            let flags =
                format!("{flags} {level} --engine {}", format!("{engine:?}").to_lowercase());
            let is_blocked = flags.contains("--timeout");
            check(run_capped(file, text, &flags, is_blocked), &format!("{text} with {flags}"));
        }
    }
}

/// Asserts that the first option in `flags` is what stops a program.
fn stops(file: &str, text: &str, flags: &str) {
    in_every_way(file, text, flags, |Ended { status, stderr, .. }, way| {
        assert_eq!(status, 4, "{way}: {stderr}");
        assert!(stderr.contains(flags.split(' ').next().unwrap()), "{way}: {stderr}");
    });
}

fn prints(file: &str, text: &str, flags: &str, output: &str) {
    in_every_way(file, text, flags, |Ended { status, stdout, stderr }, way| {
        assert_eq!((status, &*stdout), (0, output.as_bytes()), "{way}: {stderr}");
    });
}

fn xml(tape: &str, body: &str) -> String {
    format!("<fuck><tapes><tape {tape}/></tapes>{body}</fuck>")
}

fn rfc(statements: &[&str]) -> String {
    subject::rfc(statements).text
}

// Limits on the input.

#[test]
fn loops_nest_to_10_000() {
    for (file, before, open, middle, close, after, output) in [
        ("a.b", "+", "[", ".-", "]", "", "\x01"),
        ("a.xml", "<fuck><inc/>", "<while>", "<print/><dec/>", "</while>", "</fuck>", "\x01"),
        ("a.thingy", "+aa", "[az", "-aa", "]az", "", "a=1 z=1\na=0 z=0\n"),
        ("a.rfol", "aa      ", "    az  ", "  aa    ", "      az", "", "a=1 z=1\na=0 z=0\n"),
    ] {
        let nest =
            |depth| [before, &open.repeat(depth), middle, &close.repeat(depth), after].concat();
        assert_eq!(run(file, &nest(MOST_LOOPS)).output(), output);
        rejects(file, &nest(MOST_LOOPS + 1), "nested");
        rejects(file, &nest(1_000_000), "nested");
    }
}

#[test]
fn parentheses_nest_to_200() {
    let nest =
        |depth| rfc(&[&format!("A := {}0{}", "(1 + ".repeat(depth), ")".repeat(depth)), "print A"]);
    assert_eq!(run("a.rfc", &nest(MOST_PARENTHESES)).output(), "200\n");
    rejects("a.rfc", &nest(MOST_PARENTHESES + 1), "200");
    rejects("a.rfc", &nest(100_000), "200");
}

#[test]
fn long_runs_of_operators_need_no_stack() {
    for link in ["- - ", "1 ** ", "1 <= "] {
        let text = rfc(&[&format!("A := {}1", link.repeat(20_000)), "print A"]);
        assert_eq!(run("a.rfc", &text).output(), "1\n");
    }
}

/// A document of `size` bytes once its entities are expanded, which prints `A`.
fn expanding_to(size: usize) -> String {
    const PIECE: usize = 1 << 16;
    let declaration = format!("<!DOCTYPE fuck [<!ENTITY x '{}'>]>", " ".repeat(PIECE));
    let start = declaration + "<fuck><inc by='65'/><print/>";
    let rest = size - start.len() - "</fuck>".len();
    start + &"&x;".repeat(rest / PIECE) + &" ".repeat(rest % PIECE) + "</fuck>"
}

#[test]
fn entities_do_not_expand_past_256_mib() {
    rejects("a.xml", &expanding_to(MOST_BYTES + 1), "256 MiB");
    let doubling = (1..200).map(|n| format!("<!ENTITY e{n} '&e{0};&e{0};'>", n - 1));
    let doubling: String = doubling.collect();
    for (seed, phrase) in [("<inc/>", "256 MiB"), ("", "256 MiB"), ("&e199;", "itself")] {
        let text = format!("<!DOCTYPE fuck [<!ENTITY e0 '{seed}'>{doubling}]><fuck>&e199;</fuck>");
        rejects("a.xml", &text, phrase);
    }
}

#[test]
#[ignore = "needs a release build"]
fn a_source_may_have_256_mib() {
    assert_eq!(run("a.xml", &expanding_to(MOST_BYTES)).output(), "A");
    let padded = |size| "+.".to_owned() + &" ".repeat(size - 2);
    assert_eq!(run("a.b", &padded(MOST_BYTES)).output(), "\x01");
    rejects("a.b", &padded(MOST_BYTES + 1), "256 MiB");
}

#[test]
fn a_cell_has_1_to_64_bits() {
    let minus_one = |bits| format!("<fuck bits='{bits}'><dec/><print type='numeric'/></fuck>");
    assert_eq!(run("a.xml", &minus_one(1)).output(), "1");
    assert_eq!(run("a.xml", &minus_one(64)).output(), u64::MAX.to_string());
    rejects("a.xml", &minus_one(0), "64");
    rejects("a.xml", &minus_one(65), "64");
}

#[test]
fn by_is_below_2_to_the_63() {
    let add = |by: u64| format!("<fuck bits='64'><inc by='{by}'/><print type='numeric'/></fuck>");
    prints("a.xml", &add(HUGE as u64), "", &HUGE.to_string());
    rejects("a.xml", &add(1 << 63), "by");
}

#[test]
fn netbytes_has_128_commands_and_constants_to_15() {
    let count = |commands: usize| "ADD T0 A3\n".repeat(commands - 2) + "OUT T0\nHLT\n";
    assert_eq!(run("a.nb", &count(128)).output().as_bytes(), [126]);
    rejects("a.nb", &count(129), "128");
    rejects("a.nb", &count(100_000), "128");
    assert_eq!(run("a.nb", "MVI T0 15\nOUT T0\nHLT").output().as_bytes(), [15]);
    rejects("a.nb", "MVI T0 16\nOUT T0\nHLT", "15");
}

#[test]
fn large_programs_run() {
    for Family { name, file, text } in FAMILIES {
        let count = if name == "RFC term" { 100_000 } else { 20_000 };
        let Ended { status, stdout, stderr } = run(file, &text(count));
        assert_eq!((status, &*stderr), (0, ""), "{name}");
        let last_line = stdout.trim_ascii_end().rsplit(|&byte| byte == b'\n').next().unwrap();
        let has_count = String::from_utf8_lossy(last_line).contains(&count.to_string());
        assert!(has_count || stdout == [count as u8], "{name}: {}", last_line.escape_ascii());
    }
}

#[test]
fn the_first_50_errors_are_shown() {
    for (file, before, error, after) in [
        ("a.xrf", "", "x ", ""),
        ("a.b", "", "]", ""),
        ("a.xml", "<fuck>", "<x/>", "</fuck>"),
        ("a.rfol", "", "a ", ""),
        ("a.thingy", "", "]az", ""),
        ("a.rfc", "", "1.1. Program MUST proceed to Section 9.9.\n", ""),
        ("a.nb", "", ":\n", ""),
    ] {
        for count in [50, 51, 100_000] {
            let ended = run(file, &[before, &error.repeat(count), after].concat());
            let shown = ended.stderr.matches(&format!("{file}:")).count();
            assert_eq!((ended.status, shown), (3, 50), "{file}: {}", ended.stderr);
            assert!(ended.stderr.len() < 50_000, "{file}");
        }
    }
}

// Limits on a run.

/// Programs that go on for ever in little memory.
fn spinners() -> [(&'static str, String); 9] {
    [
        ("a.xrf", "FFFFF".into()),
        // A rotation of three zeros, with no marker.
        ("a.xrf", "33355 495FF 5454F 733E4 666FF BFFFF".into()),
        ("a.b", "+[]".into()),
        ("a.b", "+[--]".into()),
        ("a.xml", xml("type='wrap' length='2'", "<inc/><ptrinc/><inc/><while><ptrinc/></while>")),
        ("a.thingy", "+aa [az [az +bb ]az ]az".into()),
        ("a.rfc", rfc(&["goto 1"])),
        ("a.rfc", rfc(&["A := 2 ** 70", "A := A + 2", "FLAG := A != 1", "if 2"])),
        ("a.nb", "ADD T0 A3".into()),
    ]
}

#[test]
fn fuel_stops_a_spin() {
    spinners().iter().for_each(|(file, text)| stops(file, text, "--fuel 10000"));
}

#[test]
fn the_timeout_stops_a_spin() {
    spinners().iter().for_each(|(file, text)| stops(file, text, "--timeout 0.02"));
}

#[test]
fn the_timeout_stops_a_blocked_read() {
    for (file, text) in [("a.xrf", "0BFFF"), ("a.b", ",."), ("a.nb", "INP T0")] {
        stops(file, text, "--timeout 0.02");
    }
}

#[test]
fn an_endless_tape_or_stack_meets_the_memory_limit() {
    for (file, text) in [
        ("a.b", "+[>>>>>>>>+]".into()),
        ("a.b", "+[<<<<<<<<+]".into()),
        ("a.xml", xml("type='pos'", "<inc/><while><ptrinc by='999'/><inc/></while>")),
        ("a.xml", xml("type='neg'", "<inc/><while><ptrdec by='999'/><inc/></while>")),
        ("a.xrf", "33333".into()),
        ("a.xrf", "39339".into()),
    ] {
        stops(file, &text, "--max-memory 256K");
    }
}

#[test]
fn the_memory_limit_is_near_what_a_program_uses() {
    let reach = |cells| xml("", &format!("<inc/><ptrinc by='{cells}'/><inc by='65'/><print/>"));
    prints("a.xml", &reach(3 << 20), "--max-memory 16M", "A");
    stops("a.xml", &reach(17 << 20), "--max-memory 16M");
}

#[test]
fn a_cell_that_is_never_reached_takes_no_memory() {
    let far = "<ptrinc by='1000000'/><inc/><ptrdec by='1000000'/><dec/>";
    let program =
        |start| format!("<fuck bits='64'>{start}<while>{far}</while><inc by='65'/><print/></fuck>");
    prints("a.xml", &program("<read/>"), "--max-memory 64K", "A");
    stops("a.xml", &program("<read/><inc/>"), "--max-memory 4M");
    prints("a.xml", &program("<read/><inc/>"), "--max-memory 8M", "A");
}

#[test]
fn the_spare_cells_of_one_tape_do_not_starve_another() {
    // The second move doubles the first tape.
    let reach = |tape, by| format!("<ptrinc tape='{tape}' by='{by}'/><inc tape='{tape}' by='65'/>");
    let body = [reach("a", 400_000), reach("a", 5000), reach("b", 600_000)].concat();
    let tapes = "<tapes><tape name='a'/><tape name='b'/></tapes>";
    let text = format!("<fuck>{tapes}{body}<print tape='a'/><print tape='b'/></fuck>");
    prints("a.xml", &text, "--max-memory 1M", "AA");
}

#[test]
fn a_head_that_runs_away_over_zeros_meets_the_memory_limit() {
    stops("a.b", "+[->+]", "--max-memory 64K");
}

#[test]
fn a_far_cell_meets_the_memory_limit() {
    for element in ["ptrinc", "ptrdec"] {
        for moves in [
            format!("<{element} by='{}'/>", 1u64 << 62),
            format!("<{element} by='{HUGE}'/>").repeat(4),
        ] {
            stops("a.xml", &xml("", &format!("<read/>{moves}<read/><print/>")), "--max-memory 1G");
        }
    }
}

#[test]
fn a_tape_of_a_trillion_cells_costs_what_is_used() {
    for kind in ["finite", "wrap"] {
        let tape = format!("type='{kind}' length='1000000000000'");
        let touch =
            |by: u64| xml(&tape, &format!("<inc/><ptrinc by='{by}'/><inc by='65'/><print/>"));
        prints("a.xml", &touch(1000), "--max-memory 1M", "A");
        stops("a.xml", &touch(500_000_000_000), "--max-memory 1G");
    }
}

#[test]
fn by_in_the_quintillions_meets_the_limits() {
    stops("a.xml", &xml("", &format!("<print by='{HUGE}'/>")), "--fuel 10000");
    stops("a.xml", &xml("", &format!("<print by='{HUGE}'/>")), "--timeout 0.02");
    stops("a.xml", &xml("", &format!("<read by='{HUGE}'/>")), "--timeout 0.02");
    let round_trip = format!("<inc by='65'/><ptrinc by='{HUGE}'/><ptrdec by='{HUGE}'/><print/>");
    prints("a.xml", &xml("type='wrap' length='1000'", &round_trip), "--fuel 10", "A");
}

#[test]
fn a_huge_power_is_refused_before_it_is_made() {
    for power in ["9 ** 9 ** 12", "2 ** 2 ** 64", "(-3) ** 10 ** 100"] {
        stops("a.rfc", &rfc(&[&format!("A := {power}"), "print A"]), "--max-memory 1G");
    }
    let trivial = rfc(&["A := 1 ** 10 ** 100 + (-1) ** 10 ** 100 + 0 ** 10 ** 100", "print A"]);
    prints("a.rfc", &trivial, "--max-memory 1M --fuel 1000", "2\n");
}

/// None of these has room for the quickest method.
#[test]
fn huge_arithmetic_takes_a_slower_method_to_fit() {
    let power = BigInt::from(3).pow(2_000_000);
    let residue = |number: BigInt| format!("{}\n", number % 1_000_000_007);
    let shown = ["A := A % 1000000007", "print A"];
    let program = |first: &[&str]| rfc(&[first, &["FLAG := A > 0", "print FLAG"], &shown].concat());
    let made = program(&["A := 3 ** 2000000"]);
    prints("a.rfc", &made, "--max-memory 1M", &("1\n".to_owned() + &residue(power)));

    let quotient = (BigInt::from(1) << 16_000_000) / (BigInt::from(10).pow(30) + 1);
    let divided = program(&["B := 2 ** 16000000", "A := B / (10 ** 30 + 1)"]);
    prints("a.rfc", &divided, "--max-memory 4M", &("1\n".to_owned() + &residue(quotient)));

    let digits = format!("{}\n", BigInt::from(1) << 1_000_000);
    prints("a.rfc", &rfc(&["A := 2 ** 1000000", "print A"]), "--max-memory 900K", &digits);
}

#[test]
fn a_write_that_nothing_reads_still_frees_a_huge_number() {
    let made = |name| [format!("{name} := 2 ** 8000000"), format!("FLAG := {name} > 0")];
    let ([a, has_a], [b, has_b]) = (made("A"), made("B"));
    let text = rfc(&[&a, &has_a, "print FLAG", "A := 0", &b, &has_b, "print FLAG"]);
    prints("a.rfc", &text, "--max-memory 1M", "1\n1\n");
}

#[test]
fn an_intermediate_result_is_freed_once_it_is_used() {
    let text = rfc(&["A := 2 ** 8000000 > 0", "B := 2 ** 8000000", "C := B % 7 + A", "print C"]);
    prints("a.rfc", &text, "--max-memory 1M", "5\n");
}

/// Release 1 ran each of these within its limit, with less than a kilobyte to spare.
#[test]
fn tapes_and_processes_count_for_no_more_than_they_did() {
    let tapes: String = (0..100).map(|tape| format!("<tape name='t{tape}'/>")).collect();
    let touches: String = (0..100).map(|tape| format!("<read tape='t{tape}'/>")).collect();
    let text = format!("<fuck><tapes>{tapes}</tapes>{touches}<inc by='65'/><print/></fuck>");
    prints("a.xml", &text, "--max-memory 40K", "A");
    stops("a.nb", "FRK T0", "--max-processes 1001 --max-memory 280400");
}

#[test]
fn every_build_reduces_a_power_as_it_makes_it() {
    let text = rfc(&["B := 10 ** 15", "A := 3 ** B % 1000003", "print A", "A := 7"]);
    let power = BigInt::from(3).modpow(&BigInt::from(10).pow(15), &1_000_003.into());
    let output = format!("{power}\n");
    prints("a.rfc", &text, "--max-memory 64K", &output);
    prints("a.rfc", &text, "--max-memory 64K --trace", &output);

    let folder = Folder::with(&[("a.rfc", &text)]);
    for commands in ["c\\nback 1\\nprint A\\nc", "step\\nstep\\nprint A\\nc"] {
        let script = format!("printf '{commands}\\n' | ebc debug a.rfc --max-memory 64K 2>&1");
        let said = Ended::from(folder.shell(&script).output().unwrap()).output();
        assert!(said.contains(&format!("A = {power}")) && !said.contains("memory"), "{said}");
    }
}

/// In a debug build the machine also asserts that it never holds more than the limit.
#[test]
fn big_integers_meet_the_memory_limit_at_any_size_of_it() {
    let case = subject::rfc(&["A := 2 ** 93", "B := A * A", "C := B * B", "D := C", "print A"]);
    let program = subject::compile(&case, false).unwrap();
    let mut endings = Vec::new();
    for limit in (0..1024).step_by(8) {
        let mut options = bounded(None);
        options.max_memory = limit;
        endings
            .extend(on_every_engine(&program, b"", &options).into_iter().map(|run| run.1.ending));
    }
    endings.dedup();
    assert_eq!(endings, [Ending::Limit(Limit::Memory), Ending::Halted]);
}

#[test]
fn huge_arithmetic_meets_each_limit() {
    let squaring = rfc(&["A := 3", "A := A * A", "goto 2"]);
    stops("a.rfc", &squaring, "--max-memory 64K");
    let power = rfc(&["A := 3 ** 10 ** 8", "print A"]);
    for text in [squaring, power] {
        stops("a.rfc", &text, "--fuel 10000");
        stops("a.rfc", &text, "--timeout 0.05");
    }
}

#[test]
fn processes_are_counted() {
    // The root starts three children, which wait for it to take their connections.
    let text = "CMP F0 T0\nJPZ root\nCON\nHLT\nroot: FRK A3\nFRK A3\nFRK A3\n\
                WFC\nEND\nWFC\nEND\nWFC\nOUT A0\nHLT";
    prints("a.nb", text, "--max-processes 4 --no-net", "\x7f");
    stops("a.nb", text, "--max-processes 3 --no-net");
    stops("a.nb", "FRK T0", "--max-memory 64K");
}
