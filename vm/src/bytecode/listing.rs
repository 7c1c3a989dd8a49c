//! The disassembler.

use std::io::{self, Write};

use super::module::{Declarations, Module, Piece, RotationGroup, Shape};
use super::operand::{RotationId, TableId, TapeId, Target, TemplateId, Value};

/// How many entries of a jump table go on a line.
const ENTRIES_PER_LINE: usize = 8;

/// Lists a module. `comment` gives the text that stands beside the instruction at each place.
pub fn disassemble(
    module: &Module,
    out: &mut dyn Write,
    mut comment: impl FnMut(usize) -> Option<String>,
) -> io::Result<()> {
    list_declarations(&module.declarations, out)?;
    for (id, table) in (0..).map(TableId).zip(&module.tables) {
        writeln!(out, "{id}: {} entries", table.len())?;
        for (line, targets) in table.chunks(ENTRIES_PER_LINE).enumerate() {
            write!(out, "{:>8}:", line * ENTRIES_PER_LINE)?;
            targets.iter().try_for_each(|target| write!(out, " {target}"))?;
            writeln!(out)?;
        }
    }
    writeln!(out, "code: {} instructions", module.code.len())?;
    for (place, instr) in (0..).map(Target).zip(&module.code) {
        let line = format!("{:>8}  {instr}", place.to_string());
        match comment(place.index()) {
            Some(comment) => writeln!(out, "{line:<48} ; {}", comment.trim_end())?,
            None => writeln!(out, "{line}")?,
        }
    }
    Ok(())
}

fn list_declarations(declarations: &Declarations, out: &mut dyn Write) -> io::Result<()> {
    let Declarations { registers, cells, tapes, constants, templates, rotations, .. } =
        declarations;
    writeln!(out, "registers: {registers}")?;
    if !tapes.is_empty() {
        let sign = if cells.signed { "signed" } else { "unsigned" };
        writeln!(out, "cells: {} bits, {sign}", cells.bits)?;
    }
    for (id, shape) in (0..).map(TapeId).zip(tapes) {
        let end = |end: Option<i64>| end.map_or("no end".into(), |end| end.to_string());
        match *shape {
            Shape::Line { first, last } => {
                writeln!(out, "{id}: line from {} to {}", end(first), end(last))?;
            }
            Shape::Ring { length } => writeln!(out, "{id}: ring of {length}")?,
        }
    }
    for (id, constant) in (0..).map(Value::Constant).zip(constants) {
        // Only a power-of-two base can be written in linear time.
        match constant.bits() {
            ..=4096 => writeln!(out, "{id}: {constant}")?,
            _ => writeln!(out, "{id}: {constant:#x}")?,
        }
    }
    for (id, pieces) in (0..).map(TemplateId).zip(templates) {
        write!(out, "{id}:")?;
        pieces.iter().try_for_each(|piece| match piece {
            Piece::Text(text) => write!(out, " {text:?}"),
            Piece::Register(register) => write!(out, " {register}"),
            traced => write!(out, " {traced:?}"),
        })?;
        writeln!(out)?;
    }
    for (id, groups) in (0..).map(RotationId).zip(rotations) {
        writeln!(out, "{id}:")?;
        for RotationGroup { values, guards } in groups {
            write!(out, "    passes {:?}", values.iter().collect::<Vec<_>>())?;
            guards
                .iter()
                .try_for_each(|(register, held)| write!(out, " if {register} == {held}"))?;
            writeln!(out)?;
        }
    }
    Ok(())
}
