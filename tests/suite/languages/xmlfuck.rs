//! XMLfuck's elements and attributes.

use ebc::{CompileOptions, Eof};

use super::{assert_says, fault, loops, output, output_with, trace};

const NUMBER: &str = "<print type='numeric'/>";

#[test]
fn every_error_is_reported_with_a_hint() {
    let text = "<fuck bits='65' wrap='maybe' singed='Y'>
<ptrinx/><INC/>
<inc by='9223372036854775808'/>
<while by='2'><tapes/></while>
<print type='hex' tape='stak'/>
<inc><dec/></inc>
<tape/>
<tapes><tape name='stack' type='wrap'/><inc/>
<tape name='stack'/>
<tape type='finite' length='0'/>
<tape type='pos' start='1'/></tapes>
<tapes/>
</fuck>";
    let expected = [
        ("error 1:7", "1 to 64"),
        ("error 1:17", "`yes`"),
        ("error 1:30", "mean `signed`"),
        ("error 2:1", "mean `ptrinc`"),
        ("error 2:10", "mean `inc`"),
        ("error 3:6", "0 to 9223372036854775807"),
        ("error 4:8", "cannot be repeated"),
        ("error 4:15", "directly under"),
        ("error 5:8", "`numeric`"),
        ("error 5:19", "mean `stack`"),
        ("error 6:6", "cannot have child"),
        ("error 7:1", "into `tapes`"),
        ("error 8:8", "needs a `length`"),
        ("error 8:40", "cannot stand in `tapes`"),
        ("error 9:1", "`stack` is declared twice"),
        ("error 10:21", "from 1"),
        ("error 11:1", "default tape is declared twice"),
        ("warning 11:18", "`start` is ignored"),
        ("error 12:1", "twice"),
    ];
    assert_says("a.xml", text, &expected);
}

#[test]
fn tapes_may_follow_their_use() {
    let text = format!(
        "<fuck><inc/><ptrinc by='3'/><inc tape='t'/>{NUMBER}<tapes><tape name=' t '/><tape type=' WRAP ' length='3'/></tapes></fuck>"
    );
    assert_eq!(output("a.xml", text), "1");
}

#[test]
fn broken_xml_does_not_make_later_tapes_undeclared() {
    let text = "<fuck><inc tape='t'/>\n<inc by=1/><tapes><tape name='t'/></tapes></fuck>";
    assert_says("a.xml", text, &[("error 2:9", "quote")]);
}

#[test]
fn merged_steps_do_not_overflow() {
    let most = format!("<inc by='{}'/>", i64::MAX).repeat(3);
    let run =
        |wrap| output("a.xml", format!("<fuck bits='64' wrap='{wrap}'>{most}{NUMBER}</fuck>"));
    assert_eq!(run("Y"), (i64::MAX as u64).wrapping_mul(3).to_string());
    assert_eq!(run("N"), u64::MAX.to_string());
}

#[test]
fn print_repeats_on_both_sides_of_the_unrolling_limit() {
    for by in 0..8 {
        let text = format!(
            "<fuck><inc by='65'/><print by='{by}'/><print type='string' by='{by}'/><print type='numeric' by='{by}'/></fuck>"
        );
        assert_eq!(output("a.xml", text), "A".repeat(2 * by) + &"65".repeat(by));
    }
}

#[test]
fn a_repeated_read_ends_as_single_reads_would() {
    for (eof, at_end) in [(Eof::Zero, "0"), (Eof::Keep, "102"), (Eof::MinusOne, "255")] {
        let mut options = CompileOptions::default();
        options.eof = Some(eof);
        for (by, expected) in
            [(0, "1"), (1, "97"), (2, "98"), (6, "102"), (7, at_end), (i64::MAX, at_end)]
        {
            let text = format!("<fuck><inc/><read by='{by}'/>{NUMBER}</fuck>");
            assert_eq!(
                output_with("a.xml", text, options.clone(), "abcdef"),
                expected,
                "{eof:?} {by}"
            );
        }
    }
}

#[test]
fn a_fault_names_the_move_the_tape_and_the_cell() {
    let on_tape = |start: i64, moves| {
        let tape = format!("<tape name='t' type='finite' start='{start}' length='3'/>");
        fault("a.xml", &format!("<fuck><tapes>{tape}</tapes><inc/>\n{moves}</fuck>"))
    };
    assert_eq!(
        on_tape(-1, "<ptrdec tape='t'/><ptrdec tape='t'/>"),
        "2:19 `ptrdec` moved the head past the left end of tape `t`, which is cell -1"
    );
    assert!(on_tape(i64::MAX, "<ptrinc tape='t' by='3'/>").ends_with("cell 9223372036854775809"));
    assert!(on_tape(i64::MIN, "<ptrinc tape='t'/>").ends_with("cell -9223372036854775806"));
}

#[test]
fn a_trace_shows_each_element() {
    let text = "<fuck><tapes><tape name='t'/></tapes>\n<inc tape='t' by='2'/>\n<while tape='t'>\n<dec tape='t' by='2'/>\n</while></fuck>";
    let expected = [
        "2:1 inc by 2 tape `t`, cell 0 = 2",
        "3:1 while tape `t`, cell 0 = 2",
        "4:1 dec by 2 tape `t`, cell 0 = 0",
        "5:1 /while tape `t`, cell 0 = 0",
    ];
    assert_eq!(trace("a.xml", text), expected);
}

#[test]
fn a_loop_is_named_by_its_tape_or_its_entity() {
    let text = "<!DOCTYPE fuck [<!ENTITY clear '<while><dec/></while>'>]><fuck>
<tapes><tape name='t'/></tapes><inc tape='t' by='2'/>
<while tape='t'><inc by='3'/>&clear;<dec tape='t'/></while></fuck>";
    assert_eq!(loops("a.xml", text), ["while tape=\"t\": 2", "while in &clear;: 6"]);
}
