//! Finds the diagrams and the numbered lines of a document.

use std::fmt;
use std::ops::Range;

use logos::Logos;

use crate::diagnostic::Diagnostics;
use crate::frontend::shebang_length;
use crate::frontend::wording::brief;
use crate::ir::Pos;

/// The parts of a document that can have a meaning.
#[derive(Default)]
pub struct Layout<'a> {
    /// The text of each diagram cell that is a name.
    pub names: Vec<&'a str>,
    pub lines: Vec<NumberedLine<'a>>,
    /// For each line that starts with a number of another form: that number, and what follows it.
    pub misnumbered: Vec<(Range<usize>, Range<usize>)>,
}

/// A line that starts with `N.M.`
pub struct NumberedLine<'a> {
    pub section: Section<'a>,
    /// Where its number starts.
    pub at: Pos,
    /// What follows its number.
    pub body: Range<usize>,
}

/// Two numbers of any size, as digits without leading zeros.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Section<'a>(&'a str, &'a str);

impl<'a> Section<'a> {
    /// The `N.M` that `text` starts with, and the rest of the text.
    pub fn at_start_of(text: &'a str) -> Option<(Self, &'a str)> {
        let (major, rest) = number(text)?;
        let (minor, rest) = number(rest.strip_prefix('.')?)?;
        Some((Self(major, minor), rest))
    }
}

impl fmt::Display for Section<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", brief(self.0), brief(self.1))
    }
}

fn number(text: &str) -> Option<(&str, &str)> {
    let (digits, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    let zeros = digits.bytes().take_while(|&digit| digit == b'0').count();
    Some((&digits[zeros.min(digits.len().checked_sub(1)?)..], rest))
}

#[derive(Logos, PartialEq)]
#[logos(skip r"\s+")]
enum Word {
    #[regex(r"\+[-=][-=+]*", priority = 5)]
    Ruler,
    #[regex(r"[0-9]+\.[0-9]+\.", priority = 5)]
    Number,
    #[token("Section")]
    Section,
    #[regex(r"\S+", priority = 1)]
    Other,
}

pub fn read<'a>(text: &'a str, diagnostics: &mut Diagnostics) -> Layout<'a> {
    let mut layout = Layout::default();
    // Cell lines count once their run has a ruler, which may come after them.
    let (mut unconfirmed, mut has_ruler) = (Vec::new(), false);
    let (mut next, mut warned) = (shebang_length(text.as_bytes()), false);
    for line in text[next..].split('\n') {
        let (start, content) = (next, line.trim());
        next += line.len() + 1;
        if content.starts_with('|') {
            unconfirmed.extend(names(content));
        } else if is_ruler(content) {
            has_ruler = true;
        } else {
            unconfirmed.clear();
            has_ruler = false;
        }
        if has_ruler {
            layout.names.append(&mut unconfirmed);
        }

        let found_before = layout.names.len() + layout.lines.len();
        let Some(ruler) = layout.read_whole_diagrams(line) else {
            layout.read_line(text, start..start + line.len());
            continue;
        };
        layout.read_joined_lines(text, start, line);
        if !warned && layout.names.len() + layout.lines.len() > found_before {
            warned = true;
            diagnostics.warning(
                start + ruler.start..start + ruler.end,
                "this line holds a whole diagram, so its line breaks seem to have been lost",
                "a new line is taken to start at each `N.M.`; restore the line breaks to be sure",
            );
        }
    }
    layout
}

fn is_ruler(line: &str) -> bool {
    let mut words = Word::lexer(line);
    words.next() == Some(Ok(Word::Ruler)) && words.all(|word| word == Ok(Word::Ruler))
}

/// The names among the cells of a line that starts with a bar.
fn names(line: &str) -> impl Iterator<Item = &str> {
    let between_bars = line.rsplit_once('|').map_or("", |(cells, _)| cells);
    between_bars.split('|').map(str::trim).filter(|cell| is_name(cell))
}

/// Whether a cell with this text declares a register.
pub fn is_name(cell: &str) -> bool {
    cell.starts_with(|first: char| first.is_alphabetic() || first == '_')
        && cell.chars().all(|c| c.is_alphanumeric() || c.is_whitespace() || c == '_' || c == '-')
}

impl<'a> Layout<'a> {
    fn read_line(&mut self, text: &'a str, line: Range<usize>) {
        let content = text[line.clone()].trim_start();
        if let Some((section, rest)) = Section::at_start_of(content)
            && let Some(body) = rest.strip_prefix('.')
            && body.chars().next().is_none_or(char::is_whitespace)
        {
            let (at, body) = ((line.end - content.len()) as Pos, line.end - body.len()..line.end);
            self.lines.push(NumberedLine { section, at, body });
        } else if content.starts_with(|first: char| first.is_ascii_digit()) {
            let body =
                content.trim_start_matches(|it: char| it.is_ascii_digit() || ".):".contains(it));
            let (start, end) = (line.end - content.len(), line.end - body.len());
            self.misnumbered.push((start..end, end..line.end));
        }
    }

    /// Reads the cells that lie between two rulers on one line, and returns the first such ruler.
    fn read_whole_diagrams(&mut self, line: &'a str) -> Option<Range<usize>> {
        line.find('|')?;
        let words = Word::lexer(line).spanned();
        let mut rulers = words.filter(|(word, _)| *word == Ok(Word::Ruler)).map(|(_, span)| span);
        let (mut above, mut first) = (rulers.next()?, None);
        for below in rulers {
            let between = line[above.end..below.start].trim();
            if between.len() > 1 && between.starts_with('|') && between.ends_with('|') {
                self.names.extend(names(between));
                first.get_or_insert(above);
            }
            above = below;
        }
        first
    }

    /// Reads a line, which starts at `offset`, as the lines that it was before they were joined.
    fn read_joined_lines(&mut self, text: &'a str, offset: usize, line: &str) {
        let (mut start, mut follows_section) = (offset, false);
        for (word, span) in Word::lexer(line).spanned() {
            if word == Ok(Word::Number) && !follows_section {
                self.read_line(text, start..offset + span.start);
                start = offset + span.start;
            }
            follows_section = word == Ok(Word::Section);
        }
        self.read_line(text, start..offset + line.len());
    }
}
