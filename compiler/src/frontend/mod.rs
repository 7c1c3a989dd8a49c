//! One front end per language. To add a language, add its module and a line to [`FRONT_ENDS`].

pub(crate) mod brainfuck;
pub mod decode;
mod nesting;
mod netbytes;
mod rfc;
pub(crate) mod rfol;
#[cfg(any(target_family = "wasm", test))]
mod small_decoder;
pub(crate) mod tape;
mod unit;
pub mod wording;
pub(crate) mod xmlfuck;
mod xrf;

pub use brainfuck::split_at_bang;
use ebc_vm::bytecode::{DebugInfo, Instr};
use ebc_vm::{Fault, Snapshot};
pub use unit::Unit;

use crate::diagnostic::Diagnostics;
use crate::ir::{Ir, Pos};
use crate::options::Options;

/// Every language. Where two recognise a text the earlier wins, so the choosiest come first.
pub static FRONT_ENDS: &[&dyn FrontEnd] = &[
    &xrf::Xrf,
    &xmlfuck::XmlFuck,
    &rfc::Rfc,
    &netbytes::NetBytes,
    &rfol::THINGY,
    &rfol::RFOL,
    &brainfuck::Brainfuck,
];

/// The deepest nesting of loops that is accepted.
pub const MAX_LOOP_DEPTH: usize = 10_000;

/// The language of a file: by its extension, in any case, or else by its content.
///
/// `None` means that it cannot be told. If the file is not text at all, [`decode::decode`] says so.
pub fn detect(file_name: &str, bytes: &[u8]) -> Option<&'static dyn FrontEnd> {
    let extension = file_name.rsplit_once('.').map(|(_, last)| last.to_ascii_lowercase());
    let find = |fits: &dyn Fn(&dyn FrontEnd) -> bool| {
        FRONT_ENDS.iter().copied().find(|&front_end| fits(front_end))
    };
    extension
        .and_then(|extension| find(&|front_end| front_end.extensions().contains(&&*extension)))
        .or_else(|| {
            let text = decode::decode(bytes, None).ok()?;
            find(&|front_end| front_end.recognises(&text[shebang_length(text.as_bytes())..]))
        })
}

/// The length of the `#!` line that starts a script, with its line end, or 0 if there is none.
/// Every front end skips it. It stays in the text, so that later lines keep their numbers.
pub fn shebang_length(text: &[u8]) -> usize {
    if !text.starts_with(b"#!/") && !text.starts_with(b"#! /") {
        return 0;
    }
    match memchr::memchr2(b'\n', b'\r', text) {
        Some(end) => end + 1 + usize::from(text[end..].starts_with(b"\r\n")),
        None => text.len(),
    }
}

/// A lexer for a whole program, which starts after any `#!` line.
fn lexer<'a, T: logos::Logos<'a, Extras = ()>>(text: &'a T::Source) -> logos::Lexer<'a, T>
where
    T::Source: AsRef<[u8]>,
{
    let mut lexer = T::lexer(text);
    lexer.bump(shebang_length(text.as_ref()));
    lexer
}

/// What the compiler and the tools need to know of a language.
pub trait FrontEnd: Sync {
    /// The name that `--lang` takes.
    fn name(&self) -> &'static str;

    /// File extensions, in lower case and without the dot.
    fn extensions(&self) -> &'static [&'static str];

    /// Which of the optional compile options apply.
    fn accepts(&self) -> Accepts {
        Accepts::default()
    }

    /// Whether a file that is not text is still a program.
    fn takes_any_bytes(&self) -> bool {
        false
    }

    /// The name of the encoding that a file claims in its first bytes, if the language has a way
    /// to claim one.
    fn declared_encoding<'a>(&self, _start: &'a [u8]) -> Option<&'a [u8]> {
        None
    }

    /// Whether `text` looks like this language, for a file whose name does not say.
    fn recognises(&self, text: &str) -> bool;

    /// Lowers decoded text, whose lines end in `\n`. Returns `None` exactly when it reported an
    /// error.
    fn lower(&self, text: &str, options: &Options, diagnostics: &mut Diagnostics) -> Option<Ir>;

    /// A run-time error at `at` in the language's own terms, where those beat the machine's. It
    /// may amend the fault's state too.
    fn explain(&self, _source: &DebugInfo, _at: Pos, _fault: &mut Fault) -> Option<String> {
        None
    }

    /// Adds to a snapshot, taken at `instr` and position `at`, what the machine leaves implicit.
    /// Returns whether it is then the program's exact state, if the language can tell.
    fn complete(
        &self,
        _text: &str,
        _at: Pos,
        _instr: Instr,
        _state: &mut Snapshot,
    ) -> Option<bool> {
        None
    }

    /// The units of the text, in order.
    fn units(&self, text: &str) -> Vec<Unit>;

    /// What the language calls the unit at this place among them, if it numbers them.
    fn name_unit(&self, _index: usize) -> Option<String> {
        None
    }

    /// A name in the language's own terms for each loop, given as its first and last position:
    /// those of its opener and closer, or of the first and last node of its cycle.
    fn name_loops(&self, text: &str, loops: &[(Pos, Pos)]) -> Vec<String>;

    /// The names by which a debugger's user can give a place. Each stands for the first step at or
    /// after its position. With a jump table, there is one for each entry, in order.
    fn labels(&self, _text: &str) -> Vec<(String, Pos)> {
        Vec::new()
    }

    /// The step at `at` in one line, for a debugger.
    fn name_step(&self, text: &str, at: Pos) -> String {
        let source = text.get(at as usize..self.end_of(text, at) as usize).unwrap_or_default();
        source.split_whitespace().take(24).map(wording::brief).collect::<Vec<_>>().join(" ")
    }

    /// Where the closer or the node that starts at `at` ends, so that a profile can shade it.
    fn end_of(&self, _text: &str, at: Pos) -> Pos {
        at + 1
    }
}

/// Which of the optional compile options apply to a language.
#[derive(Clone, Copy, Debug, Default)]
pub struct Accepts {
    /// [`Options::eof`].
    pub eof: bool,
    /// [`Options::bits`].
    pub bits: bool,
    /// [`Options::tape`].
    pub tape: bool,
    /// [`Options::unicode`].
    pub unicode: bool,
    /// [`Options::show`].
    pub show: bool,
}
