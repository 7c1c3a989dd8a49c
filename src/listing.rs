//! Programs as text, for people to read.

use std::io::{self, Write};

use ebc_compiler::options::Instrument;
use ebc_vm::bytecode::disassemble;

use crate::text::{Locator, printable};
use crate::{MissingSource, Program};

/// How many characters of source stand beside an instruction.
const GLIMPSE: usize = 24;

impl Program {
    /// The intermediate representation, as the optimiser leaves it, of the source that the
    /// program carries.
    pub fn ir_text(&self) -> Result<String, MissingSource> {
        self.rebuild_ir(Instrument::None).map(|(ir, _)| ir.to_string())
    }

    /// Lists the pools, the jump tables and the instructions, each beside its source position.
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

        let locator = Locator::new(&debug.text);
        disassemble(module, out, |instruction| {
            let at = debug.positions[instruction];
            let rest = debug.text[at as usize..].chars().take(GLIMPSE);
            let glimpse: String = rest.take_while(|&character| character != '\n').collect();
            Some(format!("{:<9} {}", locator.position(at).to_string(), printable(&glimpse)))
        })
    }
}
