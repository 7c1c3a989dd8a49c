//! No pass names `trace`. They know only that its row makes it a barrier.

use ebc_compiler::ir::Ir;
use ebc_compiler::passes;
use expect_test::expect;

use crate::rewrites;

fn optimise(ir: &mut Ir) {
    ir.declarations.templates.push(Vec::new());
    passes::optimise(ir);
}

#[test]
fn cells_and_heads_are_exact_at_a_barrier_and_unknown_after_it() {
    rewrites(
        optimise,
        "
            b0:
              move t0 by 2
              t0[0] = 1
              trace template0
              t0[0] = 1
              move t0 by 1
              if t0[0] goto b1 else b2
            b1:
              t0[0] += -1
              trace template0
              if t0[0] goto b1 else b2
            b2:
              halt
        ",
        expect![[r#"
            ; template0 is []
            b0:
              t0[2] = 1
              move t0 by 2
              trace template0
              t0[0] = 1
              if t0[1] goto b1 else b2
            b1:
              t0[1] += -1
              move t0 by 1
              trace template0
              move t0 by -1
              if t0[1] goto b1 else b2
            b2:
              halt
        "#]],
    );
}

#[test]
fn registers_are_exact_at_a_barrier_and_unknown_after_it() {
    rewrites(
        optimise,
        "
            b0:
              r32 = 5
              r33 = read
              r34 = r33 < 9
              trace template0
              if r34 != 0 goto b1 else b2
            b1:
              write r32
              goto b2
            b2:
              halt
        ",
        expect![[r#"
            ; template0 is []
            b0:
              r32 = 5
              r33 = read
              r34 = r33 < 9
              trace template0
              if r34 != 0 goto b1 else b2
            b1:
              write r32
              goto b2
            b2:
              halt
        "#]],
    );
}
