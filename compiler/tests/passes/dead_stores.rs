use ebc_compiler::passes::dead_stores;
use expect_test::expect;

use crate::rewrites;

#[test]
fn unread_registers_and_overwritten_cells_go() {
    rewrites(
        dead_stores::run,
        "
            b0:
              r32 = 1
              r33 = 2
              t0[0] += 1
              write r33
              t0[0] = 5
              halt
        ",
        expect![[r#"
            b0:
              r33 = 2
              write r33
              t0[0] = 5
              halt
        "#]],
    );
}

#[test]
fn a_fault_stays_and_sees_the_cells() {
    rewrites(
        dead_stores::run,
        "
            line t0 0 *
            b0:
              r32 = r33 / r34
              t0[0] = 1
              check t0 low -1
              t0[0] = 2
              halt
        ",
        expect![[r#"
            line t0 0 *
            b0:
              r32 = r33 / r34
              t0[0] = 1
              check t0 low -1
              t0[0] = 2
              halt
        "#]],
    );
}

#[test]
fn a_register_read_round_the_loop_stays() {
    rewrites(
        dead_stores::run,
        "
            b0:
              write r32
              r32 = 1
              r33 = 1
              goto b0
        ",
        expect![[r#"
            b0:
              write r32
              r32 = 1
              goto b0
        "#]],
    );
}

#[test]
fn an_unread_write_still_frees_a_huge_number_and_makes_none() {
    rewrites(
        dead_stores::run,
        "
            b0:
              r32 = 3 ** r34
              r33 = r32 % 10
              write r33
              r32 = r33 + 1
              r33 = 1
              r0 = r35 ** r34
              r35 = r0 % 7
              halt
        ",
        expect![[r#"
            b0:
              r32 = 3 ** r34
              r33 = r32 % 10
              write r33
              r32 = 0
              r0 = 1 ** r34
              halt
        "#]],
    );
}
