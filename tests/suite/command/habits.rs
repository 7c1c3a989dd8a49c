//! What users of other interpreters expect: short forms, spellings and brainfuck's dialects.

use super::{Folder, every_way};

/// Prints its input, and stops when a read gives 0.
const CAT: &str = ",[.,]";

#[test]
fn a_file_runs_without_a_subcommand() {
    let folder = Folder::with(&[("cat.b", CAT), ("script", CAT), ("check", CAT)]);
    for line in [
        "cat.b --input hi",
        "--input hi cat.b",
        "--bits 16 script --input hi",
        "./check --input hi",
    ] {
        assert_eq!(folder.ebc(line).output(), "hi", "{line}");
    }
    folder.ebc("check").said(2, &["ebc check"]);
    folder.ebc("missing.b").said_in_one_line(2, "cannot read missing.b");
    for (word, nearest) in [("rnu", "run"), ("prof", "profile"), ("Compile", "compile")] {
        folder
            .ebc(&format!("{word} cat.b"))
            .said_in_one_line(2, &format!("subcommand is `{nearest}`"));
    }
}

#[test]
fn text_on_the_command_line_stands_for_a_file() {
    let folder = Folder::with(&[("cat.b", CAT)]);
    assert_eq!(folder.ebc_given("-e 051BF", "a").output(), "b");
    assert_eq!(folder.ebc("run -e -,. --lang b --input -x").output(), "-");
    assert!(folder.ebc("disasm -e 051BF").output().contains("read"));
    assert!(folder.ebc("convert -e ,. --to xml").output().contains("<read/>"));
    folder.ebc("check -e +[ --lang b").said(3, &["<text>:1:2"]);
    folder.ebc("compile -e 051BF").said_in_one_line(2, "-o");
    folder.ebc("run cat.b -e 051BF").said(2, &["cannot be used with"]);
}

#[test]
fn input_comes_from_where_the_options_say() {
    let folder = Folder::with(&[("cat.b", CAT), ("in", "a\r\nb\r")]);
    assert_eq!(folder.ebc_given("cat.b --input-file in", "no").output(), "a\r\nb\r");
    assert_eq!(folder.ebc("cat.b --input-file in --strip-cr").output(), "a\nb\r");
    assert_eq!(folder.ebc_given("cat.b --strip-cr --raw", "x\r\n").output(), "x\n");
    assert_eq!(folder.ebc_given("- --lang bf --input hi", CAT).output(), "hi");
    folder.ebc("cat.b --input-file gone").said_in_one_line(2, "cannot read gone");
    folder.ebc("cat.b --input-file in --input x").said(2, &["cannot be used with"]);
    folder.ebc("profile cat.b --input-file in -o in").said_in_one_line(2, "is the input");
}

#[test]
fn everyday_spellings_are_understood() {
    let folder = Folder::with(&[("a.txt", "+,+."), ("floods.b", "+[.]")]);
    for (options, printed) in
        [("--lang bf --eof -1", 0), ("--lang B --eof 0", 1), ("--lang BrainFuck --eof=keep", 2)]
    {
        assert_eq!(folder.ebc(&format!("a.txt {options}")).stdout, [printed], "{options}");
    }
    for (fuel, plain) in [("2k", 2000), ("0.01M", 10_000), ("1e3", 1000)] {
        assert_eq!(folder.ebc(&format!("floods.b --fuel {fuel}")).stdout.len(), plain + 1);
    }
    for time in ["90s", "2m", "1h", "90000ms"] {
        assert_eq!(folder.ebc(&format!("a.txt --lang b --timeout {time}")).status, 0, "{time}");
    }
    folder.ebc("-e +[] --lang b --timeout 50ms").said(4, &["--timeout"]);
    for wrong in ["--timeout 5x", "--timeout ms", "--fuel 1B", "--tape wrap:0", "--tape finite"] {
        folder.ebc(&format!("floods.b {wrong}")).said(2, &["expected"]);
    }
}

