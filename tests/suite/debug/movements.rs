//! Places, values, `next` and `finish` in each language, and input and output.

use ebc::debug::{Debugger, Event, Movement, Point, Reason};
use ebc::{MissingSource, RunError};

use super::Session;
use super::record::Record;
use crate::generate;
use crate::reference::{Case, Place};
use crate::subject::{self, rfc};

const COUNTDOWN: &str =
    "MVI T0 3\nMVI T1 1\nagain: SUB T0 T1\nCMP T0 T2\nJPZ done\nJMP again\ndone:\nHLT\nwrap:";

/// Where each of some movements stops.
fn places(mut session: Session, movements: &[Movement]) -> Vec<Option<Place>> {
    let place_after = |&movement| {
        session.go(movement);
        session.place()
    };
    movements.iter().map(place_after).collect()
}

#[test]
fn next_passes_a_loop_that_starts_here_and_finish_leaves_the_innermost() {
    use Movement::{Finish, Next, Step};
    let columns = |language, text, movements: &[Movement]| -> Vec<_> {
        let found = places(Session::new(language, text), movements);
        found.into_iter().map(|place| place.map_or(0, |(_, column)| column)).collect()
    };
    assert_eq!(columns("brainfuck", "+[>+[-]<-]>", &[Next, Next, Next]), [2, 11, 0]);
    assert_eq!(
        columns("brainfuck", "+[>+[-]<-]>", &[Step(5), Next, Finish, Finish]),
        [6, 7, 8, 11]
    );
    assert_eq!(columns("thingy", "+aa +aa [ab -aa ]ab +cc", &[Step(2), Next]), [9, 21]);
    assert_eq!(columns("xrf", "5FFFF 5AFFF BFFFF", &[Next, Step(1), Next, Next]), [7, 8, 13, 0]);
    let netbytes = places(Session::new("netbytes", COUNTDOWN), &[Next, Next, Next]);
    assert_eq!(netbytes, [Some((2, 1)), Some((3, 8)), Some((8, 1))]);

    let mistake = Session::new("brainfuck", "+[-]").debugger.start(Finish).unwrap_err();
    assert!(mistake.to_string().contains("no loop"), "{mistake}");
}

#[test]
fn reverse_next_and_reverse_finish_go_back_over_loops() {
    use Movement::{Continue, Goto, ReverseFinish, ReverseNext};
    let steps = |language, text: &str, movements: &[Movement]| -> Vec<_> {
        let mut session = Session::new(language, text);
        movements.iter().map(|&movement| (session.go(movement), session.steps()).1).collect()
    };
    // The outer loop opens after 2 steps, and the inner one after 6 and after 17.
    let nest = "++[>++[-]<-]>";
    assert_eq!(steps("brainfuck", nest, &[Continue, ReverseNext, ReverseNext]), [26, 25, 2]);
    assert_eq!(steps("brainfuck", nest, &[Goto(20), ReverseFinish, ReverseFinish]), [20, 17, 2]);
    assert_eq!(steps("brainfuck", nest, &[Goto(11), ReverseNext, ReverseNext]), [11, 6, 5]);
    // Thingy's opener is a step of every iteration.
    let twice = "+aa +aa [ab -aa ]ab +cc";
    assert_eq!(steps("thingy", twice, &[Goto(6), ReverseFinish]), [6, 2]);
    assert_eq!(steps("thingy", twice, &[Goto(8), ReverseNext, ReverseNext]), [8, 2, 1]);
    assert_eq!(steps("netbytes", COUNTDOWN, &[Goto(10), ReverseFinish]), [10, 2]);
    assert_eq!(steps("netbytes", COUNTDOWN, &[Goto(13), ReverseNext, ReverseNext]), [13, 2, 1]);
    assert_eq!(steps("xrf", "5FFFF 5AFFF BFFFF", &[Goto(6), ReverseNext, ReverseNext]), [6, 5, 0]);

    // The second process starts in the loop that it never leaves.
    let forks = "top: CMP F0 T0\nJPZ first\nJMP top\nfirst: MVI T1 1\nFRK T1\nHLT";
    assert_eq!(steps("netbytes", forks, &[Goto(30), ReverseFinish]), [30, 5]);

    let mut session = Session::new("brainfuck", "+[-]");
    session.go(Goto(1));
    let mistake = session.debugger.start(ReverseFinish).unwrap_err();
    assert!(mistake.to_string().contains("no loop"), "{mistake}");
}

