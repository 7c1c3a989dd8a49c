//! Finding places in source text, and showing text that a stranger wrote.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

/// A place in a source file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    /// The line, from 1.
    pub line: u32,
    /// The character of that line, from 1.
    pub column: u32,
}

impl Position {
    const START: Self = Self { line: 1, column: 1 };

    /// The place that follows this stretch of UTF-8, which may be cut inside a character.
    fn after(self, bytes: &[u8]) -> Self {
        let characters = |bytes: &[u8]| bytecount::num_chars(bytes) as u32;
        match memchr::memrchr(b'\n', bytes) {
            None => Self { column: self.column + characters(bytes), ..self },
            Some(last) => Self {
                line: self.line + bytecount::count(bytes, b'\n') as u32,
                column: 1 + characters(&bytes[last + 1..]),
            },
        }
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}

/// Turns the byte offsets of one text into positions, each in constant time however long its line.
/// It holds the position of every [`STRIDE`](Self::STRIDE)th byte.
pub(crate) struct LineIndex(Vec<Position>);

impl LineIndex {
    const STRIDE: usize = 256;

    pub fn new(text: &str) -> Self {
        let mut marks = vec![Position::START];
        for stretch in text.as_bytes().chunks_exact(Self::STRIDE) {
            marks.push(marks[marks.len() - 1].after(stretch));
        }
        Self(marks)
    }

    /// The position of the character that holds a byte. An offset past the end means the end.
    pub fn position(&self, text: &str, offset: u32) -> Position {
        let offset = text.floor_char_boundary(offset as usize);
        let mark = offset / Self::STRIDE;
        self.0[mark].after(&text.as_bytes()[mark * Self::STRIDE..offset])
    }
}

/// A text with its [`LineIndex`].
pub(crate) struct Locator<'a> {
    text: &'a str,
    index: LineIndex,
}

impl<'a> Locator<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, index: LineIndex::new(text) }
    }

    pub fn position(&self, offset: u32) -> Position {
        self.index.position(self.text, offset)
    }

    /// The line on which `span` starts, or a window of it if it is long.
    pub fn excerpt(&self, span: Range<u32>) -> Excerpt {
        let start = self.text.floor_char_boundary(span.start as usize);
        let (before, after) = self.text.split_at(start);
        let on_line = |character: &char| *character != '\n';
        let mut left = before.chars().rev().take_while(on_line);
        let mut right = after.chars().take_while(on_line);
        let room = Excerpt::WIDTH - right.clone().take(Excerpt::WIDTH / 2).count();
        let mut shown: Vec<char> = left.by_ref().take(room).collect();
        let room = Excerpt::WIDTH - shown.len();
        shown.extend(left.next().map(|_| '…'));

        let mut line: String = shown.into_iter().rev().map(visible).collect();
        let mut marker = line.len()..line.len();
        let mut offset = start;
        for character in right.by_ref().take(room) {
            line.push(visible(character));
            if offset < span.end as usize {
                marker.end = line.len();
            }
            offset += character.len_utf8();
        }
        line.extend(right.next().map(|_| '…'));
        let end = self.position(span.end.max(span.start));
        Excerpt { position: self.position(span.start), end, line, marker }
    }
}

/// As much of a source line as a message shows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Excerpt {
    pub position: Position,
    /// The place after the span, which may be on a later line.
    pub end: Position,
    /// Safe to print.
    pub line: String,
    /// The bytes of `line` to point at.
    pub marker: Range<usize>,
}

impl Excerpt {
    /// The most characters of source.
    const WIDTH: usize = 88;
}

/// `text` with a visible stand-in for each character that could steer a terminal: control
/// characters, line ends and changes of writing direction. Every message of this library has
/// been through it.
pub fn printable(text: &str) -> Cow<'_, str> {
    if text.chars().all(|character| visible(character) == character) {
        Cow::Borrowed(text)
    } else {
        Cow::Owned(text.chars().map(visible).collect())
    }
}

fn visible(character: char) -> char {
    const CONTROL_PICTURES: u32 = 0x2400;
    match character {
        '\t' => ' ',
        '\0'..='\x1f' => char::from_u32(CONTROL_PICTURES + u32::from(character)).unwrap_or('�'),
        '\x7f' => '␡',
        '\u{80}'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => '�',
        '\u{61c}' | '\u{200e}' | '\u{200f}' => '�',
        _ => character,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_match_a_plain_count() {
        let text = format!("a\n{}\n\n{}", "é€x".repeat(200), "ab\n".repeat(200));
        let locator = Locator::new(&text);
        let mut expected = Position::START;
        for (start, character) in text.char_indices() {
            for offset in start..start + character.len_utf8() {
                assert_eq!(locator.position(offset as u32), expected);
            }
            expected = match character {
                '\n' => Position { line: expected.line + 1, column: 1 },
                _ => Position { column: expected.column + 1, ..expected },
            };
        }
        assert_eq!(locator.position(u32::MAX), expected);
    }

    #[test]
    fn a_long_line_is_cut_to_a_window() {
        let text = format!("{}\x1b!{}", "é".repeat(500), "x".repeat(500));
        let Excerpt { position, line, marker, .. } = Locator::new(&text).excerpt(1000..1002);
        assert_eq!(position, Position { line: 1, column: 501 });
        assert_eq!(line, format!("…{}␛!{}…", "é".repeat(44), "x".repeat(42)));
        assert_eq!(&line[marker], "␛!");
    }

    #[test]
    fn an_excerpt_stays_on_one_line() {
        let Excerpt { line, marker, .. } = Locator::new("one\ntwo\nthree").excerpt(5..12);
        assert_eq!((line.as_str(), marker), ("two", 1..3));
    }

    #[test]
    fn no_control_character_is_printable() {
        let every: String = ('\0'..='\u{3000}').collect();
        assert!(!printable(&every).chars().any(char::is_control));
        assert_eq!(printable("a\u{202e}\r\u{9b}é"), "a�␍�é");
    }
}
