//! XMLfuck: brainfuck as XML, with cells of any width and any number of tapes.

mod attributes;
mod body;
mod header;
mod xml;

use ebc_vm::bytecode::DebugInfo;
use ebc_vm::{Fault, FaultKind, State};
use xmlparser::{Token, Tokenizer};

use super::tape::{Command, Lowering, Step};
use super::wording::{brief, quoted};
use super::{Accepts, FrontEnd};
use crate::diagnostic::Diagnostics;
use crate::ir::{Ir, Pos, Side};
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
        Accepts { eof: true, ..Accepts::default() }
    }

    fn declared_encoding<'a>(&self, start: &'a [u8]) -> Option<&'a [u8]> {
        xml::declared_encoding(start)
    }

    fn recognises(&self, text: &str) -> bool {
        text.trim_start().starts_with('<') && text.contains("<fuck")
    }

    fn lower(&self, text: &str, options: &Options, diagnostics: &mut Diagnostics) -> Option<Ir> {
        let program = Program::open(text, diagnostics)?;
        let mut lowering = Lowering::new(&program.header.setup, options, Command::element);
        program.parse(diagnostics, |step| lowering.push(step));
        (diagnostics.errors() == 0).then(|| lowering.finish())
    }

    fn explain(&self, source: &DebugInfo, _at: Pos, fault: &mut Fault) -> Option<String> {
        let (&FaultKind::OffTape { tape, side }, State::Cells { first, values, .. }) =
            (&fault.kind, &fault.state)
        else {
            return None;
        };
        let (name, origin) = source.tapes.get(tape.index())?;
        let (command, way, end) = match side {
            Side::Low => ("ptrdec", "left", i128::from(*first)),
            Side::High => ("ptrinc", "right", i128::from(*first) + values.len() as i128 - 1),
        };
        let tape =
            if name.is_empty() { "the tape".into() } else { format!("tape {}", quoted(name)) };
        let cell = i128::from(*origin) + end;
        Some(format!(
            "`{command}` moved the head past the {way} end of {tape}, which is cell {cell}"
        ))
    }

    fn name_loops(&self, text: &str, loops: &[(Pos, Pos)]) -> Vec<String> {
        let source = |start: Pos| text.get(start as usize..).unwrap_or_default();
        loops.iter().map(|&(start, _)| loop_name(source(start))).collect()
    }

    fn end_of(&self, text: &str, at: Pos) -> Pos {
        at + text[at as usize..].find(['>', ';']).unwrap_or(0) as Pos + 1
    }
}
