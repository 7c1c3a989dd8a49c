//! `ebc profile`.

use std::fs::{self, File};
use std::io::Read;
use std::process::Child;

use serde_json::Value;

use super::streams::{converse, read_byte, signal};
use super::{Ended, Folder};

fn programs() -> Folder {
    Folder::with(&[
        ("ends.b", "+++[.-]"),
        ("floods.b", "+[.]"),
        ("spins.b", "+.[]"),
        ("line.b", "++++++++++.[]"),
        // Chunk 0 writes a zero byte and goes to the chunk that it reads.
        ("fails.xrf", "10FFF 6FFFF"),
    ])
}

fn json(folder: &Folder) -> Value {
    serde_json::from_slice(&folder.read("report.json")).unwrap()
}

#[test]
fn the_output_the_message_and_the_status_are_those_of_run() {
    let folder = programs();
    let endings = [("ends.b", 0, 3), ("fails.xrf", 1, 3), ("floods.b --fuel 9", 4, 10)];
    for (arguments, status, iterations) in endings {
        let plain = folder.ebc_given(&format!("run {arguments}"), [1, 1, 9]);
        assert_eq!(plain.status, status);
        let profiled = folder.ebc_given(&format!("profile {arguments} -o report.json"), [1, 1, 9]);
        // A profile does not point to itself.
        let without_hint = |Ended { status, stdout, stderr }| {
            (status, stdout, stderr.split("= hint").next().map(String::from))
        };
        assert_eq!(without_hint(profiled), without_hint(plain));
        assert_eq!(json(&folder)["loops"][0]["iterations"], iterations, "{arguments}");
    }
}

#[test]
fn the_report_follows_ctrl_c_a_timeout_and_a_closed_pipe() {
    let folder = programs();
    let ctrl_c: fn(&mut Child) = |child| signal(child.id(), libc::SIGINT);
    let close_pipe: fn(&mut Child) = |child| child.stdout = None;
    let endings = [
        ("spins.b", ctrl_c, 130),
        ("floods.b", ctrl_c, 130),
        ("spins.b --timeout 2", |_| {}, 4),
        ("floods.b", close_pipe, 0),
    ];
    for (arguments, end, status) in endings {
        let command = folder.command(&format!("profile {arguments} -o report.json"));
        let ended = converse(command, |child| {
            read_byte(child);
            end(child);
        });
        assert_eq!(ended.status, status, "{arguments}");
        assert_eq!(json(&folder)["loops"][0]["entries"], 1, "{arguments}");
        fs::remove_file(folder.path("report.json")).unwrap();
    }
}

#[test]
fn the_format_is_the_flags_or_the_extensions_or_a_table_on_standard_error() {
    let folder = programs();
    let ended = folder.ebc("profile ends.b");
    assert_eq!((ended.status, &ended.stdout[..]), (0, &[3, 2, 1][..]));
    assert!(ended.stderr.starts_with("ends.b: ") && ended.stderr.contains("[.-]"));
    assert!(!folder.ebc("profile ends.b --top 0").stderr.contains("[.-]"));
    for (arguments, start) in [
        ("a.HTML", "<!doctype html>"),
        ("a.folded", "ends.b;"),
        ("a.txt", "ends.b: "),
        ("a.html --format json", "{"),
    ] {
        folder.ebc(&format!("profile ends.b -o {arguments}")).output();
        let report = folder.read(arguments.split(' ').next().unwrap());
        assert!(report.starts_with(start.as_bytes()), "{arguments}");
    }
}

#[test]
fn bytecode_gives_its_sources_positions_or_else_offsets() {
    let folder = programs();
    let first_loop = |compile: &str| {
        folder.ebc(compile).output();
        folder.ebc("profile ends.ebc -o report.json").output();
        json(&folder)["loops"][0].clone()
    };
    let found = first_loop("compile ends.b -O0");
    assert_eq!((&found["column"], &found["iterations"]), (&4.into(), &3.into()));
    assert_eq!(found["treatment"], "kept: compiled with -O0");

    let found = first_loop("compile ends.b -O0 --strip");
    assert_eq!((&found["line"], &found["iterations"]), (&Value::Null, &3.into()));
    assert_eq!(json(&folder)["file"], "ends.ebc");
    let listing = folder.ebc("disasm ends.ebc").output();
    let back_edge = listing.lines().rfind(|line| line.contains("goto")).unwrap();
    assert!(back_edge.ends_with(&format!("goto @{}", found["offset"])), "{listing}");
}

