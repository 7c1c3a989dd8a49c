//! What can be changed during a session: values, the points of a running program, and the source.

use ebc::debug::{Event, Movement, Reason};

use super::Session;
use super::record::Record;
use super::shown::Shown;
use crate::generate;
use crate::reference::{self, Case};
use crate::subject;

impl Session {
    fn set(&mut self, name: &str, number: &str) -> Result<(), String> {
        let value = self.debugger.parse_value(name).unwrap();
        self.debugger.write(&value, &number.parse().unwrap()).map_err(|it| it.to_string())
    }
}

#[test]
fn a_value_that_is_set_changes_the_future_and_is_set_again_in_a_replay() {
    let mut case = Case::new("brainfuck", ",[>+++<-]>.,.");
    case.input = b"\x14x".into();
    let mut session = Session::with(&case, &subject::bounded(None));
    session.go(Movement::Continue);
    // After five iterations, 15 are left.
    session.go(Movement::Goto(37));
    session.set("cell", "1").unwrap();
    session.go(Movement::Continue);
    assert_eq!((session.steps(), &session.output[..]), (48, &b"\x3cx\x12x"[..]));

    for (steps, cell) in [(0, "0"), (36, "15"), (37, "1"), (10, "19"), (44, "0")] {
        session.go(Movement::Goto(steps));
        assert_eq!(session.value("cell[0]"), cell, "at {steps}");
    }
    // Setting an earlier value forgets the later one.
    session.go(Movement::Goto(2));
    session.set("cell[1]", "5").unwrap();
    session.go(Movement::Continue);
    assert_eq!(session.output[4..], *b"\x41x");
}

/// Each program is run with two more steps at its start. In the reference the second undoes the
/// first, and in the debugger a `set` does.
#[test]
fn a_run_after_a_set_is_that_of_the_reference_however_it_is_reached() {
    for (seed, case) in generate::cases(generate::brainfuck, 8) {
        let with = |first: &str| Case { text: format!("{first}\n{}", case.text), ..case.clone() };
        let (edited, plain) = (with("++"), with("+-"));
        let last = Record::new(&plain, 20_000, Vec::new()).last();
        let mut session = Session::with(&edited, &subject::bounded(None));
        session.go(Movement::Goto(2));
        session.set("cell", "0").unwrap();
        let mut random = fastrand::Rng::with_seed(seed);
        for at in std::iter::repeat_with(|| random.usize(2..=last)).take(4) {
            session.go(Movement::Restart);
            session.go(Movement::Goto(at as u128));
            let (shown, mut now) = (Shown::by(&mut session.debugger, &plain, 40), 0);
            reference::run_observed(&plain, 20_000, &mut |moment| {
                if now == at {
                    shown.assert_is(&moment, &format!("EBC_SEED={seed} at {at}"));
                }
                now += 1;
            });
        }
    }
}

#[test]
fn each_kind_of_value_is_set_within_its_bounds() {
    let huge = "123456789012345678901234567890123456789012345678901234567890";
    let finite = "<fuck bits='4'><tapes><tape name='a' type='finite' start='5' length='3'/></tapes>\
        <inc tape='a'/></fuck>";
    let deep = "35FFF ".repeat(3000) + "BFFFF";
    for (language, text, name, right, wrong, phrase) in [
        ("brainfuck", "+", "cell[-5000]", "255", "256", "more than 255"),
        ("brainfuck", "+", "head", "-70000", "99999999999999", "limit on memory"),
        ("xmlfuck", finite, "head@a", "7", "8", "more than 7"),
        ("xmlfuck", finite, "cell[6]@a", "15", "-1", "less than 0"),
        ("xrf", &deep, "stack[1]", huge, "-1", "less than 0"),
        ("xrf", &deep, "stack[1500]", huge, "-1", "less than 0"),
        ("xrf", &deep, "stack[2990]", "7", "-1", "less than 0"),
        ("netbytes", "HLT", "T0", "255", "256", "more than 255"),
        ("netbytes", "HLT", "Z", "1", "2", "more than 1"),
    ] {
        let mut session = Session::new(language, text);
        session.go(Movement::Continue);
        assert!(session.set(name, right).unwrap_err().contains("ended"));
        session.go(Movement::Back(1));
        let others = |it: &Session| it.debugger.values("stack[0..3000]").unwrap_or_default();
        let before = others(&session);
        session.set(name, right).unwrap();
        let mistake = session.set(name, wrong).unwrap_err();
        assert!(mistake.contains(phrase), "{name}: {mistake}");
        assert_eq!(session.value(name), right);
        let changed = before.iter().zip(others(&session)).filter(|(old, new)| *old != new).count();
        assert_eq!(changed, usize::from(language == "xrf"), "{name}");
    }
    let mut session = Session::new("thingy", "+ab");
    session.set("a", &format!("-{huge}")).unwrap();
    session.go(Movement::Continue);
    assert_eq!(session.value("b"), format!("-{}89", &huge[..58]));
    assert!(Session::new("xrf", "BFFFF").set("depth", "0").unwrap_err().contains("cannot be set"));
}