#[test]
fn a_shebang_line_is_skipped_in_every_language() {
    let folder = Folder::with(&[]);
    for (extension, text, printed) in [
        ("b", ",+.", "b"),
        ("xrf", "051BF", "b"),
        ("xml", "<?xml version='1.0'?><fuck><read/><inc/><print/></fuck>", "b"),
        ("nb", "INP T0\nOUT T0\nHLT", "a"),
        ("rfc", "1.1. FLAG MUST be transmitted.", "0\n"),
        ("thingy", "+aa +ab", "a=1 b=2\n"),
        ("rfol", "aa      ab", "a=1 b=2\n"),
    ] {
        for first in ["#!/usr/bin/env -S ebc --seed 1 [\n", "#! /bin/ebc --\r\n"] {
            for name in [format!("a.{extension}"), "script".into()] {
                folder.write(&name, format!("{first}{text}"));
                assert_eq!(folder.ebc_given(&name, "a").output(), printed, "{extension}");
            }
        }
    }
    folder.write("a.b", "#!/bin/ebc\n]");
    folder.ebc("a.b").said(3, &["a.b:2:1"]);
    folder.write("a.b", "#!+.");
    assert_eq!(folder.ebc("a.b").stdout, [1]);
}

#[test]
fn bytecode_may_follow_a_shebang_line() {
    let folder = Folder::with(&[("a.b", ",+.")]);
    folder.ebc("compile a.b").output();
    let bytecode = folder.read("a.ebc");
    for first in ["#!/usr/bin/env ebc\n", "#! /bin/ebc --timeout=5\r\n"] {
        let script = [first.as_bytes(), &bytecode].concat();
        for name in ["script", "script.ebc", "script.b"] {
            folder.write(name, &script);
            assert_eq!(folder.ebc_given(name, "a").output(), "b", "{name}");
            assert_eq!(folder.ebc(&format!("disasm {name}")), folder.ebc("disasm a.ebc"));
        }
        folder.write("short", &script[..script.len() - 1]);
        folder.ebc("short").said_in_one_line(3, "cut short");
    }
    #[cfg(unix)]
    {
        let script =
            "{ echo '#!/usr/bin/env ebc'; cat a.ebc; } > next; chmod +x next; ./next --input a";
        assert_eq!(super::Ended::from(folder.shell(script).output().unwrap()).output(), "b");
    }
}

#[test]
fn text_that_has_nothing_but_commands_is_brainfuck() {
    let folder = Folder::with(&[("script", "#!/bin/ebc\n+ +\n< >\n.\n")]);
    assert_eq!(folder.ebc("script").output(), "\x02");
    for (text, printed) in [(".", "\0"), ("+<>#.", "\x01"), ("<>[#]", ""), ("+++!", "")] {
        assert_eq!(folder.ebc(&format!("-e {text}")).output(), printed, "{text}");
    }
    folder.ebc("-e +<>[#] --fuel 1k").said(4, &["<text>:1:6", "[0] = 1"]);
    folder.ebc("-e +]-[+").said(3, &["`]` has no matching", "`[` has no matching"]);
    for text in ["#!", "a+b"] {
        folder.ebc(&format!("-e {text}")).said_in_one_line(2, "cannot tell which language");
    }
}

#[test]
fn each_tape_behaves_as_xmlfucks_does() {
    let folder = Folder::with(&[("a.b", "+>>>.<<<<<.")]);
    for (tape, printed, place) in [
        ("default", &[0, 0][..], None),
        ("pos", &[0], Some("1:9")),
        ("neg", &[], Some("1:2")),
        ("finite:3", &[], Some("1:4")),
        ("wrap:3", &[1, 0], None),
    ] {
        folder.ebc(&format!("convert a.b --tape {tape} --to xmlfuck -o a.xml")).output();
        folder.ebc(&format!("compile a.b --tape {tape}")).output();
        let from_source = every_way().map(|way| format!("a.b --tape {tape} {way}"));
        for line in from_source.chain(["a.ebc".into(), "a.ebc --trace".into(), "a.xml".into()]) {
            let ended = folder.ebc(&line);
            assert_eq!((ended.status, &*ended.stdout), (place.is_some().into(), printed), "{line}");
            if let Some(place) = place.filter(|_| line != "a.xml") {
                ended.said(1, &[&format!("a.b:{place}"), "end of the tape"]);
            }
        }
    }
    folder.ebc("a.xml --tape pos").said_in_one_line(2, "--tape does not apply");
    folder.ebc("a.ebc --tape pos").said_in_one_line(2, "already compiled");
}

