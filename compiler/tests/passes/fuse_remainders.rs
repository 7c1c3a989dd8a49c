use ebc_compiler::ir::{Ir, Reg};
use ebc_compiler::passes::fuse_remainders;
use expect_test::{Expect, expect};

/// Runs the pass on a loop of one block, in which an error shows `r32` and `r33`.
fn fused(body: &str) -> String {
    let mut ir = Ir::parse(&format!("b0:\n{}\ngoto b0", body.replace("; ", "\n"))).unwrap();
    ir.declarations.registers = 40;
    ir.names.registers = vec![(Reg(32), "A".into()), (Reg(33), "B".into())];
    fuse_remainders::run(&mut ir);
    ir.blocks[0].ops.iter().map(|op| op.instr.to_string()).collect::<Vec<_>>().join("; ")
}

fn rewrites(bodies: &[&str], after: Expect) {
    after.assert_eq(&bodies.iter().map(|body| fused(body) + "\n").collect::<String>());
}

#[test]
fn a_product_and_its_remainder_become_one_instruction() {
    rewrites(
        &[
            "r0 = r32 * r33; r32 = r0 % r34",
            "r0 = r32 ** 2; r0 = 1 + r0; r32 = r0 % 7",
            "r0 = r32 * 31; r1 = r33 % 256; r0 = r0 + r1; r2 = r34 + 1; r32 = r0 % r2",
            "r0 = r32 * r32; r1 = r33 * r33; r0 = r0 + r1; r32 = r0 % 7",
            "r32 = r32 * 5; r32 = r32 + 1; r32 = r32 % 7",
        ],
        expect![[r#"
            r32 = r32 * r33 + 0 mod r34
            r32 = r32 * r32 + 1 mod 7
            r1 = r33 % 256; r2 = r34 + 1; r32 = r32 * 31 + r1 mod r2
            r1 = r33 * r33; r32 = r32 * r32 + r1 mod 7
            r32 = r32 * 5 + 1 mod 7
        "#]],
    );
}

#[test]
fn a_difference_negates_a_term() {
    rewrites(
        &[
            "r0 = r32 * r32; r0 = r0 - 2; r32 = r0 % r34",
            "r0 = r32 * r32; r0 = r0 - r33; r32 = r0 % r34",
            "r0 = r32 * 5; r0 = r33 - r0; r32 = r0 % r34",
            "r0 = r32 + 1; r0 = r0 * r34; r0 = r33 - r0; r32 = r0 % r34",
        ],
        expect![[r#"
            r32 = r32 * r32 + -2 mod r34
            r1 = 0 - r33; r32 = r32 * r32 + r1 mod r34
            r32 = r32 * -5 + r33 mod r34
            r0 = r32 + 1; r1 = 0 - r34; r32 = r0 * r1 + r33 mod r34
        "#]],
    );
}

#[test]
fn a_power_keeps_the_check_of_its_exponent() {
    rewrites(
        &["r0 = r32 ** 65537; r32 = r0 % r34", "r0 = r34 - 1; r0 = 2 ** r0; r32 = r0 % r34"],
        expect![[r#"
            r32 = r32 ** 65537 mod r34
            r0 = r34 - 1; r1 = 1 ** r0; r32 = 2 ** r0 mod r34
        "#]],
    );
}

#[test]
fn not_if_the_product_is_seen_or_an_operand_changes() {
    for body in [
        "r0 = r32 * r33; r32 = r0 % 7; write r0",
        "r0 = r32 * r33; write r0; r32 = r0 % 7",
        "r0 = r32 * r33; r32 = r0 % r0",
        "r0 = r32 * r33; r0 = r0 + r0; r32 = r0 % 7",
        "r0 = r32 * r33; r33 = 0; r32 = r0 % 7",
        "r0 = r32 * r33; r0 = r0 + r34; r34 = 0; r32 = r0 % 7",
        "r0 = r32 ** r33; r33 = 0; r32 = r0 % 7",
        // An error would show the product.
        "r32 = r32 * r33; r32 = r32 % r34",
        "r32 = r32 * r33; r0 = 1 / r34; r32 = r32 % 7",
        "r33 = r32 * r32; r32 = r33 % 7; r0 = 1 / r34",
    ] {
        assert_eq!(fused(body), body);
    }
}
