//! The sections that hold a module. Each is its items end to end, so one with no items is empty
//! and is left out of the file.

use num_bigint::BigInt;

use crate::bytecode::instr::Instr;
use crate::bytecode::module::{CellFormat, Module, Piece, RotationGroup, Shape, SmallSet};
use crate::bytecode::operand::{Operand, Reg, Target};
use crate::bytecode::wire::{Reader, Writer};

/// One part of a module, and its encoding.
pub(super) struct Section {
    pub id: u8,
    /// Returns `None` if the part holds something that is never stored.
    pub write: fn(&Module, &mut Writer) -> Option<()>,
    pub read: fn(&mut Module, &mut Reader<'_>) -> Option<()>,
}

/// In the order of the file.
pub(super) const SECTIONS: [Section; 6] = [
    Section { id: 1, write: write_storage, read: read_storage },
    Section { id: 2, write: write_constants, read: read_constants },
    Section { id: 3, write: write_templates, read: read_templates },
    Section { id: 4, write: write_rotations, read: read_rotations },
    Section { id: 5, write: write_tables, read: read_tables },
    Section { id: 6, write: write_code, read: read_code },
];

// The byte that starts a tape: a ring, or a line with either, both or neither of its ends.
const HAS_FIRST: u8 = 1;
const HAS_LAST: u8 = 2;
const RING: u8 = 4;

// The byte that starts a piece of a template.
const TEXT: u8 = 0;
const REGISTER: u8 = 1;

fn write_storage(module: &Module, out: &mut Writer) -> Option<()> {
    let declarations = &module.declarations;
    declarations.registers.encode(out);
    out.byte(declarations.cells.bits);
    out.byte(declarations.cells.signed.into());
    for shape in &declarations.tapes {
        match *shape {
            Shape::Line { first, last } => {
                out.byte(first.map_or(0, |_| HAS_FIRST) | last.map_or(0, |_| HAS_LAST));
                first.into_iter().chain(last).for_each(|end| out.signed(end));
            }
            Shape::Ring { length } => {
                out.byte(RING);
                out.unsigned(length);
            }
        }
    }
    (declarations.counters == 0 && !declarations.counts_jumps).then_some(())
}

fn read_storage(module: &mut Module, input: &mut Reader<'_>) -> Option<()> {
    let declarations = &mut module.declarations;
    declarations.registers = u32::decode(input)?;
    let [bits, signed @ (0 | 1)] = input.array()? else { return None };
    declarations.cells = CellFormat { bits, signed: signed == 1 };
    declarations.tapes = input.until_end(|input| match input.byte()? {
        RING => Some(Shape::Ring { length: input.unsigned()? }),
        ends @ ..RING => {
            let mut end =
                |flag| if ends & flag == 0 { Some(None) } else { input.signed().map(Some) };
            Some(Shape::Line { first: end(HAS_FIRST)?, last: end(HAS_LAST)? })
        }
        _ => None,
    })?;
    Some(())
}

fn write_constants(module: &Module, out: &mut Writer) -> Option<()> {
    for constant in &module.declarations.constants {
        out.blob(&constant.to_signed_bytes_le());
    }
    Some(())
}

fn read_constants(module: &mut Module, input: &mut Reader<'_>) -> Option<()> {
    module.declarations.constants =
        input.until_end(|input| input.blob().map(BigInt::from_signed_bytes_le))?;
    Some(())
}

fn write_templates(module: &Module, out: &mut Writer) -> Option<()> {
    for pieces in &module.declarations.templates {
        out.count(pieces.len());
        for piece in pieces {
            match piece {
                Piece::Text(text) => {
                    out.byte(TEXT);
                    out.blob(text.as_bytes());
                }
                Piece::Register(register) => {
                    out.byte(REGISTER);
                    register.encode(out);
                }
                _ => return None,
            }
        }
    }
    Some(())
}

fn read_templates(module: &mut Module, input: &mut Reader<'_>) -> Option<()> {
    let piece = |input: &mut Reader<'_>| match input.byte()? {
        TEXT => input.string().map(Piece::Text),
        REGISTER => Reg::decode(input).map(Piece::Register),
        _ => None,
    };
    module.declarations.templates = input.until_end(|input| input.list(piece))?;
    Some(())
}

fn write_rotations(module: &Module, out: &mut Writer) -> Option<()> {
    for groups in &module.declarations.rotations {
        out.list(groups, |out, RotationGroup { values, guards }| {
            values.0.iter().for_each(|&word| out.unsigned(word));
            out.list(guards, |out, (register, held)| {
                register.encode(out);
                held.encode(out);
            });
        });
    }
    Some(())
}

fn read_rotations(module: &mut Module, input: &mut Reader<'_>) -> Option<()> {
    let group = |input: &mut Reader<'_>| {
        let mut word = || input.unsigned();
        let values = SmallSet([word()?, word()?, word()?, word()?]);
        let guards = input.list(|input| Some((Reg::decode(input)?, i32::decode(input)?)))?;
        Some(RotationGroup { values, guards })
    };
    module.declarations.rotations = input.until_end(|input| input.list(group))?;
    Some(())
}

/// Each entry is written relative to the one before, which makes most of them one byte.
fn write_tables(module: &Module, out: &mut Writer) -> Option<()> {
    for table in &module.tables {
        out.origin = 0;
        out.list(table, |out, target| {
            target.encode(out);
            out.origin = target.0;
        });
    }
    Some(())
}

fn read_tables(module: &mut Module, input: &mut Reader<'_>) -> Option<()> {
    module.tables = input.until_end(|input| {
        input.origin = 0;
        input.list(|input| Target::decode(input).inspect(|target| input.origin = target.0))
    })?;
    Some(())
}

fn write_code(module: &Module, out: &mut Writer) -> Option<()> {
    for instr in &module.code {
        instr.encode(out);
        out.origin += 1;
    }
    (!module.code.iter().any(Instr::is_probe)).then_some(())
}

fn read_code(module: &mut Module, input: &mut Reader<'_>) -> Option<()> {
    module.code = input.until_end(|input| Instr::decode(input).inspect(|_| input.origin += 1))?;
    Some(())
}
