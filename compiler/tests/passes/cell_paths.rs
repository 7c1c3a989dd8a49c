use ebc_compiler::ir::Ir;
use ebc_compiler::passes::cell_paths;
use expect_test::expect;

use crate::{rewrites, rewrites_counts};

/// A loop on cell 0, which does `work` if a copy of cell 1 is not zero.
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
              goto b2
            b2:
              if t0[0] goto b0 else b3
            b3:
              halt
        "
    )
}

#[track_caller]
fn stays(text: &str) {
    let mut ir = Ir::parse(text).unwrap();
    let before = ir.to_string();
    cell_paths::run(&mut ir);
    assert_eq!(ir.to_string(), before);
}

#[test]
fn a_comparison_skips_to_the_nearer_zero() {
    rewrites(
        cell_paths::run,
        &branching("", "t0[1] += -1"),
        expect![[r#"
        b0:
          t0[0] += -1
          t0[2] = t0[1] * 1
          if t0[2] goto b1 else b2
        b1:
          t0[1] += -1
          t0[2] = 0
          goto b2
        b2:
          if t0[0] goto b3 else b5
        b3:
          if t0[2] goto b0 else b4
        b4:
          r0 = load t0[1]
          t0[2] = t0[0] * 1
          t0[2] += -1
          r1 = load t0[2]
          r0 = r0 min r1
          t0[2] = store r0
          t0[0] += t0[2] * -1
          t0[1] += t0[2] * -1
          t0[2] = 0
          goto b0
        b5:
          halt
    "#]],
    );
}

#[test]
fn signed_cells_count_without_sign() {
    rewrites(
        cell_paths::run,
        &branching("cells 16 signed", "t0[1] += 3"),
        expect![[r#"
        cells 16 signed
        b0:
          t0[0] += -1
          t0[2] = t0[1] * 1
          if t0[2] goto b1 else b2
        b1:
          t0[1] += 3
          t0[2] = 0
          goto b2
        b2:
          if t0[0] goto b3 else b5
        b3:
          if t0[2] goto b0 else b4
        b4:
          t0[2] = t0[1] * 21845
          r0 = load t0[2]
          r0 = r0 % 65536
          t0[2] = t0[0] * 1
          t0[2] += -1
          r1 = load t0[2]
          r1 = r1 % 65536
          r0 = r0 min r1
          t0[2] = store r0
          t0[0] += t0[2] * -1
          t0[1] += t0[2] * 3
          t0[2] = 0
          goto b0
        b5:
          halt
    "#]],
    );
}

#[test]
fn one_pass_makes_the_checks_of_them_all() {
    let text = branching("line t0 0 9", "check t0 high 3\nt0[1] += -1\nt0[3] += 2");
    rewrites(
        cell_paths::run,
        &text,
        expect![[r#"
        line t0 0 9
        b0:
          t0[0] += -1
          t0[2] = t0[1] * 1
          if t0[2] goto b1 else b2
        b1:
          check t0 high 3
          t0[1] += -1
          t0[3] += 2
          t0[2] = 0
          goto b2
        b2:
          if t0[0] goto b3 else b6
        b3:
          if t0[2] goto b0 else b4
        b4:
          r0 = load t0[1]
          t0[2] = t0[0] * 1
          t0[2] += -1
          r1 = load t0[2]
          r0 = r0 min r1
          t0[2] = 0
          if r0 == 0 goto b0 else b5
        b5:
          t0[0] += -1
          t0[2] = t0[1] * 1
          check t0 high 3
          t0[1] += -1
          t0[3] += 2
          t0[2] = 0
          r0 = load t0[1]
          t0[2] = t0[0] * 1
          t0[2] += -1
          r1 = load t0[2]
          r0 = r0 min r1
          t0[2] = store r0
          t0[0] += t0[2] * -1
          t0[1] += t0[2] * -1
          t0[3] += t0[2] * 2
          t0[2] = 0
          goto b0
        b6:
          halt
    "#]],
    );
}

#[test]
fn a_check_whose_guard_changes_must_be_made_in_that_pass() {
    let guarded = |step| {
        let work = format!("if t0[3] check t0 low -1\nt0[1] += -1\nt0[3] += {step}");
        branching("line t0 0 9", &work)
    };
    stays(&guarded(2));
    rewrites(
        cell_paths::run,
        &guarded(-1),
        expect![[r#"
        line t0 0 9
        b0:
          t0[0] += -1
          t0[2] = t0[1] * 1
          if t0[2] goto b1 else b2
        b1:
          if t0[3] check t0 low -1
          t0[1] += -1
          t0[3] += -1
          t0[2] = 0
          goto b2
        b2:
          if t0[0] goto b3 else b6
        b3:
          if t0[2] goto b0 else b4
        b4:
          r0 = load t0[1]
          t0[2] = t0[0] * 1
          t0[2] += -1
          r1 = load t0[2]
          r0 = r0 min r1
          r1 = load t0[3]
          r0 = r0 min r1
          t0[2] = 0
          if r0 == 0 goto b0 else b5
        b5:
          t0[0] += -1
          t0[2] = t0[1] * 1
          if t0[3] check t0 low -1
          t0[1] += -1
          t0[3] += -1
          t0[2] = 0
          r0 = load t0[1]
          t0[2] = t0[0] * 1
          t0[2] += -1
          r1 = load t0[2]
          r0 = r0 min r1
          r1 = load t0[3]
          r0 = r0 min r1
          t0[2] = store r0
          t0[0] += t0[2] * -1
          t0[1] += t0[2] * -1
          t0[3] += t0[2] * -1
          t0[2] = 0
          goto b0
        b6:
          halt
    "#]],
    );
}

#[test]
fn a_head_lands_on_cells_that_are_guarded() {
    rewrites(
        cell_paths::run,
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
              if t0[0] goto b5 else b8
            b5:
              if t0[2] goto b0 else b6
            b6:
              if t0[3] goto b0 else b7
            b7:
              r0 = load t0[1]
              t0[2] = t0[0] * 1
              t0[2] += -1
              r1 = load t0[2]
              r0 = r0 min r1
              t0[2] = store r0
              t0[0] += t0[2] * -1
              t0[1] += t0[2] * -1
              t0[2] = 0
              goto b0
            b8:
              halt
        "#]],
    );
}

#[test]
fn counts_become_products_and_series() {
    let text = branching("", "count c1 1\ncount c2 t0[2] * 1\nt0[1] += -1");
    rewrites_counts(
        cell_paths::run,
        &text,
        expect![[r#"
            b0:
              t0[0] += -1
              t0[2] = t0[1] * 1
              if t0[2] goto b1 else b2
            b1:
              count c1 1
              count c2 t0[2] * 1
              t0[1] += -1
              t0[2] = 0
              goto b2
            b2:
              if t0[0] goto b3 else b5
            b3:
              if t0[2] goto b0 else b4
            b4:
              r0 = load t0[1]
              t0[2] = t0[0] * 1
              t0[2] += -1
              r1 = load t0[2]
              r0 = r0 min r1
              count c1 r0
              r1 = load t0[1]
              r1 = r1 * 2
              r2 = r0 - 1
              r2 = r2 * -1
              r1 = r1 + r2
              r1 = r1 * r0
              r1 = r1 / 2
              count c2 r1
              t0[2] = store r0
              t0[0] += t0[2] * -1
              t0[1] += t0[2] * -1
              t0[2] = 0
              goto b0
            b5:
              halt
        "#]],
    );
}

#[test]
fn a_condition_with_an_even_step_stays() {
    stays(&branching("", "t0[1] += -2"));
}

#[test]
fn a_growing_step_stays() {
    stays(&branching("", "t0[1] += -1\nt0[3] += t0[1] * 1"));
}

#[test]
fn a_path_that_writes_stays() {
    stays(&branching("", "write 1\nt0[1] += -1"));
}

#[test]
fn a_path_that_leaves_the_head_elsewhere_stays() {
    stays(&branching("", "t0[1] += -1\nmove t0 by 4"));
}
