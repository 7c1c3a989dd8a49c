//! Runs that are far too long to step through, so that each test ends only if loops are still folded.

use ebc::debug::{Event, Movement, Point, Reason};
use ebc::{Limit, RunError};

use super::Session;
use crate::reference::Case;
use crate::subject::{self, rfc};

fn session(statements: &[&str]) -> Session {
    Session::with(&rfc(statements), &subject::bounded(None))
}

/// Counts A down from 10^30 in three steps an iteration, and then runs `rest` from section 1.5.
fn after_a_huge_loop(rest: &[&str]) -> Session {
    session(&[&["A := 10 ** 30", "A := A - 1", "FLAG := A > 0", "if 2"], rest].concat())
}

#[test]
fn a_breakpoint_leaves_other_loops_folded_and_the_count_exact() {
    let mut session = after_a_huge_loop(&["B := 1", "B := 2", "print B"]);
    session.debugger.add_breakpoint("section 1.7", None).unwrap();
    // From within the loop, too.
    session.go(Movement::Step(500));
    assert!(matches!(session.go(Movement::Continue), Reason::Breakpoint(1)));
    assert_eq!(session.debugger.steps().to_string(), format!("3{:030}", 3));
    session.go(Movement::Back(1));
    assert_eq!([session.value("A"), session.value("B")], ["0", "1"]);
}

#[test]
fn an_error_after_a_huge_loop_is_a_stop_before_its_step() {
    let mut session = after_a_huge_loop(&["B := 7", "B := B / A"]);
    for _ in 0..2 {
        assert!(matches!(session.go(Movement::Continue), Reason::Failed(RunError::Fault(_))));
        assert_eq!((session.place(), session.value("B")), (Some((9, 1)), "7".into()));
    }
    session.debugger.add_watchpoint("B").unwrap();
    assert!(matches!(session.go(Movement::ReverseContinue), Reason::Watchpoint { .. }));
    assert_eq!((session.place(), session.value("B")), (Some((8, 1)), "0".into()));
}

#[test]
fn next_and_finish_pass_a_huge_loop() {
    let mut session = after_a_huge_loop(&["B := 1"]);
    session.go(Movement::Step(1));
    session.go(Movement::Next);
    assert_eq!(session.place(), Some((8, 1)));
    session.go(Movement::Restart);
    session.go(Movement::Step(100));
    session.go(Movement::Finish);
    assert_eq!((session.place(), session.value("A")), (Some((8, 1)), "0".into()));
}

#[test]
fn any_step_of_a_nest_is_reached_by_unfolding_one_loop_at_a_time() {
    // 4,000 iterations of each of three loops, the innermost of which counts in cell 3.
    let text = "<fuck bits='64'><inc by='4000'/><while><ptrinc/><inc by='4000'/><while><ptrinc/>\
        <inc by='4000'/><while><ptrinc/><inc/><ptrdec/><dec/></while><ptrdec/><dec/></while>\
        <ptrdec/><dec/></while></fuck>";
    let mut session = Session::new("xmlfuck", text);
    let middle = 6 + 5 * 4000;
    let outer = 6 + middle * 4000;
    assert!(matches!(session.go(Movement::Continue), Reason::Ended));
    assert_eq!(session.steps(), 2 + outer * 4000);
    for [a, b, c] in [[3999, 3999, 3999], [1234, 567, 890], [1234, 567, 889], [2, 3998, 0]] {
        let wanted = 2 + a * outer + 3 + b * middle + 3 + c * 5;
        session.go(Movement::Back(session.steps() - wanted));
        assert_eq!(session.steps(), wanted);
        assert_eq!(session.value("cell[3]"), ((a * 4000 + b) * 4000 + c).to_string());
    }
}

/// A loop that cannot be folded, and that has gone round B times at its first step.
const ENDLESS: &[&str] = &["A := (A * A + 1) % 1009", "B := B + 1", "goto 1"];

#[test]
fn an_interrupt_stops_an_endless_loop_at_an_exact_step() {
    let mut session = session(ENDLESS);
    session.debugger.start(Movement::Continue).unwrap();
    while session.steps() < 2_000_000 {
        assert!(matches!(session.debugger.resume(), Event::Working));
    }
    assert!(session.debugger.start(Movement::Next).is_err());
    session.debugger.interrupt();
    assert!(matches!(session.stop(), Reason::Interrupted));
    for back in [0, 1, 7, 1_000_001] {
        session.go(Movement::Back(back));
        assert_eq!(session.value("B"), ((session.steps() + 1) / 3).to_string());
    }

    // An interrupted search has passed nothing that it would have stopped at.
    let origin = session.steps();
    session.debugger.add_breakpoint("section 1.1", Some("B == 5")).unwrap();
    session.debugger.start(Movement::ReverseContinue).unwrap();
    session.debugger.interrupt();
    assert!(matches!(session.stop(), Reason::Interrupted));
    assert_eq!(session.steps(), origin);
}

#[test]
fn an_interrupt_stops_before_a_step_that_never_ends() {
    let mut session = Session::new("xmlfuck", "<fuck><inc/><print by='999999999999'/></fuck>");
    session.debugger.start(Movement::Continue).unwrap();
    while !matches!(session.debugger.resume(), Event::Output(_)) {}
    session.debugger.interrupt();
    assert!(matches!(session.stop(), Reason::Interrupted));
    assert_eq!(session.steps(), 1);
}

