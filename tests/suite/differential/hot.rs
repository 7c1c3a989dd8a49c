//! Runs that are long enough for the default engine to enter machine code in mid-loop. They are
//! too long for a reference interpreter, so the dispatch loop at `-O0` stands in for it.

use ebc::{Eof, Show};

use ebc_vm::bytecode::{Verified, file};
use ebc_vm::{Event, Run, Settings};

use super::check_generated;
use super::compare::{common_prefix, interpreted, on_all_engines};
use crate::generate::{self, Generator};
use crate::reference::Case;
use crate::subject;

const FUEL: u64 = 150_000;

/// The same program in an endless loop, with input to last a good while.
fn forever(case: Case) -> Case {
    let text = match case.language {
        "xmlfuck" => case
            .text
            .replace("</tapes>", "<tape name='on'/></tapes><inc tape='on'/><while tape='on'>")
            .replace("</fuck>", "</while></fuck>"),
        "thingy" => format!("+ww[ww\n{}]ww\n", case.text),
        "rfc" => case.text + "99.99. Program MUST proceed to Section 1.5.\n",
        _ => case.text.replace("HLT", "").replace("hlt", ""),
    };
    let (eof, show) = match case.language {
        "thingy" => (None, Some(Show::Loops)),
        "netbytes" => (case.eof.or(Some(Eof::Keep)), None),
        _ => (case.eof, None),
    };
    Case { text, input: case.input.repeat(200), eof, show, ..case }
}

fn disagreement(case: &Case) -> Option<String> {
    let [literal, optimised] = [false, true].map(|level| subject::compile(case, level).unwrap());
    let expected = interpreted(&literal, case, FUEL);
    let outcome = on_all_engines(&optimised, case, Some(FUEL));
    outcome.and_then(|outcome| common_prefix(&expected.output, &outcome.output)).err()
}

/// Runs a case on the default engine, and gives whether that entered machine code in mid-loop. A run
/// without a driver compiles in place, so the answer does not depend on how busy the processor is.
fn enters_machine_code(case: &Case) -> bool {
    let program = subject::compile(case, true).unwrap();
    let code = Verified::new(file::decode(&program.save()).unwrap().0).unwrap();
    let settings =
        Settings { fuel: Some(FUEL), seed: Some(1), max_memory: 64 << 20, ..Settings::default() };
    let (mut run, mut output) = (Run::new(&code, &settings).unwrap(), Vec::new());
    run.feed(case.input.clone());
    run.end_input();
    while !run.has_ended() {
        assert!(!matches!(run.resume(None), Event::Waiting | Event::NeedsInput));
        output.extend_from_slice(run.output());
        run.clear_output();
    }
    assert!(
        output == interpreted(&program, case, FUEL).output,
        "the output differs:\n{}",
        case.text
    );
    run.has_entered_machine_code_midway()
}

fn check(generator: Generator, count: u64) {
    check_generated(generator, count, disagreement);
    // Some programs fail before any loop is hot, but one of the first few must get that far.
    let entered = generate::cases(generator, 8).any(|(_, case)| enters_machine_code(&case));
    assert_eq!(entered, subject::HAS_NATIVE);
}

#[test]
fn xmlfuck() {
    check(|random| forever(generate::xmlfuck(random)), 4);
}

#[test]
fn thingy() {
    check(|random| forever(generate::thingy(random)), 1);
}

#[test]
fn rfc() {
    check(|random| forever(generate::rfc_loops(random)), 2);
}

#[test]
fn netbytes() {
    check(|random| forever(generate::netbytes(random)), 2);
}
