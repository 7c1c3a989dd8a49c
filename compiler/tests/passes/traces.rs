use ebc_compiler::passes::traces;
use expect_test::expect;

use crate::rewrites;

#[test]
fn pushes_meet_their_pops() {
    rewrites(
        traces::run,
        "
            table table0 b0 b1 b2 b3
            b0:
              r0 = pop
              r1 = r0 + r0
              push r1
              push 2
              goto b1
            b1:
              r0 = pop
              switch r0 in table0
            b2:
              r0 = pop
              r1 = r0 + r0
              r2 = r1 + 1
              push r2
              goto b3
            b3:
              r0 = pop
              write r0
              halt
        ",
        expect![[r#"
            table table0 b0 b1 b2 b3
            b0:
              r0 = pop
              r1 = r0 * 4
              r1 = r1 + 1
              write r1
              halt
            b1:
              r0 = pop
              switch r0 in table0
            b2:
              r0 = pop
              r1 = r0 + r0
              r2 = r1 + 1
              push r2
              goto b3
            b3:
              r0 = pop
              write r0
              halt
        "#]],
    );
}

#[test]
fn decrements_stop_at_zero() {
    rewrites(
        traces::run,
        "
            table table0 b0
            b0:
              r0 = pop
              r1 = r0 monus 1
              push r1
              goto b1
            b1:
              r0 = pop
              r1 = r0 monus 1
              push r1
              goto b2
            b2:
              r0 = pop
              r1 = r0 + 5
              switch r1 in table0
        ",
        expect![[r#"
            table table0 b0
            b0:
              r0 = pop
              r1 = r0 monus 2
              r1 = r1 + 5
              switch r1 in table0
            b1:
              r0 = pop
              r1 = r0 monus 1
              push r1
              goto b2
            b2:
              r0 = pop
              r1 = r0 + 5
              switch r1 in table0
        "#]],
    );
}

#[test]
fn a_pop_from_before_the_trace_is_not_copied() {
    rewrites(
        traces::run,
        "
        table table0 b0 b1 b2
        b0:
          r0 = pop
          switch r0 in table0
        b1:
          push 7
          goto b2
        b2:
          r0 = pop
          push_bottom r0
          goto b0
        ",
        expect![[r#"
            table table0 b0 b1 b2
            b0:
              r0 = pop
              switch r0 in table0
            b1:
              push_bottom 7
              goto b0
            b2:
              r0 = pop
              push_bottom r0
              goto b0
        "#]],
    );
}
