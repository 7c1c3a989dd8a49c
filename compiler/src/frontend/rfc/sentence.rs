//! Matches the first sentence of a numbered line against the five forms of instruction.

use std::ops::Range;

/// A form of instruction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Set,
    Transmit,
    JumpIfFlag,
    Jump,
    Terminate,
}

impl Form {
    const ALL: [Self; 5] =
        [Self::JumpIfFlag, Self::Jump, Self::Terminate, Self::Set, Self::Transmit];

    pub fn key_words(self) -> &'static [&'static str] {
        match self {
            Self::Set => &["MUST", "be", "set", "to"],
            Self::Transmit => &["MUST", "be", "transmitted"],
            Self::JumpIfFlag => &["Program", "SHOULD", "proceed", "to", "Section"],
            Self::Jump => &["Program", "MUST", "proceed", "to", "Section"],
            Self::Terminate => &["Program", "MAY", "terminate"],
        }
    }

    fn has_subject(self) -> bool {
        matches!(self, Self::Set | Self::Transmit)
    }

    fn has_object(self) -> bool {
        !matches!(self, Self::Transmit | Self::Terminate)
    }
}

/// The first sentence of a line.
pub struct Sentence<'a> {
    text: &'a str,
    words: Vec<Range<usize>>,
    /// Whether a full stop ends it, rather than the end of the line.
    pub has_full_stop: bool,
}

/// How a sentence divides around the key words of a form.
pub struct Reading {
    pub form: Form,
    /// What comes before the key words.
    pub subject: Range<usize>,
    /// What comes after them.
    pub object: Range<usize>,
    /// The first key word that is in the wrong case, and how it should be.
    pub miscased: Option<(Range<usize>, &'static str)>,
}

impl<'a> Sentence<'a> {
    /// The sentence that starts the stretch `line` of `text`.
    pub fn new(text: &'a str, line: Range<usize>) -> Self {
        let mut sentence = Self { text, words: Vec::new(), has_full_stop: false };
        for word in text[line].split_whitespace() {
            let start = word.as_ptr().addr() - text.as_ptr().addr();
            sentence.has_full_stop = word.ends_with('.');
            let length = word.len() - usize::from(sentence.has_full_stop);
            sentence.words.extend((length > 0).then_some(start..start + length));
            if sentence.has_full_stop {
                break;
            }
        }
        sentence
    }

    /// The text of some of the words, which is empty and at the end if there are none.
    fn stretch(&self, words: Range<usize>) -> Range<usize> {
        match &self.words[words] {
            [] => self.words.last().map_or(0..0, |last| last.end..last.end),
            words => words[0].start..words[words.len() - 1].end,
        }
    }

    pub fn span(&self) -> Range<usize> {
        self.stretch(0..self.words.len())
    }

    /// The rest of `line`, after this sentence and its full stop.
    pub fn rest(&self, line: Range<usize>) -> Option<Range<usize>> {
        let end = self.words.last().map_or(line.start, |last| last.end);
        let full_stop = self.text[end..line.end].find('.').filter(|_| self.has_full_stop)?;
        Some(end + full_stop + 1..line.end)
    }

    /// The sentence without its first `count` words, if it has more.
    pub fn without_first(&self, count: usize) -> Option<Self> {
        let words = self.words.get(count..).filter(|rest| !rest.is_empty())?.to_vec();
        Some(Self { words, ..*self })
    }

    /// The form whose key words the sentence has: in the right case if there is one, else in any.
    pub fn reading(&self) -> Option<Reading> {
        let find = |same| Form::ALL.into_iter().find_map(|form| self.read_as(form, same));
        find(str::eq).or_else(|| find(str::eq_ignore_ascii_case))
    }

    fn read_as(&self, form: Form, same: fn(&str, &str) -> bool) -> Option<Reading> {
        let (keys, count) = (form.key_words(), self.words.len());
        let last_start = count.checked_sub(keys.len())?;
        let beside_keys =
            |start: usize| self.words[start..].iter().cloned().zip(keys.iter().copied());
        let start = (0..=last_start).find(|&start| {
            (start > 0) == form.has_subject()
                && (form.has_object() || start == last_start)
                && beside_keys(start).all(|(word, key)| same(&self.text[word], key))
        })?;
        Some(Reading {
            form,
            subject: self.stretch(0..start),
            object: self.stretch(start + keys.len()..count),
            miscased: beside_keys(start).find(|(word, key)| self.text[word.clone()] != **key),
        })
    }

    /// What comes before the first requirement level, such as `MUST`.
    pub fn subject(&self) -> Option<&'a str> {
        let is_level = |word: &Range<usize>| {
            matches!(&self.text[word.clone()], "MUST" | "SHALL" | "SHOULD" | "MAY")
        };
        Some(&self.text[self.stretch(0..self.words.iter().position(is_level)?)])
    }
}

/// Whether a numbered line with this text has the key words of an instruction.
pub fn has_form_of_instruction(body: &str) -> bool {
    Sentence::new(body, 0..body.len()).reading().is_some_and(|reading| reading.miscased.is_none())
}
