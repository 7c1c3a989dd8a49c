//! XMLfuck to brainfuck, for a program that keeps to the default cells and the default tape.

use std::ops::Range;

use super::fits;
use crate::diagnostic::Diagnostics;
use crate::frontend::tape::{Command, Print, Step};
use crate::frontend::wording::quoted;
use crate::frontend::xmlfuck::Program;
use crate::ir::Shape;
use crate::options::Options;

const LINE: usize = 80;

pub fn convert(text: &str, _: &Options, diagnostics: &mut Diagnostics) -> Option<String> {
    let program = Program::open(text, diagnostics)?;
    program.parse(diagnostics, drop);
    if diagnostics.errors() > 0 {
        return None;
    }
    // Measuring comes before writing, since one `by` can ask for more than any memory holds.
    check_header(&program, diagnostics);
    let mut commands = 0_u64;
    program.parse(&mut Diagnostics::default(), |step| {
        check_step(&program, step, diagnostics);
        if diagnostics.errors() == 0 {
            commands += repeats(step);
            fits(commands + commands.div_ceil(LINE as u64), step.at, diagnostics);
        }
    });
    if diagnostics.errors() > 0 {
        return None;
    }
    let mut result = String::new();
    program.parse(diagnostics, |step| {
        for _ in 0..repeats(step) {
            result += step.command.symbol();
            if result.len() % (LINE + 1) == LINE {
                result.push('\n');
            }
        }
    });
    if !result.ends_with('\n') {
        result.push('\n');
    }
    Some(result)
}

fn repeats(step: Step) -> u64 {
    match step.command {
        Command::Increment | Command::Decrement => step.by % 256,
        _ => step.by,
    }
}

fn check_header(program: &Program, diagnostics: &mut Diagnostics) {
    let (setup, root) = (&program.header.setup, &program.header.root);
    if setup.cells.bits != 8 {
        let hint = format!("remove `bits`, and run the result with `--bits {}`", setup.cells.bits);
        diagnostics.error(
            root.clone(),
            "a brainfuck file cannot give the width of its cells",
            hint,
        );
    }
    if setup.cells.signed {
        lack(root.clone(), "signed cells", diagnostics);
    }
    if !setup.wraps {
        lack(root.clone(), "cells that saturate", diagnostics);
    }
    if let Some((place, tag)) = program.header.declared.get("")
        && setup.tapes[*place].shape != Shape::ENDLESS
    {
        let hint = "remove the declaration, and give the result its tape with `--tape`";
        diagnostics.error(tag.clone(), "a brainfuck file has no tape of this type", hint);
    }
}

fn check_step(program: &Program, step: Step, diagnostics: &mut Diagnostics) {
    let span = step.at as usize..step.at as usize + 1;
    if step.tape != 0 && step.command != Command::Close {
        let name = quoted(&program.header.setup.tapes[step.tape].name);
        lack(span.clone(), &format!("second tape, such as {name}"), diagnostics);
    }
    match step.command {
        Command::Print(Print::Number) => lack(span, "`numeric` print", diagnostics),
        Command::Print(Print::String) => lack(span, "`string` print", diagnostics),
        _ => {}
    }
}

fn lack(span: Range<usize>, feature: &str, diagnostics: &mut Diagnostics) {
    let hint = "brainfuck has one endless tape of wrapping, unsigned cells, and prints bytes";
    diagnostics.error(span, format!("brainfuck has no {feature}"), hint);
}