#[test]
fn the_loops_round_a_step_are_its_brackets_and_reverse_finish_finds_the_opener() {
    for (seed, mut case) in generate::cases(generate::brainfuck, 10) {
        case.text.retain(|character| "+-<>[].,".contains(character));
        let record = Record::new(&case, 5000, Vec::new());
        let mut session = Session::with(&case, &subject::bounded(None));
        let mut random = fastrand::Rng::with_seed(seed);
        for at in std::iter::repeat_with(|| random.usize(..=record.last())).take(8) {
            let Some((_, column)) = record.moments[at].place else { continue };
            let mut open = Vec::new();
            for (index, character) in (1..=column).zip(case.text.chars()) {
                match character {
                    '[' => open.push(index),
                    ']' if index < column => _ = open.pop(),
                    _ => {}
                }
            }
            session.go(Movement::Goto(at as u128));
            let loops = session.debugger.enclosing_loops();
            let openers: Vec<_> = loops.map(|it| it.first.position.column as usize).collect();
            assert!(openers.iter().eq(open.iter().rev()), "{openers:?} at {column}: {}", case.text);

            let Some(&opener) = openers.iter().find(|&&it| it < column) else { continue };
            let expected = (0..at).rfind(|&at| record.moments[at].place == Some((1, opener)));
            session.go(Movement::ReverseFinish);
            assert_eq!(Some(session.steps() as usize), expected, "from {at}: {}", case.text);
        }
    }
}

#[test]
fn a_breakpoint_on_output_stops_before_the_step_and_before_its_byte_is_shown() {
    let case = rfc(&["A := 1000", "print A", "A := A * A", "print A"]);
    let mut session = Session::with(&case, &subject::bounded(None));
    session.debugger.insert_point(Point::Output { byte: Some(8) }).unwrap();
    assert!(matches!(session.go(Movement::Continue), Reason::Output { number: 1, byte: 8, .. }));
    assert_eq!((session.steps(), &session.output[..]), (3, &b"1000\n"[..]));
    assert!(matches!(session.go(Movement::Continue), Reason::Ended));
    assert_eq!(session.output, b"1000\n1000000\n");
    assert!(matches!(session.go(Movement::ReverseContinue), Reason::Output { byte: 8, .. }));
    assert_eq!(session.steps(), 3);
}

#[test]
fn a_byte_that_ends_a_chunk_is_held_back_too() {
    let mut session = Session::new("xrf", "5FF31 BFFFF");
    session.debugger.insert_point(Point::Output { byte: Some(1) }).unwrap();
    assert!(matches!(session.go(Movement::Continue), Reason::Output { .. }));
    assert_eq!((session.steps(), session.output.len()), (4, 0));
}

#[test]
fn a_breakpoint_in_a_loop_stops_next() {
    let mut session = Session::new("brainfuck", "++[-]+");
    session.debugger.add_breakpoint("1:5", Some("cell=0")).unwrap();
    session.go(Movement::Step(2));
    assert!(matches!(session.go(Movement::Next), Reason::Breakpoint(1)));
    assert_eq!(session.steps(), 6);
}

#[test]
fn each_kind_of_place_is_found() {
    let sections = rfc(&["A := 1", "B := 2"]).text;
    for (language, text, place, expected) in [
        ("brainfuck", "+\n a +-", "2", &[(2, 4)][..]),
        ("brainfuck", "+#+#\n#>+#", "#", &[(1, 3), (2, 2)]),
        ("xrf", "5FFFF\n5FFFF BFFFF", "Chunk  2", &[(2, 7)]),
        ("rfc", &sections, "section 1.2.", &[(5, 1)]),
        ("rfc", &sections, "1.2", &[(5, 1)]),
        ("netbytes", COUNTDOWN, "done", &[(8, 1)]),
        ("netbytes", "JPZ end\nCMP T0 T0\nJMP top\nend: HLT\ntop:", "TOP", &[(1, 1)]),
    ] {
        let mut session = Session::new(language, text);
        session.debugger.add_breakpoint(place, None).unwrap();
        let found = places(session, &vec![Movement::Continue; expected.len() + 1]);
        assert_eq!(found.into_iter().flatten().collect::<Vec<_>>(), expected, "{place}");
    }
}

