//! One process: spelling, arithmetic, flags, the end of input, and what is rejected.

use ebc::{CompileError, CompileOptions, Eof, Input, Profiler, Program, Source};

use super::{Run, compile, compile_with, family, lines, offline};
use crate::subject::{Ending, on_every_engine};

/// The output, which must be the same optimised or not, and on every engine.
#[track_caller]
fn output_with(text: &str, input: &[u8], eof: Option<Eof>) -> Vec<u8> {
    let mut outputs = Vec::new();
    for optimise in [false, true] {
        let mut options = CompileOptions::default();
        (options.optimise, options.eof) = (optimise, eof);
        for (engine, outcome) in on_every_engine(&compile_with(text, &options), input, &offline()) {
            assert_eq!(outcome.ending, Ending::Halted, "{engine:?}");
            outputs.push(outcome.output);
        }
    }
    outputs.dedup();
    assert_eq!(outputs.len(), 1, "the engines disagree on {text}");
    outputs.remove(0)
}

#[track_caller]
fn output(text: &str) -> Vec<u8> {
    output_with(text, b"", None)
}

/// Each error as `line:column message`.
fn errors(text: &str) -> Vec<String> {
    let source = Source::new("test.nb", lines(text));
    let Err(CompileError::Rejected(said)) = Program::compile(&source, &CompileOptions::default())
    else {
        panic!("{text} was not rejected");
    };
    assert!(said.iter().all(|error| error.hint().is_some()));
    said.iter().map(|error| format!("{} {}", error.position().unwrap(), error.message())).collect()
}

const EDGES: [u8; 9] = [1, 2, 15, 16, 127, 128, 200, 255, 0];

#[test]
fn arithmetic_is_modulo_256() {
    type Meaning = fn(u8, u8) -> Option<u8>;
    let commands: [(&str, Meaning); 7] = [
        ("MOV", |_, b| Some(b)),
        ("ADD", |a, b| Some(a.wrapping_add(b))),
        ("SUB", |a, b| Some(a.wrapping_sub(b))),
        ("MUL", |a, b| Some(a.wrapping_mul(b))),
        ("DIV", u8::checked_div),
        ("MOD", u8::checked_rem),
        ("NOR", |a, b| Some(!(a | b))),
    ];
    for (command, meaning) in commands {
        let pairs = EDGES.iter().flat_map(|&a| EDGES.map(|b| (a, b)));
        let (input, expected): (Vec<_>, Vec<_>) =
            pairs.filter_map(|(a, b)| Some(([a, b], meaning(a, b)?))).unzip();
        // A byte is written modulo 256 anyway, so half of it shows whether the register wrapped.
        let text = format!("INP T0; INP A5; {command} T0 A5; OUT T0; MVI T1 2; DIV T0 T1; OUT T0");
        let expected: Vec<u8> = expected.iter().flat_map(|&result| [result, result / 2]).collect();
        assert_eq!(output_with(&text, input.as_flattened(), None), expected, "{command}");
    }
}

#[test]
fn dividing_by_zero_is_an_error_that_shows_the_registers() {
    for command in ["DIV", "MOD"] {
        let text = format!("MVI T3 9; OUT T3; {command} T3 T1");
        let fault = Run::start(&text, "", &offline()).fault();
        assert_eq!((fault.message(), fault.position().unwrap().line), ("division by zero", 3));
        assert!(fault.to_string().contains("T3 = 9, A0 = 127, A3 = 1"), "{fault}");
    }
}

#[test]
fn only_cmp_sets_the_flags_and_it_has_no_sign() {
    let text = "INP T0; INP T1; CMP T0 T1; SUB T0 T0; MVI T2 0; JPZ print; MVI T2 1; JPN print; \
                MVI T2 2; print: OUT T2";
    let pairs: Vec<[u8; 2]> = EDGES.iter().flat_map(|&a| EDGES.map(|b| [a, b])).collect();
    let expected: Vec<u8> = pairs.iter().map(|[a, b]| u8::from(a != b) + u8::from(a > b)).collect();
    assert_eq!(output_with(text, pairs.as_flattened(), None), expected);
    assert_eq!(output("JPZ end; JPN end; OUT A3; end: HLT"), [1], "both start clear");
}

#[test]
fn the_ip_modes_set_the_address_registers() {
    let show = "OUT A0; OUT A1; OUT A2; OUT A3; OUT A4; OUT A5";
    let spoil = "MVI A0 9; MVI A1 9; MVI A2 9; MVI A3 9; MVI A4 9; MVI A5 9";
    assert_eq!(output(&format!("{show}; HLT")), [127, 0, 0, 1, 0, 0]);
    assert_eq!(output(&format!("{spoil}; IP4; {show}; HLT")), [127, 0, 0, 1, 9, 9]);
    assert_eq!(output(&format!("{spoil}; IP6; {show}; HLT")), [0, 0, 0, 0, 0, 1]);
}

