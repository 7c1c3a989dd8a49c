//! Which loops a program has, what they are called, and what became of them.

use std::io::{self, Read};
use std::time::Duration;

use ebc::{Input, Profile, Profiler, RunError};

use super::{around, place, profile};
use crate::reference::Case;
use crate::subject::{bounded, compile, rfc};

/// Each loop as `name entries iterations`, indented by its depth, in the order of the text.
fn outline(profile: &Profile) -> Vec<String> {
    let mut loops: Vec<_> = profile.loops().iter().collect();
    loops.sort_by_key(|found| (found.position(), around(profile, found).count()));
    let line = |found| {
        let indent = "  ".repeat(around(profile, found).count());
        format!("{indent}{} {} {}", found.name(), found.entries(), found.iterations())
    };
    loops.into_iter().map(line).collect()
}

fn treatments(profile: &Profile) -> Vec<String> {
    let mut loops: Vec<_> = profile.loops().iter().collect();
    loops.sort_by_key(|found| place(found));
    loops.into_iter().map(ebc::Loop::treatment).collect()
}

#[test]
fn brackets_nest_and_a_loop_that_is_never_reached_is_left_out() {
    let profile = profile(&Case::new("brainfuck", "+++[>++[.-]<-][[.]]"));
    assert_eq!(outline(&profile), ["[>++[.-]<-] 1 3", "  [.-] 3 6", "[[.]] 1 0"]);
}

#[test]
fn an_error_leaves_the_later_loops_of_its_pass_unentered() {
    let body = "<inc/><while><ptrinc/><while/><inc/></while><while/>";
    let text = format!("<fuck><tapes><tape type='finite' length='3'/></tapes>{body}</fuck>");
    let profile = profile(&Case::new("xmlfuck", text));
    let counts: Vec<_> =
        outline(&profile).iter().map(|line| line[line.len() - 3..].to_owned()).collect();
    assert_eq!(counts, ["1 3", "2 0"]);
}

#[test]
fn a_folded_loop_that_runs_off_its_tape_has_begun_a_pass() {
    let clear = "<while><dec/></while>";
    // The first inner loop's passes depend on the input, and the second's do not.
    let inner = format!("<ptrinc/>{clear}<inc by='4'/>{clear}<ptrinc/>{clear}<ptrdec by='2'/>");
    let body = format!("<ptrinc/><read/><ptrdec/><read/><while><dec/>{inner}</while>");
    let text = format!("<fuck><tapes><tape type='finite' length='2'/></tapes>{body}</fuck>");
    let profile = profile(&Case { input: vec![7, 3], ..Case::new("xmlfuck", text) });
    assert_eq!(outline(&profile), ["while 1 1", "  while 1 7", "  while 1 4"]);
    assert_eq!(treatments(&profile)[0], "folded: closed form");
}

#[test]
fn a_cycle_with_no_choice_in_it_is_counted_up_to_where_the_run_stops() {
    // Chunks 0 and 1 each go on to the next, and chunk 2 goes back to chunk 1.
    // Unoptimised, both jumps of a pass are computed, and so burn fuel.
    for (optimise, passes) in [(false, 5), (true, 10)] {
        let program = compile(&Case::new("xrf", "5FFFF 5FFFF 6FFFF"), optimise).unwrap();
        let (ended, profile) = Profiler::new(&program).unwrap().run(
            Input::empty(),
            &mut Vec::new(),
            &bounded(Some(9)),
        );
        assert!(matches!(ended, Err(RunError::Limit(_))));
        assert_eq!(outline(&profile), [format!("chunks 1–2 1 {passes}")]);
    }
}

#[test]
fn a_pass_that_stops_at_its_opener_has_entered_no_inner_loop() {
    // The outer loop writes a long line as each pass begins, so the output soon breaks there,
    // unless the timer flushes it first.
    let names: String = ('a'..='z').map(|name| format!("+{name}{name}")).collect();
    let program = compile(&Case::new("thingy", names + "-bb [az [bz ]bz ]az"), true).unwrap();
    let lacks_one_entry = |_| {
        let (ended, profile) =
            Profiler::new(&program).unwrap().run(Input::empty(), &mut &mut [][..], &bounded(None));
        assert!(matches!(ended, Err(RunError::Output(_))));
        let of = |name| profile.loops().iter().find(|found| found.name() == name);
        let passes = of("while a > 0").and_then(|outer| outer.iterations().to_u64());
        passes
            == Some(of("while b > 0").and_then(|inner| inner.entries().to_u64()).unwrap_or(0) + 1)
    };
    assert!((0..100).any(lacks_one_entry));
}

