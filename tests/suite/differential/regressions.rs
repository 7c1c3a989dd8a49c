//! Programs on which an optimiser is apt to be wrong, or this one has been.

use super::closed_forms::spread;
use ebc::Limit;

use super::disagreement;
use crate::reference::Case;
use crate::subject::{Ending, bounded, compile, on_every_engine, rfc};

#[track_caller]
fn agrees(case: Case) {
    assert_eq!(disagreement(&case), None);
}

/// For programs whose state never repeats, so that the reference cannot tell that they go on.
#[track_caller]
fn never_ends(case: Case) {
    let program = compile(&case, true).unwrap();
    for (engine, outcome) in on_every_engine(&program, &case.input, &bounded(Some(10_000))) {
        assert_eq!(outcome.ending, Ending::Limit(Limit::Fuel), "{engine:?}:\n{}", case.text);
    }
}

#[test]
fn an_even_step_does_not_clear_an_odd_cell() {
    for text in [",[--].", "+++[--].", ",[-->+<]>.", ",[++++].", ",[].", ",[>+<]."] {
        for bits in [8, 16, 64] {
            never_ends(Case { input: vec![3], bits: Some(bits), ..Case::new("brainfuck", text) });
        }
    }
}

#[test]
fn a_skipped_multiply_loop_touches_nothing() {
    for kind in ["type='pos'", "type='finite' length='1'"] {
        let text = format!(
            "<fuck><tapes><tape {kind}/></tapes><read/>\
             <while><dec/><ptrdec/><inc/><ptrinc/></while><print/></fuck>"
        );
        for byte in [0, 1] {
            agrees(Case { input: vec![byte], ..Case::new("xmlfuck", &*text) });
        }
    }
}

#[test]
fn a_saturating_cell_that_steps_away_from_zero_stays_there() {
    for (signed, step, byte) in [("N", "inc", 1), ("Y", "inc", 1), ("Y", "dec", 200)] {
        let text =
            format!("<fuck wrap='N' signed='{signed}'><read/><while><{step}/></while></fuck>");
        never_ends(Case { input: vec![byte], ..Case::new("xmlfuck", text) });
    }
}

#[test]
fn a_counter_that_misses_its_limit_goes_on() {
    for (start, step, test) in [
        ("0", "2", "A != 7"),
        ("8", "1", "A != 7"),
        ("0", "-1", "A < 7"),
        ("0", "0", "A < 7"),
        ("0", "B", "A < 7"),
        ("-1", "-3", "A"),
        ("2 ** 63 - 9", "1", "A > 0"),
        ("9 - 2 ** 62", "-1", "A < 0"),
    ] {
        let [start, step, test] =
            [format!("A := {start}"), format!("A := A + {step}"), format!("FLAG := {test}")];
        never_ends(rfc(&[&start, &step, "C := C + 1", &test, "if 2", "print C"]));
    }
    never_ends(Case::new("thingy", "+aa [az +bb +aa ]az"));
    never_ends(Case::new("thingy", "+aa [az +aa +bb -aa ]az"));
}

#[test]
fn a_scan_of_a_full_wrap_tape_goes_on() {
    for stride in 1..=4 {
        never_ends(Case::new(
            "xmlfuck",
            format!(
                "<fuck><tapes><tape type='wrap' length='4'/></tapes>{}\
                 <while><ptrinc by='{stride}'/></while></fuck>",
                "<inc/><ptrinc/>".repeat(4)
            ),
        ));
    }
}

#[test]
fn a_loop_that_changes_too_much_to_list_is_taken_to_change_everything() {
    for command in ["ptrinc", "dec"] {
        let each = |element: &str| -> String {
            (0..40).map(|tape| format!("<{element}='t{tape}'/>")).collect()
        };
        let (tapes, changes) = (each("tape name"), each(&format!("{command} tape")));
        let inner = format!("<inc tape='k'/><while tape='k'>{changes}<read tape='k'/></while>");
        let outer = format!("<while><print tape='t39' type='numeric'/>{inner}<dec/></while>");
        let start = "<inc tape='t39'/><inc by='2'/>";
        let text = format!("<fuck><tapes><tape name='k'/>{tapes}</tapes>{start}{outer}</fuck>");
        agrees(Case::new("xmlfuck", text));
    }
}

#[test]
fn a_rotation_that_control_never_reaches_is_harmless() {
    never_ends(Case::new("xrf", "FFFFF 93EF4"));
}

#[test]
fn a_skipped_pass_may_be_the_first_to_leave_the_tape() {
    // From the second of four passes on, a loop on a copy of the first cell steps off the tape, and
    // then that cell gains half its range. So only the third pass enters the loop.
    let in_branch = "<<<[->>>>+>+<<<<<]>>>>>[-<<<<<+>>>>>]<[-<<<<<>>>>>]<<<<++++>>>";
    let commands = format!(">++++[->[->+>+<<]>>[-<<+>>]<[{in_branch}[-]]<[-]+<]<.");
    let body = spread(&commands, 1);
    for kind in ["type='pos'", "type='finite' length='6'"] {
        agrees(Case::new(
            "xmlfuck",
            format!("<fuck bits='3'><tapes><tape {kind}/></tapes>{body}</fuck>"),
        ));
    }
}

#[test]
fn a_guard_does_not_divide_before_its_divisor_is_tested() {
    let product = spread(",+>,>,>,<<<[>[->+>+<<]>>[-<<+>>]<<<-]>>.", 1);
    agrees(Case::new("xmlfuck", format!("<fuck bits='64' wrap='N' signed='Y'>{product}</fuck>")));
}