#[test]
fn input_can_follow_a_bang() {
    let folder = Folder::with(&[("plain.b", CAT), ("a.xrf", "BFFFF")]);
    folder.write("a.b", b"#!/bin/ebc\n[no!],[.,]!]\xff!\r\n");
    assert_eq!(folder.ebc("a.b --bang").stdout, b"]\xff!\r\n");
    assert_eq!(folder.ebc("a.b --bang --strip-cr").stdout, b"]\xff!\n");
    folder.write(
        "wide.b",
        "\u{feff},[.,]!é".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    assert_eq!(folder.ebc("wide.b --bang").output(), "é");
    assert_eq!(folder.ebc_given("plain.b --bang", "typed").output(), "typed");
    folder.ebc("a.xrf --bang").said_in_one_line(2, "--bang does not apply");
    folder.ebc("compile plain.b").output();
    folder.ebc("plain.ebc --bang").said_in_one_line(2, "already compiled");
}

#[test]
fn unicode_reads_and_prints_whole_characters() {
    let string = "<fuck bits='16'><read/><ptrinc/><read/><ptrdec/><print type='string'/></fuck>";
    let folder = Folder::with(&[("cat.b", CAT), ("a.xml", string), ("under.b", "-.")]);
    let input = b"a\xc3\xa9\xe2\x82\xac\xf0\x9f\x98\x80\xff\xe2\x82b\xed\xa0\x80\xf0\x9f";
    // Characters straddle the ends of the pieces in which a long input is read.
    folder.write("in", ["€".repeat(50_000).as_bytes(), input].concat());
    let expected = String::from_utf8_lossy(&folder.read("in")).into_owned();
    for way in every_way() {
        let printed =
            folder.ebc(&format!("cat.b --unicode --bits 32 --input-file in {way}")).output();
        assert!(printed == expected, "{way}");
        assert_eq!(folder.ebc(&format!("a.xml --unicode --input λ€ {way}")).output(), "λ€");
        assert_eq!(folder.ebc(&format!("under.b --unicode --bits 64 {way}")).output(), "\u{fffd}");
    }
    folder.ebc("compile under.b --unicode").output();
    assert_eq!(folder.ebc("under.ebc").output(), "ÿ");
    assert_eq!(folder.ebc("profile under.ebc").stdout, "ÿ".as_bytes());
    folder.ebc("-e BFFFF --unicode").said_in_one_line(2, "--unicode does not apply");
}

#[test]
fn a_listing_shows_whole_units_and_a_folded_loop_at_its_opener() {
    let sum = "+---+---+\n| N | S |\n+---+---+\n1.1. N MUST be transmitted.\n\
        2.1. S MUST be set to S + N.  A remark.\n2.2. N MUST be set to N + 1.\n\
        2.3. FLAG MUST be set to N < 9999.\n2.4. Program SHOULD proceed to Section 2.1.\n\
        3.1. S MUST be transmitted.";
    let folder = Folder::with(&[
        ("a.xrf", "5FFFF 051BF"),
        ("a.b", ",[- twice >++<]>."),
        (
            "a.xml",
            "<fuck><read/><inc\n by='3'/><while><dec/><ptrinc/><inc/><ptrdec/></while><ptrinc/><print/></fuck>",
        ),
        ("a.rfc", sum),
    ]);
    for (file, instruction, source) in [
        ("a.xrf", "read", "1:7 chunk 1: 051BF"),
        ("a.b", "* 2", "1:2 [->++<]"),
        ("a.xml", "+= 3", "1:14 <inc by='3'/>"),
        ("a.xml", "t0[1] ", "2:10 <while><dec/><ptrinc/><inc/><ptrdec/></while>"),
        ("a.rfc -O0", " + ", "2.1. S MUST be set to S + N."),
        ("a.rfc", " * ", "5:1 2.1. S MUST be set to S + N. …"),
    ] {
        let listing = folder.ebc(&format!("disasm {file}")).output();
        let line = listing.lines().find(|line| line.contains('@') && line.contains(instruction));
        let words: Vec<_> = line.expect(&listing).split_whitespace().collect();
        assert!(words.join(" ").ends_with(source), "{listing}");
    }
}

#[test]
fn a_trace_numbers_processes_and_shows_their_waits() {
    let folder =
        Folder::with(&[("a.nb", "CMP T0 F0\nJPN child\nFRK A3\nWFC\nHLT\nchild: CON\nHLT")]);
    let ended = folder.ebc("a.nb --no-net --trace");
    ended.said(0, &["4:1       process 0: WFC  waits\n", "process 1: CON", "process 0: WFC\n"]);
}
