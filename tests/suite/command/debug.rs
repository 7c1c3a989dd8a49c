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
            &["deadlock", "Z = ", "waits for a byte; connected to process", "T0 = 1"],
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
        ("delete 4", "there are none"),
        ("process 1", "there are 0"),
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