#[test]
fn the_loops_of_one_entity_are_counted_apart() {
    let twice = "<inc by='2'/><while><dec/></while><inc by='3'/><while><print/><dec/></while>";
    let text = format!("<!DOCTYPE fuck [<!ENTITY twice \"{twice}\">]><fuck>&twice;</fuck>");
    let profile = profile(&Case::new("xmlfuck", text));
    let mut outline = outline(&profile);
    outline.sort();
    assert_eq!(outline, ["while in &twice; 1 2", "while in &twice; 1 3"]);
    assert_eq!(treatments(&profile), ["unknown: one of a macro's loops"; 2]);
}

#[test]
fn sections_form_nested_loops() {
    let outer = ["B := 0", "B := B + 1", "print B", "FLAG := B < 4", "if 2"];
    let case = rfc(&[&outer[..], &["A := A + 1", "FLAG := A < 3", "if 1"]].concat());
    assert_eq!(outline(&profile(&case)), ["Section 1.1–1.8 1 3", "  Section 1.2–1.5 3 12"]);
}

#[test]
fn a_loop_with_two_ways_in_counts_both() {
    // The second time round, control enters the inner loop at 1.4 and not at its header.
    let inner = ["FLAG := A", "if 4", "B := B + 1", "print B", "FLAG := B % 3", "if 3"];
    let case = rfc(&[&inner[..], &["A := A + 1", "FLAG := A < 2", "if 1"]].concat());
    let outline = outline(&profile(&case));
    assert!(outline[1].starts_with("  Section 1.3–1.6 2 "), "{outline:?}");
}

#[test]
fn a_cycle_through_a_computed_jump_is_a_loop() {
    // Chunk 0 goes to the chunk that it reads, chunk 1 goes back, and chunk 2 halts.
    let case = Case { input: vec![1, 1, 1, 2], ..Case::new("xrf", "20FFF 6FFFF BFFFF") };
    let profile = profile(&case);
    assert_eq!(outline(&profile), ["chunks 0–1 1 4"]);
    assert_eq!(treatments(&profile), ["kept: has a computed jump"]);
}

#[test]
fn each_loop_says_what_became_of_it() {
    let case = Case { input: vec![3; 4], ..Case::new("brainfuck", ",[-],[->++<]>[>],[.-]") };
    assert_eq!(
        treatments(&profile(&case)),
        ["folded: clear", "folded: closed form", "folded: scan", "kept: does input or output"]
    );
    let literal = compile(&case, false).unwrap();
    let (_, profile) =
        Profiler::new(&literal).unwrap().run(Input::empty(), &mut Vec::new(), &bounded(None));
    assert_eq!(treatments(&profile), ["kept: compiled with -O0"; 4]);
}

#[test]
fn loops_that_took_no_time_rank_by_their_passes_beyond_64_bits() {
    let count_to = |limit, back| ["A := 0", "A := A + 1", limit, back];
    let both = [count_to("FLAG := A < 10 ** 20", "if 2"), count_to("FLAG := A < 10 ** 22", "if 6")];
    let profile = profile(&rfc(&both.concat()));
    let heat = |found: &ebc::Loop| (found.self_time(), found.iterations().to_string().len());
    assert_eq!(profile.loops().len(), 2);
    assert!(heat(&profile.loops()[0]) > heat(&profile.loops()[1]));
}

#[test]
fn the_deepest_nest_is_profiled_and_reported() {
    let text = format!("+{}-{}", "[".repeat(10_000), "]".repeat(10_000));
    let profile = profile(&Case::new("brainfuck", text));
    let once = |found: &&ebc::Loop| found.iterations().to_u64() == Some(1);
    assert_eq!(profile.loops().iter().filter(once).count(), 10_000);
    profile.write_html(&mut io::sink()).unwrap();
    profile.write_folded(&mut io::sink()).unwrap();
}

#[test]
fn waiting_for_input_is_no_loops_time() {
    struct Silent;
    impl Read for Silent {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            std::thread::sleep(Duration::from_millis(300));
            Ok(0)
        }
    }
    let program = compile(&Case::new("brainfuck", "+[-,]"), true).unwrap();
    let (ended, profile) = Profiler::new(&program).unwrap().run(
        Input::reader(Silent),
        &mut Vec::new(),
        &bounded(None),
    );
    ended.unwrap();
    assert!(!profile.waiting().is_zero());
    assert!(profile.loops()[0].total_time() + profile.waiting() <= profile.elapsed());
}

/// The loop has a fast path for the iterations that print nothing, and the input picks the path.
#[test]
fn a_folded_loop_says_how_many_iterations_this_run_skipped() {
    for (printed, skipped) in [(0, 40), (1, 0)] {
        let text = ",>,<[->[.[->+<]]>[-<+>]<<]";
        let profile = profile(&Case { input: vec![40, printed], ..Case::new("brainfuck", text) });
        let outer = profile.loops().iter().find(|found| found.parent().is_none()).unwrap();
        assert!(outer.treatment().starts_with("folded"), "{outer:?}");
        let counts = [outer.iterations(), outer.skipped()].map(|count| count.to_u64().unwrap());
        assert_eq!(counts, [40, skipped]);
    }
}
