//! RFOL and Thingy.

use ebc::{CompileOptions, Show};

use super::{assert_says, loops, output, output_with, trace};

fn steps(name: &str, text: &str) -> String {
    let mut options = CompileOptions::default();
    options.show = Some(Show::Steps);
    output_with(name, text, options, "")
}

fn step_numbers(name: &str, text: &str) -> String {
    steps(name, text).lines().map(|line| &line[..1]).collect()
}

#[test]
fn every_character_counts_as_one() {
    assert_eq!(output("a.rfol", "aa\t\r\né😀\u{a0}\rbb"), "a=1 b=1\n");
}

#[test]
fn every_error_is_reported() {
    let expected = [
        ("warning 1:1", "misaligned"),
        ("error 1:3", "spaces may have been lost"),
        ("error 1:7", "closer with no opener"),
        ("error 1:13", "opener with no closer"),
        ("error 1:17", "needs a second"),
    ];
    assert_says("a.rfol", " ab1  cd    ef  g", &expected);
}

#[test]
fn an_incomplete_pair_still_matches_its_other_half() {
    assert_says("a.rfol", "    a bb", &[("error 1:5", "needs a second")]);
    assert_says("a.thingy", "[a ]ab", &[("error 1:1", "two variables")]);
}

#[test]
fn thingy_ignores_whitespace_and_nothing_else() {
    assert_eq!(output("a.thingy", " + a\n\tb-bc"), "a=0 b=1 c=0\n");
    let expected = [
        ("error 1:1", "two variables"),
        ("error 1:8", "`c` is not a command"),
        ("error 2:1", "no matching `[`"),
        ("error 2:5", "no matching `]`"),
    ];
    assert_says("a.thingy", "+aB +abc\n]ab [ab", &expected);
}

#[test]
fn steps_number_a_jump_as_the_pair_before_its_destination() {
    assert_eq!(step_numbers("a.thingy", "[ab ]ab +aa"), "0130");
    assert_eq!(
        step_numbers("a.thingy", "+aa +bb [az -aa ]bz"),
        concat!("0123", "012301", "21", "3")
    );
    assert_eq!(step_numbers("a.rfol", "aa  \n"), "012");
    assert_eq!(steps("a.rfol", "zz"), format!("0  ->  [{}1]\n", "0, ".repeat(25)));
}

#[test]
fn a_trace_shows_both_variables() {
    let expected = ["1:1 +ab a = 0, b = 1", "1:5 [bz b = 1, z = 1", "1:9 ]aa a = 0"];
    assert_eq!(trace("a.thingy", "+ab [bz ]aa"), expected);
}

#[test]
fn a_loop_is_named_by_the_variable_that_it_tests() {
    assert_eq!(loops("a.thingy", "+nn +nn [ nz -nn ]nz"), ["while n > 0: 2"]);
}
