//! Places, values and conditions as text, and the calls that take them so.

use std::str::FromStr;

use ebc_compiler::frontend::wording::quoted;

use super::value::unknown_value;
use super::{Comparison, Condition, Debugger, Integer, Mistake, Operand, Place, Point, Value};
use crate::Position;

/// The most values of one range.
const MAX_RANGE: usize = 1 << 20;

/// Those with two characters come first, so that `<=` is not read as `<`.
const COMPARISONS: [(&str, Comparison); 7] = [
    ("==", Comparison::Equal),
    ("!=", Comparison::NotEqual),
    ("<=", Comparison::LessOrEqual),
    (">=", Comparison::GreaterOrEqual),
    ("<", Comparison::Less),
    (">", Comparison::Greater),
    ("=", Comparison::Equal),
];

impl From<&str> for Place {
    /// Reads `LINE`, `LINE:COLUMN`, or else a name.
    fn from(text: &str) -> Self {
        let text = tidy(text);
        let position = text.split_once(':').map(|(line, column)| (line.parse(), column.parse()));
        match (text.parse(), position) {
            (Ok(line), _) => Self::Line(line),
            (_, Some((Ok(line), Ok(column)))) => Self::At(Position { line, column }),
            _ => Self::Named(text),
        }
    }
}

impl FromStr for Integer {
    type Err = Mistake;

    fn from_str(text: &str) -> Result<Self, Mistake> {
        match (split_character(text.trim()), text.trim().parse()) {
            (Some((character, "")), _) => Ok(i128::from(u32::from(character)).into()),
            (_, Ok(number)) => Ok(Self(number)),
            _ => Err(Mistake::new(format!(
                "{} is not a whole number, or a character such as 'a'",
                quoted(text.trim())
            ))),
        }
    }
}

impl Debugger {
    /// Adds a breakpoint, and returns its number.
    ///
    /// A place is `LINE`, `LINE:COLUMN`, `chunk N`, `section N.M`, a label, or `#` for every `#` in
    /// brainfuck. [`parse_condition`](Self::parse_condition) says what a condition is.
    pub fn add_breakpoint(&mut self, place: &str, condition: Option<&str>) -> Result<u32, Mistake> {
        let (place, spelling) = (Place::from(place), condition.map(|text| text.trim().into()));
        // A wrong place is reported first, as it comes first.
        place.find(&self.timeline.outline)?;
        let condition = condition.map(|text| self.parse_condition(text)).transpose()?;
        self.insert_spelt(Point::Breakpoint { place, condition }, spelling)
    }

    /// Adds a watchpoint on a [value](Self::parse_value) of the selected process, and returns its
    /// number.
    pub fn add_watchpoint(&mut self, value: &str) -> Result<u32, Mistake> {
        let point = Point::Watchpoint { value: self.parse_value(value)?, process: self.process };
        self.insert_spelt(point, Some(value.trim().into()))
    }

    /// A [value](Self::parse_value) or a number, in decimal.
    pub fn value(&self, name: &str) -> Result<String, Mistake> {
        Ok(match self.parse_operand(name)? {
            Operand::Value(value) => self.read(&value)?.to_string(),
            Operand::Number(number) => number.to_string(),
        })
    }

    /// One [value](Self::parse_value) or number, or those of a range, `cell[A..B]` or `stack[A..B]`,
    /// with both ends included. A range ends early where the stack does.
    pub fn values(&self, text: &str) -> Result<Vec<Integer>, Mistake> {
        let range = text.split_once('[').and_then(|(word, rest)| {
            let (indices, tape) = rest.split_once(']')?;
            let (first, last) = indices.split_once("..")?;
            let index = |text: &str| text.trim().parse::<i128>().ok();
            Some((word, [index(first)?, index(last)?], tape))
        });
        let Some((word, [first, last], tape)) = range else {
            return Ok(vec![match self.parse_operand(text)? {
                Operand::Value(value) => self.read(&value)?,
                Operand::Number(number) => number,
            }]);
        };
        let value = |index| self.parse_value(&format!("{word}[{index}]{tape}"));
        let (start, _) = (value(first)?, value(last)?);
        match usize::try_from(last.saturating_sub(first)) {
            Ok(more) if more < MAX_RANGE => self.read_from(&start, more + 1),
            _ if last < first => Err(Mistake::new("a range starts with its lower end")),
            _ => Err(Mistake::new(format!("a range holds at most {MAX_RANGE} values"))),
        }
    }

    /// Reads a register or variable by its name in the source; `top`, `stack[N]` or `depth`; or
    /// `head`, `cell` or `cell[N]`, with `@NAME` after it for a named tape.
    pub fn parse_value(&self, text: &str) -> Result<Value, Mistake> {
        match self.parse_operand(text)? {
            Operand::Value(value) => Ok(value),
            Operand::Number(_) => Err(Mistake::new("a number never changes; name a value instead")),
        }
    }

