//! Loops with more passes than any interpreter could make. Each has a formula, which a reference
//! interpreter confirms for small counts.

use num_bigint::BigInt;

use crate::reference::{self, Case, End};
use crate::subject::{Ending, bounded, compile, on_every_engine, rfc};

/// Checks a family of programs against its formula: step by step for small counts, and on little
/// fuel for huge ones.
#[track_caller]
fn follows(program: impl Fn(u128) -> Case, formula: impl Fn(BigInt) -> String, huge: &[u128]) {
    for count in [1, 2, 3, 8] {
        let run = reference::run(&program(count), 1_000_000).unwrap();
        assert_eq!((run.end, run.output), (End::Halted, formula(count.into()).into()));
    }
    for &count in huge {
        let (case, expected) = (program(count), formula(count.into()));
        let compiled = compile(&case, true).unwrap();
        for (engine, outcome) in on_every_engine(&compiled, &case.input, &bounded(Some(20_000))) {
            let output = String::from_utf8(outcome.output).unwrap();
            let way = format!("on {engine:?}:\n{}", case.text);
            assert_eq!((outcome.ending, &output), (Ending::Halted, &expected), "{way}");
        }
    }
}

const EDGES: [u128; 8] =
    [1 << 31, 1 << 32, (1 << 62) - 1, 1 << 62, (1 << 63) - 1, 1 << 63, 1 << 64, u128::MAX];

#[test]
fn sums_of_a_counter_and_its_square() {
    for test in ["A < D", "A != D", "D - A", "A + 1 <= D"] {
        let program = |count| {
            let (limit, test) = (format!("D := {count}"), format!("FLAG := {test}"));
            let body = ["A := A + 1", "B := B - A", "C := C + A * A"];
            rfc(&[&[&*limit], &body[..], &[&test, "if 2", "print B", "print C"]].concat())
        };
        let sums = |n: BigInt| {
            format!("{}\n{}\n", -(&n * (&n + 1u8)) / 2, &n * (&n + 1) * (&n * 2 + 1) / 6)
        };
        follows(program, sums, &EDGES);
    }
}

#[test]
fn a_count_down_by_threes_past_zero() {
    let program = |count| {
        let start = format!("A := {count}");
        rfc(&[
            &start,
            "FLAG := A <= 0",
            "if 7",
            "A := A - 3",
            "B := B + 5",
            "goto 2",
            "print A",
            "print B",
        ])
    };
    let end = |n: BigInt| {
        let passes: BigInt = (&n + 2) / 3;
        format!("{}\n{}\n", n - &passes * 3, passes * 5)
    };
    follows(program, end, &EDGES);
}

#[test]
fn a_loop_with_a_branch_that_turns_once() {
    let program = |count| {
        let limit = format!("D := {count}");
        let body = ["FLAG := A < D", "if 5", "B := B + 7", "B := B + 1", "A := A + 1"];
        rfc(&[&[&*limit], &body[..], &["FLAG := A < 3 * D", "if 2", "print B"]].concat())
    };
    follows(program, |n| format!("{}\n", n * 17), &EDGES);
}

#[test]
fn doubling_by_transfers() {
    let program = |count| {
        let count = "+nn".repeat(count as usize);
        let text = format!("+aa {count} [nz [az -aa +bb +bb ]az [bz -bb +aa ]bz -nn ]nz");
        Case { show: Some(ebc::Show::End), ..Case::new("thingy", text) }
    };
    let end =
        |n: BigInt| format!("a={} b=0 n=0 z=0\n", BigInt::from(1) << u32::try_from(n).unwrap());
    follows(program, end, &[61, 62, 63, 64, 200]);
}

/// A cell of `count`, in a way that the optimiser cannot foresee: the input is empty.
fn cells(attributes: &str, count: u128, body: &str) -> Case {
    let print = "<ptrinc/><print type='numeric'/>";
    Case::new(
        "xmlfuck",
        format!("<fuck {attributes}><read/><inc by='{count}'/>{body}{print}</fuck>"),
    )
}

const COUNTS: [u128; 4] = [1 << 31, (1 << 32) + 1, 0x1234_5678_9abc_def1, (1 << 63) - 1];

#[test]
fn a_wide_counter_with_an_odd_step() {
    // The first loop leaves seven times the count, which wraps, and the second divides it again.
    let body = "<while><dec/><ptrinc/><inc by='7'/><ptrdec/></while>\
                <ptrinc/><while><dec by='7'/><ptrinc/><inc/><ptrdec/></while>";
    follows(|count| cells("bits='64'", count, body), |n| n.to_string(), &COUNTS);
}

#[test]
fn a_wide_product() {
    let set = "<ptrinc by='2'/><read/><inc by='9'/><ptrdec by='2'/>";
    let body = format!(
        "{set}<while><dec/><ptrinc by='2'/>\
         <while><dec/><ptrdec/><inc/><ptrinc by='2'/><inc/><ptrdec/></while><ptrinc/>\
         <while><dec/><ptrdec/><inc/><ptrinc/></while><ptrdec by='3'/></while>"
    );
    let product = |n: BigInt| (n * 9u8 % (1u128 << 64)).to_string();
    follows(|count| cells("bits='64'", count, &body), product, &COUNTS);
}

