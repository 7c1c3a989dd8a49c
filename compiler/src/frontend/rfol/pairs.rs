//! RFOL text, read and written.

use logos::Logos;

use super::program::{Command, Pair, Program};
use crate::diagnostic::Diagnostics;
use crate::frontend::nesting::Nesting;
use crate::frontend::wording::quoted;
use crate::ir::Pos;

/// Every token is two characters, or the odd one at the end.
#[derive(Clone, Copy, Logos, PartialEq)]
enum Token {
    #[regex("[a-z][a-z]")]
    Variables,
    #[regex("[a-z][^a-z]?")]
    Incomplete,
    #[regex("[^a-z][a-z]")]
    Misaligned,
    #[regex("[^a-z][^a-z]?")]
    Idle,
}

const BY_PLACE: &str = "of every four pairs, the third opens a loop and the fourth closes one";

/// Returns `None` exactly when it reported an error.
pub fn parse(text: &str, diagnostics: &mut Diagnostics) -> Option<Program> {
    let (mut program, mut nesting) = (Program::default(), Nesting::default());
    for (token, span) in Token::lexer(text).spanned() {
        let (token, source) = (token.unwrap_or(Token::Idle), &text[span.clone()]);
        let number = program.length;
        program.length += 1;
        match token {
            Token::Variables => {
                let (x, y) = (source.as_bytes()[0], source.as_bytes()[1]);
                program.pairs.push(Pair { number, x, y, at: span.start as Pos });
            }
            Token::Incomplete => diagnostics.error(
                span.clone(),
                format!("the variable `{}` needs a second one to complete its pair", &source[..1]),
                "spaces may have been lost, as they are when text is copied from a web page",
            ),
            Token::Misaligned => diagnostics.warning(
                span.clone(),
                format!("the pair {} does nothing: the text may be misaligned", quoted(source)),
                "every character counts towards the pairs, tabs and line ends too",
            ),
            Token::Idle => {}
        }
        // An incomplete pair has had its error, but still matches its other half.
        match (token, Command::of_pair(number)) {
            (Token::Variables | Token::Incomplete, Command::Open) => {
                nesting.open(span, diagnostics)
            }
            (Token::Incomplete, Command::Close) => drop(nesting.close()),
            (Token::Variables, Command::Close) if !nesting.close() => {
                diagnostics.error(span, format!("`{source}` is a closer with no opener"), BY_PLACE);
            }
            _ => {}
        }
    }
    for opener in nesting.unclosed() {
        let source = &text[opener.clone()];
        if Token::lexer(source).next() == Some(Ok(Token::Variables)) {
            diagnostics.error(opener, format!("`{source}` is an opener with no closer"), BY_PLACE);
        }
    }
    (diagnostics.errors() == 0).then_some(program)
}

/// Whether `text` is faultless RFOL, and more than a word that happens to be.
pub fn recognises(text: &str) -> bool {
    let stumbles = |token| matches!(token, Ok(Token::Incomplete | Token::Misaligned));
    if Token::lexer(text).any(stumbles) {
        return false;
    }
    let visible = text.chars().filter(|character| !character.is_whitespace()).count();
    parse(text, &mut Diagnostics::default()).is_some_and(|Program { pairs, .. }| {
        let has_idle_pairs = pairs.last().is_some_and(|last| last.number as usize >= pairs.len());
        pairs.len() >= 2 && pairs.len() * 10 > visible && (has_idle_pairs || pairs.len() >= 16)
    })
}

/// The program's text. It has no final line end, which would be one more pair.
pub fn write(program: &Program) -> String {
    let mut text = String::new();
    for pair in &program.pairs {
        text.extend(std::iter::repeat_n(' ', pair.number as usize * 2 - text.len()));
        text.extend([pair.x, pair.y].map(char::from));
    }
    text
}
