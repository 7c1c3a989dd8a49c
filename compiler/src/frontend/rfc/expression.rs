//! Expressions to postfix form, with a stack of waiting operators rather than recursion.

use std::ops::Range;

use logos::Logos;
use num_bigint::BigInt;

use super::registers::{Register, Registers};
use crate::ir::{Operator, Pos, Relation};

/// The deepest nesting of parentheses that is accepted.
pub const MAX_DEPTH: usize = 200;

#[derive(Clone, Copy, Logos, PartialEq)]
enum Token {
    Number,
    Word,
    #[regex(r"\s+")]
    Space,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("+", |_| Operator::Add)]
    #[token("-", |_| Operator::Subtract)]
    #[token("*", |_| Operator::Multiply)]
    #[regex("//?", |_| Operator::Divide)]
    #[token("%", |_| Operator::Modulo)]
    #[regex(r"\*\*|\^", |_| Operator::Power)]
    Operator(Operator),
    #[regex("==?", |_| Relation::Equal)]
    #[token("!=", |_| Relation::NotEqual)]
    #[token("<", |_| Relation::Less)]
    #[token("<=", |_| Relation::LessOrEqual)]
    #[token(">", |_| Relation::Greater)]
    #[token(">=", |_| Relation::GreaterOrEqual)]
    Relation(Relation),
    #[regex(".", finish_word, priority = 0)]
    Foreign,
}

/// Takes the rest of a word or a number, if one has begun. A pattern for Unicode's letters would
/// compile to some 140 KB of code.
fn finish_word(lexer: &mut logos::Lexer<'_, Token>) -> Token {
    let is_letter = |character: char| character.is_alphanumeric() || character == '_';
    if !lexer.slice().starts_with(is_letter) {
        return Token::Foreign;
    }
    let rest = lexer.remainder();
    lexer.bump(rest.len() - rest.trim_start_matches(is_letter).len());
    let is_number = lexer.slice().bytes().all(|byte| byte.is_ascii_digit());
    if is_number { Token::Number } else { Token::Word }
}

/// A token of an expression or of a name.
pub struct Lexeme<'a> {
    token: Token,
    /// Its text, with one space for any whitespace.
    pub text: &'a str,
    start: usize,
}

pub fn lexemes(text: &str) -> impl Iterator<Item = Lexeme<'_>> {
    Token::lexer(text).spanned().map(move |(token, span)| {
        let (token, start) = (token.unwrap_or(Token::Foreign), span.start);
        Lexeme { token, text: if token == Token::Space { " " } else { &text[span] }, start }
    })
}

/// One step of a stack machine that evaluates an expression.
pub enum Item {
    Number(BigInt),
    Register(Register),
    Negate(Pos),
    Compute(Operator, Pos),
    Compare(Comparison),
}

/// One link of a chain of comparisons.
#[derive(Clone, Copy)]
pub struct Comparison {
    pub relation: Relation,
    pub at: Pos,
    /// The result of the links before lies under the operands, and is combined with this one's.
    pub follows: bool,
    /// The right operand stays on top, as the next link's left.
    pub continues: bool,
}

/// Why text is not an expression.
#[derive(Clone, Copy)]
pub enum Flaw {
    Undeclared,
    NeedsValue,
    NeedsOperator,
    Unclosed,
    Unopened,
    TooDeep,
}

/// An operator whose right operand is still being read, or an open parenthesis.
#[derive(Clone, Copy)]
enum Waiting {
    Parenthesis(usize),
    Negate(Pos),
    Compute(Operator, Pos),
    Compare(Comparison),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Group,
    Comparison,
    Sum,
    Product,
    Sign,
    Power,
}

impl Waiting {
    fn binding(self) -> Binding {
        match self {
            Self::Parenthesis(_) => Binding::Group,
            Self::Compare(_) => Binding::Comparison,
            Self::Compute(Operator::Add | Operator::Subtract, _) => Binding::Sum,
            Self::Compute(Operator::Power, _) => Binding::Power,
            Self::Compute(..) => Binding::Product,
            Self::Negate(_) => Binding::Sign,
        }
    }
}

