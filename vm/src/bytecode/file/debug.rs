//! The section that ties code to its source.

use std::sync::Arc;

use crate::bytecode::operand::{Operand, Reg};
use crate::bytecode::wire::{Reader, Writer};

/// A program's source, for messages, traces and profiles. The machine never looks at it.
///
/// Decoding makes sure that each instruction has a position, at a character boundary of `text`.
/// Nothing else is promised: the text need not be the source of the code, or of any program.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DebugInfo {
    /// The name of the source file.
    pub file_name: String,
    /// The name of its language.
    pub language: String,
    /// The name and value of each compile option that was set.
    pub options: Vec<(String, String)>,
    /// The source text.
    pub text: Arc<str>,
    /// For each instruction, a byte offset into `text`.
    pub positions: Vec<u32>,
    /// What the source calls some of the registers.
    pub registers: Vec<(Reg, String)>,
    /// For each tape: its name, which may be empty, and the number of the cell its head starts on.
    pub tapes: Vec<(String, i64)>,
}

impl DebugInfo {
    /// The section's contents: what goes before the bytes of the text, and what goes after them.
    pub(super) fn write(&self) -> (Vec<u8>, Vec<u8>) {
        let mut out = Writer::default();
        out.blob(self.file_name.as_bytes());
        out.blob(self.language.as_bytes());
        out.list(&self.options, |out, (name, value)| {
            out.blob(name.as_bytes());
            out.blob(value.as_bytes());
        });
        out.count(self.text.len());
        let before = std::mem::take(&mut out.bytes);
        let mut previous = 0;
        out.list(&self.positions, |out, &position| {
            out.signed(i64::from(position) - std::mem::replace(&mut previous, position.into()));
        });
        out.list(&self.registers, |out, (register, name)| {
            register.encode(out);
            out.blob(name.as_bytes());
        });
        out.list(&self.tapes, |out, (name, start)| {
            out.blob(name.as_bytes());
            out.signed(*start);
        });
        (before, out.bytes)
    }

    pub(super) fn read(input: &mut Reader<'_>, instructions: usize) -> Option<Self> {
        let (file_name, language) = (input.string()?, input.string()?);
        let options = input.list(|input| Some((input.string()?, input.string()?)))?;
        let text: Arc<str> = str::from_utf8(input.blob()?).ok()?.into();
        let mut position = 0_u32;
        let positions = input.list(|input| {
            position = input.signed()?.checked_add(position.into())?.try_into().ok()?;
            Some(text.floor_char_boundary(position as usize) as u32)
        })?;
        let registers = input.list(|input| Some((Reg::decode(input)?, input.string()?)))?;
        let tapes = input.list(|input| Some((input.string()?, input.signed()?)))?;
        let debug = Self { file_name, language, options, text, positions, registers, tapes };
        (debug.positions.len() == instructions).then_some(debug)
    }
}
