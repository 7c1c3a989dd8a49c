//! `ebc debug` on a real terminal, and on pipes that block or close.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::os::fd::AsRawFd;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ExitStatus};

use super::Folder;
use super::streams::{converse, signal};
use super::terminal::{CTRL_C, Terminal};

const CTRL_D: &str = "\x04";

/// Runs `ebc debug` with these words on a terminal that can edit. `act` starts at the first prompt.
fn debug(
    folder: &Folder,
    terminal: &mut Terminal,
    words: &str,
    act: impl FnOnce(&mut Terminal, &Child),
) -> ExitStatus {
    let script = format!("ulimit -c 0; TERM=xterm exec ebc debug {words} > out");
    terminal.run(folder.shell(&script), |terminal, child| {
        terminal.until("(ebc) ");
        act(terminal, child);
    })
}

/// Types at a prompt, and waits for the answer and for the next prompt.
#[track_caller]
fn ask(terminal: &mut Terminal, keys: &str, answer: &str) {
    terminal.press(keys);
    terminal.until(answer);
    terminal.until("(ebc) ");
}

/// What a terminal sends for a paste, and then Enter.
fn bracketed(text: &str) -> String {
    format!("\x1b[200~{text}\x1b[201~\r")
}

fn is_non_blocking(file: &impl AsRawFd) -> bool {
    // SAFETY: the request takes no pointer.
    unsafe { libc::fcntl(file.as_raw_fd(), libc::F_GETFL) & libc::O_NONBLOCK != 0 }
}

fn make_non_blocking(file: &impl AsRawFd) {
    // SAFETY: the request takes no pointer.
    assert_eq!(unsafe { libc::fcntl(file.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) }, 0);
}

/// A folder with `cat.b`, and a FIFO called `fifo`.
fn with_fifo() -> Folder {
    let folder = Folder::with(&[("cat.b", ",[.,]")]);
    assert!(folder.shell("mkfifo fifo").status().unwrap().success());
    folder
}

#[test]
fn the_debugger_edits_lines_asks_for_input_shows_progress_and_yields_to_ctrl_c() {
    let (folder, mut terminal) = (Folder::with(&[("a.b", ",.[>+<]")]), Terminal::new(80));
    let status =
        terminal.run(folder.shell("TERM=xterm exec ebc debug a.b > out"), |terminal, _| {
            let mut type_at = |prompt: &str, keys: &str, answer: &str| {
                terminal.until(prompt);
                terminal.press(keys);
                terminal.until(answer);
            };
            // Tab completes a command and a value, and the up arrow brings a line back.
            type_at("(ebc) ", "pri\the\t\r", "head = 0");
            type_at("(ebc) ", "\x1b[A\x7f\x7f\x7f\x7fcell\r", "cell = 0");
            type_at("(ebc) ", "continue\r", "\n");
            type_at("input> ", CTRL_C, "stopped at 1:1 (interrupted)");
            type_at("(ebc) ", "\r", "\n");
            type_at("input> ", "A\r", "running, at step ");
            type_at("Ctrl-C stops", CTRL_C, "(interrupted)");
            type_at("(ebc) ", "print cell[0]\r", "cell[0] = 65");
            type_at("(ebc) ", CTRL_C, "\n");
            type_at("(ebc) ", "\x04", "\n");
        });
    assert_eq!((status.code(), folder.read("out")), (Some(0), b"A".into()));
    assert!(!terminal.is_raw());
}

#[test]
fn lines_that_are_pasted_or_typed_ahead_all_run_in_turn() {
    let folder = Folder::with(&[("a.b", "++++,.")]);
    let lines = "step\rstep\rprint cell\rcontinue\rA\rprint cell";
    for keys in [
        format!("{lines}\r"),
        bracketed(lines),
        bracketed(&format!("{lines}\r")),
        bracketed(&lines.replace('\r', "\n")),
        bracketed(&lines.replace('\r', "\r\n")),
    ] {
        let status = debug(&folder, &mut Terminal::new(80), "a.b", |terminal, _| {
            terminal.press(&keys);
            let shown = terminal.until("cell = 2") + &terminal.until("cell = 65");
            assert!(!shown.contains("error"), "{shown}");
            terminal.until("(ebc) ");
            terminal.press(CTRL_D);
        });
        assert_eq!((status.code(), folder.read("out")), (Some(0), b"A".into()), "{keys:?}");
    }
}

