use ebc_compiler::passes::transducers;
use expect_test::expect;

use crate::rewrites;

#[test]
fn the_last_value_taken_before_a_computed_jump_is_marked() {
    rewrites(
        transducers::run,
        "
        table table0 b0 b1 b2
        b0:
          r0 = pop
          r1 = pop under r0
          push_bottom r0
          switch r1 in table0
        b1:
          write 1
          r0 = read
          switch r0 in table0
        b2:
          r0 = pop
          write r0
          goto b0
        ",
        expect![[r#"
            table table0 b0 b1 b2
            b0:
              r0 = pop
              transduce
              r1 = pop under r0
              push_bottom r0
              switch r1 in table0
            b1:
              write 1
              transduce
              r0 = read
              switch r0 in table0
            b2:
              r0 = pop
              write r0
              goto b0
        "#]],
    );
}
