//! Numbered lines to instructions, with a warning for each line that is nearly one.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::expression::{self, Flaw, Item, MAX_DEPTH};
use super::layout::{self, NumberedLine, Section};
use super::registers::{Register, Registers};
use super::sentence::{Form, Sentence};
use crate::diagnostic::{Diagnostics, MAX_SHOWN};
use crate::frontend::wording::{nearest, quoted};
use crate::ir::Pos;

/// How many words in front of an instruction are looked past, for a warning.
const MAX_WORDS_IN_FRONT: usize = 8;

pub struct Program<'a> {
    pub instructions: Vec<Instruction<'a>>,
    /// The name of each [`Register`].
    pub names: Vec<String>,
}

pub struct Instruction<'a> {
    pub section: Section<'a>,
    /// Where its number starts.
    pub at: Pos,
    /// Its sentence.
    pub text: &'a str,
    pub action: Action,
}

pub enum Action {
    Set(Register, Vec<Item>),
    Transmit(Register),
    /// The target is an index in [`Program::instructions`], or their number for the end.
    Jump {
        if_flag: bool,
        target: usize,
    },
    Terminate,
}

/// Where a jump to a section goes.
#[derive(Clone, Copy)]
enum Destination {
    Instruction(usize),
    /// No instruction has the number, and this one follows the last line that has.
    After(usize),
    Ambiguous,
}

/// Returns `None` exactly when it reported an error.
pub fn parse<'a>(text: &'a str, diagnostics: &mut Diagnostics) -> Option<Program<'a>> {
    let layout = layout::read(text, diagnostics);
    let mut parser = Parser {
        text,
        registers: Registers::new(&layout.names),
        missing_diagram: layout
            .names
            .is_empty()
            .then(|| diagram_for(text, &layout.lines))
            .flatten(),
        instructions: Vec::new(),
        jumps: Vec::new(),
        diagnostics,
    };
    let mut destinations = FxHashMap::default();
    for line in layout.lines {
        let (sentence, index) = (Sentence::new(text, line.body.clone()), parser.instructions.len());
        let action = parser.action(&sentence);
        parser.warn_of_later_sentences(&sentence, line.body);
        let destination = destinations.entry(line.section).or_insert(Destination::After(index));
        *destination = match (*destination, &action) {
            (Destination::After(_), None) => Destination::After(index),
            (Destination::After(_), Some(_)) => Destination::Instruction(index),
            (earlier, None) => earlier,
            (_, Some(_)) => Destination::Ambiguous,
        };
        let (section, at, text) = (line.section, line.at, &text[sentence.span()]);
        parser.instructions.extend(action.map(|action| Instruction { section, at, text, action }));
    }
    for (number, body) in layout.misnumbered {
        if parser.is_instruction(&Sentence::new(text, body)) {
            let reason =
                format!("{} is not of the form `N.M.` and a space", quoted(&text[number.clone()]));
            let hint =
                "an instruction has exactly two numbers, each with a full stop, as in `1.2. `";
            parser.near_miss::<()>(number, &reason, hint);
        }
    }
    parser.resolve_jumps(&destinations);
    let Parser { instructions, registers, .. } = parser;
    (diagnostics.errors() == 0).then_some(Program { instructions, names: registers.names })
}

