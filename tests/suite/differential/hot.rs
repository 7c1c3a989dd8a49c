//! Runs that are long enough for the default engine to enter machine code in mid-loop. They are
//! too long for a reference interpreter, so the dispatch loop at `-O0` stands in for it.

use ebc::{Eof, Show};

use super::check_generated;
use super::compare::{common_prefix, interpreted, on_all_engines};
use crate::generate;
use crate::reference::{self, Case};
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
    reference::run(case, 0)?;
    let [literal, optimised] = [false, true].map(|level| subject::compile(case, level).unwrap());
    let expected = interpreted(&literal, case, FUEL);
    let outcome = on_all_engines(&optimised, case, Some(FUEL));
    outcome.and_then(|outcome| common_prefix(&expected.output, &outcome.output)).err()
}

#[test]
fn xmlfuck() {
    check_generated(|random| forever(generate::xmlfuck(random)), 4, disagreement);
}

#[test]
fn thingy() {
    check_generated(|random| forever(generate::thingy(random)), 1, disagreement);
}

#[test]
fn rfc() {
    check_generated(|random| forever(generate::rfc_loops(random)), 2, disagreement);
}

#[test]
fn netbytes() {
    check_generated(|random| forever(generate::netbytes(random)), 2, disagreement);
}
