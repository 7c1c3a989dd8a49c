use ebc_compiler::passes::counts;
use expect_test::expect;

use crate::rewrites_counts;

#[test]
fn counts_move_above_arithmetic_and_merge() {
    rewrites_counts(
        counts::run,
        "
            b0:
              count c0 1
              count c1 t0[0] * 1
              t0[1] = t0[0] * 1
              count c2 t0[1] * 1
              t0[1] = 5
              count c3 t0[1] * -1
              halt
        ",
        expect![[r#"
            b0:
              count c9 1
              count c8 t0[0] * 1
              t0[1] = t0[0] * 1
              t0[1] = 5
              halt
            ; c8 adds 1 to c1, 1 to c2
            ; c9 adds 1 to c0, 251 to c3
        "#]],
    );
}

#[test]
fn a_count_stays_below_a_sum_or_a_product_that_it_reads() {
    rewrites_counts(
        counts::run,
        "
            b0:
              t0[0] += t0[1] * t0[2] * 1
              count c0 t0[0] * 1
              t0[1] += -1
              count c1 t0[1] * 1
              halt
        ",
        expect![[r#"
            b0:
              t0[0] += t0[1] * t0[2] * 1
              count c0 t0[0] * 1
              t0[1] += -1
              count c1 t0[1] * 1
              halt
        "#]],
    );
}

#[test]
fn no_count_passes_an_instruction_at_which_the_run_can_end() {
    rewrites_counts(
        counts::run,
        "
            b0:
              count c0 1
              r32 = r32 + 1
              count c1 5
              r32 = 1 / r32
              count c2 1
              r0 = read
              count c3 1
              drain t0[0] low
              count c4 1
              halt
        ",
        expect![[r#"
            b0:
              count c8 1
              r32 = r32 + 1
              r32 = 1 / r32
              count c2 1
              r0 = read
              count c3 1
              drain t0[0] low
              count c4 1
              halt
            ; c8 adds 1 to c0, 5 to c1
        "#]],
    );
}

#[test]
fn a_count_of_cells_that_cancel_or_wrap_to_nothing_is_dropped() {
    rewrites_counts(
        counts::run,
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
