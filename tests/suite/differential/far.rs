//! Loops whose cells lie far apart.

use ebc::Limit;

use super::disagreement;
use crate::reference::Case;
use crate::subject::{Ending, bounded, compile, on_every_engine};

/// Multiplies two bytes of input into a cell `distance` away, by nested copies, and prints it.
fn multiplication(root: &str, tapes: &str, distance: i64) -> Case {
    let [there, back] = [distance, -distance].map(|by| {
        format!("<{} by='{}'/>", if by > 0 { "ptrinc" } else { "ptrdec" }, by.unsigned_abs())
    });
    let element = |command| match command {
        '+' => "<inc/>",
        '-' => "<dec/>",
        '>' => "<ptrinc/>",
        '<' => "<ptrdec/>",
        '[' => "<while>",
        ']' => "</while>",
        ',' => "<read/>",
        ')' => &there,
        '(' => &back,
        _ => "<print type='numeric'/>",
    };
    let mut body: String = ",)>,<([-)>[-<+>>+<]>[-<+>]<<(]).".chars().map(element).collect();
    if tapes.contains("other") {
        body += "<inc tape='other'/><print tape='other'/>";
    }
    let text = format!("<fuck {root}><tapes>{tapes}</tapes>{body}</fuck>");
    Case { input: vec![23, 11], ..Case::new("xmlfuck", text) }
}

#[test]
fn balanced_loops_fold_at_any_distance() {
    for root in ["bits='8'", "bits='64'"] {
        for tapes in ["<tape/>", "<tape/><tape name='other'/>"] {
            for distance in [4090, 4097, -4097, 32_768, -70_000, 500_000] {
                let case = multiplication(root, tapes, distance);
                let program = compile(&case, true).unwrap();
                for (engine, outcome) in on_every_engine(&program, &case.input, &bounded(Some(5))) {
                    let which = format!("{engine:?}: {}", case.text);
                    assert_ne!(outcome.ending, Ending::Limit(Limit::Fuel), "{which}");
                    assert!(outcome.output.starts_with(b"253"), "{which}");
                }
            }
        }
    }
}

#[test]
fn far_cells_meet_the_ends_of_lines_and_the_seams_of_rings() {
    for kind in ["type='wrap' length='80000'", "type='finite' length='10001'", "type='pos'"] {
        for distance in [4997, 9998, 9999, -10_000, 79_999, 80_000] {
            let case = multiplication("", &format!("<tape {kind}/>"), distance);
            assert_eq!(disagreement(&case), None, "{}", case.text);
        }
    }
}

#[test]
fn a_scan_may_have_any_stride() {
    for stride in [4096, 4097, 70_000] {
        let [right, left] = ["ptrinc", "ptrdec"].map(|way| format!("<{way} by='{stride}'/>"));
        let fill = format!("{right}<read/>").repeat(3);
        let text = format!("<fuck>{fill}<while>{left}</while>{right}<print/></fuck>");
        assert_eq!(
            disagreement(&Case { input: vec![7, 8, 9], ..Case::new("xmlfuck", text) }),
            None
        );
    }
}
