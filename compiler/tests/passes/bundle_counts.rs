use ebc_compiler::passes::bundle_counts;
use expect_test::expect;

use crate::rewrites_counts;

#[test]
fn counts_merge_up_to_where_the_run_can_stop() {
    rewrites_counts(
        bundle_counts::run,
        "
            b0:
              count c0 1
              r32 = r32 + 1
              count c1 5
              r32 = 1 / r32
              count c2 1
              halt
        ",
        expect![[r#"
            b0:
              count c8 1
              r32 = r32 + 1
              r32 = 1 / r32
              count c2 1
              halt
            ; c8 adds 1 to c0, 5 to c1
        "#]],
    );
}
