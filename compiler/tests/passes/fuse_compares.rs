use ebc_compiler::passes::fuse_compares;
use expect_test::expect;

use crate::rewrites;

#[test]
fn a_branch_tests_the_comparison() {
    rewrites(
        fuse_compares::run,
        "
            b0:
              r32 = r33 < r34
              if r32 == 0 goto b0 else b1
            b1:
              halt
        ",
        expect![[r#"
            b0:
              r32 = r33 < r34
              if r33 >= r34 goto b0 else b1
            b1:
              halt
        "#]],
    );
}

#[test]
fn not_once_an_operand_has_changed() {
    rewrites(
        fuse_compares::run,
        "
            b0:
              r32 = r33 < r34
              r33 = r33 + 1
              if r32 != 0 goto b0 else b1
            b1:
              halt
        ",
        expect![[r#"
            b0:
              r32 = r33 < r34
              r33 = r33 + 1
              if r32 != 0 goto b0 else b1
            b1:
              halt
        "#]],
    );
}