#[test]
fn a_wide_product_that_saturates() {
    let body = "<while><dec/><ptrinc/><dec by='5'/><ptrdec/></while>";
    let product = |n: BigInt| (n * -5i8).max(i64::MIN.into()).to_string();
    follows(|count| cells("bits='64' wrap='N' signed='Y'", count, body), product, &COUNTS);
}

#[test]
fn a_wide_subtraction_that_tests_before_each_step() {
    let program = |count: u128| {
        let body = format!(
            "<ptrinc/><read/><inc by='{count}'/><inc by='{}'/><ptrdec/>\
             <while><dec/><ptrinc/>\
             <while><dec/><ptrinc/><inc/><ptrinc/><inc/><ptrdec by='2'/></while><ptrinc by='2'/>\
             <while><dec/><ptrdec by='2'/><inc/><ptrinc by='2'/></while><ptrdec/>\
             <while><ptrdec/><dec/><ptrinc/><while><dec/></while></while><ptrdec by='2'/></while>",
            count / 3
        );
        cells("bits='64'", count, &body)
    };
    follows(program, |n| (n / 3u8).to_string(), &COUNTS);
}

/// Brainfuck as XMLfuck, with each move `stride` cells to the right.
pub fn spread(code: &str, stride: i64) -> String {
    let element = |command| match command {
        '+' => "<inc/>".to_owned(),
        '-' => "<dec/>".to_owned(),
        '[' => "<while>".to_owned(),
        ']' => "</while>".to_owned(),
        ',' => "<read/>".to_owned(),
        '.' => "<print type='numeric'/>".to_owned(),
        _ if (command == '>') == (stride > 0) => format!("<ptrinc by='{}'/>", stride.abs()),
        _ => format!("<ptrdec by='{}'/>", stride.abs()),
    };
    code.chars().map(element).collect()
}

#[test]
fn a_wide_division_in_any_spelling_direction_and_stride() {
    // Each puts the divisor where its `D` is, and prints the quotient.
    let spellings = [
        ">D<[->-[>+>>]>[+[-<+>]>+>>]<<<<<]>>>.",
        ">D<[->>+<-[>>>]>[[<+>-]>+>>]<<<<<]>>>.",
        ">>>D>+<<<<[->>+>-[>-]>[<<[->+<]<+>>>->]<+<<<<]>.",
        // Flags and a copy, in place of moving the head.
        ">D<[>>+<-[->>>+>+<<<<]>>>[-<<<+>>>]+>[<->[-]]<[-<<[-<+>]>+>]<<<<-]>>>.",
        // The number counts up to zero.
        "[->-<]>>D<[+>-[>+>>]>[+[-<+>]>+>>]<<<<<]>>>.",
    ];
    for (spelling, divisor) in spellings.into_iter().flat_map(|it| [(it, 2), (it, 7)]) {
        for stride in [1, -1, 3] {
            let code = spread(&spelling.replace('D', &format!(",{}", "+".repeat(divisor))), stride);
            let text = |count| format!("<fuck bits='64'><read/><inc by='{count}'/>{code}</fuck>");
            let program = |count| Case::new("xmlfuck", text(count));
            follows(program, |n| (n / divisor).to_string(), &COUNTS[2..]);
        }
    }
}

#[test]
fn a_wide_division_of_saturating_cells() {
    let code = spread(">,+++++++<[->>+<-[>>>]>[[<+>-]>+>>]<<<<<]>>", 1);
    follows(|count| cells("bits='64' wrap='N'", count, &code), |n| (n / 7u8).to_string(), &COUNTS);
}

#[test]
fn a_register_that_is_reset_whenever_it_reaches_a_limit() {
    for (test, limit) in [("B < D", 1), ("B < D", 7), ("B != D", 1000)] {
        let program = |count| {
            let [start, limit, test] =
                [format!("A := {count}"), format!("D := {limit}"), format!("FLAG := {test}")];
            let period = ["B := B + 1", &test, "if 8", "B := 0", "C := C + 1"];
            let end = ["A := A - 1", "FLAG := A > 0", "if 3", "print C", "print B"];
            rfc(&[&[&*start, &limit], &period[..], &end].concat())
        };
        follows(program, |n| format!("{}\n{}\n", &n / limit, n % limit), &EDGES);
    }
}

#[test]
fn a_nest_whose_inner_loop_divides() {
    let nest = |count, start: &str, term: &str, step: &str| {
        let inner = [start, term, step, "FLAG := B > 0", "if 3"];
        rfc(&[
            &[&*format!("A := {count}")],
            &inner[..],
            &["A := A - 1", "FLAG := A > 0", "if 2", "print C"],
        ]
        .concat())
    };
    let by_threes = |count| nest(count, "B := 3 * A + 1", "C := C + 1", "B := B - 3");
    follows(by_threes, |n| format!("{}\n", &n * (&n + 3u8) / 2u8), &EDGES);
    let triangles = |count| nest(count, "B := A", "C := C + B", "B := B - 1");
    follows(triangles, |n| format!("{}\n", &n * (&n + 1u8) * (&n + 2u8) / 6u8), &EDGES);
}