#[test]
fn a_set_gets_a_run_past_its_error() {
    let mut session = Session::new("netbytes", "MVI T0 8\nDIV T0 T1\nOUT T0\nHLT");
    assert!(matches!(session.go(Movement::Continue), Reason::Failed(_)));
    session.set("T1", "2").unwrap();
    assert!(matches!(session.go(Movement::Continue), Reason::Ended));
    assert_eq!(session.output, [4]);
}

#[test]
fn points_are_added_and_removed_while_the_program_runs() {
    let mut session = Session::new("brainfuck", "+[>+<]");
    let work = |session: &mut Session| {
        for _ in 0..3 {
            assert!(matches!(session.debugger.resume(), Event::Working));
        }
    };
    session.debugger.start(Movement::Continue).unwrap();
    work(&mut session);
    let never = session.debugger.add_breakpoint("1:3", Some("cell == 0")).unwrap();
    work(&mut session);
    session.debugger.remove_point(never).unwrap();
    work(&mut session);
    let before = session.steps();
    session.debugger.add_breakpoint("1:5", Some("cell == 7")).unwrap();
    assert!(matches!(session.stop(), Reason::Breakpoint(2)));
    // The cell is first 7 after 28 steps, and again each time that it has wrapped.
    assert!(session.steps() > before && session.steps() % 1024 == 28, "{}", session.steps());

    let origin = session.steps();
    session.debugger.remove_point(2).unwrap();
    session.debugger.add_breakpoint("1:3", Some("cell == 0")).unwrap();
    session.debugger.start(Movement::ReverseContinue).unwrap();
    work(&mut session);
    session.debugger.add_watchpoint("cell[1]").unwrap();
    assert!(matches!(session.stop(), Reason::Watchpoint { number: 4, .. }));
    assert_eq!(session.steps(), origin - 1);
}

#[test]
fn a_reload_keeps_the_input_and_the_points_that_still_have_a_place() {
    let mut case = Case::new("netbytes", "INP T0\nold: OUT T0\nkept: HLT");
    case.input = b"a".into();
    let mut session = Session::with(&case, &subject::bounded(None));
    session.debugger.add_breakpoint("old", None).unwrap();
    session.debugger.add_breakpoint("kept", Some("T0=='b'")).unwrap();
    session.go(Movement::Step(2));

    case.text = "INP T0\nADD T0 A3\nOUT T0\nkept: HLT".into();
    let lost = session.debugger.reload(&subject::compile(&case, true).unwrap()).unwrap();
    assert!(matches!(&lost[..], [(1, why)] if why.to_string().contains("no place `old`")));
    let points: Vec<_> = session.debugger.points().collect();
    assert_eq!(points, [(2, "breakpoint 2 at 4:7 if T0=='b'")]);
    assert!(matches!(session.go(Movement::Continue), Reason::Breakpoint(2)));
    assert_eq!((session.steps(), &session.output[..]), (3, &b"ab"[..]));
    assert_eq!(session.debugger.add_watchpoint("T0"), Ok(3));
}
