//! Iterations in bulk against `Machine::step`, on random loops over random cells.

use fastrand::Rng;

use crate::bytecode::{
    Cell, CellFormat, Counter, Declarations, Instr, Module, Shape, Side, TapeId, Target, Value,
    Verified,
};
use crate::machine::{Flow, Machine};
use crate::settings::Settings;

const TAPE: TapeId = TapeId(0);
const CELLS: i64 = 300;

fn cell(offset: i32) -> Cell {
    Cell { tape: TAPE, offset }
}

fn sweep(random: &mut Rng) -> Vec<Instr> {
    let stride = random.i32(1..5) * random.choice([1, -1]).unwrap();
    let mut body = Vec::new();
    for _ in 0..random.usize(1..4) {
        // Few columns and few records, so that instructions often meet.
        let [dst, src] = [(); 2].map(|()| cell(random.i32(0..3) + stride * random.i32(-1..2)));
        let (next, number) = (cell(dst.offset + stride), random.i64(-2..4));
        body.extend(match random.u8(0..10) {
            0 => vec![Instr::Set { cell: dst, value: number }],
            1 => vec![Instr::Add { cell: dst, amount: number }],
            2 => vec![Instr::SetScaled { dst, src, factor: number }],
            3 => vec![Instr::AddScaled { dst, src, factor: number }],
            4 => vec![
                Instr::Add { cell: dst, amount: number },
                Instr::Add { cell: next, amount: -number },
            ],
            5 => vec![
                Instr::AddScaled { dst, src: next, factor: 1 },
                Instr::Set { cell: next, value: 0 },
            ],
            6 => vec![Instr::AddScaled { dst, src, factor: 1 }, Instr::Set { cell: src, value: 0 }],
            7 => vec![Instr::CountCell { counter: Counter(1), cell: src, factor: number }],
            _ => vec![bystander(random)],
        });
    }
    body.push(Instr::Move { tape: TAPE, by: stride.into() });
    body
}

/// A sweep with a payload, which may be the cell that it tests.
fn carrying_sweep(random: &mut Rng) -> Vec<Instr> {
    let mut body = sweep(random);
    let Some(Instr::Move { by, .. }) = body.last_mut() else { unreachable!() };
    *by *= random.choice([1, 3, 3, 5]).unwrap();
    let here = cell(random.choice([0, 0, 3]).unwrap());
    let next = cell(here.offset + *by as i32);
    let mut carrying = vec![
        Instr::CountCell { counter: Counter(1), cell: here, factor: random.i64(-1..3) },
        Instr::AddScaled { dst: next, src: here, factor: random.choice([1, 1, 1, 1, 2]).unwrap() },
        Instr::Set { cell: here, value: random.i64(0..2) },
    ];
    let gain = Instr::Add { cell: random.choice([here, next]).unwrap(), amount: random.i64(-3..2) };
    carrying.insert(random.usize(0..=3), gain);
    let skipped = if random.bool() { body.len() - 1 } else { 0 };
    carrying.into_iter().chain(body.split_off(skipped)).collect()
}

fn round_trip(random: &mut Rng) -> Vec<Instr> {
    let stride = random.i32(2..5) * random.choice([1, -1]).unwrap();
    let add =
        |random: &mut Rng| Instr::Add { cell: cell(random.i32(-1..3)), amount: random.i64(-2..3) };
    vec![
        Instr::Add { cell: cell(0), amount: random.choice([-1, -1, 1, 2, -3]).unwrap() },
        Instr::Scan { cell: cell(1 + stride), stride },
        add(random),
        bystander(random),
        Instr::CountScan { counter: Counter(1), cell: cell(1), stride: -stride },
        Instr::Move { tape: TAPE, by: random.choice([0, 0, 0, 0, 1]).unwrap() },
    ]
}

/// An instruction that changes no cell.
fn bystander(random: &mut Rng) -> Instr {
    let side = random.choice([Side::Low, Side::High]).unwrap();
    match random.bool() {
        true => Instr::Check { tape: TAPE, side, offset: random.i64(-9..9) },
        false => Instr::Count { counter: Counter(0), amount: Value::Small(random.i32(0..3)) },
    }
}

