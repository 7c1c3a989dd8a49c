//! Loops that differ only in their cells.

use ebc_compiler::passes::loops::fast_paths;
use expect_test::expect;

use crate::rewrites;

#[test]
fn a_second_loop_of_one_shape_gets_the_fast_path_on_its_own_cells() {
    rewrites(
        fast_paths::run,
        "
            b0:
              t0[0] += -2
              t0[1] += 1
              if t0[0] goto b0 else b1
            b1:
              if t0[1] goto b2 else b3
            b2:
              t0[1] += -2
              t0[0] += 1
              if t0[1] goto b2 else b3
            b3:
              halt
        ",
        expect![[r#"
            b0:
              goto b1
            b1:
              r4 = load t0[0]
              r3 = r4 + 1
              r3 = r3 / 2
              r2 = load t0[0]
              r1 = r3 * 2
              r2 = r2 - r1
              t0[0] = store r2
              r2 = load t0[1]
              r2 = r2 + r3
              t0[1] = store r2
              if t0[0] goto b2 else b3
            b2:
              t0[0] += -2
              t0[1] += 1
              if t0[0] goto b0 else b3
            b3:
              if t0[1] goto b4 else b7
            b4:
              goto b5
            b5:
              r4 = load t0[1]
              r3 = r4 + 1
              r3 = r3 / 2
              r2 = load t0[1]
              r1 = r3 * 2
              r2 = r2 - r1
              t0[1] = store r2
              r2 = load t0[0]
              r2 = r2 + r3
              t0[0] = store r2
              if t0[1] goto b6 else b7
            b6:
              t0[1] += -2
              t0[0] += 1
              if t0[1] goto b4 else b7
            b7:
              halt
        "#]],
    );
}
