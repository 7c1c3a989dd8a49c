use ebc_compiler::passes::cell_arithmetic;
use expect_test::expect;

use crate::rewrites;

#[test]
fn runs_fold() {
    rewrites(
        cell_arithmetic::run,
        "
            b0:
              t0[0] += 200
              t0[1] += 1
              t0[0] += 57
              t0[1] += -1
              halt
        ",
        expect![[r#"
            b0:
              t0[0] += 1
              halt
        "#]],
    );
}

#[test]
fn a_copy_skips_its_temporary() {
    rewrites(
        cell_arithmetic::run,
        "
            b0:
              t0[2] = 0
              t0[1] += t0[0] * 1
              t0[2] += t0[0] * 1
              t0[0] = 0
              t0[0] += t0[2] * 1
              t0[2] = 0
              halt
        ",
        expect![[r#"
            b0:
              t0[2] = 0
              t0[1] += t0[0] * 1
              halt
        "#]],
    );
}

#[test]
fn a_swap_keeps_its_temporary() {
    rewrites(
        cell_arithmetic::run,
        "
            b0:
              t0[2] = t0[0] * 1
              t0[0] = t0[1] * 1
              t0[1] = t0[2] * 1
              t0[2] = 0
              halt
        ",
        expect![[r#"
            b0:
              t0[2] = t0[0] * 1
              t0[0] = t0[1] * 1
              t0[1] = t0[2] * 1
              t0[2] = 0
              halt
        "#]],
    );
}

#[test]
fn saturating_steps_merge_only_one_way() {
    rewrites(
        cell_arithmetic::run,
        "
            b0:
              saturate t0[0] high 1
              saturate t0[0] high 2
              saturate t0[0] low 1
              halt
        ",
        expect![[r#"
            b0:
              saturate t0[0] high 3
              saturate t0[0] low 1
              halt
        "#]],
    );
}
