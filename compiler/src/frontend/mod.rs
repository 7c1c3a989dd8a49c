//! One front end per language. To add a language, add its module and a line to [`FRONT_ENDS`].

mod xrf;

use ebc_vm::FaultKind;

use crate::diagnostic::Diagnostics;
use crate::ir::{Ir, Pos};
use crate::options::Options;

/// Every language.
pub static FRONT_ENDS: &[&dyn FrontEnd] = &[&xrf::Xrf];

/// The deepest nesting of loops that is accepted.
pub const MAX_LOOP_DEPTH: usize = 10_000;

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

    /// Whether `text` looks like this language, for a file whose name does not say.
    fn recognises(&self, text: &str) -> bool;

    /// Lowers decoded text, whose lines end in `\n`. Gives `None` exactly when it reported an error.
    fn lower(&self, text: &str, options: &Options, diagnostics: &mut Diagnostics) -> Option<Ir>;

    /// A run-time error at `at` in the language's own terms, where those beat the machine's.
    fn explain(&self, _text: &str, _at: Pos, _fault: &FaultKind) -> Option<String> {
        None
    }

    /// A name in the language's own terms for each loop, given as its first and last position:
    /// those of its opener and closer, or of the first and last node of its cycle.
    fn name_loops(&self, text: &str, loops: &[(Pos, Pos)]) -> Vec<String>;
}

/// Which of the optional compile options apply to a language.
#[derive(Clone, Copy, Debug, Default)]
pub struct Accepts {
    /// [`Options::eof`].
    pub eof: bool,
    /// [`Options::bits`].
    pub bits: bool,
    /// [`Options::show`].
    pub show: bool,
}
