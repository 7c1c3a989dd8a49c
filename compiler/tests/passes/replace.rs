use ebc_compiler::ir::Ir;
use ebc_compiler::passes::loops::replace;
use expect_test::expect;

use crate::{rewrites, rewrites_counts};

#[test]
fn clear() {
    rewrites(
        replace::run,
        "
            b0:
              if t0[0] goto b1 else b2
            b1:
              t0[0] += -1
              if t0[0] goto b1 else b2
            b2:
              halt
        ",
        expect![[r#"
            b0:
              t0[0] = 0
              halt
        "#]],
    );
}

#[test]
fn an_even_step_is_no_clear() {
    rewrites(
        replace::run,
        "
            b0:
              if t0[0] goto b1 else b2
            b1:
              t0[0] += -2
              if t0[0] goto b1 else b2
            b2:
              halt
        ",
        expect![[r#"
            b0:
              if t0[0] goto b1 else b2
            b1:
              t0[0] += -2
              if t0[0] goto b1 else b2
            b2:
              halt
        "#]],
    );
}

#[test]
fn an_odd_step_divides() {
    rewrites(
        replace::run,
        "
            b0:
              if t0[0] goto b1 else b2
            b1:
              t0[0] += -3
              t0[1] += 1
              if t0[0] goto b1 else b2
            b2:
              halt
        ",
        expect![[r#"
            b0:
              t0[1] += t0[0] * -85
              t0[0] = 0
              halt
        "#]],
    );
}

#[test]
fn scan() {
    rewrites(
        replace::run,
        "
            b0:
              if t0[0] goto b1 else b2
            b1:
              move t0 by -3
              if t0[0] goto b1 else b2
            b2:
              halt
        ",
        expect![[r#"
            b0:
              scan t0[0] by -3
              halt
        "#]],
    );
}

#[test]
fn a_bounded_scan_checks_where_it_lands() {
    rewrites(
        replace::run,
        "
            line t0 0 *
            b0:
              if t0[0] goto b1 else b2
            b1:
              check t0 low -1
              check t0 low -2
              move t0 by -2
              if t0[0] goto b1 else b2
            b2:
              halt
        ",
        expect![[r#"
            line t0 0 *
            b0:
              scan t0[0] by -2
              check t0 low 1
              check t0 low 0
              halt
        "#]],
    );
}

#[test]
fn a_scan_that_overshoots_stays() {
    rewrites(
        replace::run,
        "
            line t0 0 *
            b0:
              if t0[0] goto b1 else b2
            b1:
              check t0 low -2
              move t0 by -1
              if t0[0] goto b1 else b2
            b2:
              halt
        ",
        expect![[r#"
            line t0 0 *
            b0:
              if t0[0] goto b1 else b2
            b1:
              check t0 low -2
              move t0 by -1
              if t0[0] goto b1 else b2
            b2:
              halt
        "#]],
    );
}

#[test]
fn a_skipped_transfer_checks_nothing() {
    rewrites(
        replace::run,
        "
            line t0 0 *
            b0:
              if t0[0] goto b1 else b2
            b1:
              t0[0] += -1
              check t0 low -1
              t0[-1] += 2
              if t0[0] goto b1 else b2
            b2:
              halt
        ",
        expect![[r#"
            line t0 0 *
            b0:
              if t0[0] check t0 low -1
              t0[-1] += t0[0] * 2
              t0[0] = 0
              halt
        "#]],
    );
}

#[test]
fn a_skipped_loop_sets_nothing() {
    rewrites(
        replace::run,
        "
            b0:
              if t0[0] goto b1 else b2
            b1:
              t0[0] += -1
              t0[1] = 7
              if t0[0] goto b1 else b2
            b2:
              halt
        ",
        expect![[r#"
            b0:
              if t0[0] goto b1 else b2
            b1:
              t0[0] = 0
              t0[1] = 7
              goto b2
            b2:
              halt
        "#]],
    );
}

#[test]
fn nested_loops_multiply() {
    rewrites(
        replace::run,
        "
            b0:
              t0[3] = 0
              if t0[0] goto b1 else b6
            b1:
              if t0[1] goto b2 else b3
            b2:
              t0[1] += -1
              t0[2] += 1
              t0[3] += 1
              if t0[1] goto b2 else b3
            b3:
              if t0[3] goto b4 else b5
            b4:
              t0[3] += -1
              t0[1] += 1
              if t0[3] goto b4 else b5
            b5:
              t0[0] += -1
              if t0[0] goto b1 else b6
            b6:
              halt
        ",
        expect![[r#"
            b0:
              t0[3] = 0
              t0[2] += t0[1] * t0[0] * 1
              t0[0] = 0
              t0[3] = 0
              halt
        "#]],
    );
}

#[test]
fn a_saturating_transfer_saturates() {
    rewrites(
        replace::run,
        "
            b0:
              if t0[0] goto b1 else b2
            b1:
              saturate t0[0] low 1
              saturate t0[1] high 3
              if t0[0] goto b1 else b2
            b2:
              halt
        ",
        expect![[r#"
            b0:
              saturate t0[1] high t0[0] * 3
              t0[0] = 0
              halt
        "#]],
    );
}

#[test]
fn a_signed_saturating_clear_may_never_end() {
    rewrites(
        replace::run,
        "
            cells 8 signed
            b0:
              if t0[0] goto b1 else b2
            b1:
              saturate t0[0] low 1
              if t0[0] goto b1 else b2
            b2:
              halt
        ",
        expect![[r#"
            cells 8 signed
            b0:
              drain t0[0] low
              halt
        "#]],
    );
}

#[test]
fn a_cell_that_saturates_both_ways_stays() {
    rewrites(
        replace::run,
        "
            b0:
              if t0[0] goto b1 else b2
            b1:
              saturate t0[0] low 1
              saturate t0[1] high 3
              saturate t0[1] low 1
              if t0[0] goto b1 else b2
            b2:
              halt
        ",
        expect![[r#"
            b0:
              if t0[0] goto b1 else b2
            b1:
              saturate t0[0] low 1
              saturate t0[1] high 3
              saturate t0[1] low 1
              if t0[0] goto b1 else b2
            b2:
              halt
        "#]],
    );
}

#[test]
fn a_profile_counts_the_first_iteration_apart_if_a_temporary_may_be_dirty() {
    rewrites_counts(
        replace::run,
        "
            b0:
              if t0[0] goto b1 else b2
            b1:
              count c0 1
              t0[0] += -1
              t0[1] += 3
              count c1 t0[1] * 1
              t0[1] = 0
              if t0[0] goto b1 else b2
            b2:
              halt
        ",
        expect![[r#"
            b0:
              if t0[0] goto b1 else b2
            b1:
              r3 = load t0[0]
              r3 = r3 + -1
              r3 = r3 % 256
              r2 = r3 + 1
              count c8 r2
              r4 = load t0[1]
              r4 = r4 + 3
              r4 = r4 % 256
              r1 = r3 * 3
              r2 = r4 + r1
              count c9 r2
              t0[0] = 0
              t0[1] = 0
              goto b2
            b2:
              halt
            ; c8 adds 1 to c0
            ; c9 adds 1 to c1
        "#]],
    );
}

#[test]
fn a_transfer_to_any_number_of_cells() {
    let adds: String = (1..=3000).map(|cell| format!("t0[{cell}] += {}\n", cell % 7)).collect();
    let test = "if t0[0] goto b1 else b2";
    let mut ir =
        Ir::parse(&format!("b0:\n{test}\nb1:\nt0[0] += 3\n{adds}{test}\nb2:\nhalt")).unwrap();
    replace::run(&mut ir);
    let text = ir.to_string();
    // Three times 85 is one short of 256, so a count of one takes 85 iterations.
    assert!(text.ends_with("t0[3000] += t0[0] * 84\n  t0[0] = 0\n  halt\n"), "{text}");
    assert_eq!(ir.blocks.len(), 1);
}