#[test]
fn reload_keeps_the_input_and_the_breakpoints_and_survives_a_mistake() {
    let (folder, mut terminal) = (Folder::with(&[("a.b", ",\n.\n+")]), Terminal::new(80));
    let status = debug(&folder, &mut terminal, "a.b --input A", |terminal, _| {
        let rewrite = |text: &str| {
            assert!(folder.shell(&format!("printf '{text}' > a.b")).status().unwrap().success());
        };
        ask(terminal, "break 2\r", "breakpoint 1");
        ask(terminal, "break 3\r", "breakpoint 2");
        ask(terminal, "continue\r", "(breakpoint 1)");
        rewrite(",[");
        ask(terminal, "reload\r", "error");
        ask(terminal, "print cell\r", "cell = 65");
        rewrite(",+\n .");
        ask(terminal, "reload\r", "deleted breakpoint or watchpoint 2");
        ask(terminal, "continue\r", "stopped at 2:2 (breakpoint 1)");
        ask(terminal, "continue\r", "ended");
        terminal.press(CTRL_D);
    });
    assert_eq!((status.code(), folder.read("out")), (Some(0), b"B".into()));
}

#[test]
fn a_process_that_waits_for_a_typed_line_holds_up_no_other() {
    // The first process sends its input to the second, which is busy or not between bytes.
    let relay = "CMP F0 T0\nJPZ first\nWFC\ntake: RCV T0\nOUT T0\nJMP take\n\
        first: MVI T0 1\nFRK T0\nCON\ngive: INP T0\nSND T0\nJMP give";
    let busy = "CMP F0 T0\nJPZ first\nOUT F0\nspin: JMP spin\n\
        first: MVI T0 6\nMUL T0 T0\nFRK T0\necho: INP T0\nADD T0 A3\nOUT T0\nJMP echo";
    let folder = Folder::with(&[("relay.nb", relay), ("busy.nb", busy)]);
    for (name, ready, answer) in
        [("relay.nb", "input> ", "hal\r\nhal\r\n"), ("busy.nb", "$", "ibm")]
    {
        let script = format!("TERM=dumb exec ebc debug {name} --no-net");
        let status = Terminal::new(80).run(folder.shell(&script), |terminal, _| {
            terminal.until("(ebc) ");
            terminal.press("continue\r");
            terminal.until(ready);
            terminal.press("hal\r");
            terminal.until(answer);
            if name == "busy.nb" {
                ask(terminal, CTRL_C, "(interrupted)");
            } else {
                terminal.until(ready);
                ask(terminal, CTRL_D, "ended");
            }
            terminal.press(CTRL_D);
        });
        assert_eq!(status.code(), Some(0), "{name}");
    }
}

#[test]
fn ctrl_c_drops_the_rest_of_a_paste() {
    let folder = Folder::with(&[("a.b", "+[>+<]")]);
    let status = debug(&folder, &mut Terminal::new(80), "a.b", |terminal, _| {
        terminal.press(&bracketed("continue\rquit"));
        terminal.until("Ctrl-C stops");
        ask(terminal, CTRL_C, "(interrupted)");
        ask(terminal, "print cell[0]\r", "cell[0] = 1");
        terminal.press(CTRL_D);
    });
    assert_eq!(status.code(), Some(0));
}

#[test]
fn the_program_reads_what_was_typed_and_tab_completes_only_commands() {
    let folder = Folder::with(&[("cat.b", ",[.,]")]);
    debug(&folder, &mut Terminal::new(80), "cat.b", |terminal, _| {
        for keys in ["continue\r".into(), "co\t\t.\r".into(), bracketed("a\tb\rc")] {
            terminal.press(&keys);
            terminal.until("\x1b[?2004l");
            terminal.until("input> ");
        }
        ask(terminal, CTRL_D, "ended");
        ask(terminal, "pri\the\t\r", "head = 0");
        terminal.press(CTRL_D);
    });
    assert_eq!(folder.read("out"), b"co\t\t.\na\tb\nc\n");
}

