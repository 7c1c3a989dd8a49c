//! `ebc check`: its formats, and the loops that it warns of.

use serde_json::{Value, json};

use super::Folder;

#[test]
fn editors_get_a_line_for_each_diagnostic() {
    let folder =
        Folder::with(&[("a.xml", "<fuck>\n <incr/><inc>5</inc></fuck>"), ("good.b", "+.")]);
    let ended = folder.ebc("check good.b a.xml gone.b --format short");
    assert_eq!((ended.status, ended.stderr.as_str()), (3, ""));
    let lines = String::from_utf8(ended.stdout).unwrap();
    let starts = [
        "a.xml:2:2: error: there is no",
        "a.xml:2:14: warning: ",
        "gone.b:1:1: error: cannot read",
    ];
    assert!(
        lines.lines().count() == 3
            && lines.lines().zip(starts).all(|(line, start)| line.starts_with(start)),
        "{lines}"
    );

    let ended = folder.ebc("check a.xml gone.b --format json");
    let lines = String::from_utf8(ended.stdout).unwrap();
    let records: Vec<Value> =
        lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let first = json!({
        "file": "a.xml", "severity": "error", "message": "there is no element `incr`",
        "hint": "did you mean `inc`?", "line": 2, "column": 2, "end_line": 2, "end_column": 7,
    });
    assert_eq!((records.len(), &records[0], &records[2]["line"]), (3, &first, &Value::Null));
}

/// The places at which `check` says that a loop can never end.
fn endless_loops(name: &str, text: &str) -> Vec<String> {
    let warnings = ebc::check(&ebc::Source::new(name, text), &Default::default()).unwrap();
    let endless = warnings.iter().filter(|warning| warning.message().contains("never end"));
    endless.map(|warning| warning.position().unwrap().to_string()).collect()
}

const COUNT: &str = "+---+---+\n| N | M |\n+---+---+\n1.1. N MUST be set to N + 1.\n\
    1.2. FLAG MUST be set to TESTED < 9.\n1.3. Program SHOULD proceed to Section 1.1.";

#[test]
fn a_loop_that_can_never_end_gets_a_warning() {
    let wrong_tape = "<fuck><tapes><tape name='t'/></tapes><read tape='t'/>\n<while tape='t'><dec/></while></fuck>";
    for (name, text, place) in [
        ("a.b", ",[]", "1:2"),
        ("a.b", "+[>+<]", "1:2"),
        ("a.b", ",[+-]", "1:2"),
        ("a.b", ",[>+[->+<]<]", "1:2"),
        ("a.b", ",[>,[>-<]<-]", "1:5"),
        ("a.b", ",[[-]+]", "1:2"),
        ("a.xml", wrong_tape, "2:1"),
        ("a.xrf", "5FFFF FFFFF", "1:7"),
        ("a.nb", "OUT T0\nspin: ADD T0 T1\nJMP spin", "2:7"),
        ("a.rfc", &COUNT.replace("TESTED", "M"), "4:1"),
    ] {
        assert_eq!(endless_loops(name, text), [place], "{text}");
    }
    let folder = Folder::with(&[("a.b", ",[]")]);
    folder.ebc("check a.b").said(0, &["warning: this loop can never end", "a.b:1:2"]);
    folder.ebc("run a.b").output();
}

#[test]
fn a_loop_that_can_end_or_is_never_entered_gets_none() {
    for text in [
        "[a comment]+.",
        ">>[<>]",
        ",[-][more]",
        ",[.]",
        ",[>]",
        ",[-]",
        ",[>+<-]",
        ",[>,<]",
        ",>,<[>[<->-]<]",
        "[[]]",
    ] {
        assert_eq!(endless_loops("a.b", text), [""; 0], "{text}");
    }
    for (name, text) in [
        ("a.xrf", "055FF FFFFF BFFFF"),
        ("a.nb", "a: INP T0\nJMP a"),
        ("a.rfc", &COUNT.replace("TESTED", "N")),
    ] {
        assert_eq!(endless_loops(name, text), [""; 0], "{text}");
    }
}
