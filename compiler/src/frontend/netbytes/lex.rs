//! NetBytes text to labels and statements, before any word has a meaning.

use std::ops::Range;

use logos::Logos;
use smallvec::SmallVec;

#[derive(Logos, PartialEq)]
#[logos(skip r"([^\S\n]|,)+")]
#[logos(skip(r"#[^\n]*", allow_greedy = true))]
enum Token {
    #[regex(r"[^\s,:#]+")]
    Word,
    #[token(":")]
    Colon,
    #[token("\n")]
    LineEnd,
}

/// A run of characters, and where it starts.
#[derive(Clone, Copy)]
pub struct Word<'a> {
    pub text: &'a str,
    pub start: usize,
}

impl Word<'_> {
    pub fn span(self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }
}

/// A part of a line.
pub enum Item<'a> {
    /// A word and a colon, before the line's command.
    Label(Word<'a>),
    /// A command's name and its arguments.
    Statement(Word<'a>, SmallVec<[Word<'a>; 2]>),
    /// A colon that ends no label. The rest of its line is dropped.
    StrayColon(Range<usize>),
}

pub fn items(text: &str) -> impl Iterator<Item = Item<'_>> {
    let mut tokens = Token::lexer(text).spanned();
    let word = |span: Range<usize>| Word { start: span.start, text: &text[span] };
    std::iter::from_fn(move || {
        let mut words = SmallVec::<[Word<'_>; 2]>::new();
        let mut name = None;
        loop {
            match (tokens.next(), name) {
                (None, None) => return None,
                (Some((Ok(Token::LineEnd), _)), None) => {}
                (None | Some((Ok(Token::LineEnd), _)), Some(name)) => {
                    return Some(Item::Statement(name, words));
                }
                (Some((Ok(Token::Colon), _)), Some(name)) if words.is_empty() => {
                    return Some(Item::Label(name));
                }
                (Some((Ok(Token::Colon), span)), _) => {
                    tokens.find(|(token, _)| *token == Ok(Token::LineEnd));
                    return Some(Item::StrayColon(span));
                }
                (Some((_, span)), None) => name = Some(word(span)),
                (Some((_, span)), Some(_)) => words.push(word(span)),
            }
        }
    })
}
