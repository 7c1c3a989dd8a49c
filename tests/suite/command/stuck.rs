//! A run that is stopped says where it was, and `--dump` shows the state in which one ends.

use std::process::Stdio;

use ebc::{CompileOptions, Event, Input, Limit, Program, RunError, RunOptions, Source};

use super::{Ended, Folder, every_way};

const COUNTS_FOR_EVER: &str = "+---+\n| N |\n+---+\n1.1. N MUST be set to 41.\n\
    1.2. N MUST be transmitted.\n1.3. Program MUST proceed to Section 1.2.\n";

#[test]
fn a_limit_shows_the_position_and_the_state_in_every_language() {
    let folder = Folder::with(&[
        ("a.xrf", "35FFF 35FFF\nFFFFF"),
        ("a.b", "+++>,\n[.]"),
        (
            "a.xml",
            "<fuck><tapes><tape name='t'/></tapes><read tape='t'/>\n<while tape='t'><inc/></while></fuck>",
        ),
        ("a.rfc", COUNTS_FOR_EVER),
        ("a.nb", "INP T2\nagain: OUT T2\nJMP again"),
        ("a.thingy", "+aa\n[az ]az"),
    ]);
    for way in every_way() {
        for (file, place, state) in [
            ("a.xrf", ":2:1", "stack, top last: 0 1 2\n"),
            ("a.b", ":2:", "[0] = 3, [1] = 65"),
            ("a.xml", ":2:", "tape `t`"),
            ("a.rfc", ":", "N = 41"),
            ("a.nb", ":", "T2 = 65"),
            ("a.thingy", ":2:", "a = 1"),
        ] {
            let ended = folder.ebc(&format!("run {file} {way} --input A --fuel 1k"));
            ended
                .said(4, &["--fuel", &format!("{file}{place}"), state, "ebc profile", "ebc debug"]);
        }
        let ended = folder.ebc(&format!("run a.xrf {way} --timeout 1s"));
        ended.said(4, &["--timeout", "a.xrf:2:1", "in chunk 2", "top last: 0 1 2\n"]);
    }
}

#[test]
fn a_program_that_prints_as_it_loops_is_told_of_show_end() {
    let folder = Folder::with(&[("a.thingy", "+aa\n[az ]az"), ("a.b", "+[]")]);
    folder.ebc("convert a.thingy --to rfol -o a.rfol").output();
    for (line, is_told) in [
        ("a.thingy --fuel 1k", true),
        ("a.thingy --timeout 1s", true),
        ("a.rfol --show steps --fuel 1k", true),
        ("profile a.thingy --fuel 1k", true),
        ("a.thingy --show end --fuel 1k", false),
        ("a.b --fuel 1k", false),
    ] {
        let mut command = folder.command(line);
        let ended = Ended::from(command.stdout(Stdio::null()).output().unwrap());
        ended.said(4, &["`ebc debug`"]);
        assert_eq!(ended.stderr.contains("`--show end`"), is_told, "{}", ended.stderr);
    }
}

#[test]
fn the_head_is_where_the_source_has_it() {
    let folder = Folder::with(&[("a.b", ">>>,[>+<.-]")]);
    for way in every_way() {
        folder
            .ebc(&format!("run a.b {way} --input A --fuel 9"))
            .said(4, &["head on cell 3:", "[3] = 55, [4] = 10"]);
    }
}

#[test]
fn a_runaway_is_told_that_it_read_past_the_end_of_input() {
    let folder = Folder::with(&[("reads.b", "+[>,+]"), ("silent.b", ",[>+]")]);
    for way in every_way() {
        let ended = folder.ebc(&format!("run reads.b {way} --max-memory 64K"));
        ended.said(4, &["--max-memory", "reads.b:1:", "past the end of input", "--eof"]);
        let ended = folder.ebc(&format!("run silent.b {way} --max-memory 64K --input x"));
        assert!(ended.status == 4 && !ended.stderr.contains("--eof"), "{ended:?}");
    }
}

