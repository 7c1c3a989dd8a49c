//! Each pass on the IR's text form, before and after. `UPDATE_EXPECT=1` rewrites the afters.

mod barrier;
mod cell_arithmetic;
mod constants;
mod counts;
mod dead_stores;
mod fast_paths;
mod fuse_compares;
mod fuse_remainders;
mod offsets;
mod replace;
mod tidy;
mod traces;
mod transducers;
mod unrolled;
mod verify;

use ebc_compiler::ir::{Ir, Meaning, Probes};
use expect_test::Expect;

fn rewrites(pass: impl FnOnce(&mut Ir), before: &str, after: Expect) {
    let mut ir = Ir::parse(before).unwrap();
    pass(&mut ir);
    after.assert_eq(&ir.to_string());
}

/// As [`rewrites`], with counters `c0` to `c7`. Those that the pass adds are listed after.
fn rewrites_counts(pass: fn(&mut Ir), before: &str, after: Expect) {
    let mut ir = Ir::parse(before).unwrap();
    let probes = ir.probes.insert(Probes::default());
    (0..8).for_each(|id| _ = probes.add(&mut ir.declarations, Meaning::Iterations(id)));
    pass(&mut ir);
    let mut text = ir.to_string();
    for (counter, meaning) in ir.probes.unwrap().counters.iter().enumerate() {
        if let Meaning::Bundle(parts) | Meaning::Skipped(parts) = meaning {
            let parts: Vec<_> =
                parts.iter().map(|(to, weight)| format!("{weight} to {to}")).collect();
            text += &format!("; c{counter} adds {}\n", parts.join(", "));
        }
    }
    after.assert_eq(&text);
}
