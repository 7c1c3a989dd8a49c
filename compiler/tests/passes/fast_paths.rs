use ebc_compiler::ir::Ir;
use ebc_compiler::passes::loops::fast_paths;
use expect_test::expect;

use crate::{rewrites, rewrites_counts};

/// A loop on cell 0, which does `work` if a copy of cell 1 is not zero, and otherwise writes.
fn branching(header: &str, work: &str) -> String {
    format!(
        "
            {header}
            b0:
              t0[0] += -1
              t0[2] = t0[1] * 1
              if t0[2] goto b1 else b2
            b1:
              {work}
              t0[2] = 0
              goto b3
            b2:
              write 0
              goto b3
            b3:
              if t0[0] goto b0 else b4
            b4:
              halt
        "
    )
}

#[track_caller]
fn stays(text: &str) {
    let mut ir = Ir::parse(text).unwrap();
    let before = ir.to_string();
    fast_paths::run(&mut ir);
    assert_eq!(ir.to_string(), before);
}

#[test]
fn a_comparison_skips_to_the_nearer_zero() {
    rewrites(
        fast_paths::run,
        &branching("", "t0[1] += -1"),
        expect![[r#"
            b0:
              goto b1
            b1:
              if t0[1] goto b2 else b3
            b2:
              r4 = load t0[0]
              r5 = load t0[1]
              r3 = r4 min r5
              r2 = load t0[0]
              r2 = r2 - r3
              t0[0] = store r2
              r2 = load t0[1]
              r2 = r2 - r3
              t0[1] = store r2
              t0[2] = 0
              if t0[0] goto b3 else b7
            b3:
              t0[0] += -1
              t0[2] = t0[1] * 1
              if t0[2] goto b4 else b5
            b4:
              t0[1] += -1
              t0[2] = 0
              goto b6
            b5:
              write 0
              goto b6
            b6:
              if t0[0] goto b0 else b7
            b7:
              halt
        "#]],
    );
}

#[test]
fn signed_cells_count_without_sign() {
    rewrites(
        fast_paths::run,
        &branching("cells 16 signed", "t0[1] += 3"),
        expect![[r#"
            cells 16 signed
            b0:
              goto b1
            b1:
              if t0[1] goto b2 else b3
            b2:
              r4 = load t0[0]
              r4 = r4 % 65536
              r5 = load t0[1]
              r5 = r5 * 21845
              r5 = r5 % 65536
              r3 = r4 min r5
              r2 = load t0[0]
              r2 = r2 - r3
              t0[0] = store r2
              r2 = load t0[1]
              r1 = r3 * 3
              r2 = r2 + r1
              t0[1] = store r2
              t0[2] = 0
              if t0[0] goto b3 else b7
            b3:
              t0[0] += -1
              t0[2] = t0[1] * 1
              if t0[2] goto b4 else b5
            b4:
              t0[1] += 3
              t0[2] = 0
              goto b6
            b5:
              write 0
              goto b6
            b6:
              if t0[0] goto b0 else b7
            b7:
              halt
        "#]],
    );
}

#[test]
fn one_iteration_makes_the_checks_of_them_all() {
    let text = branching("line t0 0 9", "check t0 high 3\nt0[1] += -1\nt0[3] += 2");
    rewrites(
        fast_paths::run,
        &text,
        expect![[r#"
            line t0 0 9
            b0:
              goto b1
            b1:
              if t0[1] goto b2 else b3
            b2:
              check t0 high 3
              r4 = load t0[0]
              r5 = load t0[1]
              r3 = r4 min r5
              r2 = load t0[0]
              r2 = r2 - r3
              t0[0] = store r2
              r2 = load t0[1]
              r2 = r2 - r3
              t0[1] = store r2
              t0[2] = 0
              r2 = load t0[3]
              r1 = r3 * 2
              r2 = r2 + r1
              t0[3] = store r2
              if t0[0] goto b3 else b7
            b3:
              t0[0] += -1
              t0[2] = t0[1] * 1
              if t0[2] goto b4 else b5
            b4:
              check t0 high 3
              t0[1] += -1
              t0[3] += 2
              t0[2] = 0
              goto b6
            b5:
              write 0
              goto b6
            b6:
              if t0[0] goto b0 else b7
            b7:
              halt
        "#]],
    );
}

#[test]
fn a_check_that_depends_on_a_cell_is_a_test_of_that_cell() {
    let work = "if t0[3] check t0 low -1\nt0[1] += -1\nt0[3] += -1";
    rewrites(
        fast_paths::run,
        &branching("line t0 0 9", work),
        expect![[r#"
            line t0 0 9
            b0:
              goto b1
            b1:
              if t0[1] goto b2 else b4
            b2:
              if t0[3] goto b3 else b4
            b3:
              check t0 low -1
              r4 = load t0[1]
              r6 = load t0[0]
              r7 = load t0[3]
              r5 = r6 min r7
              r3 = r4 min r5
              r2 = load t0[0]
              r2 = r2 - r3
              t0[0] = store r2
              r2 = load t0[1]
              r2 = r2 - r3
              t0[1] = store r2
              t0[2] = 0
              r2 = load t0[3]
              r2 = r2 - r3
              t0[3] = store r2
              if t0[0] goto b4 else b8
            b4:
              t0[0] += -1
              t0[2] = t0[1] * 1
              if t0[2] goto b5 else b6
            b5:
              if t0[3] check t0 low -1
              t0[1] += -1
              t0[3] += -1
              t0[2] = 0
              goto b7
            b6:
              write 0
              goto b7
            b7:
              if t0[0] goto b0 else b8
            b8:
              halt
        "#]],
    );
}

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
fn counts_become_products_and_series() {
    let text = branching("", "count c1 1\ncount c2 t0[2] * 1\nt0[1] += -1");
    rewrites_counts(
        fast_paths::run,
        &text,
        expect![[r#"
            b0:
              goto b1
            b1:
              if t0[1] goto b2 else b3
            b2:
              r4 = load t0[0]
              r5 = load t0[1]
              r3 = r4 min r5
              count c8 r3
              r6 = r3 * r3
              r6 = r6 - r3
              r6 = r6 / 2
              r2 = r3 * r5
              r2 = r2 - r6
              count c9 r2
              r2 = load t0[0]
              r2 = r2 - r3
              t0[0] = store r2
              r2 = load t0[1]
              r2 = r2 - r3
              t0[1] = store r2
              t0[2] = 0
              if t0[0] goto b3 else b7
            b3:
              t0[0] += -1
              t0[2] = t0[1] * 1
              if t0[2] goto b4 else b5
            b4:
              count c1 1
              count c2 t0[2] * 1
              t0[1] += -1
              t0[2] = 0
              goto b6
            b5:
              write 0
              goto b6
            b6:
              if t0[0] goto b0 else b7
            b7:
              halt
            ; c8 adds 1 to c1
            ; c9 adds 1 to c2
        "#]],
    );
}

#[test]
fn an_even_step_is_followed_until_the_cell_wraps() {
    rewrites(
        fast_paths::run,
        &branching("", "t0[1] += -2"),
        expect![[r#"
            b0:
              goto b1
            b1:
              if t0[1] goto b2 else b3
            b2:
              r4 = load t0[0]
              r6 = load t0[1]
              r5 = r6 + 1
              r5 = r5 / 2
              r3 = r4 min r5
              r2 = load t0[0]
              r2 = r2 - r3
              t0[0] = store r2
              r2 = load t0[1]
              r1 = r3 * 2
              r2 = r2 - r1
              t0[1] = store r2
              t0[2] = 0
              if t0[0] goto b3 else b7
            b3:
              t0[0] += -1
              t0[2] = t0[1] * 1
              if t0[2] goto b4 else b5
            b4:
              t0[1] += -2
              t0[2] = 0
              goto b6
            b5:
              write 0
              goto b6
            b6:
              if t0[0] goto b0 else b7
            b7:
              halt
        "#]],
    );
}

#[test]
fn a_saturating_cell_is_followed_until_it_saturates() {
    rewrites(
        fast_paths::run,
        &branching("", "saturate t0[3] high 5"),
        expect![[r#"
            b0:
              goto b1
            b1:
              if t0[1] goto b2 else b4
            b2:
              r3 = load t0[3]
              if r3 < 251 goto b3 else b4
            b3:
              r4 = load t0[0]
              r6 = load t0[3]
              r5 = 255 - r6
              r5 = r5 / 5
              r3 = r4 min r5
              r2 = load t0[0]
              r2 = r2 - r3
              t0[0] = store r2
              t0[2] = 0
              r2 = load t0[3]
              r1 = r3 * 5
              r2 = r2 + r1
              t0[3] = store r2
              if t0[0] goto b4 else b11
            b4:
              if t0[1] goto b5 else b7
            b5:
              r3 = load t0[3]
              if r3 == 255 goto b6 else b7
            b6:
              t0[0] = 0
              t0[2] = 0
              if t0[0] goto b7 else b11
            b7:
              t0[0] += -1
              t0[2] = t0[1] * 1
              if t0[2] goto b8 else b9
            b8:
              saturate t0[3] high 5
              t0[2] = 0
              goto b10
            b9:
              write 0
              goto b10
            b10:
              if t0[0] goto b0 else b11
            b11:
              halt
        "#]],
    );
}

#[test]
fn a_count_that_is_refilled_becomes_a_division() {
    rewrites(
        fast_paths::run,
        "
            b0:
              t0[0] += -1
              t0[1] += -1
              t0[2] += 1
              if t0[1] goto b2 else b1
            b1:
              t0[1] = t0[2] * 1
              t0[2] = 0
              t0[3] += 1
              goto b2
            b2:
              if t0[0] goto b0 else b3
            b3:
              halt
        ",
        expect![[r#"
            b0:
              goto b1
            b1:
              if t0[1] goto b2 else b5
            b2:
              r3 = load t0[0]
              r4 = load t0[1]
              r5 = load t0[1]
              r5 = r5 + -1
              r5 = r5 % 256
              r2 = r3 + r4
              r2 = r2 - r5
              if r2 > 0 goto b3 else b5
            b3:
              if t0[2] goto b5 else b4
            b4:
              r4 = load t0[0]
              r5 = load t0[1]
              r6 = load t0[1]
              r6 = r6 + -1
              r6 = r6 % 256
              r3 = r4 + r5
              r3 = r3 - r6
              r3 = r3 + -1
              r3 = r3 / r5
              r2 = load t0[0]
              r0 = load t0[1]
              r1 = r3 * r0
              r2 = r2 - r1
              t0[0] = store r2
              r2 = load t0[3]
              r2 = r2 + r3
              t0[3] = store r2
              if t0[0] goto b5 else b12
            b5:
              r4 = load t0[0]
              r5 = load t0[1]
              r5 = r5 + -1
              r5 = r5 % 256
              r3 = r4 min r5
              r2 = load t0[0]
              r2 = r2 - r3
              t0[0] = store r2
              r2 = load t0[1]
              r2 = r2 - r3
              t0[1] = store r2
              r2 = load t0[2]
              r2 = r2 + r3
              t0[2] = store r2
              if t0[0] goto b6 else b12
            b6:
              r3 = load t0[1]
              if r3 == 1 goto b7 else b9
            b7:
              if t0[2] goto b9 else b8
            b8:
              t0[3] += t0[0] * 1
              t0[0] = 0
              if t0[0] goto b9 else b12
            b9:
              t0[0] += -1
              t0[1] += -1
              t0[2] += 1
              if t0[1] goto b11 else b10
            b10:
              t0[1] = t0[2] * 1
              t0[2] = 0
              t0[3] += 1
              goto b11
            b11:
              if t0[0] goto b0 else b12
            b12:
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
fn a_cell_that_doubles_stays() {
    stays(&branching("", "t0[1] += -1\nt0[3] = t0[3] * 2"));
}

#[test]
fn a_path_that_writes_stays() {
    stays(&branching("", "write 1\nt0[1] += -1"));
}

#[test]
fn a_path_that_leaves_the_head_elsewhere_stays() {
    stays(&branching("", "t0[1] += -1\nmove t0 by 4"));
}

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
