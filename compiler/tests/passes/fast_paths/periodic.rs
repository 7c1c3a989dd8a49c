//! Loops in which a count runs out and is refilled.

use ebc_compiler::passes::loops::fast_paths;
use expect_test::expect;

use crate::rewrites;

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
