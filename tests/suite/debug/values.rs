//! Values and conditions, typed and as text.

use ebc::debug::{Comparison, Condition, Integer, Movement, Operand, Place, Point, Reason, Value};

use super::Session;

fn numbers(numbers: &[i128]) -> Vec<Integer> {
    numbers.iter().map(|&number| number.into()).collect()
}

#[test]
fn a_typed_point_does_what_its_text_does() {
    let cell = |number| Operand::Value(Value::Cell { tape: String::new(), number });
    let compare =
        |left, how, right: i128| Condition::Compare(left, how, Operand::Number(right.into()));
    let both = vec![
        compare(cell(None), Comparison::Less, 9),
        compare(cell(Some(1)), Comparison::NotEqual, 0),
    ];
    let condition =
        Condition::Any(vec![Condition::All(both), compare(cell(None), Comparison::Equal, 60)]);
    let text = "cell < 9 && cell[1] != 0 || cell == 60";
    let [mut typed, mut spelt] = [(); 2].map(|()| Session::new("brainfuck", "-[>+<\n-]"));
    assert_eq!(condition.to_string(), text);
    assert_eq!(
        spelt.debugger.parse_condition("cell<'\\t'&&cell[1]!=0||cell='<'"),
        Ok(condition.clone())
    );

    let point = Point::Breakpoint { place: Place::Line(2), condition: Some(condition) };
    typed.debugger.insert_point(point.clone()).unwrap();
    spelt.debugger.add_breakpoint("2", Some(text)).unwrap();
    assert_eq!(spelt.debugger.point(1), Some(&point));
    assert!(typed.debugger.points().eq(spelt.debugger.points()));
    for expected in ["60", "8", "7"] {
        assert!(matches!(typed.go(Movement::Continue), Reason::Breakpoint(1)));
        assert_eq!(typed.value("cell"), expected);
    }
}

#[test]
fn a_number_may_be_any_character() {
    for (text, number) in
        [("'a'", 97), ("' '", 32), ("'\\n'", 10), ("'''", 39), ("'€'", 8364), ("-7", -7)]
    {
        assert_eq!(text.parse(), Ok(Integer::from(number)), "{text}");
    }
    for text in ["''", "'ab'", "'a", "'\\q'", "'a'b", ""] {
        assert!(text.parse::<Integer>().is_err(), "{text}");
    }
}

#[test]
fn stacks_and_tapes_come_in_pages_that_end_where_they_do() {
    let mut stack = Session::new("xrf", "35FFF 35FFF 35FFF BFFFF");
    stack.go(Movement::Goto(15));
    assert_eq!(stack.debugger.read_from(&Value::Stack(1), 2), Ok(numbers(&[2, 1])));
    assert_eq!(stack.debugger.values("stack[2..9]"), Ok(numbers(&[1, 0])));
    assert!(stack.debugger.values("stack[4..9]").unwrap_err().to_string().contains("depth is 4"));

    let text = "<fuck><tapes><tape name='a' type='finite' start='5' length='3'/></tapes>\
        <ptrinc tape='a'/><inc tape='a' by='4'/></fuck>";
    let mut tape = Session::new("xmlfuck", text);
    tape.go(Movement::Continue);
    let head = Value::Cell { tape: "a".into(), number: None };
    assert_eq!(tape.debugger.read_from(&head, 9), Ok(numbers(&[4, 0])));
    assert_eq!(tape.debugger.values("cell[5..6]@a"), Ok(numbers(&[0, 4])));
    assert!(tape.debugger.values("cell[5..8]@a").unwrap_err().to_string().contains("last is 7"));
}

#[test]
fn a_step_touches_the_values_that_it_names() {
    let mut session = Session::new("netbytes", "MOV T2 A1\nCMP T3 T3\nHLT");
    for expected in [&["T2", "A1"][..], &["T3", "Z", "N"], &[]] {
        let touched: Vec<_> =
            session.debugger.touched_values().iter().map(Value::to_string).collect();
        assert_eq!(touched, expected);
        session.go(Movement::Step(1));
    }
}