    /// Reads comparisons of [values](Self::parse_value) and numbers, such as `cell >= 'a'`, joined
    /// by `&&` and `||`. The first of those binds more tightly.
    pub fn parse_condition(&self, text: &str) -> Result<Condition, Mistake> {
        // The name of a tape may hold any character, so the text is first tried whole.
        if let Ok(comparison) = self.parse_comparison(text) {
            return Ok(comparison);
        }
        let all = |text: &str| join(text, "&&", Condition::All, |it| self.parse_comparison(it));
        join(&characters_to_numbers(text), "||", Condition::Any, all)
    }

    fn parse_comparison(&self, text: &str) -> Result<Condition, Mistake> {
        let split = |(sign, comparison)| Some((text.split_once::<&str>(sign)?, comparison));
        let ((left, right), comparison) =
            COMPARISONS.into_iter().find_map(split).ok_or_else(|| {
                Mistake::new(
                    "a condition compares two values or numbers, with ==, !=, <, <=, > or >=",
                )
            })?;
        Ok(Condition::Compare(self.parse_operand(left)?, comparison, self.parse_operand(right)?))
    }

    fn parse_operand(&self, typed: &str) -> Result<Operand, Mistake> {
        let (outline, text) = (&self.timeline.outline, tidy(typed));
        let names = || outline.registers.iter().map(|(_, name)| name);
        let register = (names().find(|name| **name == text))
            .or_else(|| names().find(|name| name.eq_ignore_ascii_case(&text)));
        if let Some(name) = register {
            return Ok(Operand::Value(Value::Register(name.clone())));
        }
        if let Ok(number) = typed.parse() {
            return Ok(Operand::Number(number));
        }
        let value = storage(&text).ok_or_else(|| {
            let has_word = |word: &str| text.split(' ').any(|it| it == word);
            let advice = if text.contains("..") {
                "a range can only be printed or displayed"
            } else if text.contains(['(', ')']) || has_word("and") || has_word("or") {
                "conditions are joined by && and ||, with no brackets"
            } else if has_word("if") {
                "only a breakpoint takes a condition"
            } else if text.starts_with(|first: char| first.is_ascii_digit() || first == '\'') {
                "a number is written in decimal, or as a character such as 'a'"
            } else {
                return unknown_value(&text, outline);
            };
            Mistake::new(format!("{} is not a value; {advice}", quoted(&text)))
        })?;
        value.locate(outline)?;
        Ok(Operand::Value(value))
    }
}

/// Reads a value of the stack or of a tape.
fn storage(text: &str) -> Option<Value> {
    let (word, tape) = text.split_once('@').unwrap_or((text, ""));
    let (word, index) = match word.trim().strip_suffix(']').and_then(|it| it.split_once('[')) {
        Some((word, index)) => (word, Some(index.trim().parse::<i128>().ok()?)),
        None => (word, None),
    };
    Some(match (word.trim(), index, tape.trim()) {
        ("top", None, "") => Value::Stack(0),
        ("depth", None, "") => Value::Depth,
        ("stack", Some(above), "") => Value::Stack(above.try_into().ok()?),
        ("head", None, tape) => Value::Head { tape: tape.into() },
        ("cell", number, tape) => Value::Cell { tape: tape.into(), number },
        _ => return None,
    })
}

/// Parses each part of a text between `joint`s, and combines them if there are several.
fn join(
    text: &str,
    joint: &str,
    combine: fn(Vec<Condition>) -> Condition,
    parse: impl Fn(&str) -> Result<Condition, Mistake>,
) -> Result<Condition, Mistake> {
    match text.contains(joint) {
        true => text.split(joint).map(parse).collect::<Result<_, _>>().map(combine),
        false => parse(text),
    }
}

/// Writes each character in quotes as its number, so that `'<'` is not taken for an operator.
fn characters_to_numbers(mut text: &str) -> String {
    let mut converted = String::new();
    while let Some(next) = text.chars().next() {
        let (piece, rest) = match split_character(text) {
            Some((character, rest)) => (u32::from(character).to_string(), rest),
            None => (next.into(), &text[next.len_utf8()..]),
        };
        converted += &piece;
        text = rest;
    }
    converted
}

/// The character in quotes with which a text starts, and the rest of the text.
fn split_character(text: &str) -> Option<(char, &str)> {
    let mut characters = text.strip_prefix('\'')?.chars();
    let character = match characters.next()? {
        '\\' => match characters.next()? {
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            '0' => '\0',
            plain @ ('\\' | '\'') => plain,
            _ => return None,
        },
        plain => plain,
    };
    Some((character, characters.as_str().strip_prefix('\'')?))
}

/// The words of a text, with one space between each two.
fn tidy(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
