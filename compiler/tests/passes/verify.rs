use ebc_compiler::ir::{BlockId, Counter, Instr, Ir, Meaning, Probes};

fn parse(lines: &str) -> Ir {
    Ir::parse(&lines.replace(", ", "\n")).unwrap()
}

#[test]
fn sound_ir_is_accepted() {
    let text = "table table0 b1, b0:, r0 = load t0[3], r32 = r0, switch r0 in table0, b1:, halt";
    assert_eq!(parse(text).verify(), Ok(()));
}

#[test]
fn each_broken_rule_is_named() {
    for (text, problem) in [
        ("", "there is no entry block b0"),
        ("table table0 b1, b0:, halt", "there is no entry block b1"),
        ("b0:, goto b7", "b0: there is no block b7"),
        ("b0:, switch 0 in table0", "b0: there is no table0"),
        ("b0:, unless t0[0] goto @0, halt", "b0: `unless t0[0] goto @0` belongs in an exit"),
        ("b0:, write k0, halt", "b0: `write k0`: there is no such constant"),
        ("b0:, count c0 1, halt", "b0: `count c0 1`: there is no such counter"),
        ("b0:, scan t0[0] by 0, halt", "b0: `scan t0[0] by 0`: the scan's stride is out of range"),
        (
            "ring t0 3, b0:, t0[-1] = 1, if t0[2] goto b0 else b0",
            "a ring is shorter than the code's reach",
        ),
        (
            "b0:, r1 = read, goto b1, b1:, write r1, halt",
            "b1: scratch register r1 is read before it is written",
        ),
        ("b0:, if r2 == 0 goto b0 else b0", "b0: scratch register r2 is read before it is written"),
    ] {
        assert_eq!(parse(text).verify(), Err(problem.into()), "{text}");
    }
}

#[test]
fn a_halt_in_the_middle_of_a_block_is_refused() {
    let mut ir = parse("b0:, write 1, halt");
    ir[BlockId(0)].ops[0].instr = Instr::Halt {};
    assert_eq!(ir.verify(), Err("b0: `halt` belongs in an exit".into()));
}

#[test]
fn counters_need_meanings_that_can_be_worked_out() {
    let mut ir = parse("b0:, halt");
    ir.declarations.counters = 1;
    assert_eq!(ir.verify(), Err("counters and their meanings differ in number".into()));
    let counters = vec![Meaning::Bundle(vec![(Counter(0), 1u8.into())])];
    ir.probes = Some(Probes { counters, ..Probes::default() });
    assert_eq!(ir.verify(), Err("bundle c0 holds a counter that is not older".into()));
}
