//! The verifier of the IR. Debug builds run it on a front end's output and after every pass, so a
//! broken rule is blamed on the code that broke it. It guarantees that:
//!
//! - there is an entry block, and every block and jump table that is named exists;
//! - control flow is in the exits alone: no instruction jumps or halts;
//! - operands obey the bytecode's rules: all that they name exists, cells and strides are within
//!   reach, and no cell of a ring has two offsets;
//! - a block writes a scratch register before it reads it;
//! - every counter has a meaning, and a bundle holds only counters that are older than itself.

use ebc_vm::bytecode::verify_operands;

use super::{Block, BlockId, Exit, Instr, Ir, Meaning, Reg, Test, is_scratch};

impl Ir {
    /// Checks the rules above, and describes the first that is broken.
    pub fn verify(&self) -> Result<(), String> {
        let mut entries = self.tables.iter().flatten().chain([&BlockId(0)]);
        if let Some(missing) = entries.find(|entry| entry.index() >= self.blocks.len()) {
            return Err(format!("there is no entry block {missing}"));
        }
        for id in self.ids() {
            self.verify_block(&self[id]).map_err(|problem| format!("{id}: {problem}"))?;
        }
        let code = || self.ids().flat_map(|id| code_of(&self[id]).map(move |instr| (id, instr)));
        verify_operands(&self.declarations, code().map(|(_, instr)| instr)).map_err(|error| {
            match error.instruction.and_then(|index| code().nth(index as usize)) {
                Some((id, instr)) => format!("{id}: `{instr}`: {}", error.problem),
                None => error.problem.to_owned(),
            }
        })?;
        self.verify_counters()
    }

    fn verify_block(&self, block: &Block) -> Result<(), String> {
        if let Some(missing) = block.exit.successors().find(|to| to.index() >= self.blocks.len()) {
            return Err(format!("there is no block {missing}"));
        }
        if let Exit::Switch { table, .. } = block.exit
            && table.index() >= self.tables.len()
        {
            return Err(format!("there is no {table}"));
        }
        let mut written = 0_u64;
        for instr in code_of(block) {
            if !instr.falls_through() || instr.target().is_some() {
                return Err(format!("`{instr}` belongs in an exit"));
            }
            let mut unset = None;
            instr.for_each_register_read(|register| {
                if is_scratch(register) && written >> register.0 & 1 == 0 {
                    unset = Some(register);
                }
            });
            if let Some(register) = unset {
                return Err(format!("scratch register {register} is read before it is written"));
            }
            written |=
                instr.destination().filter(|&dst| is_scratch(dst)).map_or(0, |dst| 1 << dst.0);
        }
        Ok(())
    }

    fn verify_counters(&self) -> Result<(), String> {
        let meanings = self.probes.as_ref().map_or(&[][..], |probes| &probes.counters);
        if meanings.len() != self.declarations.counters as usize {
            return Err("counters and their meanings differ in number".into());
        }
        for (own, meaning) in meanings.iter().enumerate() {
            if let Meaning::Bundle(parts) | Meaning::Skipped(parts) = meaning
                && parts.iter().any(|(part, _)| part.index() >= own)
            {
                return Err(format!("bundle c{own} holds a counter that is not older"));
            }
        }
        Ok(())
    }
}

/// A block's instructions, and then one that reads just what its exit reads.
fn code_of(block: &Block) -> impl Iterator<Item = Instr> {
    let dst = Reg(0);
    let exit = match block.exit {
        Exit::Halt | Exit::Jump(_) => None,
        Exit::Branch { test: Test::NonZero(cell), .. } => Some(Instr::Load { dst, cell }),
        Exit::Branch { test: Test::Compare(a, relation, b), .. } => {
            Some(Instr::Compare { dst, a, relation, b })
        }
        Exit::Switch { index: src, .. } => Some(Instr::Copy { dst, src }),
    };
    block.ops.iter().map(|op| op.instr).chain(exit)
}