#[test]
fn after_the_last_command_comes_the_first_with_the_registers_kept() {
    assert_eq!(output_with("INP T0; ADD A0 A3; OUT A0", b"abc", None), [128, 129, 130]);
    assert_eq!(output_with("INP T0; JMP last; OUT T0; last:", b"abc", None), b"");
    assert_eq!(output("# Nothing.\nonly_a_label:\n"), b"");
}

#[test]
fn spelling_is_free() {
    let text =
        "mvi t0,0XF#x\n\tjMp\u{a0}Étape\nhlt\n a: éTAPE : out , T0\n mvi T0 015\nOUT T0\nhlt";
    assert_eq!(output(text), [15, 15]);
}

#[test]
fn eof_decides_what_inp_and_rcv_do_at_the_end() {
    let read_twice = |read: &str| format!("{read} T1; OUT T1; {read} T1; OUT T1; HLT");
    let from_input = read_twice("INP");
    let from_peer = family(&format!("WFC; {}", read_twice("RCV")), "CON; MVI T1 7; SND T1");
    let endings: [(_, &[u8]); 4] = [
        (None, &[7]),
        (Some(Eof::Zero), &[7, 0]),
        (Some(Eof::Keep), &[7, 7]),
        (Some(Eof::MinusOne), &[7, 255]),
    ];
    for (eof, expected) in endings {
        assert_eq!(output_with(&from_input, &[7], eof), expected, "{eof:?}");
        assert_eq!(output_with(&from_peer, b"", eof), expected, "{eof:?}");
    }
}

#[test]
fn a_program_has_at_most_128_commands() {
    let program = |count: usize| {
        let additions = (2..count).map(|number| format!("l{number}: # free\nADD T0 A3\n"));
        String::from_iter(additions) + "OUT T0\nHLT\n"
    };
    assert_eq!(output(&program(128)), [126]);
    assert_eq!(errors(&program(129)), ["256:1 a program has at most 128 commands, not 129"]);
}

#[test]
fn every_error_is_reported_with_its_place() {
    let text = "JMP away; a: MVI T0 16; A: MVI T0 -1; MVI T0 0x10; ADD T5 3; OUT; HLT T0; \
                NOP; OUT T0 b: HLT; MVI T0 T1";
    let expected = [
        "1:5 `away` is not a label of this program",
        "2:11 `16` is not a constant from 0 to 15",
        "3:1 `A` is already a label",
        "3:11 `-1` is not a constant from 0 to 15",
        "4:8 `0x10` is not a constant from 0 to 15",
        "5:5 `T5` is not a register",
        "5:8 `3` is not a register",
        "6:1 `OUT` takes 1 argument, not 0",
        "7:1 `HLT` takes no arguments, not 1",
        "8:1 `NOP` is not a command",
        "9:9 this colon does not end a label",
        "10:8 `T1` is not a constant from 0 to 15",
    ];
    assert_eq!(errors(text), expected);
}

#[test]
fn the_language_is_told_from_its_commands() {
    let language = |text: &str| {
        let program = Program::compile(&Source::new("a.txt", text), &CompileOptions::default());
        program.ok().and_then(|program| program.language()).map(|language| language.name())
    };
    assert_eq!(language("  inp t0\n  out t0\n"), Some("netbytes"));
    assert_eq!(language("# Brackets [+-], dots.\nagain: OUT A3\nJMP again\n"), Some("netbytes"));
    assert_ne!(language("Add some salt,\nand move it\nout of the oven.\n"), Some("netbytes"));
}

#[test]
fn a_trace_shows_each_command_and_what_it_touched() {
    let mut trace = Vec::new();
    let program = compile("MVI T0 3; CMP T1 T0; JPN end; OUT T0; end:   HLT # done");
    program.trace(Input::empty(), &mut Vec::new(), &mut trace, &offline()).unwrap();
    let expected = "\
1:1       MVI T0 3  T0=3
2:1       CMP T1 T0  T1=0 T0=3 Z=0 N=1
3:1       JPN end  N=1
5:8       HLT
";
    assert_eq!(String::from_utf8(trace).unwrap(), expected);
}

#[test]
fn a_profile_names_a_loop_by_its_label_or_its_lines() {
    let program = compile("INP T0; Down: SUB T0 A3; OUT T0; CMP T1 T0; JPN down");
    let (ended, profile) =
        Profiler::new(&program).unwrap().run(Input::bytes([3, 4]), &mut Vec::new(), &offline());
    ended.unwrap();
    let mut names: Vec<_> = profile.loops().iter().map(|found| found.name()).collect();
    names.sort_unstable();
    assert_eq!(names, ["Down", "lines 1–5"]);
}
