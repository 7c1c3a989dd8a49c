//! Files as people save them, and the detection of their language.

use ebc::CompileError;

use super::{compile, output};

/// Each language's name, a program, and its output. Where it can, it has a letter outside ASCII.
const PROGRAMS: [(&str, &str, &str); 7] = [
    ("xrf", "5FFFF\n1BFFF\n", "\x01"),
    (
        "xmlfuck",
        "<?xml version='1.0' encoding='UTF-8'?>\n<fuck>é <inc by='2'/><print/></fuck>\n",
        "\x02",
    ),
    ("brainfuck", "é +++[->+<]\n>.\n", "\x03"),
    ("rfol", "aaé\n    aa\n", "a=2\n"),
    ("thingy", "+aa +ab\n-bb\n", "a=1 b=1\n"),
    ("rfc", "+-+\n| é |\n+-+\n1.1. é MUST be transmitted.\n", "0\n"),
    ("netbytes", "# é\nMVI T0 4\nOUT T0\nHLT\n", "\x04"),
];

fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let mut forms = Vec::new();
    for text in [
        text.into(),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replace(' ', "\u{a0}"),
    ] {
        forms.push(text.chars().map(|character| character as u8).collect());
        for text in [format!("\u{feff}{text}"), text] {
            forms.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            forms.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
            forms.push(text.into_bytes());
        }
    }
    forms
}

fn language(name: &str, text: impl AsRef<[u8]>) -> Option<&'static str> {
    match compile(name, text) {
        Err(CompileError::UnknownLanguage) => None,
        compiled => compiled.unwrap().language().map(|language| language.name()),
    }
}

#[test]
fn every_saved_form_is_recognised_and_runs_alike() {
    for (name, text, expected) in PROGRAMS {
        for bytes in saved_forms(text) {
            assert_eq!(language("program.txt", &bytes), Some(name), "{}", bytes.escape_ascii());
            assert_eq!(output("program.txt", &bytes), expected, "{}", bytes.escape_ascii());
        }
    }
}

#[test]
fn an_extension_in_any_case_beats_the_content() {
    assert_eq!(language("my.program.BF", "5FFFF 1BFFF"), Some("brainfuck"));
    assert_eq!(language("folder.b/program", "5FFFF 1BFFF"), Some("xrf"));
}

#[test]
fn an_rfc_with_no_instructions_is_known_by_its_masthead() {
    assert_eq!(language("a.txt", "\n\nRFC:  99\n\nProse."), Some("rfc"));
    assert_eq!(language("a.txt", "A Task Force\nRequest for Comments: 99\n"), Some("rfc"));
}

#[test]
fn other_text_is_not_guessed_at() {
    for text in [
        "Dear reader, hello.\n",
        "absolute",
        "1.1. Milk\n1.2. Eggs\n",
        "+---+---+\n| a | b |\n+---+---+\n",
        "<html><p>-</p></html>",
        "for (i = 0; i < n; i++) a[i] = b[-i];",
    ] {
        assert_eq!(language("notes.txt", text), None, "{text}");
    }
}

#[test]
fn xml_is_read_in_the_encoding_that_it_declares() {
    // The tape is declared in bytes, and used through a character reference.
    for (encoding, name, code) in [
        ("Shift_JIS", &b"\x83\x5c"[..], 0x30bd),
        ("KOI8-R", b"\xd1", 0x44f),
        ("ISO-8859-15", b"\xa4", 0x20ac),
    ] {
        let start = format!("<?xml version='1.0' encoding='{encoding}'?><fuck><tapes><tape name='");
        let end = format!("'/></tapes><print type='numeric' tape='&#{code};'/></fuck>");
        assert_eq!(output("a.xml", [start.as_bytes(), name, end.as_bytes()].concat()), "0");
    }
}

#[test]
fn what_is_not_text_gets_one_line_that_says_why() {
    let noise: Vec<u8> = (0..=255).collect();
    for (bytes, words) in [
        (&b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"[..], "PNG picture"),
        (&noise, "binary file"),
        (b"\xff\xfe\0\0<\0\0\0", "UTF-32"),
        (b"\xff\xfe<\0\n\0\0\xd8", "UTF-16LE, but line 2"),
        (b"<?xml version='1.0' encoding='klingon'?><fuck/>", "`klingon`"),
    ] {
        let message = compile("a.xml", bytes).err().unwrap().to_string();
        assert!(message.contains(words) && !message.contains('\n'), "{message}");
    }
}
