//! The macro that turns the instruction table into code.

/// Declares `Instr` from rows of `opcode Name { operands } "text form";`.
macro_rules! instructions {
    ($($(#[doc = $meaning:literal])+ $opcode:literal $name:ident { $($field:ident: $kind:ty),* } $text:literal;)+) => {
        /// One instruction.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[allow(missing_docs, reason = "each instruction's line explains its operands")]
        pub enum Instr {
            $($(#[doc = $meaning])+ $name { $($field: $kind),* },)+
        }

        impl Instr {
            /// The opcode, name and text form of every instruction.
            pub const TABLE: &[(u8, &str, &str)] = &[$(($opcode, stringify!($name), $text)),+];

            /// The byte that starts this instruction's encoding.
            pub fn opcode(&self) -> u8 {
                match self {
                    $(Self::$name { .. } => $opcode,)+
                }
            }

            /// Shows each operand to `visit`, which may change it.
            #[inline]
            pub fn visit_operands(&mut self, mut visit: impl FnMut(super::operand::OperandMut<'_>)) {
                use super::operand::Operand;
                match self {
                    $(Self::$name { $($field),* } => { $(visit($field.as_mut());)* })+
                }
            }

            pub(super) fn encode(&self, out: &mut super::wire::Writer) {
                use super::operand::Operand;
                out.byte(self.opcode());
                match self {
                    $(Self::$name { $($field),* } => { $($field.encode(out);)* })+
                }
            }

            pub(super) fn decode(input: &mut super::wire::Reader<'_>) -> Option<Self> {
                use super::operand::Operand;
                match input.byte().filter(|&opcode| opcode < FIRST_PROBE)? {
                    $($opcode => Some(Self::$name { $($field: <$kind>::decode(input)?),* }),)+
                    _ => None,
                }
            }

            /// Reads an instruction in the form that `Display` writes.
            pub fn parse(line: &str) -> Option<Self> {
                None$(.or_else(|| {
                    let _words = super::declare::blanks($text, line)?;
                    Some(Self::$name { $($field: super::declare::blank(&_words, stringify!($field))?),* })
                }))+
            }
        }

        impl std::fmt::Display for Instr {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                match self {
                    $(Self::$name { $($field),* } => write!(f, $text),)+
                }
            }
        }
    };
}
pub(super) use instructions;

/// Matches `line` against a text form word by word, and pairs each `{blank}` with its word.
pub(super) fn blanks<'a>(form: &'a str, line: &'a str) -> Option<Vec<(&'a str, &'a str)>> {
    let mut words = line.split_whitespace();
    let mut found = Vec::new();
    for expected in form.split_whitespace() {
        let word = words.next()?;
        match expected.strip_prefix('{') {
            Some(name) => found.push((name.trim_end_matches('}'), word)),
            None if expected == word => {}
            None => return None,
        }
    }
    words.next().is_none().then_some(found)
}

/// Parses the word that filled the blank called `name`.
pub(super) fn blank<T: std::str::FromStr>(blanks: &[(&str, &str)], name: &str) -> Option<T> {
    blanks.iter().find(|(blank, _)| *blank == name)?.1.parse().ok()
}
