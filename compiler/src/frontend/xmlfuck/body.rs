//! Elements to steps.

use std::ops::Range;

use super::attributes::{Given, select};
use super::header::Header;
use super::xml::{Document, Event, Tag};
use crate::diagnostic::{Diagnostics, MAX_SHOWN};
use crate::frontend::nesting::Nesting;
use crate::frontend::tape::{Command, MAX_REPEAT, Print, Step};
use crate::frontend::wording::{list, nearest, quoted, similar};
use crate::ir::Pos;

const INSTRUCTIONS: [Command; 7] = [
    Command::Increment,
    Command::Decrement,
    Command::Right,
    Command::Left,
    Command::Open,
    Command::Print(Print::Byte),
    Command::Read,
];

const PRINTS: &[(&str, Print)] =
    &[("default", Print::Byte), ("numeric", Print::Number), ("string", Print::String)];

/// An open element, as far as it matters to its children and its end.
#[derive(Clone, Copy, PartialEq)]
enum Parent {
    Root,
    While {
        tape: usize,
    },
    Tapes,
    Childless(&'static str),
    /// It has had its error. It may be a misspelt `while` or `tapes`, so any child may be right.
    Rejected,
}

/// Reports every error outside the header, and hands over each step that comes before the first.
pub fn parse(
    document: &Document,
    header: &Header,
    diagnostics: &mut Diagnostics,
    mut take: impl FnMut(Step),
) {
    let mut parser = Parser {
        header,
        open: Vec::new(),
        nesting: Nesting::default(),
        has_tapes: false,
        diagnostics,
    };
    let mut reader = document.reader();
    loop {
        let step = match reader.next(parser.diagnostics) {
            Ok(Some(Event::Start(tag))) if parser.open.is_empty() && tag.name != "fuck" => {
                let message = format!("the root element is {}, not `fuck`", quoted(tag.name));
                let hint = "an XMLfuck program is `<fuck>…</fuck>`";
                return parser.diagnostics.error(tag.span.clone(), message, hint);
            }
            Ok(Some(Event::Start(tag))) => parser.start(tag),
            Ok(Some(Event::End(at))) => parser.end(at as Pos),
            Ok(Some(Event::Number(span))) => {
                parser.warn_of_number(span);
                None
            }
            Ok(None) => return,
            Err(error) => return error.report(parser.diagnostics),
        };
        if let Some(step) = step.filter(|_| parser.diagnostics.errors() == 0) {
            take(step);
        }
    }
}

struct Parser<'a> {
    header: &'a Header,
    open: Vec<Parent>,
    nesting: Nesting,
    has_tapes: bool,
    diagnostics: &'a mut Diagnostics,
}

impl Parser<'_> {
    fn start(&mut self, tag: &Tag) -> Option<Step> {
        let command = INSTRUCTIONS.into_iter().find(|command| command.element() == tag.name);
        let (Some(Parent::Root | Parent::While { .. } | Parent::Rejected), Some(command)) =
            (self.open.last(), command)
        else {
            let element = self.other_element(tag, command.is_some());
            self.open.push(element);
            return None;
        };
        let step = self.instruction(tag, command);
        self.open.push(if command == Command::Open {
            self.nesting.open(tag.span.clone(), self.diagnostics);
            Parent::While { tape: step.tape }
        } else {
            Parent::Childless(command.element())
        });
        Some(step)
    }

    fn end(&mut self, at: Pos) -> Option<Step> {
        let Parent::While { tape } = self.open.pop()? else { return None };
        self.nesting.close();
        Some(Step { command: Command::Close, tape, by: 1, at })
    }

    /// `<inc>5</inc>` looks like a count, but all text is a comment.
    fn warn_of_number(&mut self, span: Range<usize>) {
        if let Some(Parent::Childless(element)) =
            self.open.last().filter(|&&it| it != Parent::Childless("tape"))
        {
            let message = format!("this number is a comment, so `{element}` does not use it");
            let hint = format!("give a count with `by`, as in `<{element} by=\"5\"/>`");
            self.diagnostics.warning(span, message, hint);
        }
    }

    /// Takes an element that is not an instruction where one may stand.
    fn other_element(&mut self, tag: &Tag, is_instruction: bool) -> Parent {
        let Some(&parent) = self.open.last() else { return Parent::Root };
        let name = quoted(tag.name);
        let (message, hint) = match (parent, tag.name) {
            (Parent::Root, "tapes") if !self.has_tapes => {
                self.has_tapes = true;
                select(tag, [], self.diagnostics);
                return Parent::Tapes;
            }
            (Parent::Tapes | Parent::Rejected, "tape") => return Parent::Childless("tape"),
            (Parent::Childless(parent), _) => (
                format!("`{parent}` cannot have child elements, but has {name}"),
                format!("write `<{parent}/>`; only `fuck`, `tapes` and `while` have children"),
            ),
            (Parent::Root, "tapes") => {
                ("`tapes` stands twice".into(), "declare every tape in the first".into())
            }
            (_, "tapes") => {
                ("`tapes` cannot stand here".into(), "move it directly under `fuck`".into())
            }
            (_, "tape") => ("`tape` cannot stand here".into(), "move it into `tapes`".into()),
            (_, "fuck") => {
                ("`fuck` can only be the root element".into(), "remove the inner one".into())
            }
            _ if is_instruction => {
                (format!("{name} cannot stand in `tapes`"), "move it after `</tapes>`".into())
            }
            _ => {
                let known = INSTRUCTIONS.map(Command::element).into_iter().chain(["tapes", "tape"]);
                let hint = match similar(tag.name, known.clone()) {
                    Some(near) => format!("did you mean `{near}`?"),
                    None => format!("the elements are {}", list(known)),
                };
                (format!("there is no element {name}"), hint)
            }
        };
        self.diagnostics.error(tag.span.clone(), message, hint);
        Parent::Rejected
    }

    fn instruction(&mut self, tag: &Tag, mut command: Command) -> Step {
        let diagnostics = &mut *self.diagnostics;
        let (tape, by) = match command {
            Command::Open => (select(tag, ["tape"], diagnostics)[0], None),
            Command::Print(plain) => {
                let [tape, by, how] = select(tag, ["tape", "by", "type"], diagnostics);
                let how = how.and_then(|how| how.choice(PRINTS, diagnostics));
                command = Command::Print(how.unwrap_or(plain));
                (tape, by)
            }
            _ => select(tag, ["tape", "by"], diagnostics).into(),
        };
        let by = by.and_then(|by| by.number(0..=MAX_REPEAT as i64, diagnostics)).unwrap_or(1);
        let tape = tape.and_then(|name| self.tape(name)).unwrap_or(0);
        Step { command, tape, by: by as u64, at: tag.span.start as Pos }
    }

    fn tape(&mut self, name: Given) -> Option<usize> {
        let place = self.header.declared.get(name.text()).map(|&(place, _)| place);
        if place.is_none() && !self.header.is_cut_short {
            let mut hint = "declare it as `<tapes><tape name=\"…\"/></tapes>`".to_owned();
            let named = self.header.setup.tapes[1..].iter().map(|tape| tape.name.as_str());
            // The search is slow, so it is made only for an error that will be shown.
            if self.diagnostics.errors() < MAX_SHOWN
                && let Some(near) = nearest(name.text(), named)
            {
                hint = format!("did you mean {}? If not, {hint}", quoted(near));
            }
            let message = format!("the tape {} is not declared", quoted(name.text()));
            self.diagnostics.error(name.0.span.clone(), message, hint);
        }
        place
    }
}
