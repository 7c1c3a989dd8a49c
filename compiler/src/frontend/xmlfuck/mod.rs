//! XMLfuck: brainfuck as XML, with cells of any width and any number of tapes.

mod attributes;
mod body;
mod header;
mod xml;

use ebc_vm::Fault;
use ebc_vm::bytecode::DebugInfo;
use xmlparser::{Token, Tokenizer};

use super::tape::{Command, Lowering, Step, explain_off_tape};
use super::unit::NestedUnits;
use super::wording::brief;
use super::{Accepts, FrontEnd, Unit};
use crate::diagnostic::Diagnostics;
use crate::ir::{Ir, Pos};
use crate::options::Options;
use header::Header;
use xml::Document;

/// The XMLfuck front end.
pub struct XmlFuck;

/// A program whose header has been read.
pub struct Program<'a> {
    document: Document<'a>,
    pub header: Header,
}

impl<'a> Program<'a> {
    /// Returns `None` if it reported an error that hides the rest of the document.
    pub fn open(text: &'a str, diagnostics: &mut Diagnostics) -> Option<Self> {
        let document = Document::new(text).map_err(|error| error.report(diagnostics)).ok()?;
        Some(Self { header: Header::read(&document, diagnostics), document })
    }

    /// Reports every other error, and hands over each step that comes before the first.
    pub fn parse(&self, diagnostics: &mut Diagnostics, take: impl FnMut(Step)) {
        body::parse(&self.document, &self.header, diagnostics, take);
    }
}

/// The name of the loop whose tag, or whose entity's reference, starts `source`.
fn loop_name(source: &str) -> String {
    if source.starts_with('&') {
        let reference = brief(source);
        return format!("while in {}", reference.split_inclusive(';').next().unwrap_or_default());
    }
    let tokens = Tokenizer::from(source).skip(1).map_while(|token| match token {
        Ok(Token::Attribute { prefix, local, value, .. }) => Some((prefix, local, value)),
        _ => None,
    });
    tokens
        .filter(|(prefix, local, _)| prefix.is_empty() && *local == "tape")
        .map(|(.., tape)| format!("while tape=\"{}\"", brief(tape.trim())))
        .next()
        .unwrap_or_else(|| "while".into())
}

impl FrontEnd for XmlFuck {
    fn name(&self) -> &'static str {
        "xmlfuck"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["xml", "xmlfuck"]
    }

    fn accepts(&self) -> Accepts {
        Accepts { eof: true, unicode: true, ..Accepts::default() }
    }

    fn declared_encoding<'a>(&self, start: &'a [u8]) -> Option<&'a [u8]> {
        xml::declared_encoding(start)
    }

    fn recognises(&self, text: &str) -> bool {
        text.trim_start().starts_with('<') && (text.contains("<fuck") || text.contains(":fuck"))
    }

    fn lower(&self, text: &str, options: &Options, diagnostics: &mut Diagnostics) -> Option<Ir> {
        let program = Program::open(text, diagnostics)?;
        let mut lowering = Lowering::new(&program.header.setup, options, Command::element);
        program.parse(diagnostics, |step| lowering.push(step));
        (diagnostics.errors() == 0).then(|| lowering.finish())
    }

    fn explain(&self, source: &DebugInfo, _at: Pos, fault: &mut Fault) -> Option<String> {
        explain_off_tape(source, fault, Command::element)
    }

    fn units(&self, text: &str) -> Vec<Unit> {
        let (mut found, mut ignored) = (NestedUnits::default(), Diagnostics::default());
        if let Some(program) = Program::open(text, &mut ignored) {
            program.parse(&mut ignored, |Step { command, at, .. }| {
                let span = at..self.end_of(text, at);
                found.push(span, command == Command::Open, command == Command::Close);
            });
        }
        found.units
    }

    fn name_loops(&self, text: &str, loops: &[(Pos, Pos)]) -> Vec<String> {
        let source = |start: Pos| text.get(start as usize..).unwrap_or_default();
        loops.iter().map(|&(start, _)| loop_name(source(start))).collect()
    }

    fn end_of(&self, text: &str, at: Pos) -> Pos {
        let rest = &text[at as usize..];
        at + rest.find(if rest.starts_with('&') { ';' } else { '>' }).unwrap_or(0) as Pos + 1
    }
}