/// A machine whose program is one loop, with its head among cells that are seldom zero.
fn machine(mut code: Vec<Instr>, random: &mut Rng) -> Machine {
    code.extend([Instr::BranchNonZero { cell: cell(0), target: Target(0) }, Instr::Halt {}]);
    let ends = Shape::Line { first: Some(-random.i64(0..99)), last: Some(random.i64(0..99)) };
    let declarations = Declarations {
        cells: CellFormat {
            bits: random.choice([8, 8, 3, 13, 16, 32, 64]).unwrap(),
            signed: false,
        },
        tapes: vec![random.choice([Shape::ENDLESS, ends, Shape::Ring { length: 200 }]).unwrap()],
        counters: 2,
        ..Declarations::default()
    };
    let program = Verified::new(Module { code, tables: Vec::new(), declarations }).unwrap();
    let mut machine = Machine::new(&program, &Settings::default()).unwrap();
    let (Machine { tapes, memory, .. }, zeros) = (&mut machine, random.u32(2..99));
    // A payload needs a column of zeros.
    let blank = random.choice([0, 3]).filter(|_| random.u8(..3) == 0);
    let is_blank = |place: i64| blank.is_some_and(|it| place != it && place % 3 == 0);
    tapes[0].move_by(-CELLS / 2, memory).unwrap();
    for place in -CELLS / 2..CELLS / 2 {
        tapes[0]
            .set(
                0,
                if place == 1 || is_blank(place) || random.u32(0..zeros) == 0 {
                    0
                } else {
                    random.i64(1..8)
                },
                memory,
            )
            .unwrap();
        tapes[0].move_by(1, memory).unwrap();
    }
    tapes[0].move_by(-CELLS / 2, memory).unwrap();
    machine
}

/// Steps from `pc` until control is at `latch`, unless the loop ends or faults first.
fn step_to(machine: &mut Machine, mut pc: u32, latch: u32) -> Option<()> {
    for _ in 0..99 {
        let Flow::Continue(next) = machine.step(pc).ok()? else { return None };
        if next == latch {
            return Some(());
        }
        pc = next;
    }
    None
}

fn state(machine: &Machine) -> impl PartialEq + std::fmt::Debug {
    let tape = &machine.tapes[0];
    let cells: Vec<i128> = (-2 * CELLS..2 * CELLS).map(|offset| tape.get(offset as i32)).collect();
    (tape.place(0), cells, machine.counters.measurements(Default::default()).counts)
}

/// Gives how many of the loops made several iterations in bulk.
fn agree_with_steps(body: fn(&mut Rng) -> Vec<Instr>, loops: u64) -> usize {
    let is_run_in_bulk = |&seed: &u64| {
        let random = &mut Rng::with_seed(seed);
        let body = body(random);
        let (latch, mut stepped) = (body.len() as u32, machine(body, random));
        // Control can also jump straight to the latch, with nothing left as the body leaves it.
        if stepped.bulk_loops.is_empty()
            || random.u8(..8) > 0 && step_to(&mut stepped, 0, latch).is_none()
        {
            return false;
        }
        let (mut bulk, most) = (stepped.clone(), random.u64(0..150));
        let made = bulk.run_in_bulk(0, most);
        assert!(made <= most, "seed {seed}");
        for _ in 0..made {
            assert_eq!(step_to(&mut stepped, latch, latch), Some(()), "seed {seed}");
        }
        assert_eq!(state(&bulk), state(&stepped), "seed {seed}: {:?}", bulk.module.code);
        made > 1
    };
    (0..loops).filter(is_run_in_bulk).count()
}

#[test]
fn a_sweep_does_what_its_iterations_do() {
    let swept = agree_with_steps(sweep, 6000);
    assert!(swept > 1000, "{swept}");
}

#[test]
fn a_sweep_takes_its_payloads_with_it() {
    let swept = agree_with_steps(carrying_sweep, 4000);
    assert!(swept > 100, "{swept}");
}

#[test]
fn a_round_trip_does_what_its_iterations_do() {
    let added_up = agree_with_steps(round_trip, 2000);
    assert!(added_up > 100, "{added_up}");
}
