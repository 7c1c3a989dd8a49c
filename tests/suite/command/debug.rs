//! `ebc debug`, with its commands from a script.

use super::{Ended, FAILS, Folder};

/// Prints `AB`, with a `#` before each print.
const LETTERS: &str = "++++++++[>++++++++<-]\n>+#.\n+#.";

fn debug(files: &[(&str, &str)], line: &str, script: &str) -> Ended {
    let ended = Folder::with(files).ebc_given(&format!("debug {line}"), script.replace(';', "\n"));
    assert_eq!(ended.status, 0, "{}", ended.stderr);
    ended
}

/// The lines that start in the first column: stops, values and messages.
fn first_lines(ended: &Ended) -> Vec<&str> {
    ended.stderr.lines().filter(|line| !line.starts_with(' ')).collect()
}

#[test]
fn stops_and_values_have_their_promised_forms_and_output_comes_once() {
    let script = "b #;c;p cell;c;rc;;c;delete;c;p  cell[1];rs 2;s;;restart;q;c";
    let ended = debug(&[("a.b", LETTERS)], "a.b", script);
    let expected = [
        "stopped at 1:1",
        "breakpoint 1 at 2:4 and 1 more",
        "stopped at 2:4 (breakpoint 1)",
        "cell = 65",
        "stopped at 3:3 (breakpoint 1)",
        "stopped at 2:4 (breakpoint 1)",
        "stopped at 1:1 (the start)",
        "stopped at 2:4 (breakpoint 1)",
        "ended",
        "cell[1] = 66",
        "stopped at 3:1",
        "stopped at 3:3",
        "ended",
        "stopped at 1:1 (the start)",
    ];
    assert_eq!((first_lines(&ended), &ended.stdout[..]), (expected.into(), &b"AB"[..]));
    assert!(ended.stderr.contains("   2 | >+#.\n     |    ^\n"), "{}", ended.stderr);
}

#[test]
fn output_is_traced_to_its_step_and_a_value_is_set_there() {
    let script = "break output 2;c;display/c cell;set cell = 'z';c;undisplay 1;rc;goto 3;\
        d;b output;c 2;rn;print cell[0..2];print/c cell[1..2];goto 20;rf";
    let ended = debug(&[("a.b", LETTERS)], "a.b", script);
    let expected = [
        "stopped at 1:1",
        "breakpoint 1 before byte 2 of the output",
        "stopped at 3:3 (breakpoint 1: the next step writes byte 2)",
        "cell = 66 'B'",
        "cell = 122",
        "ended",
        "cell = 122 'z'",
        "stopped at 3:3 (breakpoint 1: the next step writes byte 2)",
        "stopped at 1:4",
        "breakpoint 2 before any output",
        "stopped at 3:3 (breakpoint 2: the next step writes byte 2)",
        "stopped at 3:1",
        "cell[0..2] = 0 65 0",
        "cell[1..2] = \"A\\0\"",
        "stopped at 1:21",
        "stopped at 1:9",
    ];
    assert_eq!((first_lines(&ended), &ended.stdout[..]), (expected.into(), &b"Az"[..]));
}

#[test]
fn a_breakpoint_on_a_byte_is_never_missed_in_silence() {
    let script = "# A comment.;b output 1;b output 3;c;c";
    let Ended { stderr, .. } = debug(&[("a.b", ".+.")], "a.b", script);
    assert!(stderr.contains("at 1:1 (breakpoint 1: the next step writes byte 1)"), "{stderr}");
    assert!(stderr.contains("\nended\n  the program wrote only 2 bytes\n"), "{stderr}");
    assert!(!stderr.contains("error"), "{stderr}");
}

#[test]
fn a_watchpoint_names_a_set_and_where_names_the_loops() {
    let script = "goto 4;set cell[7] = 9;restart;watch cell[7];c;where";
    let Ended { stderr, .. } = debug(&[("a.b", "+[+[+]]")], "a.b", script);
    assert!(stderr.contains("from 0 to 9, counting a `set` after that step)"), "{stderr}");
    let loops = "\n  in the loop from 1:4 to 1:6\n  in the loop from 1:2 to 1:7\n";
    assert!(stderr.ends_with(loops), "{stderr}");
}

