//! Slips that people make, each of which must get one message that names its cause.

use super::{assert_says, diagnostics, output};

const DIAGRAM: &str = "+---+\n| N |\n+---+\n";

#[test]
fn an_rfc_line_that_is_nearly_an_instruction_says_why_it_is_not() {
    for (line, place, reason) in [
        ("1.2 N MUST be transmitted.", "4:1", "`1.2` is not of the form"),
        ("2. Program MAY terminate.", "4:1", "`2.` is not of the form"),
        ("1.2.1. N MUST be set to 1.", "4:1", "`1.2.1.` is not of the form"),
        ("1.2.N MUST be transmitted.", "4:1", "and a space"),
        ("1.2. The program MAY terminate.", "4:6", "`The` stands in front"),
        ("1.2. After that, N MUST be transmitted.", "4:6", "`After that,` stands in front"),
        ("1.2. Output. N MUST be transmitted.", "4:14", "not the first on its line"),
    ] {
        let text = format!("{DIAGRAM}{line}");
        assert_says("a.rfc", &text, &[(&format!("warning {place}"), reason)]);
        assert_eq!(output("a.rfc", &text), "");
    }
    let prose = "3. Hosts MUST be set to listen.\n3.1. Timers. A value MUST be transmitted.";
    assert_says("a.rfc", &format!("{DIAGRAM}{prose}"), &[]);
}

#[test]
fn rfc_lines_without_a_diagram_are_given_one_that_works() {
    let text = "1.1. Hop Count MUST be set to 2.\n1.2. X MUST be set to Hop Count.\n1.3. X MUST be transmitted.";
    let said = diagnostics("a.rfc", text);
    let (words, diagram) = said.iter().next().unwrap().hint().unwrap().split_once('\n').unwrap();
    assert!(words.contains("there is no diagram"), "{words}");
    assert_eq!(output("a.rfc", format!("{diagram}\n{text}")), "2\n");
}

#[test]
fn rfol_that_is_out_of_step_gets_one_error_with_the_cause() {
    assert_says("a.rfol", "xx xx xz yyxx xz yy", &[("error 1:5", "spaces have been lost")]);
    assert_says("a.rfol", "xx xx xz yyxx xz", &[("error 1:5", "Thingy form survives")]);
    assert_says("a.rfol", "xx      xx\nyy  ", &[("error 1:11", "line end takes a place")]);
}

#[test]
fn prose_in_xrf_gets_one_error() {
    for (text, place) in [
        ("A small Fibonacci, by Ada\nBFFFF", "1:1"),
        ("5FFFF // add one\nBFFFF", "1:7"),
        ("Reverse\nBFFFF", "1:1"),
        ("# cat\nBFFFF", "1:1"),
    ] {
        assert_says("a.xrf", text, &[(&format!("error {place}"), "no comments")]);
    }
}

#[test]
fn xml_suggests_a_name_only_when_one_is_close() {
    assert_says(
        "a.xml",
        "<fuck><repeat/></fuck>",
        &[("error 1:7", "the elements are `inc`, `dec`")],
    );
    assert_says("a.xml", "<fuck><whlie/></fuck>", &[("error 1:7", "did you mean `while`?")]);
    assert_says(
        "a.xml",
        "<fuck><inc times='2'/></fuck>",
        &[("error 1:12", "it takes `tape`, `by`")],
    );
}

#[test]
fn a_number_as_an_elements_text_points_to_by() {
    assert_says("a.xml", "<fuck><ptrinc> 3 </ptrinc></fuck>", &[("warning 1:15", "`by`")]);
    assert_says("a.xml", "<fuck>3<inc>row 3</inc><while>3</while></fuck>", &[]);
}

#[test]
fn a_late_xml_declaration_is_told_to_come_first() {
    for before in ["\n", "<!-- hi -->\n"] {
        assert_says(
            "a.xml",
            &format!("{before}<?xml version='1.0'?><fuck/>"),
            &[("error 2:1", "must come first")],
        );
    }
}

#[test]
fn encodings_are_known_by_their_usual_other_names() {
    let names = "latin-1 Latin_1 ISO8859-1 iso_8859_15 cp932 Shift-JIS MacRoman mac_roman cp1251 win-1250 euc_kr cp936 utf_8 KOI8_R";
    for name in names.split(' ') {
        let start = format!("<?xml version='1.0' encoding='{name}'?><fuck><!--");
        let text = [start.as_bytes(), b"\xb0\xa1--><inc/><print type='numeric'/></fuck>"].concat();
        assert_eq!(output("a.xml", text), "1", "{name}");
    }
}

#[test]
fn elements_in_the_roots_namespace_are_known_by_their_local_names() {
    let text = "<p:fuck xmlns:p='urn:a' xmlns:q='urn:a' bits='16'><p:tapes><p:tape name='t'/></p:tapes>\
        <q:inc tape='t' by='300'/><p:while><p:dec/></p:while><p:print tape='t' type='numeric'/></p:fuck>";
    assert_eq!((output("a.xml", text), output("a", text)), ("300".into(), "300".into()));
    let foreign = "<p:fuck xmlns:p='urn:a' xmlns:q='urn:b'><q:inc/></p:fuck>";
    assert_says("a.xml", foreign, &[("error 1:41", "no element `q:inc`")]);
}
