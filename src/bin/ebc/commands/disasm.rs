//! `ebc disasm`.

use clap::Args;

use crate::failure::Failure;
use crate::program_args::{ProgramArgs, ProgramFile};
use crate::streams;

const EXAMPLES: &str = "\
Examples:
  ebc disasm hello.ebc
  ebc disasm hello.b -O0";

/// List the bytecode beside its source
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Disasm {
    #[command(flatten)]
    file: ProgramFile,

    #[command(flatten)]
    compile: ProgramArgs,
}

impl Disasm {
    pub fn execute(self) -> Result<(), Failure> {
        let program = self.compile.open(&self.file)?;
        Ok(streams::print(|out| program.disassemble(out))?)
    }
}