#[test]
fn a_non_blocking_terminal_is_waited_for_and_left_so() {
    let folder = Folder::with(&[("a.b", ",.")]);
    for kind in ["xterm", "dumb"] {
        let mut terminal = Terminal::new(80);
        make_non_blocking(&terminal.device);
        let script = format!("TERM={kind} exec ebc debug a.b > out");
        let status = terminal.run(folder.shell(&script), |terminal, _| {
            for (prompt, keys) in [("(ebc) ", "c\r"), ("input> ", "A\r"), ("(ebc) ", "quit\r")] {
                terminal.until(prompt);
                terminal.press(keys);
            }
        });
        assert_eq!((status.code(), folder.read("out")), (Some(0), b"A".into()), "{kind}");
        assert!(is_non_blocking(&terminal.device), "{kind}");
    }
}

#[test]
fn a_script_on_a_non_blocking_pipe_is_waited_for() {
    let (reader, mut writer) = std::io::pipe().unwrap();
    make_non_blocking(&reader);
    let folder = Folder::with(&[("a.b", "+++.")]);
    let mut command = folder.command("debug a.b");
    command.stdin(reader);
    let ended = converse(command, |child| {
        let mut lines = BufReader::new(child.stderr.as_mut().unwrap()).lines();
        for (answer, request) in [("stopped at 1:1", "p 7\n"), ("7 = 7", "c\nquit\n")] {
            assert!(lines.any(|line| line.unwrap() == answer), "{answer}");
            writer.write_all(request.as_bytes()).unwrap();
        }
    });
    assert_eq!((ended.status, ended.stdout), (0, vec![3]));
}

#[test]
fn the_timeout_and_ctrl_c_end_a_wait_for_a_fifo_and_no_input_is_lost() {
    for (option, keys, reason) in [("--timeout 0.3", "", "--timeout"), ("", CTRL_C, "interrupted")]
    {
        let folder = with_fifo();
        let words = format!("cat.b --input-file fifo {option}");
        let status = debug(&folder, &mut Terminal::new(80), &words, |terminal, _| {
            let wait_in_vain = |terminal: &mut Terminal| {
                terminal.press("continue\r");
                if !keys.is_empty() {
                    terminal.until("waiting for input");
                }
                ask(terminal, keys, reason);
            };
            // First the FIFO has no writer, and then a silent one.
            wait_in_vain(terminal);
            let mut writer = File::options().write(true).open(folder.path("fifo")).unwrap();
            wait_in_vain(terminal);
            writer.write_all(b"late").unwrap();
            drop(writer);
            // A busy machine may need more than one movement's time.
            loop {
                terminal.press("continue\r");
                if (terminal.until("\x1b[?2004l") + &terminal.until("(ebc) ")).contains("ended") {
                    break;
                }
            }
            terminal.press(CTRL_D);
        });
        assert_eq!((status.code(), folder.read("out")), (Some(0), b"late".into()), "{reason}");
    }
}

#[test]
fn a_script_goes_on_after_a_fifo_has_timed_out_and_a_missing_file_is_refused_at_once() {
    let folder = with_fifo();
    let ended = folder.ebc_given("debug cat.b --input-file fifo --timeout 0.3", "c\np 7\n");
    ended.said(0, &["--timeout", "7 = 7"]);
    folder.ebc("debug cat.b --input-file none").said_in_one_line(2, "cannot read none");
}

#[test]
fn a_signal_at_either_prompt_restores_the_terminal() {
    let folder = Folder::with(&[("a.b", ",")]);
    for number in [libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT, libc::SIGALRM, libc::SIGUSR1] {
        for is_at_input in [false, true] {
            let mut terminal = Terminal::new(80);
            make_non_blocking(&terminal.device);
            let status = debug(&folder, &mut terminal, "a.b", |terminal, child| {
                if is_at_input {
                    terminal.press("continue\r");
                    terminal.until("input> ");
                }
                assert!(terminal.is_raw());
                signal(child.id(), number);
                // Bracketed paste is turned off too.
                terminal.until("\x1b[?2004l");
            });
            assert_eq!(status.signal(), Some(number));
            assert!(!terminal.is_raw() && is_non_blocking(&terminal.device), "{number}");
        }
    }
}

#[test]
fn an_endless_script_ends_when_nobody_reads_the_answers() {
    let folder = Folder::with(&[("a.b", "+[>+<]")]);
    for request in ["step", "mistake"] {
        let script = format!("exec ebc debug a.b < <(yes {request}) 2> >(head -1)");
        assert_eq!(converse(folder.shell(&script), |_| {}).output(), "stopped at 1:1\n");
    }
}
