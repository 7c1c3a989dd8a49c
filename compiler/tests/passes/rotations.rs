use ebc_compiler::passes::rotations;
use expect_test::expect;

use crate::rewrites;

#[test]
fn values_that_come_back_unchanged_pass() {
    rewrites(
        rotations::run,
        "
            table table0 b1 b2 b3
            b0:
              r0 = pop
              switch r0 in table0
            b1:
              push_bottom 0
              goto b0
            b2:
              halt
            b3:
              push_bottom 2
              goto b0
        ",
        expect![[r#"
            table table0 b1 b2 b3
            ; rotation0 passes 0 2
            b0:
              rotate rotation0
              r0 = pop
              switch r0 in table0
            b1:
              push_bottom 0
              goto b0
            b2:
              halt
            b3:
              push_bottom 2
              goto b0
        "#]],
    );
}

#[test]
fn a_value_that_is_changed_does_not() {
    rewrites(
        rotations::run,
        "
            table table0 b1 b2 b3
            b0:
              r0 = pop
              switch r0 in table0
            b1:
              push_bottom 0
              goto b0
            b2:
              halt
            b3:
              push_bottom 1
              goto b0
        ",
        expect![[r#"
            table table0 b1 b2 b3
            ; rotation0 passes 0
            b0:
              rotate rotation0
              r0 = pop
              switch r0 in table0
            b1:
              push_bottom 0
              goto b0
            b2:
              halt
            b3:
              push_bottom 1
              goto b0
        "#]],
    );
}

#[test]
fn a_first_visit_is_guarded() {
    rewrites(
        rotations::run,
        "
            table table0 b1
            b0:
              r0 = pop
              switch r0 in table0
            b1:
              if r32 == 0 goto b2 else b3
            b2:
              r32 = 1
              write 1
              goto b3
            b3:
              push_bottom 0
              goto b0
        ",
        expect![[r#"
            table table0 b1
            ; rotation0 passes 0 if r32 == 1
            b0:
              rotate rotation0
              r0 = pop
              switch r0 in table0
            b1:
              if r32 == 0 goto b2 else b3
            b2:
              r32 = 1
              write 1
              goto b3
            b3:
              push_bottom 0
              goto b0
        "#]],
    );
}
