use ebc_compiler::passes::offsets;
use expect_test::expect;

use crate::rewrites;

#[test]
fn moves_become_offsets() {
    rewrites(
        offsets::run,
        "
            b0:
              move t0 by 2
              t0[0] += 1
              move t0 by -3
              t0[0] += 5
              halt
        ",
        expect![[r#"
            b0:
              t0[2] += 1
              t0[-1] += 5
              halt
        "#]],
    );
}

#[test]
fn only_a_loop_that_ends_elsewhere_keeps_a_move() {
    rewrites(
        offsets::run,
        "
            b0:
              move t0 by 5
              if t0[0] goto b1 else b2
            b1:
              t0[0] += 1
              move t0 by 1
              move t0 by 2
              if t0[0] goto b1 else b2
            b2:
              halt
        ",
        expect![[r#"
            b0:
              if t0[5] goto b1 else b2
            b1:
              t0[5] += 1
              move t0 by 3
              if t0[5] goto b1 else b2
            b2:
              halt
        "#]],
    );
}

#[test]
fn a_check_keeps_its_place() {
    rewrites(
        offsets::run,
        "
            line t0 0 *
            b0:
              move t0 by 1
              check t0 low -2
              move t0 by -2
              t0[0] += 1
              halt
        ",
        expect![[r#"
            line t0 0 *
            b0:
              check t0 low -1
              t0[-1] += 1
              halt
        "#]],
    );
}

#[test]
fn one_cell_of_a_ring_has_one_offset() {
    rewrites(
        offsets::run,
        "
            ring t0 3
            b0:
              t0[0] += 1
              move t0 by 2
              t0[0] += 2
              move t0 by 1
              t0[0] += 3
              halt
        ",
        expect![[r#"
            ring t0 3
            b0:
              t0[0] += 1
              t0[-1] += 2
              t0[0] += 3
              halt
        "#]],
    );
}

#[test]
fn a_far_move_stays() {
    rewrites(
        offsets::run,
        "
            b0:
              move t0 by 1
              move t0 by 9223372036854775807
              t0[0] += 1
              halt
        ",
        expect![[r#"
            b0:
              move t0 by 1
              move t0 by 9223372036854775807
              t0[0] += 1
              halt
        "#]],
    );
}
