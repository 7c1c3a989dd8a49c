//! Runs programs that it does not trust, as an online runner would: `cargo run --example embed`.

use std::error::Error;
use std::time::Duration;

use ebc::{CompileOptions, Input, Program, RunOptions, Source};

/// Compiles and runs one submission, and gives its output.
fn judge(name: &str, text: &str, input: &str) -> Result<String, Box<dyn Error>> {
    let compiled = Program::compile(&Source::new(name, text), &CompileOptions::default())?;

    // A real runner would keep these bytes, and compile each submission once.
    let program = Program::load(&compiled.save())?;

    // The network is off unless the options turn it on.
    let mut limits = RunOptions::default();
    limits.timeout = Some(Duration::from_secs(2));
    limits.fuel = Some(1_000_000);
    limits.max_memory = 16 << 20;

    // No limit counts output, but a slice refuses more than it holds.
    let mut buffer = [0; 4096];
    let mut room = &mut buffer[..];
    program.run(Input::bytes(input), &mut room, &limits)?;
    let unused = room.len();
    Ok(String::from_utf8_lossy(&buffer[..buffer.len() - unused]).into())
}

fn main() {
    for (name, text) in [
        ("reverse.b", ">,[>,]<[.<]"),
        ("unmatched.b", "+[>+"),
        ("endless.b", "+[]"),
        ("chatty.b", "+[.]"),
        ("underflow.xrf", "22FFF"),
    ] {
        match judge(name, text, "stressed") {
            Ok(output) => println!("{name} printed {output:?}\n"),
            Err(error) => println!("{name} failed:\n{error}\n"),
        }
    }
}
