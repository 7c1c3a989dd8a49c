//! RFC Esolang.

use super::{assert_says, fault, loops, output, trace};

const DIAGRAM: &str = "+-+-+\n| A | B | A-B | A - B - C | Hop  Count | Größe |\n+-+-+\n";

fn document(lines: &str) -> String {
    format!("{DIAGRAM}{lines}")
}

/// The value of an expression where A is 7, B is 2 and `A-B` is 100.
fn value(expression: &str) -> String {
    let setup = "1.1. A MUST be set to 7.\n1.2. B MUST be set to 2.\n1.3. A-B MUST be set to 100.";
    let text = format!("{setup}\n1.4. A MUST be set to {expression}.\n1.5. A MUST be transmitted.");
    output("a.rfc", document(&text)).trim_end().into()
}

#[test]
fn operators_bind_as_the_manual_says() {
    for (expression, expected) in [
        ("-B ** 2", "-4"),
        ("(-2) ** 2", "4"),
        ("-(2) ^ 3 * -B", "16"),
        ("B ** --3 * 5", "40"),
        ("B ** -(1 - 4) ** 1", "8"),
        ("-A % 4", "1"),
        ("- + - A", "7"),
        ("B - -A", "9"),
        ("1 < B + 1 < A * 2 <= 14 != A", "1"),
        ("1 < B + 1 < A * 2 < 14 != A", "0"),
        ("(3 > 2) > 1", "0"),
        ("1 < (B < A < 9) + 1 < A", "1"),
        ("0007 = A", "1"),
    ] {
        assert_eq!(value(expression), expected, "{expression}");
    }
}

#[test]
fn the_longest_name_wins() {
    assert_eq!(value("A-B"), "100");
    assert_eq!(value("A-B-B"), "98");
    assert_eq!(value("A - B"), "5");
    assert_eq!(value("A - B - A  -\tB - C - 1"), "4");
    assert_eq!(value("Hop Count+Größe+B"), "2");
}

#[test]
fn long_expressions_need_no_stack() {
    assert_eq!(value(&format!("{}A", "-".repeat(100_001))), "-7");
    assert_eq!(value(&format!("A{}", " ** 1".repeat(20_000))), "7");
    // More intermediate results than there are scratch registers.
    assert_eq!(value(&format!("{}0{}", "A * B + (".repeat(200), ")".repeat(200))), "2800");
}

#[test]
fn a_long_number_is_exact() {
    let digits = "9081726354".repeat(1001);
    assert_eq!(value(&digits), digits);
}

#[test]
fn near_misses_say_why_they_are_comments() {
    for (sentence, column, words) in [
        ("A must be set to 1.", 8, "write `MUST`"),
        ("Program MUST proceed to section 1.1.", 30, "write `Section`"),
        ("hop count MUST be transmitted.", 6, "nearest name is `Hop Count`"),
        ("A MUST be set to B + C.", 27, "`C` is an undeclared"),
        ("A MUST be transmitted", 27, "no full stop"),
        ("A MUST be set to 1 +.", 26, "a register or `(`"),
        ("A MUST be set to.", 22, "a register or `(`"),
        ("A MUST be set to 1.5.", 24, "an operator"),
        ("A MUST be set to (1.", 23, "no matching `)`"),
        ("A MUST be set to 1).", 24, "no matching `(`"),
        ("Program MUST proceed to Section 1.", 38, "two numbers"),
        ("A SHOULD be transmitted.", 6, "the forms are"),
        ("Program MUST terminate.", 6, "the forms are"),
    ] {
        let text = document(&format!("1.1. {sentence}\n1.2. A MUST be transmitted."));
        assert_says("a.rfc", &text, &[(&format!("warning 4:{column}"), words)]);
        assert_eq!(output("a.rfc", text), "0\n");
    }
}

#[test]
fn prose_gets_no_warning() {
    let lines = "1.1. Scope\n1.2. A host MUST retry.\n1.3. Note. A must be transmitted.\n1.4.\n";
    assert_says("a.rfc", &document(lines), &[]);
}

#[test]
fn cells_declare_only_in_a_diagram() {
    let program = "1.1. N MUST be transmitted.\n";
    assert_eq!(output("a.rfc", format!("{program}| M |\n| N |\n+-+")), "0\n");
    for other in ["| N |", "+-+\n\n| N |", "+-+\n| M | N", "+-+\n| N? |"] {
        assert_says("a.rfc", &format!("{program}{other}"), &[("warning 1:6", "undeclared")]);
    }
}

#[test]
fn a_jump_prefers_an_instruction_and_then_the_last_heading() {
    let run = |lines: &str| {
        output("a.rfc", document(&format!("1.1. Program MUST proceed to Section 02.1.\n{lines}")))
    };
    let print = "A MUST be transmitted.\n";
    assert_eq!(run(&format!("2.1. Contents\n3.1. {print}2.1. Heading\n3.2. {print}")), "0\n");
    assert_eq!(run(&format!("2.1. {print}2.1. Heading\n3.2. {print}")), "0\n0\n");
    assert_eq!(run(&format!("3.1. {print}2.1. The End")), "");
}

#[test]
fn every_bad_jump_is_reported() {
    let lines =
        "1.1. Program MUST proceed to Section 9.9.\n1.1. Program SHOULD proceed to Section 1.1.";
    let expected = [("error 4:38", "no Section 9.9"), ("error 5:40", "more than one")];
    assert_says("a.rfc", &document(lines), &expected);
}

#[test]
fn lost_line_breaks_are_restored() {
    let text = "Memo +--+--+ | N | M | +--+--+ | K | +--+ 1.1. Program MUST proceed to Section 1.3. \
        1.2. N MUST be transmitted. 1.3. Heading 1.4. K MUST be set to 3. 1.5. K MUST be transmitted.";
    assert_eq!(output("a.rfc", text), "3\n");
    assert_says("a.rfc", &format!("{text}\n+-+ | J | +-+"), &[("warning 1:6", "line breaks")]);
}

#[test]
fn a_fault_is_at_its_operator_and_names_its_section() {
    let text = document("2.7. A MUST be set to 1 > 2 > 5 % B.");
    assert_eq!(fault("a.rfc", &text), "4:33 in Section 2.7, division by zero");
}

#[test]
fn a_trace_shows_each_instruction() {
    let text = document(
        "1.1. FLAG MUST be set to 2.\n1.2. Program SHOULD proceed to Section 1.3.\n1.3. Program MAY terminate.",
    );
    let expected = [
        "4:1 1.1. FLAG MUST be set to 2 FLAG = 2",
        "5:1 1.2. Program SHOULD proceed to Section 1.3 FLAG = 2",
        "6:1 1.3. Program MAY terminate",
    ];
    assert_eq!(trace("a.rfc", &text), expected);
}

#[test]
fn a_loop_is_named_by_its_sections() {
    let lines = "2.9. A MUST be set to A + 1.\n2.10. FLAG MUST be set to A < 5.
3.1. Program SHOULD proceed to Section 2.9.";
    assert_eq!(loops("a.rfc", &document(lines)), ["Section 2.9–3.1: 5"]);
}
