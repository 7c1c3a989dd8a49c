//! Loops on cells that get no fast path.

use ebc_compiler::ir::Ir;
use ebc_compiler::passes::loops::fast_paths;

use super::branching;

#[track_caller]
fn stays(text: &str) {
    let mut ir = Ir::parse(text).unwrap();
    let before = ir.to_string();
    fast_paths::run(&mut ir);
    assert_eq!(ir.to_string(), before);
}

#[test]
fn a_cell_that_doubles_stays() {
    stays(&branching("", "t0[1] += -1\nt0[3] = t0[3] * 2"));
}

#[test]
fn a_path_that_writes_stays() {
    stays(&branching("", "write 1\nt0[1] += -1"));
}

#[test]
fn a_path_that_leaves_the_head_elsewhere_stays() {
    stays(&branching("", "t0[1] += -1\nmove t0 by 4"));
}

#[test]
fn a_round_trip_is_left_to_the_machine() {
    stays(
        "
            b0:
              scan t0[0] by 3
              t0[-3] += -1
              scan t0[-6] by -3
              move t0 by -3
              if t0[0] goto b0 else b1
            b1:
              halt
        ",
    );
}
