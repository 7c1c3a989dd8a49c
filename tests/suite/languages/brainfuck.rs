use super::{assert_says, diagnostics, loops, output, trace};

#[test]
fn every_unmatched_bracket_is_reported() {
    assert_says(
        "a.b",
        "]\n[[]é[",
        &[("error 1:1", "`]` has no"), ("error 2:1", "`[` has no"), ("error 2:5", "`[` has no")],
    );
}

#[test]
fn the_errors_that_are_shown_are_the_first_in_the_text() {
    // The `[` is known to be unmatched only after sixty other errors.
    let found = diagnostics("a.thingy", &format!("[ab{}", " ?".repeat(60)));
    assert_eq!(found.error_count(), 61);
    let columns: Vec<u32> = found.iter().map(|error| error.position().unwrap().column).collect();
    assert_eq!((columns.len(), columns[0], columns[49]), (50, 1, 101));
}

#[test]
fn the_depth_is_the_one_error_in_a_tower_of_openers() {
    assert_says("a.b", &"[".repeat(20_000), &[("error 1:10001", "10,000")]);
}

#[test]
fn any_bytes_are_comments() {
    let starts: [&[u8]; 4] =
        [b"\xff\xfe", b"\xef\xbb\xbf\xff", b"\0\0\0\0\x01", b"\x80\0\x02\x03\x04"];
    for start in starts {
        assert_eq!(output("a.b", [start, b"+++."].concat()), "\x03", "{start:?}");
    }
}

#[test]
fn a_long_comment_needs_no_stack() {
    assert_eq!(output("a.b", "é".repeat(500_000) + "+."), "\x01");
}

#[test]
fn a_trace_has_a_line_for_each_character() {
    let expected =
        ["1:1 + cell 0 = 1", "1:2 + cell 0 = 2", "1:3 < cell -1 = 0", "1:4 [ cell -1 = 0"];
    assert_eq!(trace("a.b", "++<[-]"), expected);
}

#[test]
fn a_loop_is_named_by_its_commands() {
    let text = format!("++[> {} [- one] <-]", "+".repeat(30));
    assert_eq!(loops("a.b", &text), ["[>++++++++++++++++++…]: 2", "[-]: 60"]);
}
