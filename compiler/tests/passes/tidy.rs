use ebc_compiler::passes::tidy;
use expect_test::expect;

use crate::rewrites;

#[test]
fn chains_join_and_the_unreachable_goes() {
    rewrites(
        tidy::run,
        "
            b0:
              write 1
              goto b2
            b1:
              write 2
              goto b3
            b2:
              goto b3
            b3:
              write 3
              halt
        ",
        expect![[r#"
            b0:
              write 1
              write 3
              halt
        "#]],
    );
}

#[test]
fn an_empty_endless_loop_stays() {
    rewrites(
        tidy::run,
        "
            b0:
              goto b1
            b1:
              goto b2
            b2:
              goto b1
        ",
        expect![[r#"
            b0:
              goto b1
            b1:
              goto b1
        "#]],
    );
}

#[test]
fn a_loop_is_tested_at_its_end() {
    rewrites(
        tidy::invert_loops,
        "
            b0:
              if r32 > 0 goto b1 else b2
            b1:
              r32 = r32 / 2
              goto b0
            b2:
              halt
        ",
        expect![[r#"
            b0:
              if r32 > 0 goto b1 else b2
            b1:
              r32 = r32 / 2
              if r32 > 0 goto b1 else b2
            b2:
              halt
        "#]],
    );
}

#[test]
fn a_program_that_spawns_leaves_an_inverted_loop_by_a_backward_jump() {
    rewrites(
        tidy::invert_loops,
        "
            b0:
              if r32 == 0 goto b2 else b1
            b1:
              spawn with r32 = 0
              r32 = r32 / 2
              goto b0
            b2:
              halt
        ",
        expect![[r#"
            b0:
              if r32 == 0 goto b2 else b1
            b1:
              spawn with r32 = 0
              r32 = r32 / 2
              if r32 != 0 goto b1 else b0
            b2:
              halt
        "#]],
    );
}
