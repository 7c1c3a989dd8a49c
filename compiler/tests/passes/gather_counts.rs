use ebc_compiler::passes::gather_counts;
use expect_test::expect;

use crate::rewrites_counts;

#[test]
fn counts_move_ahead_of_arithmetic_and_merge() {
    rewrites_counts(
        gather_counts::run,
        "
            b0:
              count c0 t0[0] * 1
              t0[1] = t0[0] * 1
              count c1 t0[1] * 1
              t0[1] += t0[2] * 3
              t0[1] += -1
              count c2 t0[1] * 1
              t0[1] = 5
              count c3 t0[1] * -1
              halt
        ",
        expect![[r#"
            b0:
              count c8 t0[0] * 1
              count c2 t0[2] * 3 + t0[0] * 1 + -1
              count c3 251
              t0[1] = t0[0] * 1
              t0[1] += t0[2] * 3
              t0[1] += -1
              t0[1] = 5
              halt
            ; c8 adds 1 to c0, 1 to c1
        "#]],
    );
}

#[test]
fn a_count_stays_behind_a_product_and_behind_input() {
    rewrites_counts(
        gather_counts::run,
        "
            b0:
              t0[0] += t0[1] * t0[2] * 1
              count c0 t0[0] * 1
              r0 = read
              count c1 1
              halt
        ",
        expect![[r#"
            b0:
              t0[0] += t0[1] * t0[2] * 1
              count c0 t0[0] * 1
              r0 = read
              count c1 1
              halt
        "#]],
    );
}

#[test]
fn a_count_of_the_tested_cell_moves_before_its_branch() {
    rewrites_counts(
        gather_counts::run,
        "
            b0:
              t0[1] = t0[0] * 1
              count c0 t0[0] * 1
              if t0[1] goto b1 else b2
            b1:
              count c1 t0[1] * 1
              count c2 t0[2] * 1
              goto b2
            b2:
              halt
        ",
        expect![[r#"
            b0:
              count c8 t0[0] * 1
              t0[1] = t0[0] * 1
              if t0[1] goto b1 else b2
            b1:
              count c2 t0[2] * 1
              goto b2
            b2:
              halt
            ; c8 adds 1 to c0, 1 to c1
        "#]],
    );
}

#[test]
fn a_count_of_the_tested_cell_joins_one_that_is_first_already() {
    rewrites_counts(
        gather_counts::run,
        "
            b0:
              count c0 t0[0] * 1
              t0[1] = t0[0] * 1
              if t0[1] goto b1 else b2
            b1:
              count c1 t0[1] * 1
              goto b2
            b2:
              halt
        ",
        expect![[r#"
            b0:
              count c8 t0[0] * 1
              t0[1] = t0[0] * 1
              if t0[1] goto b1 else b2
            b1:
              goto b2
            b2:
              halt
            ; c8 adds 1 to c0, 1 to c1
        "#]],
    );
}

#[test]
fn a_count_of_cells_that_cancel_or_wrap_to_nothing_is_dropped() {
    rewrites_counts(
        gather_counts::run,
        "
            b0:
              t0[1] = t0[0] * 1
              t0[1] += t0[0] * -1
              count c0 t0[1] * 1
              t0[2] = t0[2] * 16
              count c1 t0[2] * 16
              t0[3] += t0[3] * 1
              count c2 t0[3] * 1
              halt
        ",
        expect![[r#"
            b0:
              count c2 t0[3] * 2
              t0[1] = t0[0] * 1
              t0[1] += t0[0] * -1
              t0[2] = t0[2] * 16
              t0[3] += t0[3] * 1
              halt
        "#]],
    );
}