/// A diagram with a cell for each of the first few registers that `lines` set or transmit.
fn diagram_for(text: &str, lines: &[NumberedLine<'_>]) -> Option<String> {
    const MAX_CELLS: usize = 16;
    const LONGEST_NAME: usize = 40;
    let readings = lines.iter().filter_map(|line| Sentence::new(text, line.body.clone()).reading());
    let mut names = Vec::new();
    for name in readings.map(|reading| &text[reading.subject]) {
        let is_new = name != "FLAG" && !names.contains(&name);
        if names.len() < MAX_CELLS && name.len() <= LONGEST_NAME && layout::is_name(name) && is_new
        {
            names.push(name);
        }
    }
    let dashes = names.iter().map(|name| "-".repeat(name.chars().count() + 2));
    let ruler = format!("+{}+", dashes.collect::<Vec<_>>().join("+"));
    (!names.is_empty()).then(|| format!("{ruler}\n| {} |\n{ruler}", names.join(" | ")))
}

struct Parser<'a, 'd> {
    text: &'a str,
    registers: Registers<'a>,
    /// If the document declares no register, a diagram that would declare those that it uses.
    missing_diagram: Option<String>,
    instructions: Vec<Instruction<'a>>,
    /// Each jump's place among the instructions, the section that it names, and where it does.
    jumps: Vec<(usize, Section<'a>, Range<usize>)>,
    diagnostics: &'d mut Diagnostics,
}

impl<'a> Parser<'a, '_> {
    /// What a sentence does, unless it is a comment.
    fn action(&mut self, sentence: &Sentence<'a>) -> Option<Action> {
        if let Some(words) = self.words_in_front(sentence) {
            let reason =
                format!("{} stands in front of its instruction", quoted(&self.text[words.clone()]));
            return self.near_miss(
                words,
                &reason,
                "start with the register's name, or with `Program`",
            );
        }
        let Some(reading) = sentence.reading() else {
            let subject = sentence.subject()?;
            if subject != "Program" {
                self.registers.named(subject)?;
            }
            let hint = "the forms are `R MUST be set to E`, `R MUST be transmitted`, \
                `Program MUST|SHOULD proceed to Section N.M` and `Program MAY terminate`";
            return self.near_miss(
                sentence.span(),
                "its words are not those of an instruction",
                hint,
            );
        };
        if let Some((span, key_word)) = reading.miscased {
            let reason = format!("{} is in the wrong case", quoted(&self.text[span.clone()]));
            let hint = format!("key words count only in their own case: write `{key_word}`");
            return self.near_miss(span, &reason, &hint);
        }
        if !sentence.has_full_stop {
            let hint = "an instruction ends with a full stop, on the line where it starts";
            let end = sentence.span().end;
            return self.near_miss(end..end, "it has no full stop", hint);
        }
        Some(match reading.form {
            Form::Set => {
                Action::Set(self.register(reading.subject)?, self.expression(reading.object)?)
            }
            Form::Transmit => Action::Transmit(self.register(reading.subject)?),
            Form::Terminate => Action::Terminate,
            Form::Jump | Form::JumpIfFlag => {
                let object = reading.object;
                let Some((section, "")) = Section::at_start_of(&self.text[object.clone()]) else {
                    let hint = "a jump names exactly two numbers, as in `Section 2.1.`";
                    return self.near_miss(object, "its target is not a section's number", hint);
                };
                self.jumps.push((self.instructions.len(), section, object));
                Action::Jump { if_flag: reading.form == Form::JumpIfFlag, target: 0 }
            }
        })
    }

    /// Whether a sentence would be an instruction, if it came first on a numbered line.
    fn is_instruction(&self, sentence: &Sentence<'a>) -> bool {
        let Some(reading) = sentence.reading().filter(|it| it.miscased.is_none()) else {
            return false;
        };
        let names_register = || self.registers.named(&self.text[reading.subject.clone()]).is_some();
        sentence.has_full_stop
            && match reading.form {
                Form::Set => {
                    names_register()
                        && expression::parse(self.text, reading.object.clone(), &self.registers)
                            .is_ok()
                }
                Form::Transmit => names_register(),
                Form::Terminate => true,
                Form::Jump | Form::JumpIfFlag => {
                    matches!(Section::at_start_of(&self.text[reading.object]), Some((_, "")))
                }
            }
    }

    /// The words without which a sentence that is no instruction would be one.
    fn words_in_front(&self, sentence: &Sentence<'a>) -> Option<Range<usize>> {
        if sentence.subject().is_none() || self.is_instruction(sentence) {
            return None;
        }
        let mut rests = (1..=MAX_WORDS_IN_FRONT).map_while(|count| sentence.without_first(count));
        let rest = rests.find(|rest| {
            // In mid-sentence, people write `program` in lower case.
            let is_program = |word: Range<usize>| &self.text[word] == "program";
            self.is_instruction(rest)
                || rest
                    .reading()
                    .and_then(|it| it.miscased)
                    .is_some_and(|(word, _)| is_program(word))
        })?;
        let start = sentence.span().start;
        Some(start..start + self.text[start..rest.span().start].trim_end().len())
    }

    /// Warns of each instruction that follows `first` on its line.
    fn warn_of_later_sentences(&mut self, first: &Sentence<'a>, line: Range<usize>) {
        let mut rest = first.rest(line);
        while let Some(line) = rest {
            let sentence = Sentence::new(self.text, line.clone());
            if self.is_instruction(&sentence) {
                let message = "this sentence is a comment, because it is not the first on its line";
                self.diagnostics.warning(
                    sentence.span(),
                    message,
                    "give it a numbered line of its own",
                );
            }
            rest = sentence.rest(line);
        }
    }

    fn register(&mut self, name: Range<usize>) -> Option<Register> {
        self.registers.named(&self.text[name.clone()]).or_else(|| self.undeclared(name))
    }

    fn undeclared<T>(&mut self, span: Range<usize>) -> Option<T> {
        let name = &self.text[span.clone()];
        let mut hint = "a register is declared by a cell of a diagram".to_owned();
        if let Some(diagram) = &self.missing_diagram {
            hint = format!("there is no diagram to declare it; here is one to paste:\n{diagram}");
        // The search is slow, so it is made only for a warning that will be shown.
        } else if self.diagnostics.warnings() < MAX_SHOWN
            && self.registers.names.len() > 1
            && let Some(near) = nearest(name, self.registers.names.iter().map(String::as_str))
        {
            hint += &format!("; the nearest name is {}", quoted(near));
        }
        self.near_miss(span, &format!("{} is an undeclared register", quoted(name)), &hint)
    }

    fn expression(&mut self, span: Range<usize>) -> Option<Vec<Item>> {
        let (flaw, span) = match expression::parse(self.text, span, &self.registers) {
            Ok(items) => return Some(items),
            Err(problem) => problem,
        };
        let hint = match flaw {
            Flaw::Undeclared => return self.undeclared(span),
            Flaw::TooDeep => {
                let message = format!("parentheses are nested more than {MAX_DEPTH} deep");
                self.diagnostics.error(span, message, "keep a part of the value in a register");
                return None;
            }
            Flaw::NeedsValue => "a whole number, a register or `(` must come here",
            Flaw::NeedsOperator => "an operator or the full stop must come here",
            Flaw::Unclosed => "this `(` has no matching `)`",
            Flaw::Unopened => "this `)` has no matching `(`",
        };
        self.near_miss(span, "its expression does not parse", hint)
    }

    fn near_miss<T>(&mut self, span: Range<usize>, reason: &str, hint: &str) -> Option<T> {
        self.diagnostics.warning(span, format!("this line is a comment, because {reason}"), hint);
        None
    }

    fn resolve_jumps(&mut self, destinations: &FxHashMap<Section<'a>, Destination>) {
        for (jump, section, span) in std::mem::take(&mut self.jumps) {
            match destinations.get(&section) {
                Some(&(Destination::Instruction(index) | Destination::After(index))) => {
                    if let Action::Jump { target, .. } = &mut self.instructions[jump].action {
                        *target = index;
                    }
                }
                Some(Destination::Ambiguous) => self.diagnostics.error(
                    span,
                    format!("more than one instruction is numbered {section}"),
                    "give the one that is meant a number of its own",
                ),
                None => self.diagnostics.error(
                    span,
                    format!("there is no Section {section}"),
                    format!("a jump needs a line that starts with `{section}.` and a space"),
                ),
            }
        }
    }
}
