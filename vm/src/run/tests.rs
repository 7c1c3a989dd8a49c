use crate::bytecode::{Cell, Declarations, Instr, Module, Shape, TapeId, Target, Verified};
use crate::{Engine, Event, Run, Settings};

/// A loop of 100 iterations, too few to be found hot, round 4,000 instructions with long jumps.
fn large_loop() -> Verified {
    const LENGTH: u32 = 4000;
    let mut random = fastrand::Rng::with_seed(1);
    let cell = |offset| Cell { tape: TapeId(0), offset };
    let mut code = vec![Instr::Set { cell: cell(0), value: 100 }];
    code.extend((1..LENGTH).map(|pc| {
        let (dst, src) = (cell(random.i32(1..9)), cell(random.i32(0..9)));
        match random.u8(..20) {
            0 => {
                Instr::BranchZero { cell: src, target: Target(LENGTH.min(pc + random.u32(1..600))) }
            }
            1..5 => Instr::Add { cell: dst, amount: random.i64(1..9) },
            _ => Instr::AddScaled { dst, src, factor: random.i64(1..9) },
        }
    }));
    code.extend([
        Instr::WriteCells { cell: cell(1) },
        Instr::Add { cell: cell(0), amount: -1 },
        Instr::BranchNonZero { cell: cell(0), target: Target(1) },
        Instr::Halt {},
    ]);
    let declarations = Declarations { tapes: vec![Shape::ENDLESS], ..Declarations::default() };
    Verified::new(Module { code, tables: Vec::new(), declarations }).unwrap()
}

/// Runs with an interrupt at each of its first 40 chances to stop.
fn interrupted(program: &Verified, engine: Engine) -> Run {
    let mut run = Run::new(program, &Settings { engine, ..Settings::default() }).unwrap();
    for _ in 0..40 {
        run.alarm().raise();
        assert!(matches!(run.resume(None), Event::Safepoint(_) | Event::Ended(Ok(()))));
        run.alarm().clear();
    }
    assert!(matches!(run.resume(None), Event::Ended(Ok(()))));
    run
}

#[test]
fn interrupts_get_a_large_loop_compiled_in_pieces() {
    let program = large_loop();
    let [plain, compiled] = [Engine::Interp, Engine::Auto].map(|it| interrupted(&program, it));
    assert!(compiled.has_entered_machine_code_midway());
    assert!(plain.output().len() > 100);
    assert_eq!(compiled.output(), plain.output());
}
