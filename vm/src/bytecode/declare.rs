//! The macro that turns the instruction table into code.

use super::effects::Role;

// A row gives an operand its role by these names, each of which is only the type inside it.
pub(super) type Read<T> = T;
pub(super) type Write<T> = T;
pub(super) type Modify<T> = T;
pub(super) type Distance = i64;
pub(super) type Offset = i64;
pub(super) type Stride = i32;

/// Calls `$visit` with an operand and its role, given the operand's type as its row spells it.
macro_rules! visit_operand {
    ($visit:ident $field:ident Cell) => {
        compile_error!("say whether the cell is `Read<Cell>`, `Write<Cell>` or `Modify<Cell>`")
    };
    ($visit:ident $field:ident Reg) => {
        compile_error!("say whether the register is `Read<Reg>`, `Write<Reg>` or `Modify<Reg>`")
    };
    ($visit:ident $field:ident Distance) => {
        $visit(OperandMut::Distance($field), Role::Read)
    };
    ($visit:ident $field:ident Packed) => {{
        let mut value = $field.get();
        $visit(OperandMut::Value(&mut value), Role::Read);
        *$field = value.into();
    }};
    ($visit:ident $field:ident Offset) => {
        $visit(OperandMut::Offset($field), Role::Read)
    };
    ($visit:ident $field:ident Stride) => {
        $visit(OperandMut::Stride($field), Role::Read)
    };
    ($visit:ident $field:ident $role:ident $place:ident) => {
        $visit($field.as_mut(), Role::$role)
    };
    ($visit:ident $field:ident $plain:ident) => {
        $visit($field.as_mut(), Role::Read)
    };
}
pub(super) use visit_operand;

/// Declares `Instr` from rows of `opcode Name { operands } [effects] "text form";`.
macro_rules! instructions {
    ($(
        $(#[doc = $meaning:literal])+
        $opcode:literal $name:ident { $($field:ident: $kind:ident $(<$place:ident>)?),* }
        [$($effect:ident)*] $text:literal;
    )+) => {
        $(const _: () = super::declare::writes_one_at_most(&[
            $($((Role::$kind, stringify!($place)),)?)*
        ]);)+

        /// One instruction.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[allow(missing_docs, reason = "each instruction's line explains its operands")]
        pub enum Instr {
            $($(#[doc = $meaning])+ $name { $($field: $kind $(<$place>)?),* },)+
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

            /// What this instruction may do, beyond reading and writing its operands.
            #[inline]
            pub fn effects(&self) -> Effects {
                match self {
                    $(Self::$name { .. } => const { Effects::NONE $(.union(Effects::$effect))* },)+
                }
            }

            /// Shows each operand and its role to `visit`, which may change the operand.
            #[inline]
            pub fn visit_roles(&mut self, mut visit: impl FnMut(OperandMut<'_>, Role)) {
                match self {
                    $(Self::$name { $($field),* } => {
                        $(super::declare::visit_operand!(visit $field $kind $($place)?);)*
                    })+
                }
            }

            pub(super) fn encode(&self, out: &mut super::wire::Writer) {
                out.byte(self.opcode());
                match self {
                    $(Self::$name { $($field),* } => { $($field.encode(out);)* })+
                }
            }

            pub(super) fn decode(input: &mut super::wire::Reader<'_>) -> Option<Self> {
                match input.byte().filter(|&opcode| opcode < FIRST_PROBE)? {
                    $($opcode => Some(Self::$name { $($field: Operand::decode(input)?),* }),)+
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

/// The analyses speak of *the* operand that an instruction writes, so a row with two must not compile.
pub(super) const fn writes_one_at_most(places: &[(Role, &str)]) {
    let (mut written, mut rest) = (0, places);
    while let [(role, _), after @ ..] = rest {
        written += !matches!(role, Role::Read) as usize;
        rest = after;
    }
    assert!(written <= 1, "a row writes one operand at most: `WRITES_TAPE` covers other cells");
}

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
