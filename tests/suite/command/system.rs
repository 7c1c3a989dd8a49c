//! Signals, non-blocking streams, named pipes and limits that the system sets.

use std::io::Write;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::thread::sleep;
use std::time::Duration;

use super::Folder;
use super::streams::{converse, read_byte, signal, supervise};

const MOMENT: Duration = Duration::from_millis(300);

fn programs() -> Folder {
    Folder::with(&[("spins.b", "+.[]"), ("echo.b", "+.,."), ("ends.b", "+.")])
}

#[test]
fn a_non_blocking_input_is_waited_for() {
    for (line, sent, printed) in [("echo.b", "x", "\x01x"), ("- --lang b", "++.", "\x02")] {
        let (folder, (mut ours, theirs)) = (programs(), UnixStream::pair().unwrap());
        theirs.set_nonblocking(true).unwrap();
        let mut command = folder.command(line);
        command.stdin(OwnedFd::from(theirs));
        let ended = converse(command, move |_| {
            sleep(MOMENT);
            ours.write_all(sent.as_bytes()).unwrap();
        });
        assert_eq!(ended.output(), printed);
    }
}

#[test]
fn a_signal_that_was_ignored_stays_ignored() {
    let folder = programs();
    let ended = converse(folder.shell("trap '' INT HUP TERM; exec ebc echo.b"), |child| {
        read_byte(child);
        [libc::SIGINT, libc::SIGHUP, libc::SIGTERM]
            .into_iter()
            .for_each(|it| signal(child.id(), it));
        sleep(MOMENT);
        child.stdin.as_mut().unwrap().write_all(b"x").unwrap();
    });
    assert_eq!(ended.output(), "x");
}

#[test]
fn a_terminated_profile_reports_and_then_dies_of_the_signal() {
    for number in [libc::SIGTERM, libc::SIGHUP] {
        let folder = programs();
        let ended = supervise(folder.command("profile spins.b -o report.json"), |child| {
            read_byte(child);
            signal(child.id(), number);
        });
        assert_eq!((ended.status.signal(), &*ended.stderr), (Some(number), &b""[..]));
        let report: serde_json::Value =
            serde_json::from_slice(&folder.read("report.json")).unwrap();
        assert_eq!(report["loops"][0]["column"], 3);
    }
}

#[test]
fn a_named_pipe_with_no_reader_holds_up_neither_the_timeout_nor_ctrl_c() {
    let folder = programs();
    assert!(folder.shell("mkfifo pipe").status().unwrap().success());
    for file in ["spins.b", "ends.b"] {
        let line = format!("profile {file} -o pipe");
        converse(folder.command(&format!("{line} --timeout 1")), |_| {}).said(4, &["nobody reads"]);
        let ended = converse(folder.command(&line), |child| {
            read_byte(child);
            signal(child.id(), libc::SIGINT);
        });
        ended.said(130, &["nobody reads"]);
    }
    let ended = converse(folder.command("profile ends.b -o pipe"), |_| {
        sleep(MOMENT);
        assert!(folder.read("pipe").starts_with(b"ends.b: "));
    });
    assert_eq!(ended.output(), "\x01");
}

#[test]
fn a_limit_on_address_space_gives_a_message_and_no_abort() {
    let power = "1.1. FLAG MUST be set to 2 ** 3000000000.\n1.2. FLAG MUST be transmitted.";
    let far = "<fuck><print/><inc/><while><ptrinc by='1000000'/><inc/></while></fuck>";
    let folder = Folder::with(&[("power.rfc", power), ("far.xml", far)]);
    let limited =
        |line: &str| converse(folder.shell(&format!("ulimit -v 204800; ebc {line}")), |_| {});
    limited("far.xml --max-memory 64M").said(4, &["--max-memory"]);
    let ended = limited("far.xml");
    ended.said(1, &["the system refused memory", "far.xml:1:"]);
    assert_eq!(ended.stdout, [0]);
    limited("power.rfc").said(1, &["the system refused memory"]);
}

#[test]
fn refused_memory_gives_one_message_whatever_asked_for_it() {
    let product = "1.1. FLAG MUST be set to (2 ** 80000000 + 1) * (2 ** 80000000 + 3).\n\
                   1.2. FLAG MUST be transmitted.";
    let programs = [("product.rfc", product), ("stack.xrf", "33333"), ("forks.nb", "FRK T0")];
    let folder = Folder::with(&programs);
    for (file, _) in programs {
        for command in ["run", "debug"] {
            let options = "--no-net --max-processes 100000000 --max-memory 8G";
            let script = format!("ulimit -v 102400; echo c | ebc {command} {file} {options}");
            let ended = converse(folder.shell(&script), |_| {});
            let last_line = ended.stderr.lines().last().unwrap_or_default();
            assert_eq!(ended.status, 1, "{command} {file}: {ended:?}");
            assert!(last_line.starts_with("error: the system refused memory"), "{ended:?}");
            assert!(!["panicked", "allocation"].iter().any(|it| ended.stderr.contains(it)));
        }
    }
}

#[test]
fn a_message_starts_its_own_line_where_it_shares_a_file_with_the_output() {
    let folder = Folder::with(&[("fails.xrf", "012FF")]);
    let ended = converse(folder.shell("ebc fails.xrf --input h 2>&1"), |_| {});
    assert!(ended.stdout.starts_with(b"h\nerror: "), "{ended:?}");
    assert!(folder.ebc("fails.xrf --input h").stderr.starts_with("error: "));
}