#[test]
fn a_report_that_could_not_be_written_is_refused_before_the_run() {
    let folder = programs();
    fs::hard_link(folder.path("ends.b"), folder.path("alias")).unwrap();
    let before = folder.names();
    for (path, status, phrase) in [
        ("missing/report", 1, "cannot write"),
        ("missing/", 1, "cannot write"),
        (".", 1, "cannot write"),
        ("ends.b", 2, "is the input"),
        ("alias", 2, "is the input"),
    ] {
        let ended = folder.ebc(&format!("profile ends.b -o {path}"));
        ended.said_in_one_line(status, phrase);
        assert_eq!((&ended.stdout[..], folder.names()), (&[][..], before.clone()));
    }
    let mut reads_it = folder.command("profile spins.b -o ends.b --fuel 9");
    reads_it.stdin(File::open(folder.path("ends.b")).unwrap());
    Ended::from(reads_it.output().unwrap()).said_in_one_line(2, "is the input");
    assert_eq!(folder.read("ends.b"), b"+++[.-]");
}

#[test]
fn a_rejected_program_leaves_an_earlier_report_alone() {
    let folder = Folder::with(&[("bad.b", "["), ("report", "earlier")]);
    assert_eq!(folder.ebc("profile bad.b -o report").status, 3);
    assert_eq!((folder.read("report"), folder.names().len()), (b"earlier".into(), 2));
}

#[test]
fn a_report_to_the_outputs_own_file_follows_that_output() {
    let folder = programs();
    let mut command = folder.command("profile ends.b -o both");
    command.stdout(File::create(folder.path("both")).unwrap());
    Ended::from(command.output().unwrap()).output();
    assert!(folder.read("both").starts_with(b"\x03\x02\x01ends.b: "));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    programs().ebc("profile ends.b -o /dev/full").said_in_one_line(1, "cannot write");
}

/// All that a terminal receives from a profile that Ctrl-C stops once it has shown `sign`.
fn on_a_terminal(program: &str, sign: &str) -> String {
    let (mut screen, terminal) = super::terminal::open(100);
    let folder = programs();
    let mut command = folder.command(&format!("profile {program} --timeout 50"));
    command.env("TERM", "xterm").stdout(terminal.try_clone().unwrap()).stderr(terminal);
    let mut shown = Vec::new();
    let ended = converse(command, |child| {
        let mut read_until = |wanted: &str| {
            while !shown.ends_with(wanted.as_bytes()) {
                let mut byte = [0];
                screen.read_exact(&mut byte).unwrap();
                shown.push(byte[0]);
                assert!(!shown.ends_with(b"--timeout"), "{wanted:?} never came");
            }
        };
        read_until(sign);
        signal(child.id(), libc::SIGINT);
        read_until(" running");
    });
    assert_eq!(ended.status, 130);
    String::from_utf8(shown).unwrap()
}

#[test]
fn a_terminal_gets_a_status_line_only_where_it_covers_no_output() {
    let shown = on_a_terminal("line.b", "\r\x1b[Kprofiling for");
    assert!(shown.contains("\r\n") && shown.contains("\r\x1b[Kline.b: "), "{shown:?}");

    let shown = on_a_terminal("spins.b", "\x1b]2;ebc: profiling for");
    let after_output = shown.split_once('\x01').unwrap().1;
    assert!(!after_output.contains("\x1b[K") && shown.contains("\r\nspins.b: "), "{shown:?}");
}

#[test]
fn too_few_samples_give_no_shares() {
    let folder = programs();
    let brief = folder.ebc("profile ends.b");
    let row: Vec<_> = brief.stderr.lines().nth(3).unwrap().split_whitespace().collect();
    assert_eq!(row[2..4], ["-", "-"], "{}", brief.stderr);
    brief.said(0, &["sample", "too few"]);
    folder.ebc("profile spins.b --timeout 2").said(4, &["100.0%", " samples. "]);
}
