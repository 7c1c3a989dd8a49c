//! Programs as text, for people to read.

use std::io::{self, Write};
use std::ops::Range;

use ebc_compiler::frontend::Unit;
use ebc_compiler::ir::Pos;
use ebc_compiler::options::Instrument;
use ebc_vm::bytecode::{Instr, Value, disassemble};

use crate::text::{Locator, printable};
use crate::{MissingSource, Position, Program};

/// The most bytes that are shown of one unit of source, and of a folded loop's units together.
const MAX_UNIT_WIDTH: usize = 120;
const MAX_LOOP_WIDTH: usize = 48;

/// One instruction of a program's bytecode.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Instruction {
    /// Its name and operands, as a listing has them. The wording is not promised.
    pub text: String,
    /// The source that it stands for: a command, a chunk, a sentence, or a whole folded loop.
    pub source: Option<Range<Position>>,
}

impl Program {
    /// The instructions, in the order of their numbers.
    pub fn instructions(&self) -> impl Iterator<Item = Instruction> {
        let (code, units) = (&self.code.module().code, self.units());
        let debug = self.debug.as_ref().map(|debug| {
            (
                &debug.positions,
                folded_loops(code, &debug.positions, &units),
                Locator::new(&debug.text),
            )
        });
        code.iter().enumerate().map(move |(pc, instr)| {
            let source = debug.as_ref().and_then(|(positions, folded, locator)| {
                let (first, last) = units_of(&units, positions[pc], folded[pc])?;
                Some(
                    locator.position(units[first].span.start)
                        ..locator.position(units[last].span.end),
                )
            });
            Instruction { text: instr.to_string(), source }
        })
    }

    /// The intermediate representation, as the optimiser leaves it, of the source that the
    /// program carries.
    pub fn ir_text(&self) -> Result<String, MissingSource> {
        self.rebuild_ir(Instrument::None).map(|(ir, _)| ir.to_string())
    }

    /// Lists the pools, the jump tables and the instructions, each beside its unit of source.
    /// `out` gets many small writes, so it should be buffered.
    pub fn disassemble(&self, out: &mut dyn Write) -> io::Result<()> {
        let module = self.code.module();
        let Some(debug) = &self.debug else { return disassemble(module, out, |_| None) };

        let mut about = vec![format!("source {} ({})", debug.file_name, debug.language)];
        about.extend(debug.options.iter().map(|(name, value)| format!("option {name} = {value}")));
        about
            .extend(debug.registers.iter().map(|(register, name)| format!("{register} is {name}")));
        let tapes = debug.tapes.iter().enumerate().filter(|(_, (name, _))| !name.is_empty());
        about.extend(tapes.map(|(tape, (name, _))| format!("t{tape} is {name}")));
        about.iter().try_for_each(|line| writeln!(out, "; {}", printable(line)))?;

        let (locator, units) = (Locator::new(&debug.text), self.units());
        let folded = folded_loops(&module.code, &debug.positions, &units);
        disassemble(module, out, |instruction| {
            let (own, opener) = (debug.positions[instruction], folded[instruction]);
            let position = locator.position(opener.unwrap_or(own)).to_string();
            let Some((first, last)) = units_of(&units, own, opener) else { return Some(position) };
            let name = self.language().and_then(|language| language.0.name_unit(first));
            let name = name.map(|name| name + ": ").unwrap_or_default();
            Some(format!("{position:<9} {name}{}", source_of(&units[first..=last], &debug.text)))
        })
    }
}

/// The first and last unit of an instruction at `at`. A folded loop goes from `opener` to there.
fn units_of(units: &[Unit], at: Pos, opener: Option<Pos>) -> Option<(usize, usize)> {
    let first = Unit::index(units, opener.unwrap_or(at))?;
    Some((first, Unit::index(units, at).unwrap_or(first).max(first)))
}

/// For each instruction that stands for a folded loop, where that loop opens. The optimiser gives
/// such code the position of the loop's closer, which by itself only tests, moves and jumps.
fn folded_loops(code: &[Instr], positions: &[Pos], units: &[Unit]) -> Vec<Option<Pos>> {
    let is_closers_own = |instr: &Instr| {
        instr.target().is_some()
            || matches!(
                instr,
                Instr::Halt {}
                    | Instr::Move { .. }
                    | Instr::Compare { .. }
                    | Instr::Copy { src: Value::Small(_), .. }
            )
    };
    let mut openers = Vec::with_capacity(code.len());
    for run in positions.chunk_by(|a, b| a == b) {
        let start = openers.len();
        let instrs = &code[start..][..run.len()];
        let opener = Unit::find(units, run[0]).and_then(|unit| unit.opener);
        let opener = opener.filter(|_| !instrs.iter().all(is_closers_own));
        openers.extend(instrs.iter().zip(start..).map(|(instr, pc)| {
            let jumps_back = instr.target().is_some_and(|target| target.index() <= pc);
            opener.filter(|_| !jumps_back && *instr != Instr::Halt {})
        }));
    }
    openers
}

/// The text of some units on one line, without the comments between them, and cut short if long.
fn source_of(units: &[Unit], text: &str) -> String {
    let (mut line, mut previous) = (String::new(), "");
    for unit in units {
        let source = text.get(unit.span.start as usize..unit.span.end as usize).unwrap_or_default();
        if !line.is_empty() && line.len() + source.len() > MAX_LOOP_WIDTH {
            line += " …";
            break;
        }
        // Words need a space between them, and marks do not.
        if previous.contains(char::is_alphanumeric) && !previous.ends_with('>') {
            line.push(' ');
        }
        let shown = &source[..source.floor_char_boundary(MAX_UNIT_WIDTH)];
        line += &shown.split_whitespace().collect::<Vec<_>>().join(" ");
        line.extend((shown.len() < source.len()).then_some('…'));
        previous = shown;
    }
    printable(&line).into()
}