#[test]
fn a_step_back_from_the_end_that_is_abandoned_says_so() {
    let files = [("a.b", "-[>+<-]")];
    let Ended { stderr, .. } = debug(&files, "a.b --bits 64 --timeout 0.5", "c;back");
    assert!(stderr.contains("\nended\n  error: ") && stderr.contains("--timeout"), "{stderr}");
}

#[test]
fn a_label_called_output_is_still_a_place() {
    let ended = debug(&[("a.nb", "MVI T0 1\noutput: HLT")], "a.nb", "b output;b output 1");
    let expected = ["breakpoint 1 at 2:9", "breakpoint 2 before byte 1 of the output"];
    assert_eq!(first_lines(&ended)[1..], expected);
}

#[test]
fn a_change_by_the_last_step_is_reported_and_a_long_number_is_abridged_except_by_print() {
    let text = "+---+\n| A |\n+---+\n1.1. A MUST be set to 10 ** 90 + 7.";
    let Ended { stderr, .. } = debug(&[("a.rfc", text)], "a.rfc", "watch A;c;print A");
    let zeros = |count| "0".repeat(count);
    let abridged = format!("1{}…{}7 (91 digits)", zeros(19), zeros(19));
    let stop = format!("\nended\n  watchpoint 1: A goes from 0 to {abridged}\n");
    assert!(stderr.contains(&stop), "{stderr}");
    assert!(stderr.ends_with(&format!("\nA = 1{}7\n", zeros(89))), "{stderr}");
}

#[test]
fn a_stop_shows_the_tape_that_changed_and_the_one_that_the_step_touches() {
    let tapes: String = ('a'..='g').map(|name| format!("<tape name='{name}'/>")).collect();
    let steps: String = ('a'..='g').map(|name| format!("<inc tape='{name}'/>")).collect();
    let text = format!("<fuck><tapes>{tapes}</tapes>{steps}</fuck>");
    let Ended { stderr, .. } = debug(&[("a.xml", &text)], "a.xml", "watch cell@f;c");
    let stop = stderr.split_once("(watchpoint 1").unwrap().1;
    let shown: String = stop.split("  cell@").skip(1).map(|rest| &rest[..1]).collect();
    assert_eq!(shown, "abfg", "{stderr}");
}

#[test]
fn list_numbers_the_chunks_of_xrf() {
    let Ended { stderr, .. } = debug(&[("a.xrf", "5FFFF 5AFFF\nBFFFF")], "a.xrf", "s 6;list");
    let expected = "\nchunk 0 | 5FFFF\nchunk 1 | 5AFFF\n        |  ^ ";
    assert!(stderr.contains(expected) && stderr.ends_with("\nchunk 2 | BFFFF\n"), "{stderr}");
}

#[test]
fn each_language_shows_its_own_state() {
    let tapes =
        "<fuck><tapes><tape name='x' type='wrap' length='2'/></tapes><dec tape='x'/></fuck>";
    let rfc = "+-----------+\n| Hop Count |\n+-----------+\n1.1. Hop Count MUST be set to 7.";
    let forks = "CMP F0 T0\nJPZ a\nCON\nRCV T0\na: MVI T0 1\nFRK T0\nWFC\nRCV T1";
    for (name, text, script, phrases) in [
        (
            "a.xrf",
            "8F53F 35BFF",
            "n;s 2;state;history",
            &["chunk 1\n", "top last: 1 1 2", "8 or C: 0", "chunk 0  stack"][..],
        ),
        ("a.xml", tapes, "c;p cell@x", &["cell@x", "[255]", "cell@x = 255"]),
        (
            "a.rfc",
            rfc,
            "watch Hop Count;c;rc;p hop count",
            &["Hop Count = 7   FLAG = 0", "from 0 to 7", "hop count = 0"],
        ),
        ("a.rfol", "aaab", "s;list", &["^ -ab: b = a - 1", "a = 1   b = 0"]),
        (
            "a.nb",
            forks,
            "c;processes;process 0;p T0",
            &[
                "deadlock",
                "after this step, no process",
                "Z = ",
                "waits for a byte; connected to process",
                "T0 = 1",
            ],
        ),
    ] {
        let Ended { stderr, .. } = debug(&[(name, text)], &format!("{name} --no-net"), script);
        phrases.iter().for_each(|phrase| assert!(stderr.contains(phrase), "{phrase}: {stderr}"));
    }
}