/// Parses the expression at `span` of `text`, or says what is wrong and where.
pub fn parse<'a>(
    text: &'a str,
    span: Range<usize>,
    registers: &Registers<'a>,
) -> Result<Vec<Item>, (Flaw, Range<usize>)> {
    let lexemes: Vec<Lexeme> = lexemes(&text[span.clone()]).collect();
    let names = registers.matches(lexemes.iter().map(|lexeme| lexeme.text));
    let (mut parser, mut next) = (Parser::default(), 0);
    while let Some(lexeme) = lexemes.get(next) {
        let at = span.start + lexeme.start;
        let name = names[next];
        next += name.map_or(1, |name| name.length);
        match (lexeme.token, name) {
            (Token::Space, _) => Ok(()),
            (token, _) if parser.has_value => parser.after_value(token, at),
            (_, Some(name)) => parser.value(Item::Register(name.register)),
            (Token::Number, _) => parser.value(Item::Number(decimal(lexeme.text))),
            (token, _) => parser.before_value(token, at),
        }
        .map_err(|flaw| (flaw, at..at + lexeme.text.len()))?;
    }
    if !parser.has_value {
        return Err((Flaw::NeedsValue, span.end..span.end));
    }
    parser.reduce(Binding::Comparison);
    match parser.waiting.pop() {
        Some(Waiting::Parenthesis(at)) => Err((Flaw::Unclosed, at..at + 1)),
        _ => Ok(parser.items),
    }
}

#[derive(Default)]
struct Parser {
    items: Vec<Item>,
    waiting: Vec<Waiting>,
    depth: usize,
    /// Whether an operand has just ended.
    has_value: bool,
}

impl Parser {
    fn value(&mut self, item: Item) -> Result<(), Flaw> {
        self.items.push(item);
        self.has_value = true;
        Ok(())
    }

    fn before_value(&mut self, token: Token, at: usize) -> Result<(), Flaw> {
        match token {
            Token::Open if self.depth == MAX_DEPTH => return Err(Flaw::TooDeep),
            Token::Open => {
                self.depth += 1;
                self.waiting.push(Waiting::Parenthesis(at));
            }
            Token::Operator(Operator::Add) => {}
            Token::Operator(Operator::Subtract) => {
                if self.waiting.pop_if(|sign| matches!(sign, Waiting::Negate(_))).is_none() {
                    self.waiting.push(Waiting::Negate(at as Pos));
                }
            }
            Token::Word => return Err(Flaw::Undeclared),
            _ => return Err(Flaw::NeedsValue),
        }
        Ok(())
    }

    fn after_value(&mut self, token: Token, at: usize) -> Result<(), Flaw> {
        let at = at as Pos;
        let operator = match token {
            Token::Close => {
                self.reduce(Binding::Comparison);
                self.waiting.pop().ok_or(Flaw::Unopened)?;
                self.depth -= 1;
                return Ok(());
            }
            // It groups to the right, and nothing binds tighter.
            Token::Operator(Operator::Power) => Waiting::Compute(Operator::Power, at),
            Token::Operator(operator) => {
                let operator = Waiting::Compute(operator, at);
                self.reduce(operator.binding());
                operator
            }
            Token::Relation(relation) => {
                self.reduce(Binding::Sum);
                let link = self.waiting.pop_if(|link| matches!(link, Waiting::Compare(_)));
                if let Some(Waiting::Compare(link)) = link {
                    self.items.push(Item::Compare(Comparison { continues: true, ..link }));
                }
                let follows = link.is_some();
                Waiting::Compare(Comparison { relation, at, follows, continues: false })
            }
            _ => return Err(Flaw::NeedsOperator),
        };
        self.waiting.push(operator);
        self.has_value = false;
        Ok(())
    }

    /// Applies the waiting operators that bind at least as tightly as `loosest`.
    fn reduce(&mut self, loosest: Binding) {
        while let Some(operator) = self.waiting.pop_if(|operator| operator.binding() >= loosest) {
            match (operator, self.items.last_mut()) {
                (Waiting::Negate(_), Some(Item::Number(number))) => *number *= -1,
                (Waiting::Negate(at), _) => self.items.push(Item::Negate(at)),
                (Waiting::Compute(operator, at), _) => self.items.push(Item::Compute(operator, at)),
                (Waiting::Compare(link), _) => self.items.push(Item::Compare(link)),
                (Waiting::Parenthesis(_), _) => {}
            }
        }
    }
}

/// `num-bigint` reads digits in quadratic time, so a long number is read in halves.
fn decimal(digits: &str) -> BigInt {
    if digits.len() <= 4096 {
        return digits.parse().expect("the lexer has seen only digits");
    }
    let (high, low) = digits.split_at(digits.len() / 2);
    decimal(high) * BigInt::from(10).pow(low.len() as u32) + decimal(low)
}
