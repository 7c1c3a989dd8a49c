//! Loops that fold only on a guess that some cells are zero.

use ebc_compiler::passes::loops::fast_paths;
use expect_test::expect;

use crate::rewrites;

#[test]
fn a_head_lands_on_cells_that_are_guarded() {
    rewrites(
        fast_paths::run,
        "
            b0:
              t0[0] += -1
              t0[2] += 1
              if t0[1] goto b1 else b2
            b1:
              t0[1] += -1
              t0[2] += -1
              move t0 by 1
              if t0[1] goto b1 else b2
            b2:
              if t0[2] goto b3 else b4
            b3:
              write 1
              t0[2] += -1
              move t0 by 1
              if t0[2] goto b3 else b4
            b4:
              move t0 by -1
              if t0[0] goto b0 else b5
            b5:
              halt
        ",
        expect![[r#"
            b0:
              goto b1
            b1:
              if t0[2] goto b4 else b2
            b2:
              if t0[3] goto b4 else b3
            b3:
              r4 = load t0[0]
              r5 = load t0[1]
              r3 = r4 min r5
              r2 = load t0[0]
              r2 = r2 - r3
              t0[0] = store r2
              r2 = load t0[1]
              r2 = r2 - r3
              t0[1] = store r2
              if t0[0] goto b4 else b9
            b4:
              t0[0] += -1
              t0[2] += 1
              if t0[1] goto b5 else b6
            b5:
              t0[1] += -1
              t0[2] += -1
              move t0 by 1
              if t0[1] goto b5 else b6
            b6:
              if t0[2] goto b7 else b8
            b7:
              write 1
              t0[2] += -1
              move t0 by 1
              if t0[2] goto b7 else b8
            b8:
              move t0 by -1
              if t0[0] goto b0 else b9
            b9:
              halt
        "#]],
    );
}

#[test]
fn cells_that_never_change_are_taken_to_be_zero_if_nothing_else_folds() {
    rewrites(
        fast_paths::run,
        "
            b0:
              t0[0] += -1
              t0[4] += 5
              if t0[1] goto b1 else b2
            b1:
              t0[3] = t0[3] * 2
              goto b2
            b2:
              if t0[2] goto b3 else b4
            b3:
              t0[3] = t0[3] * 2
              goto b4
            b4:
              if t0[0] goto b0 else b5
            b5:
              halt
        ",
        expect![[r#"
            b0:
              goto b1
            b1:
              if t0[1] goto b4 else b2
            b2:
              if t0[2] goto b4 else b3
            b3:
              t0[4] += t0[0] * 5
              t0[0] = 0
              if t0[0] goto b4 else b9
            b4:
              t0[0] += -1
              t0[4] += 5
              if t0[1] goto b5 else b6
            b5:
              t0[3] = t0[3] * 2
              goto b6
            b6:
              if t0[2] goto b7 else b8
            b7:
              t0[3] = t0[3] * 2
              goto b8
            b8:
              if t0[0] goto b0 else b9
            b9:
              halt
        "#]],
    );
}
