//! RFOL text, read and written.

use std::ops::Range;

use logos::Logos;

use super::program::{Command, Pair, Program};
use crate::diagnostic::Diagnostics;
use crate::frontend::nesting::Nesting;
use crate::frontend::wording::quoted;
use crate::frontend::{lexer, shebang_length};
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
    if let Some((span, message, hint)) = misalignment(text) {
        diagnostics.error(span, message, hint);
        return None;
    }
    let (mut program, mut nesting) = (Program::default(), Nesting::default());
    for (token, span) in lexer::<Token>(text).spanned() {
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

/// The one error for a text in which a single cause has shifted the pairs, and so spoilt many.
fn misalignment(text: &str) -> Option<(Range<usize>, &'static str, &'static str)> {
    let mut tokens = lexer::<Token>(text).spanned();
    let (_, span) = tokens.find(|(token, _)| *token == Ok(Token::Incomplete))?;
    let start = shebang_length(text.as_bytes());
    let code = text[start..].trim_end();
    // In a text that keeps its spaces, words and gaps alike are whole pairs.
    let has_whole_pairs = code.split([' ', '\n']).all(|word| word.len() % 2 == 0);
    if has_whole_pairs && code.contains(' ') && !code.contains("  ") {
        return Some((
            span,
            "the pairs are out of step, because spaces have been lost",
            "a web page squeezes each run of spaces into one; the Thingy form survives pasting",
        ));
    }
    // The line end that shifted the pairs is the last before which they were still in step.
    let first_stumble = lexer::<Token>(text)
        .spanned()
        .find(|(token, _)| matches!(token, Ok(Token::Incomplete | Token::Misaligned)))?;
    let line_end = start + text[start..first_stumble.1.end].rfind('\n')?;
    let is_in_step = |line: &str| {
        Token::lexer(line).all(|token| matches!(token, Ok(Token::Variables | Token::Idle)))
    };
    let next_line = text[line_end + 1..].lines().next()?;
    (line_end <= first_stumble.1.start && is_in_step(next_line)).then_some((
        line_end..line_end + 1,
        "this line end takes a place, so the pairs after it are out of step",
        "every character counts: join the lines, or let the line end stand for a space",
    ))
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
