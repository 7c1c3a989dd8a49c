//! Integers of each size on every engine, in loops that are long enough for their instructions to be
//! widened and compiled again. The expected values come from `num-bigint`.

mod edges;
mod storage;

use ebc_vm::bytecode::{Declarations, Instr, Module, Piece, Reg, Verified};
use ebc_vm::{Engine, Event, Run, Settings, Stop};
use num_bigint::BigInt;

const HAS_NATIVE: bool =
    cfg!(all(feature = "native", any(target_arch = "x86_64", target_arch = "aarch64")));

fn engines() -> impl Iterator<Item = Engine> {
    [Engine::Interp, Engine::Auto].into_iter().chain(HAS_NATIVE.then_some(Engine::Native))
}

/// Writes a module as text.
#[derive(Default)]
struct Assembler(Module);

impl Assembler {
    /// The operand for a number: an immediate if it fits, and otherwise a constant.
    fn number(&mut self, number: &BigInt) -> String {
        let constants = &mut self.0.declarations.constants;
        i32::try_from(number).map(|number| number.to_string()).unwrap_or_else(|_| {
            constants.push(number.clone());
            format!("k{}", constants.len() - 1)
        })
    }

    /// Appends instructions that `;` separates. In each, `@skip` is the one after the next.
    fn code(&mut self, text: &str) {
        for line in text.split(';') {
            let line = line.replace("@skip", &format!("@{}", self.0.code.len() + 2));
            self.0.code.push(Instr::parse(&line).expect(&line));
        }
    }

    /// A loop that counts in `r0`.
    fn repeat(&mut self, times: usize, body: impl FnOnce(&mut Self)) {
        self.code(&format!("r0 = {times}"));
        let start = self.0.code.len();
        body(self);
        self.code(&format!("r0 = r0 - 1; if r0 > 0 goto @{start}"));
    }

    /// Writes these registers, each on a line.
    fn show(&mut self, registers: impl Iterator<Item = u32>) {
        let templates = &mut self.0.declarations.templates;
        let line = |register| [Piece::Register(Reg(register)), Piece::Text("\n".into())];
        templates.push(registers.flat_map(line).collect());
        let index = templates.len() - 1;
        self.code(&format!("write_template template{index}"));
    }

    fn finish(mut self, registers: u32) -> Verified {
        self.code("halt");
        let declarations = Declarations { registers, ..self.0.declarations };
        Verified::new(Module { declarations, ..self.0 }).unwrap()
    }
}

struct Ended {
    run: Run,
    output: String,
    result: Result<(), Stop>,
}

fn run(program: &Verified, settings: &Settings) -> Ended {
    let (mut run, mut output) = (Run::new(program, settings).unwrap(), Vec::new());
    loop {
        let event = run.resume(None);
        output.extend_from_slice(run.output());
        run.clear_output();
        if let Event::Ended(result) = event {
            return Ended { run, output: String::from_utf8(output).unwrap(), result };
        }
    }
}
