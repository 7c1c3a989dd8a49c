//! Loops on registers.

use ebc_compiler::passes::loops::fast_paths;
use expect_test::expect;

use crate::rewrites;

#[test]
fn a_transfer() {
    rewrites(
        fast_paths::run,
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
              if r32 > -1 goto b2 else b3
            b2:
              r3 = r32
              r32 = 0
              r2 = r3 * 2
              r33 = r2 + r33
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
        fast_paths::run,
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
              r2 = r34 - r32
              if r2 > 0 goto b2 else b3
            b2:
              r4 = r34 - r32
              r4 = r4 + -1
              r4 = r4 / 3
              r3 = r4 * r4
              r3 = r3 - r4
              r3 = r3 / 2
              r1 = r3 * 3
              r2 = r33 + r1
              r1 = r4 * r32
              r33 = r2 + r1
              r1 = r4 * 3
              r32 = r32 + r1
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
fn a_path_runs_through_the_fast_path_of_an_inner_loop() {
    rewrites(
        fast_paths::run,
        "
            b0:
              r33 = r34
              goto b1
            b1:
              r35 = r35 + 1
              r33 = r33 - 3
              if r33 > 0 goto b1 else b2
            b2:
              r32 = r32 - 1
              if r32 > 0 goto b0 else b3
            b3:
              halt
        ",
        expect![[r#"
            b0:
              goto b1
            b1:
              if r34 > 0 goto b2 else b5
            b2:
              r3 = r34 + -1
              r3 = r3 / 3
              r2 = r3 * 3
              r2 = r2 - r34
              if r2 > -4 goto b3 else b5
            b3:
              if r32 > 1 goto b4 else b5
            b4:
              r3 = r34 + -1
              r3 = r3 / 3
              r1 = r3 * 3
              r2 = r34 - r1
              r33 = r2 + -3
              r2 = r35 + r32
              r1 = r32 * r3
              r2 = r2 + r1
              r2 = r2 - r3
              r35 = r2 + -1
              r32 = 1
              goto b5
            b5:
              r33 = r34
              goto b6
            b6:
              goto b7
            b7:
              if r33 > 0 goto b8 else b9
            b8:
              r3 = r33 + -1
              r3 = r3 / 3
              r35 = r35 + r3
              r1 = r3 * 3
              r33 = r33 - r1
              goto b9
            b9:
              r35 = r35 + 1
              r33 = r33 - 3
              if r33 > 0 goto b6 else b10
            b10:
              r32 = r32 - 1
              if r32 > 0 goto b0 else b11
            b11:
              halt
        "#]],
    );
}

#[test]
fn doubling_stays() {
    rewrites(
        fast_paths::run,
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
        fast_paths::run,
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
