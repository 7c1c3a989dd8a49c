//! The declared registers, and which of them a stretch of text names.
//!
//! A name can hold spaces and hyphens, and the longest one wins. Trying each word in turn as the
//! start of a name would take quadratic time on long names that nearly match. So the names are
//! kept backwards in an Aho-Corasick automaton over words, which in one sweep from the right finds
//! the longest name that starts at every word.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::expression::lexemes;

/// A register, by the order in which it was first declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Register(pub usize);

/// The register that needs no declaration.
pub const FLAG: Register = Register(0);

/// A name that was found.
#[derive(Clone, Copy)]
pub struct Match {
    pub register: Register,
    /// How many lexemes it covers.
    pub length: usize,
}

/// A sequence of lexemes that some name ends with.
#[derive(Default)]
struct State {
    /// The state of the sequence's longest proper prefix that has one.
    fallback: usize,
    /// The longest name that the sequence starts with.
    name: Option<Match>,
    longer: Vec<usize>,
}

const EMPTY: usize = 0;

pub struct Registers<'a> {
    /// Each register's name, with single spaces.
    pub names: Vec<String>,
    states: Vec<State>,
    /// The state that results from putting a lexeme in front of a state.
    edges: FxHashMap<(usize, &'a str), usize>,
}

impl<'a> Registers<'a> {
    pub fn new(names: &[&'a str]) -> Self {
        let mut registers =
            Self { names: Vec::new(), states: vec![State::default()], edges: FxHashMap::default() };
        let mut first_lexemes = vec![""];
        for name in ["FLAG"].iter().chain(names) {
            registers.declare(name, &mut first_lexemes);
        }
        // Shorter sequences first, since a fallback is always shorter.
        let mut queue = VecDeque::from([EMPTY]);
        while let Some(shorter) = queue.pop_front() {
            for state in std::mem::take(&mut registers.states[shorter].longer) {
                if shorter != EMPTY {
                    let fallback =
                        registers.prepend(first_lexemes[state], registers.states[shorter].fallback);
                    let name = registers.states[state].name.or(registers.states[fallback].name);
                    registers.states[state].fallback = fallback;
                    registers.states[state].name = name;
                }
                queue.push_back(state);
            }
        }
        registers
    }

    fn declare(&mut self, name: &'a str, first_lexemes: &mut Vec<&'a str>) {
        let words: Vec<&str> = lexemes(name).map(|lexeme| lexeme.text).collect();
        let mut state = EMPTY;
        for &word in words.iter().rev() {
            state = *self.edges.entry((state, word)).or_insert_with(|| {
                let new = self.states.len();
                self.states[state].longer.push(new);
                self.states.push(State::default());
                first_lexemes.push(word);
                new
            });
        }
        self.states[state].name.get_or_insert_with(|| {
            self.names.push(words.concat());
            Match { register: Register(self.names.len() - 1), length: words.len() }
        });
    }

    fn prepend(&self, word: &'a str, mut state: usize) -> usize {
        loop {
            match self.edges.get(&(state, word)) {
                Some(&longer) => return longer,
                None if state == EMPTY => return EMPTY,
                None => state = self.states[state].fallback,
            }
        }
    }

    /// For each of some lexemes, the longest name that starts there.
    pub fn matches(&self, words: impl DoubleEndedIterator<Item = &'a str>) -> Vec<Option<Match>> {
        let mut state = EMPTY;
        let mut matches: Vec<_> = words
            .rev()
            .map(|word| {
                state = self.prepend(word, state);
                self.states[state].name
            })
            .collect();
        matches.reverse();
        matches
    }

    /// The register whose name is the whole of `text`.
    pub fn named(&self, text: &'a str) -> Option<Register> {
        let words: Vec<&str> = lexemes(text).map(|lexeme| lexeme.text).collect();
        let longest = (*self.matches(words.iter().copied()).first()?)?;
        (longest.length == words.len()).then_some(longest.register)
    }
}
