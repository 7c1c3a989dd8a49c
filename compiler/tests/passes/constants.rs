use ebc_compiler::passes::constants;
use expect_test::expect;

use crate::rewrites;

#[test]
fn cells_start_at_zero() {
    rewrites(
        constants::run,
        "
            b0:
              t0[1] += 3
              t0[2] += t0[1] * 2
              r0 = load t0[2]
              write r0
              if t0[0] goto b1 else b2
            b1:
              t0[0] += 1
              write 1
              if t0[0] goto b1 else b2
            b2:
              halt
        ",
        expect![[r#"
            b0:
              t0[1] = 3
              t0[2] = 6
              r0 = 6
              write 6
              goto b2
            b1:
              t0[0] += 1
              write 1
              if t0[0] goto b1 else b2
            b2:
              halt
        "#]],
    );
}

#[test]
fn a_loop_keeps_what_it_leaves_alone() {
    rewrites(
        constants::run,
        "
            b0:
              r32 = 6
              goto b1
            b1:
              r33 = r33 + r32
              if r33 < 100 goto b1 else b2
            b2:
              r34 = r32 ** 40
              write_decimal r34
              halt
        ",
        expect![[r#"
            constant k0 13367494538843734067838845976576
            b0:
              r32 = 6
              goto b1
            b1:
              r33 = r33 + 6
              if r33 < 100 goto b1 else b2
            b2:
              r34 = k0
              write_decimal k0
              halt
        "#]],
    );
}

#[test]
fn a_fault_is_left_for_the_run() {
    rewrites(
        constants::run,
        "
            b0:
              r32 = 1 / r33
              r32 = 9 ** 99999
              halt
        ",
        expect![[r#"
            b0:
              r32 = 1 / 0
              r32 = 9 ** 99999
              halt
        "#]],
    );
}

#[test]
fn a_loop_that_clears_its_cell_runs_once() {
    rewrites(
        constants::run,
        "
            b0:
              r0 = read
              t0[0] = store r0
              if t0[0] goto b1 else b2
            b1:
              write 1
              t0[0] = 0
              if t0[0] goto b1 else b2
            b2:
              halt
        ",
        expect![[r#"
            b0:
              r0 = read
              t0[0] = store r0
              if t0[0] goto b1 else b2
            b1:
              write 1
              t0[0] = 0
              goto b2
            b2:
              halt
        "#]],
    );
}

#[test]
fn implied_checks_go() {
    rewrites(
        constants::run,
        "
            line t0 0 *
            b0:
              t0[0] = 1
              scan t0[0] by -1
              check t0 low -2
              check t0 low -1
              move t0 by 1
              check t0 low -3
              check t0 low -4
              halt
        ",
        expect![[r#"
            line t0 0 *
            b0:
              t0[0] = 1
              scan t0[0] by -1
              check t0 low -2
              move t0 by 1
              check t0 low -4
              halt
        "#]],
    );
}

#[test]
fn a_cell_that_a_loop_only_borrows_stays_zero() {
    // Both cells are written, but only the first is zero again on every way round.
    rewrites(
        constants::run,
        "
            b0:
              goto b1
            b1:
              t0[3] += t0[1] * 2
              t0[3] += t0[2] * 3
              r0 = read
              t0[0] = store r0
              t0[1] = store r0
              t0[2] = store r0
              if t0[1] goto b2 else b3
            b2:
              write 1
              t0[1] = 0
              t0[2] = 0
              goto b3
            b3:
              if t0[0] goto b1 else b4
            b4:
              halt
        ",
        expect![[r#"
            b0:
              goto b1
            b1:
              t0[3] += t0[2] * 3
              r0 = read
              t0[0] = store r0
              t0[1] = store r0
              t0[2] = store r0
              if t0[1] goto b2 else b3
            b2:
              write 1
              t0[1] = 0
              t0[2] = 0
              goto b3
            b3:
              if t0[0] goto b1 else b4
            b4:
              halt
        "#]],
    );
}
