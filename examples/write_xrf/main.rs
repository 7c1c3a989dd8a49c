//! Writes the XRF samples: `cargo run --example write_xrf quine > samples/xrf/quine.xrf`.

mod assembler;
mod programs;

use std::process::ExitCode;

fn main() -> ExitCode {
    let wanted = std::env::args().nth(1).unwrap_or_default();
    let Some((_, write)) = programs::ALL.iter().find(|(name, _)| *name == wanted) else {
        eprintln!("usage: write_xrf {}", programs::ALL.map(|(name, _)| name).join("|"));
        return ExitCode::from(2);
    };
    print!("{}", write());
    ExitCode::SUCCESS
}