#[test]
fn a_mistake_says_what_would_work() {
    let tapes =
        "<fuck><tapes><tape name='a' type='finite' start='5' length='3'/></tapes><inc/></fuck>";
    for (language, text, place, value, phrase) in [
        ("brainfuck", "+\n\n -", "2", "", "nearest are at 1:1 and 3:2"),
        ("brainfuck", "+", "1:9", "", "nearest is at 1:1"),
        ("brainfuck", "+#", "#", "", "no step follows"),
        ("xrf", "5FFFF BFFFF", "chunk 2", "", "`chunk 0` to `chunk 1`"),
        ("netbytes", COUNTDOWN, "agian", "", "such as `again`"),
        ("brainfuck", "+", "", "top", "has cell, cell[N], head"),
        ("thingy", "+ab", "", "c", "has a, b"),
        ("xrf", "BFFFF", "", "stack[1]", "depth is 1"),
        ("xrf", "BFFFF", "", "stack[-1]", "has top, stack[N], depth"),
        ("xmlfuck", tapes, "", "cell[8]@a", "its last is 7"),
        ("xmlfuck", tapes, "", "head@b", "head@a"),
    ] {
        let mut debugger = Session::new(language, text).debugger;
        let mistake = match place {
            "" => debugger.value(value).unwrap_err(),
            _ => debugger.add_breakpoint(place, None).unwrap_err(),
        };
        assert!(mistake.to_string().contains(phrase), "{mistake}");
        assert_eq!(debugger.points().count(), 0);
    }
}

#[test]
fn input_is_asked_for_once_and_output_is_given_once() {
    let case = Case::new("brainfuck", ">++++++++[<++++++++>-]<.[-],[.,]");
    let mut session = Session::without_input(&case, &subject::bounded(None));
    session.debugger.start(Movement::Continue).unwrap();
    assert!(matches!(session.event(), Event::NeedsInput));
    assert_eq!(session.output, b"@");
    session.debugger.feed(b"ab");
    assert!(matches!(session.event(), Event::NeedsInput));
    session.debugger.interrupt();
    assert!(matches!(session.stop(), Reason::Interrupted));
    assert_eq!((session.place(), session.value("cell")), (Some((1, 31)), "98".into()));

    let steps = session.steps();
    session.go(Movement::Restart);
    session.go(Movement::Step(steps));
    session.debugger.feed(b"c");
    session.debugger.end_input();
    assert!(matches!(session.go(Movement::Continue), Reason::Ended));
    assert_eq!(session.output, b"@abc");
}

#[test]
fn shuffles_are_the_same_each_time_without_a_seed() {
    let mut options = subject::bounded(None);
    options.seed = None;
    // Forty chunks each leave their number on the stack, and the last one shuffles them.
    let case = Case::new("xrf", "35FFF ".repeat(40) + "DDDDB");
    let mut session = Session::with(&case, &options);
    session.go(Movement::Continue);
    let shuffled = session.debugger.state(50).stack.unwrap().top;
    session.go(Movement::Back(5));
    assert_ne!(session.debugger.state(50).stack.unwrap().top, shuffled);
    session.go(Movement::Continue);
    assert_eq!(session.debugger.state(50).stack.unwrap().top, shuffled);
    session.debugger.reload(&subject::compile(&case, true).unwrap()).unwrap();
    session.go(Movement::Continue);
    assert_eq!(session.debugger.state(50).stack.unwrap().top, shuffled);
}

#[test]
fn a_program_without_steps_has_ended_and_one_without_source_is_refused() {
    let mut session = Session::new("brainfuck", "nothing");
    for movement in [Movement::Next, Movement::Back(1), Movement::ReverseContinue] {
        assert!(matches!(session.go(movement), Reason::Ended));
    }
    let mut program = subject::compile(&Case::new("brainfuck", "+"), true).unwrap();
    program.strip();
    let refusal = Debugger::new(&program, &subject::bounded(None)).unwrap_err();
    assert!(matches!(refusal, RunError::MissingSource(MissingSource::Stripped)));
}

#[test]
fn a_step_has_an_end_and_is_found_from_any_position_before_it() {
    let at = |line, column| ebc::Position { line, column };
    let session = Session::new("xmlfuck", "<fuck>\n  <inc/> <dec/>\n</fuck>");
    let step = session.debugger.next_step().unwrap();
    assert_eq!((step.position, step.end), (at(2, 3), at(2, 9)));
    let found = [at(1, 1), at(2, 3), at(2, 4), at(3, 9)].map(|it| session.debugger.step_from(it));
    assert_eq!(found, [Some(at(2, 3)), Some(at(2, 3)), Some(at(2, 10)), None]);
}