#[test]
fn errors_and_limits_leave_a_prompt() {
    for (name, text, options, phrase) in [
        ("a.xrf", FAILS, "", "stopped at 1:3 (error: in chunk 0, `4` needs two values"),
        ("a.b", "+[]", " --fuel 100", "--fuel"),
        ("a.b", "+[>+]", " --max-memory 16K", "--max-memory"),
        ("a.b", "+[>+<]", " --timeout 0.5", "--timeout"),
    ] {
        let ended = debug(&[(name, text)], &format!("{name}{options}"), "c;back;p 1");
        let [_, failed, back, "1 = 1"] = first_lines(&ended)[..] else {
            panic!("{}", ended.stderr)
        };
        assert!(failed.contains(phrase) && back.starts_with("stopped at 1:"), "{}", ended.stderr);
    }
}

#[test]
fn a_mistake_says_what_would_work_and_the_prompt_comes_back() {
    for (command, phrase) in [
        ("contineu", "try `continue`"),
        ("step x", "write `step [N]`"),
        ("next 2", "takes nothing"),
        ("print", "print VALUE"),
        ("print top", "has cell, cell[N], head"),
        ("break 9", "nearest is at 3:3"),
        ("break 1 if cell", "compares two"),
        ("break output x", "break output [N]"),
        ("break output 0", "counted from 1"),
        ("break output if cell > 1", "no condition"),
        ("goto", "write `goto N`"),
        ("set cell", "set VALUE = NUMBER"),
        ("set cell = 256", "more than 255"),
        ("set cell = x", "not a whole number"),
        ("set 1 = 2", "name a value"),
        ("print cell[2..1]", "lower end"),
        ("print/x cell", "print/c"),
        ("display top", "has cell, cell[N], head"),
        ("undisplay 2", "no display 2"),
        ("reverse-finish", "no loop"),
        ("delete 4", "there are none"),
        ("process 1", "are numbered 0"),
        ("watch cell[0..3]", "only be printed"),
        ("watch cell if cell > 1", "only a breakpoint"),
        ("break 2 if (cell == 1)", "no brackets"),
        ("break 2 if cell == 0x41", "in decimal"),
        ("break 2 if", "compares two"),
        ("\x1b[2J", "␛"),
    ] {
        let ended = debug(&[("a.b", LETTERS)], "a.b", &format!("{command};p head"));
        let [_, message, "head = 0"] = first_lines(&ended)[..] else { panic!("{}", ended.stderr) };
        assert!(message.starts_with("error: ") && message.contains(phrase), "{message}");
    }
}

#[test]
fn input_comes_from_an_option_and_never_from_the_script() {
    let files = [("cat.b", ",[.,]"), ("in", "file")];
    for (options, output) in [("", ""), (" --input text", "text"), (" --input-file in", "file")] {
        let ended = debug(&files, &format!("cat.b{options}"), "c;restart;c;help");
        assert_eq!(ended.stdout, output.as_bytes());
    }
    // This script is too long to have been read whole when the program writes and then reads.
    let ended = debug(&[("ask.b", "+.,.")], "ask.b", &format!("c{}", ";p 7".repeat(4000)));
    assert_eq!((ended.stderr.matches("7 = 7").count(), &ended.stdout[..]), (4000, &[1, 0][..]));
}

#[test]
fn bytecode_is_debugged_unless_it_was_stripped() {
    let folder = Folder::with(&[("a.b", "-")]);
    folder.ebc("compile a.b --bits 4").output();
    assert!(folder.ebc_given("debug a.ebc", "s\np cell").stderr.ends_with("cell = 15\n"));
    folder.ebc("compile a.b --strip").output();
    folder.ebc("debug a.ebc").said_in_one_line(2, "stripped of its source");
}

#[test]
fn the_session_in_the_manual_is_real() {
    let page = include_str!("../../../docs/debugger.md").replace('\r', "");
    let block = |kind: &str| -> Vec<&str> {
        page.split(&format!("```{kind}\n"))
            .skip(1)
            .filter_map(|it| it.split("```").next())
            .collect()
    };
    let transcript = block("text").concat();
    let (typed, shown): (Vec<_>, Vec<_>) =
        transcript.lines().partition(|it| it.starts_with("(ebc) "));
    let script = typed.join(";").replace("(ebc) ", "");
    let ended = debug(&[("sum.b", block("brainfuck")[0])], "sum.b --input 234", &script);
    assert_eq!(ended.stderr.lines().collect::<Vec<_>>(), shown);
}
