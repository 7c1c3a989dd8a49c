use ebc_compiler::passes::counted_loops;
use expect_test::expect;

use crate::rewrites;

#[test]
fn a_transfer() {
    rewrites(
        counted_loops::run,
        "
            b0:
              if r32 > 0 goto b1 else b2
            b1:
              r32 = r32 - 1
              r33 = r33 + 2
              goto b0
            b2:
              halt
        ",
        expect![[r#"
            b0:
              goto b1
            b1:
              if r32 > 0 goto b2 else b3
            b2:
              r8 = r32 * 2
              r8 = r8 + r33
              r32 = 0
              r33 = r8
              goto b3
            b3:
              if r32 > 0 goto b4 else b5
            b4:
              r32 = r32 - 1
              r33 = r33 + 2
              goto b0
            b5:
              halt
        "#]],
    );
}

#[test]
fn a_sum_with_a_long_step() {
    rewrites(
        counted_loops::run,
        "
            b0:
              r33 = r33 + r32
              r32 = r32 + 3
              if r32 < r34 goto b0 else b1
            b1:
              halt
        ",
        expect![[r#"
            b0:
              goto b1
            b1:
              r1 = r32 * -1
              r1 = r1 + r34
              if r1 > 3 goto b2 else b3
            b2:
              r1 = r32 * -1
              r1 = r1 + r34
              r1 = r1 + -6
              r1 = r1 - 1
              r1 = r1 / 3
              r1 = r1 + 1
              r3 = r1
              r0 = r3 - 1
              r0 = r3 * r0
              r4 = r0 / 2
              r7 = r33 + r32
              r1 = r32 + 3
              r1 = r3 * r1
              r7 = r7 + r1
              r1 = r4 * 3
              r7 = r7 + r1
              r8 = r32 + 3
              r1 = r3 * 3
              r8 = r8 + r1
              r33 = r7
              r32 = r8
              goto b3
            b3:
              r33 = r33 + r32
              r32 = r32 + 3
              if r32 < r34 goto b0 else b4
            b4:
              halt
        "#]],
    );
}

#[test]
fn doubling_stays() {
    rewrites(
        counted_loops::run,
        "
            b0:
              r33 = r33 * 2
              r32 = r32 + 1
              if r32 < r34 goto b0 else b1
            b1:
              halt
        ",
        expect![[r#"
            b0:
              r33 = r33 * 2
              r32 = r32 + 1
              if r32 < r34 goto b0 else b1
            b1:
              halt
        "#]],
    );
}

#[test]
fn a_loop_that_never_ends_stays() {
    rewrites(
        counted_loops::run,
        "
            b0:
              r32 = r32 + 1
              if r32 > 0 goto b0 else b1
            b1:
              halt
        ",
        expect![[r#"
            b0:
              r32 = r32 + 1
              if r32 > 0 goto b0 else b1
            b1:
              halt
        "#]],
    );
}
