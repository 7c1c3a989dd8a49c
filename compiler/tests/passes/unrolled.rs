use ebc_compiler::passes::loops::unrolled;
use expect_test::expect;

use crate::rewrites;

#[test]
fn like_rungs_fold_up_to_one_that_differs() {
    rewrites(
        unrolled::run,
        "
            b0:
              if t0[0] goto b1 else b7
            b1:
              t0[0] += -1
              t0[1] += 3
              if t0[0] goto b2 else b7
            b2:
              t0[0] += -1
              t0[1] += 3
              if t0[0] goto b3 else b7
            b3:
              t0[0] += -1
              t0[1] += 3
              if t0[0] goto b4 else b7
            b4:
              t0[0] += -1
              t0[1] += 3
              if t0[0] goto b5 else b7
            b5:
              t0[0] += -1
              t0[1] += 2
              if t0[0] goto b6 else b7
            b6:
              write 1
              goto b7
            b7:
              halt
        ",
        expect![[r#"
            b0:
              t0[1] += t0[0] * 3
              saturate t0[0] low 4
              t0[1] += t0[0] * -3
              if t0[0] goto b1 else b3
            b1:
              t0[0] += -1
              t0[1] += 2
              if t0[0] goto b2 else b3
            b2:
              write 1
              goto b3
            b3:
              halt
        "#]],
    );
}

#[test]
fn a_ladder_may_count_up() {
    rewrites(
        unrolled::run,
        "
            b0:
              if t0[0] goto b1 else b6
            b1:
              t0[0] += 1
              t0[1] += 3
              if t0[0] goto b2 else b6
            b2:
              t0[0] += 1
              t0[1] += 3
              if t0[0] goto b3 else b6
            b3:
              t0[0] += 1
              t0[1] += 3
              if t0[0] goto b4 else b6
            b4:
              t0[0] += 1
              t0[1] += 3
              if t0[0] goto b5 else b6
            b5:
              write 1
              goto b6
            b6:
              halt
        ",
        expect![[r#"
            b0:
              t0[0] = t0[0] * -1
              t0[1] += t0[0] * 3
              saturate t0[0] low 4
              t0[1] += t0[0] * -3
              t0[0] = t0[0] * -1
              if t0[0] goto b1 else b2
            b1:
              write 1
              goto b2
            b2:
              halt
        "#]],
    );
}
