//! Options, and the status of each way to end.

use super::{FAILS, Folder, NEXT_BYTE};

/// XRF that loops for ever, and one that also pushes on each pass.
const SPINS: &str = "FFFFF";
const GROWS: &str = "3FFFF";

#[test]
fn a_program_reads_standard_input_and_writes_standard_output() {
    let folder = Folder::with(&[("next.xrf", NEXT_BYTE)]);
    for line in ["run next.xrf", "run -O0 next.xrf", "run next.xrf --engine interp"] {
        assert_eq!(folder.ebc_given(line, "a").output(), "b");
    }
}

#[test]
fn a_dash_reads_the_program_from_standard_input() {
    let folder = Folder::with(&[("next.xrf", NEXT_BYTE)]);
    assert_eq!(folder.ebc_given("run -", NEXT_BYTE).output(), "\x01");
    let bytecode = folder.ebc("compile next.xrf -o -").stdout;
    assert_eq!(folder.ebc_given("run -", bytecode).output(), "\x01");
    assert!(folder.ebc_given("run -", FAILS).stderr.contains("<stdin>:1:3"));
}

#[test]
fn each_limit_names_its_option() {
    let folder = Folder::with(&[("spins.xrf", SPINS), ("grows.xrf", GROWS)]);
    folder.ebc("run spins.xrf --timeout 0.05").said(4, &["--timeout"]);
    folder.ebc("run spins.xrf --fuel 1000").said(4, &["--fuel"]);
    folder.ebc("run grows.xrf --max-memory 256K").said(4, &["--max-memory"]);
}

#[test]
fn the_largest_limits_are_no_limits() {
    let folder = Folder::with(&[("next.xrf", NEXT_BYTE)]);
    let line = format!("run next.xrf --timeout 1e19 --fuel {0} --max-memory {0}", u64::MAX);
    assert_eq!(folder.ebc_given(&line, "a").output(), "b");
}

#[test]
fn a_bad_value_is_wrong_usage() {
    let folder = Folder::with(&[("next.xrf", NEXT_BYTE)]);
    for option in [
        "--timeout=-1",
        "--timeout=NaN",
        "--max-memory=lots",
        "--max-memory=99999999999T",
        "--fuel=1.5",
        "--bits=0",
        "--bits=65",
        "--engine=steam",
        "--lang=cobol",
        "-O7",
    ] {
        let ended = folder.ebc(&format!("run next.xrf {option}"));
        assert_eq!((ended.status, ended.stdout.len()), (2, 0), "{option}");
        assert!(ended.stderr.contains("invalid value"), "{}", ended.stderr);
    }
}

#[test]
fn an_option_of_another_language_is_wrong_usage() {
    let folder = Folder::with(&[("next.xrf", NEXT_BYTE)]);
    for (option, value) in [("--eof", "keep"), ("--bits", "8"), ("--show", "end")] {
        let ended = folder.ebc(&format!("run next.xrf {option} {value}"));
        ended.said_in_one_line(2, &format!("{option} does not apply to xrf"));
    }
}

#[test]
fn a_compile_option_with_bytecode_is_wrong_usage() {
    let folder = Folder::with(&[("next.xrf", NEXT_BYTE)]);
    folder.ebc("compile next.xrf").output();
    for option in ["-O0", "--eof=keep", "--bits=8", "--show=end", "--lang=xrf"] {
        let name = option.split('=').next().unwrap();
        folder.ebc(&format!("run next.ebc {option}")).said_in_one_line(2, name);
    }
}

#[test]
fn check_reports_every_file_and_runs_nothing() {
    let folder = Folder::with(&[("fails.xrf", FAILS), ("a.xrf", "1bFFF"), ("b.xrf", "FFFFF\nFF")]);
    assert_eq!(folder.ebc("check fails.xrf").output(), "");
    let ended = folder.ebc("check a.xrf missing.xrf fails.xrf b.xrf");
    assert_eq!((ended.status, ended.stdout.len()), (3, 0));
    for phrase in ["a.xrf:1:2", "cannot read missing.xrf", "b.xrf:2:1"] {
        assert!(ended.stderr.contains(phrase), "{}", ended.stderr);
    }
}

#[test]
fn a_trace_needs_the_source() {
    let folder = Folder::with(&[("next.xrf", NEXT_BYTE)]);
    let traced = folder.ebc_given("run next.xrf --trace", "a");
    assert_eq!((traced.status, traced.stdout.as_slice()), (0, &b"b"[..]));
    let positions: Vec<_> = traced.stderr.lines().map(|line| &line[..3]).collect();
    assert_eq!(positions, ["1:1", "1:2", "1:3", "1:4"]);
    assert!(traced.stderr.contains("[0 98]"), "{}", traced.stderr);

    folder.ebc("compile next.xrf").output();
    assert_eq!(folder.ebc_given("run next.ebc --trace", "a"), traced);
    folder.ebc("compile next.xrf --strip").output();
    folder.ebc("run next.ebc --trace").said_in_one_line(2, "stripped");
}

#[test]
fn a_trace_from_bytecode_keeps_its_compile_options() {
    let folder = Folder::with(&[("wide.b", ",+.")]);
    folder.ebc("compile wide.b --bits 16 --eof minus-one").output();
    let traced = folder.ebc("run wide.ebc --trace");
    assert_eq!(traced.stdout, [0]);
    assert!(traced.stderr.contains("65535"), "{}", traced.stderr);
}
