//! Each pass on the IR's text form, before and after. `UPDATE_EXPECT=1` rewrites the afters.

mod bundle_counts;
mod cell_arithmetic;
mod cell_loops;
mod constants;
mod counted_loops;
mod dead_stores;
mod fuse_compares;
mod ladders;
mod offsets;
mod rotations;
mod tidy;
mod traces;

use ebc_compiler::ir::Ir;
use expect_test::Expect;

fn rewrites(pass: impl FnOnce(&mut Ir), before: &str, after: Expect) {
    let mut ir = Ir::parse(before).unwrap();
    pass(&mut ir);
    after.assert_eq(&ir.to_string());
}
