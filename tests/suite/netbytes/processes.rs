//! Processes and connections inside one run, with the network off.

use std::io::Write;
use std::time::Duration;

use ebc::{Input, Limit, Program, RunError};

use super::{Run, compile, family, noise, offline};
use crate::subject::{Ending, on_every_engine};

const CHAIN: &str = include_str!("../../../samples/netbytes/chain.nb");
const FORK_CAT: &str = include_str!("../../../samples/netbytes/fork-cat.nb");

#[track_caller]
fn output(text: &str) -> Vec<u8> {
    Run::start(text, "", &offline()).output()
}

/// The line of the run's fault, and its message.
#[track_caller]
fn fault(text: &str) -> (u32, String) {
    let fault = Run::start(text, "", &offline()).fault();
    (fault.position().unwrap().line, fault.message().into())
}

#[track_caller]
fn assert_reaches(limit: Limit, run: Run) {
    let error = run.error();
    assert!(matches!(error, RunError::Limit(reached) if reached == limit), "{error}");
}

#[test]
fn a_child_starts_afresh_but_for_f0_and_outlives_its_parent() {
    let text = "JPZ end; CMP T0 F0; JPN child; MVI T1 9; IP6; FRK T1; HLT; \
                child: OUT F0; OUT T1; OUT A0; OUT A5; end: HLT";
    assert_eq!(output(text), [9, 0, 127, 0]);
    let inherits = "CMP T0 F0; JPN second; FRK A3; WFC; HLT; second: CMP F0 A3; JPZ first; SND T0; \
                    first: CON; FRK A0; HLT";
    assert_eq!(fault(inherits).0, 8, "a child has none of its parent's connections");
}

#[test]
fn more_than_a_buffer_passes_between_processes_intact() {
    let bytes = noise(100_000);
    for (engine, outcome) in on_every_engine(&compile(FORK_CAT), &bytes, &offline()) {
        assert!(outcome.ending == Ending::Halted && outcome.output == bytes, "{engine:?}");
    }
}

#[test]
fn a_sender_waits_after_at_least_4096_bytes() {
    let text = family("WFC; WFC", "CON; more: SND T0; OUT T0; JMP more");
    let (sent, ended) = Run::start(&text, "", &offline()).finish();
    assert!((4096..=1 << 20).contains(&sent.len()), "{} bytes", sent.len());
    assert!(ended.unwrap_err().to_string().contains("1 process waits to send at test.nb:4:7"));
}

#[test]
fn only_the_newest_connection_is_used() {
    let root = "WFC; FRK A0; WFC; RCV T1; OUT T1; END; RCV T1; OUT T1";
    assert_eq!(output(&family(root, "CON; SND F0")), [127, 1]);
}

#[test]
fn waiting_processes_are_served_in_order() {
    let root = |meet| {
        format!(
            "MVI T1 2; FRK T1; MVI T1 3; FRK T1{}",
            format!("; {meet}; RCV T1; OUT T1; END").repeat(3)
        )
    };
    assert_eq!(output(&family(&root("CON"), "WFC; SND F0")), [1, 2, 3]);
    assert_eq!(output(&family(&root("WFC"), "CON; SND F0")), [1, 2, 3]);
}

#[test]
fn each_ip_version_has_its_own_localhost() {
    let print = "WFC; RCV T1; OUT T1";
    assert_eq!(output(&family(&format!("IP6; {print}"), "IP6; CON; SND F0")), [1]);
    assert!(fault(&family(print, "IP6; CON; SND F0")).1.starts_with("deadlock"));
    let mapped =
        "IP6; NOR A0 A0; NOR A1 A1; MVI A2 2; MOV T1 A0; DIV T1 A2; MOV A2 T1; CON; SND F0";
    assert_eq!(output(&family(print, mapped)), [1], "::ffff:127.0.0.1 is IPv4");
    assert_eq!(output(&family(print, "MVI A4 9; MVI A5 9; CON; SND F0")), [1]);
}

#[test]
fn sending_on_a_closed_connection_ends_the_process() {
    assert_eq!(output(&family("WFC; RCV T1; OUT T1; SND T1; OUT T1", "CON; SND F0")), [1]);
    let blocked = family("WFC; more: SND T0; JMP more", "CON; RCV T1; OUT A3");
    assert_eq!(output(&blocked), [1], "it ends a sender that is waiting too");
}

#[test]
fn the_connection_stack_holds_from_none_to_two() {
    for command in ["SND T0", "RCV T0", "END"] {
        let message = format!("`{}` needs a connection, and this process has none", &command[..3]);
        assert_eq!(fault(&family(&format!("WFC; END; {command}"), "CON")), (8, message));
    }
    for command in ["WFC", "CON"] {
        let (line, message) = fault(&family(&format!("FRK A3; WFC; WFC; {command}"), "CON"));
        assert_eq!(line, 9);
        assert!(message.starts_with(&format!("`{command}` would open a third")), "{message}");
    }
}

#[test]
fn an_error_in_any_process_ends_the_run() {
    assert_eq!(fault(&family("spin: JMP spin", "DIV T0 T0")), (3, "division by zero".into()));
}

