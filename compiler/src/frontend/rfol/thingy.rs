//! Thingy text, read and written.

use logos::Logos;

use super::program::{Command, Pair, Program};
use crate::diagnostic::Diagnostics;
use crate::frontend::lexer;
use crate::frontend::nesting::Nesting;
use crate::frontend::wording::quoted;
use crate::ir::Pos;

#[derive(Logos, PartialEq)]
#[logos(skip r"\s+")]
enum Token {
    #[regex(r"[-+\[\]]\s*[a-z]\s*[a-z]")]
    Command,
    /// With whatever stands where its variables should.
    #[regex(r"[-+\[\]](\s*[a-z])?([^-+\[\]\sa-z][^-+\[\]\s]*)?")]
    Incomplete,
    #[regex(r"[^-+\[\]\s]+")]
    Foreign,
}

const FORMS: &str = "the commands are `+xy`, `-xy`, `[xy` and `]xy`, with any two of a-z";

/// Returns `None` exactly when it reported an error.
pub fn parse(text: &str, diagnostics: &mut Diagnostics) -> Option<Program> {
    let (mut program, mut nesting) = (Program::default(), Nesting::default());
    for (token, span) in lexer::<Token>(text).spanned() {
        let source = &text[span.clone()];
        // The fewest idle pairs that bring the command to its place.
        let mut places = program.length..program.length + 4;
        let Some(number) = places.find(|&n| source.starts_with(Command::of_pair(n).symbol()))
        else {
            let hint = format!("{FORMS}, and Thingy has no comments");
            diagnostics.error(span, format!("{} is not a command", quoted(source)), hint);
            continue;
        };
        program.length = number + 1;
        let mut letters = source.bytes().filter(u8::is_ascii_lowercase);
        if let (Ok(Token::Command), Some(x), Some(y)) = (token, letters.next(), letters.next()) {
            program.pairs.push(Pair { number, x, y, at: span.start as Pos });
        } else {
            let message = format!("`{}` needs two variables after it", &source[..1]);
            diagnostics.error(span.clone(), message, FORMS);
        }
        match Command::of_pair(number) {
            Command::Open => nesting.open(span, diagnostics),
            Command::Close if !nesting.close() => {
                diagnostics.error(span, "this `]` has no matching `[`", "open the loop with `[xy`");
            }
            _ => {}
        }
    }
    for opener in nesting.unclosed() {
        diagnostics.error(opener, "this `[` has no matching `]`", "close the loop with `]xy`");
    }
    (diagnostics.errors() == 0).then_some(program)
}

/// Whether nearly all of `text` is commands. A few slips should get Thingy's own errors.
pub fn recognises(text: &str) -> bool {
    let (mut commands, mut all) = (0, 0);
    for token in Token::lexer(text) {
        commands += usize::from(token == Ok(Token::Command));
        all += 1;
    }
    commands * 5 > all * 4
}

/// The program's text, on one line.
pub fn write(program: &Program) -> String {
    program.pairs.iter().map(Pair::to_string).chain(["\n".into()]).collect()
}
