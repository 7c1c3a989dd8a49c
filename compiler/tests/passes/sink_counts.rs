use ebc_compiler::passes::sink_counts;
use expect_test::expect;

use crate::rewrites_counts;

#[test]
fn counts_go_into_both_arms_but_not_past_a_backward_jump() {
    rewrites_counts(
        sink_counts::run,
        "
            b0:
              count c0 1
              r32 = read
              count c1 1
              if r32 > 0 goto b1 else b2
            b1:
              count c2 1
              goto b0
            b2:
              halt
        ",
        expect![[r#"
            b0:
              count c0 1
              r32 = read
              if r32 > 0 goto b1 else b2
            b1:
              count c1 1
              count c2 1
              goto b0
            b2:
              count c1 1
              halt
        "#]],
    );
}
