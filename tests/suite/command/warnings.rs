//! A command that works, but probably not as its user meant, says so.

use super::Folder;

/// Prints 1 if a cell holds 256, and otherwise 0.
const IS_WIDE: &str = "++++++++++++++++[>++++++++++++++++<-]>[[-]>+<]>.";

#[test]
fn a_script_that_is_run_without_its_options_keeps_the_defaults_and_gets_a_warning() {
    let folder = Folder::with(&[("a.b", &format!("#!/usr/bin/env -S ebc --bits 16\n{IS_WIDE}"))]);
    for command in ["run", "profile", "debug", "compile", "check", "disasm", "convert --to xml"] {
        folder.ebc(&format!("{command} a.b")).said(0, &["warning", "`--bits 16`", "a.b:1:23"]);
    }
    assert_eq!(folder.ebc("a.b").stdout, [0]);
    assert_eq!(folder.ebc("a.ebc").output(), "\0");
    assert_eq!(folder.ebc("a.b --bits 16").output(), "\x01");
    assert_eq!(folder.ebc("a.b --bits 8").output(), "\0");
    assert!(folder.ebc("check a.b --format short").output().starts_with("a.b:1:23: warning:"));
}

#[test]
fn only_the_options_of_a_script_that_would_make_a_difference_get_a_warning() {
    let folder = Folder::with(&[]);
    for (name, text, line, missing) in [
        ("a.b", "+", "--eof -1 --tape=wrap:9", &["--eof -1", "--tape wrap:9"][..]),
        ("a.b", "+", "--unicode --bits '32'", &["--unicode", "--bits 32"]),
        ("a.b", "+", "--bits 8 --eof 0 --tape default --lang BF -O0 --seed 1 --show end", &[]),
        ("a.b", "+", "--bits", &[]),
        ("a.nb", "HLT", "--eof 0", &["--eof 0"]),
        ("a.thingy", "+aa", "--show end", &["--show end"]),
        ("a.thingy", "+aa", "--show loops", &[]),
        ("script", "BFFFF", "--lang brainfuck", &["--lang brainfuck"]),
    ] {
        folder.write(name, format!("#!/usr/bin/env -S ebc {line}\r\n{text}"));
        let said = folder.ebc(&format!("check {name} --format short")).output();
        let named: Vec<_> = said.lines().map(|line| line.split('`').nth(3).unwrap()).collect();
        assert_eq!(named, missing, "{line}");
    }
}

#[test]
fn an_output_that_is_named_as_something_else_is_still_bytecode_and_says_so() {
    let folder = Folder::with(&[("a.b", ",+.")]);
    for (name, expected) in [
        ("a.exe", "an executable"),
        ("A.EXE", "an executable"),
        ("a.out", "an executable"),
        ("a.wasm", "WebAssembly"),
        ("a.html", "a web page"),
        ("a.c", "source code"),
        ("a.xml", "source code, which `ebc convert`"),
    ] {
        let warning = format!("warning: {name} holds ebc bytecode, not {expected}");
        folder.ebc(&format!("compile a.b -o {name}")).said_in_one_line(0, &warning);
        assert_eq!(folder.ebc(&format!("{name} --input a")).output(), "b");
    }
    for name in ["a.ebc", "plain", "a.bin", "a.v2"] {
        assert_eq!(folder.ebc(&format!("compile a.b -o {name}")).output(), "");
    }
}

#[test]
fn input_that_a_program_cannot_read_gets_a_warning() {
    let folder = Folder::with(&[
        ("a.b", "+.!5"),
        ("a.xrf", "BFFFF"),
        ("a.xml", "<fuck><print/></fuck>"),
        ("a.rfc", "1.1. FLAG MUST be transmitted."),
        ("a.thingy", "+aa"),
        ("a.nb", "HLT"),
    ]);
    folder.ebc("compile a.b --strip").output();
    for file in folder.names() {
        let printed = folder.ebc_given(&file, "5").output();
        for (option, value) in [("--input", "5"), ("--input-file", "a.b")] {
            let ended = folder.ebc(&format!("{file} {option} {value}"));
            ended.said_in_one_line(0, &format!("{file} never reads its input, so {option} has no"));
            assert_eq!(ended.stdout, printed.as_bytes());
        }
    }
    for line in ["profile a.b --input 5", "debug a.b --input 5", "a.b --bang"] {
        folder.ebc(line).said(0, &["warning: a.b never reads its input"]);
    }
    for line in ["a.b --input=", "a.b --input-file -", "-e ,. --unicode --input 5"] {
        folder.ebc(line).output();
    }
}

#[test]
fn no_warning_spoils_a_report_that_a_program_reads_from_standard_error() {
    let folder = Folder::with(&[("a.b", "#!/bin/ebc --bits=16\n+[-]")]);
    let report = folder.ebc("profile a.b --input 5 --format json").stderr;
    assert_eq!(serde_json::from_str::<serde_json::Value>(&report).unwrap()["version"], 1);
    folder.ebc("profile a.b --input 5 -o a.json").said(0, &["--bits 16", "never reads"]);
}
