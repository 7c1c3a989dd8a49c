//! Loops that check a tape's ends.

use ebc_compiler::passes::loops::fast_paths;
use expect_test::expect;

use super::branching;
use crate::rewrites;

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
