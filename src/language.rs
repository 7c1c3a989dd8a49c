//! The source languages.

use std::fmt;

use ebc_compiler::frontend::{FRONT_ENDS, FrontEnd};

/// A source language.
#[derive(Clone, Copy)]
pub struct Language(pub(crate) &'static dyn FrontEnd);

impl Language {
    /// Every language.
    pub fn all() -> impl Iterator<Item = Self> {
        FRONT_ENDS.iter().copied().map(Self)
    }

    /// The language with this [`name`](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        Self::all().find(|language| language.name() == name)
    }

    /// Its name, in lower case, such as `xrf`.
    pub fn name(self) -> &'static str {
        self.0.name()
    }

    /// Its file extensions, in lower case and without the dot.
    pub fn extensions(self) -> &'static [&'static str] {
        self.0.extensions()
    }
}

impl PartialEq for Language {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl Eq for Language {}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Language").field(&self.name()).finish()
    }
}