#[test]
fn a_limit_is_a_stop_from_which_one_can_go_back() {
    let mut small = subject::bounded(None);
    small.max_memory = 20_000;
    let limits = [(small, Limit::Memory), (subject::bounded(Some(15_000)), Limit::Fuel)];
    for (options, limit) in limits {
        let mut session = Session::with(&Case::new("brainfuck", "+[>+]"), &options);
        let fails = |reason| matches!(reason, Reason::Failed(RunError::Limit(it)) if it == limit);
        assert!(fails(session.go(Movement::Continue)));
        let steps = session.steps();
        assert!(steps > 30_000, "{steps}");
        session.go(Movement::Back(3000));
        assert_eq!(session.value("head"), ((steps - 3000) / 3).to_string());
        assert!(fails(session.go(Movement::Continue)));
        assert_eq!(session.steps(), steps);
    }
}

#[test]
fn a_step_back_meets_no_limit_that_the_run_did_not() {
    let counted = ["D := D + 1", "FLAG := D < 1000", "if 1"];
    let power = ["A := 3 ** (10 ** 15) % 1000003", "print A", "A := 7"];
    let mut session = session(&[counted, power].concat());
    assert!(matches!(session.go(Movement::Continue), Reason::Ended));
    assert!(matches!(session.go(Movement::Back(1)), Reason::Arrived));
    assert_eq!((session.steps(), session.place()), (3002, Some((9, 1))));
    assert!(matches!(session.go(Movement::Continue), Reason::Ended));

    // The optimiser drops this value, since nothing reads it, so only a replay computes it.
    let mut options = subject::bounded(None);
    options.max_memory = 20_000;
    let unread = ["A := 2 ** (D * 200)", "A := 1", "B := 2"];
    let mut session = Session::with(&rfc(&[counted, unread].concat()), &options);
    assert!(matches!(session.go(Movement::Continue), Reason::Ended));
    assert!(matches!(session.go(Movement::Back(1)), Reason::Arrived));
    assert_eq!((session.steps(), session.value("A")), (3002, "1".into()));
}

#[test]
fn a_run_gets_past_a_number_that_only_single_steps_compute_and_no_memory_holds() {
    let counted = ["D := D + 1", "FLAG := D < 1000", "if 1"];
    let power = ["A := 3 ** (10 ** 15)", "A := A % 1000003", "print A"];
    let mut session = session(&[counted, power].concat());
    assert!(matches!(session.go(Movement::Continue), Reason::Ended));
    let reason = session.go(Movement::Back(2));
    assert!(matches!(reason, Reason::Failed(RunError::Limit(Limit::Memory))), "{reason:?}");
    assert_eq!(session.steps(), 3000);
    assert!(matches!(session.go(Movement::Continue), Reason::Ended));
}

/// Each call does a bounded amount of work, so the calls that a movement takes measure its cost.
#[test]
fn a_step_back_from_the_end_costs_in_proportion_to_the_run() {
    let calls = |case: &Case| {
        let mut session = Session::with(case, &subject::bounded(None));
        assert!(matches!(session.go(Movement::Continue), Reason::Ended));
        session.debugger.start(Movement::Back(1)).unwrap();
        let events = std::iter::repeat_with(|| session.debugger.resume()).take(1000);
        events.take_while(|event| !matches!(event, Event::Stopped(_))).count()
    };
    let mut chain = Case::new("netbytes", include_str!("../../../samples/netbytes/chain.nb"));
    chain.input = 2048_u16.to_be_bytes().into();
    for case in [chain, Case::new("xrf", "5FFFF".repeat(10_000) + "BFFFF")] {
        let calls = calls(&case);
        assert!(calls < 20, "{calls} calls for {}", case.language);
    }
}

#[test]
fn a_breakpoint_on_output_and_a_set_leave_loops_folded() {
    let mut session = after_a_huge_loop(&["print B"]);
    let b = session.debugger.parse_value("B").unwrap();
    session.debugger.write(&b, &7.into()).unwrap();
    session.debugger.insert_point(Point::Output { byte: Some(1) }).unwrap();
    for _ in 0..2 {
        assert!(matches!(session.go(Movement::Continue), Reason::Output { byte: 1, .. }));
        assert_eq!((session.place(), session.value("B")), (Some((8, 1)), "7".into()));
        session.go(Movement::Restart);
    }
}

#[test]
fn the_memory_limit_holds_by_every_route() {
    let mut options = subject::bounded(None);
    options.max_memory = 1 << 18;
    let far = Movement::Goto(1 << 20);
    for route in [&[Movement::Continue][..], &[far], &[Movement::Continue, Movement::Restart, far]]
    {
        let mut session = Session::with(&Case::new("xrf", "33FFF"), &options);
        let reason = route.iter().map(|&movement| session.go(movement)).last();
        assert!(matches!(reason, Some(Reason::Failed(RunError::Limit(Limit::Memory)))));
        // A value takes 8 bytes.
        let depth: u64 = session.value("depth").parse().unwrap();
        assert!((30_000..34_000).contains(&depth), "{depth} by {route:?}");
    }
}
