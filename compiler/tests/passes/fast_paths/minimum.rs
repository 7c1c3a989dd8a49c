//! Loops on cells that count until the first of several tests fails.

use ebc_compiler::passes::loops::fast_paths;
use expect_test::expect;

use super::branching;
use crate::{rewrites, rewrites_counts};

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
