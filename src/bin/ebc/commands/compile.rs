//! `ebc compile`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use ebc::{Language, MAX_FILE_SIZE};

use crate::failure::{Failure, Status};
use crate::files::{self, Destination};
use crate::program_args::{ProgramArgs, ProgramFile};
use crate::streams;

const EXAMPLES: &str = "\
Examples:
  ebc compile hello.b                        Write hello.ebc
  ebc compile hello.b --strip -o small.ebc   Leave the source out
  ebc compile hello.b --emit ir              Show what the optimiser made of it";

/// Compile a source file to bytecode
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Compile {
    #[command(flatten)]
    file: ProgramFile,

    /// Where to write, or - for standard output [default: FILE with the extension .ebc]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Leave out the source, which errors, traces and profiles use
    #[arg(long, conflicts_with = "emit")]
    strip: bool,

    /// Print this instead of writing bytecode
    #[arg(long, value_name = "FORM")]
    emit: Option<Form>,

    #[command(flatten)]
    compile: ProgramArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Form {
    Ir,
}

impl Compile {
    pub fn execute(self) -> Result<(), Failure> {
        let input = self.file.path();
        let output = match (&self.output, self.emit) {
            (Some(output), _) => output,
            (None, Some(_)) => Path::new("-"),
            (None, None) if files::is_standard_stream(input) || input.as_os_str().is_empty() => {
                return Err(Failure::usage("name the output with -o, since the input has no name"));
            }
            (None, None) => &input.with_extension("ebc"),
        };
        let destination = Destination::new(output, input)?;
        if self.emit.is_none() && destination.is_terminal() {
            return Err(Failure::usage(
                "bytecode is not written to a terminal; name a file with -o, or read it with `ebc disasm`",
            ));
        }
        let mut program = self.compile.open(&self.file)?;
        let name = self.file.name();
        if let Some(Form::Ir) = self.emit {
            let ir =
                program.ir_text().map_err(|error| Failure::usage(format!("{name}: {error}")))?;
            return destination.write(ir.as_bytes());
        }
        if self.strip {
            program.strip();
        }
        // Or the file would be built on top of what the compiler needed.
        crate::platform::memory::release_free_memory();
        let bytes = program.save();
        if bytes.len() > MAX_FILE_SIZE {
            let hint = if self.strip { "" } else { "; try --strip" };
            let message = format!("{name}: the bytecode would be too large to load{hint}");
            return Err(Failure::new(Status::Rejected, message));
        }
        destination.write(&bytes)?;
        if let Some(expected) = suggested_by_extension(output) {
            let output = output.display();
            streams::caution(&format!(
                "{output} holds ebc bytecode, not {expected}; `ebc run {output}` runs it"
            ));
        }
        Ok(())
    }
}

/// What a file's name leads one to expect, if that is something other than bytecode.
fn suggested_by_extension(path: &Path) -> Option<&'static str> {
    let extension = path.extension()?.to_str()?.to_ascii_lowercase();
    Some(match &*extension {
        "exe" | "com" | "elf" | "app" => "an executable",
        "out" if path.file_stem()? == "a" => "an executable",
        "o" | "obj" | "a" | "lib" | "so" | "dll" | "dylib" => "machine code",
        "s" | "asm" | "ll" => "assembly language",
        "wasm" | "wat" => "WebAssembly",
        "html" | "htm" => "a web page",
        "jar" | "class" => "Java bytecode",
        "c" | "h" | "cc" | "cpp" | "cxx" | "cs" | "go" | "java" | "js" | "mjs" | "lua" | "pl"
        | "py" | "rb" | "rs" | "sh" | "ts" => "source code",
        other if Language::all().any(|it| it.extensions().contains(&other)) => {
            "source code, which `ebc convert` writes"
        }
        _ => return None,
    })
}