#[test]
fn processes_profiles_and_stripped_files_say_where_too() {
    let folder = Folder::with(&[("forks.nb", "FRK T0\nWFC"), ("a.b", "+[.]")]);
    let ended = folder.ebc("run forks.nb --no-net --max-processes 5");
    ended.said(4, &["--max-processes", "forks.nb:1:1", "one of 5"]);
    folder.ebc("profile a.b --fuel 9").said(4, &["a.b:1:4", "[0] = 1", "iterations"]);
    folder.ebc("compile a.b --strip").output();
    for command in ["run", "profile"] {
        folder.ebc(&format!("{command} a.ebc --fuel 9")).said(4, &["instruction @", "[0] = 1"]);
    }
}

#[test]
fn an_xrf_error_shows_the_last_chunks_or_how_to_see_them() {
    let long = format!("{}22FFF", "5FFFF ".repeat(10));
    let folder = Folder::with(&[
        ("a.xrf", "55FFF 22FFF 6FFFF"),
        ("long.xrf", &long),
        ("reads.xrf", "0FFFF"),
    ]);
    folder.ebc("run a.xrf").said(1, &["chunks that ran: 0 2 1\n"]);
    folder.ebc("run long.xrf").said(1, &["chunks that ran: … 3 4 5 6 7 8 9 10\n"]);
    folder.ebc("run reads.xrf --input A").said(1, &["--trace", "ebc debug"]);
}

#[test]
fn the_library_gives_the_same_position() {
    let program =
        Program::compile(&Source::new("a.b", "+\n[.]"), &CompileOptions::default()).unwrap();
    let mut options = RunOptions::default();
    options.fuel = Some(5);
    let (ended, snapshot) = program.run_with_snapshot(Input::empty(), &mut Vec::new(), &options);
    assert!(matches!(ended, Err(RunError::Limit(Limit::Fuel))));
    let mut run = program.start(&options).unwrap();
    while !matches!(run.resume(100), Event::Ended(_)) {}
    for snapshot in [snapshot.unwrap(), run.snapshot()] {
        assert_eq!(snapshot.position().unwrap().to_string(), "2:3");
        assert!(snapshot.state()[0].contains("[0] = 1"));
    }
}

#[test]
fn a_dump_has_what_the_optimiser_would_have_dropped() {
    let far = format!("++++[->+++<]>>>-<{}+", ">".repeat(40));
    let folder = Folder::with(&[
        ("a.b", &far),
        ("ring.b", "<+<++<<+++"),
        ("a.xrf", "35FFF 35FFF 53BFF"),
        ("a.rfc", "+---+\n| N |\n+---+\n1.1. N MUST be set to 10 ** 90.\n"),
        ("a.thingy", "+aa +ab"),
        ("a.nb", "MVI T0 7\nIP6\nHLT"),
    ]);
    let big = format!("registers that are not 0: N = 1{}", "0".repeat(90));
    for way in every_way() {
        for (file, state) in [
            (
                "a.b",
                "the tape, with its head on cell 42: [1] = 12, [3] = 255, [42] = 1; every other cell is 0",
            ),
            (
                "ring.b --tape wrap:3",
                "the tape, with its head on cell 2: [1] = 2, [2] = 4; every other cell is 0",
            ),
            ("a.xrf", "stack, top last: 0 1 3 3"),
            ("a.rfc", &big),
            ("a.thingy", "registers that are not 0: a = 1, b = 2"),
            ("a.nb", "registers that are not 0: T0 = 7, A5 = 1"),
        ] {
            for command in ["run", "profile -o report"] {
                let ended = folder.ebc(&format!("{command} {file} {way} --dump"));
                assert_eq!((ended.status, ended.stderr.trim_end()), (0, state), "{command} {way}");
            }
        }
    }
    folder.ebc("compile a.b").output();
    folder.ebc("a.ebc --dump").said(0, &["[1] = 12, [3] = 255"]);
    folder.ebc("a.b --dump --tape finite:4").said(1, &["right end", "[1] = 12, [3] = 255"]);
}