#[test]
fn neither_a_busy_process_nor_a_reader_holds_up_the_rest() {
    let child = "CMP F0 A3; JPZ read; spin: JMP spin; read: INP T1; OUT T1";
    let root = "FRK A0; OUT A3; count: ADD T1 A3; CMP T0 T1; JPN count; ADD T2 A3; CMP T0 T2; \
                JPN count; OUT A0";
    let options = offline();
    let (run, mut keyboard) = Run::typed_to(&family(root, child), &options);
    run.prints(&[1, 127]);
    keyboard.write_all(b"k").unwrap();
    run.prints(b"k");
    run.stop(&options);
}

#[test]
fn processes_interleave_in_the_same_way_on_every_engine() {
    let count = "OUT F0; ADD T1 A3";
    let text = family(&format!("a: {count}; JMP a"), &format!("b: {count}; JMP b"));
    let mut options = offline();
    options.fuel = Some(200_000);
    let outcomes = on_every_engine(&compile(&text), b"", &options);
    let first = &outcomes[0].1;
    let share = first.output.iter().filter(|&&byte| byte == 1).count();
    assert!((60_000..140_000).contains(&share), "the child made {share} of 200,000 passes");
    assert!(outcomes.iter().all(|(_, outcome)| outcome == first));
}

#[test]
fn each_input_byte_goes_to_one_process() {
    let cat = |label| format!("{label}: INP T1; OUT T1; JMP {label}");
    let text = family(&format!("FRK A3; FRK A3; {}", cat("a")), &cat("b"));
    let mut bytes = noise(200_000);
    let input = Input::reader(std::io::Cursor::new(bytes.clone()));
    let mut printed = Run::of(compile(&text), input, &offline()).output();
    bytes.sort_unstable();
    printed.sort_unstable();
    assert!(printed == bytes);
}

#[test]
fn a_deadlock_says_where_each_process_waits() {
    let text = family("FRK A3; FRK A3; WFC; RCV T0", "CON; RCV T0");
    let report = Run::start(&text, "", &offline()).fault().to_string();
    for phrase in [
        "deadlock",
        "2 processes wait to connect at test.nb:3:1",
        "1 process waits to receive at test.nb:4:1",
        "1 process waits to receive at test.nb:10:1",
        "the network is off",
    ] {
        assert!(report.contains(phrase), "{report}");
    }
    let mut stripped = compile(&text);
    stripped.strip();
    let report = Run::of(stripped, Input::empty(), &offline()).fault().to_string();
    assert!(report.contains("2 processes wait to connect at instruction @"), "{report}");
}

#[test]
fn a_deadlock_of_50000_processes_has_a_short_report() {
    let text = CHAIN.replace("last:", "last: RCV T3\n");
    let report = Run::start(&text, 49_999_u16.to_be_bytes(), &offline()).fault().to_string();
    assert!(report.contains("49999 processes wait to receive") && report.len() < 600, "{report}");
}

#[test]
fn waiting_for_input_is_no_deadlock() {
    let text = family("WFC; OUT A3; RCV T1; OUT T1", "CON; INP T1; SND T1");
    let (run, mut keyboard) = Run::typed_to(&text, &offline());
    run.prints(&[1]);
    keyboard.write_all(b"k").unwrap();
    assert_eq!(run.output(), b"k");
}

#[test]
fn the_process_limit_counts_live_processes() {
    let mut options = offline();
    options.max_processes = 100;
    assert_eq!(Run::start(CHAIN, [0, 99], &options).output(), b".");
    assert_reaches(Limit::Processes, Run::start(CHAIN, [0, 100], &options));
    assert_reaches(Limit::Processes, Run::start("FRK T0", "", &offline()));
}

#[test]
fn limits_hold_when_processes_never_jump_back() {
    let relay = "FRK T0; HLT";
    let mut options = offline();
    (options.fuel, options.max_memory) = (Some(50_000), 16 << 10);
    assert_reaches(Limit::Fuel, Run::start(relay, "", &options));
    (options.fuel, options.timeout) = (None, Some(Duration::from_millis(50)));
    assert_reaches(Limit::Time, Run::start(relay, "", &options));
}

#[test]
fn processes_and_their_buffers_count_as_memory() {
    let mut options = offline();
    options.max_memory = 256 << 10;
    assert_eq!(Run::start(CHAIN, [0, 100], &options).output(), b".");
    assert_reaches(Limit::Memory, Run::start(CHAIN, [100, 0], &options));
    let flooding = CHAIN.replace("RCV T3", "flood: SND T0\nJMP flood");
    assert_reaches(Limit::Memory, Run::start(&flooding, [0, 100], &options));
}

#[test]
fn closed_connections_give_their_memory_back() {
    let child = "a: CON; SND T0; RCV T1; END; JMP a";
    let text = family("b: WFC; SND T0; SND T0; RCV T1; END; JMP b", child);
    let mut options = offline();
    (options.fuel, options.max_memory) = (Some(20_000), 16 << 10);
    assert_reaches(Limit::Fuel, Run::start(&text, "", &options));
}

/// The network is off here, so even a broken policy could send no packet.
#[test]
fn bytecode_is_held_to_the_address_policy() {
    let text = "MVI A0 12; MVI T0 8; MUL A0 T0; ADD A0 A0; MVI A2 2; CON";
    let mut program = compile(text);
    program.strip();
    let loaded = Program::load(&program.save()).unwrap();
    let fault = Run::of(loaded, Input::empty(), &offline()).fault();
    assert_eq!(fault.message(), "connecting to 192.0.2.1 is not allowed");
    assert!(fault.to_string().contains("--allow-net"));
}
