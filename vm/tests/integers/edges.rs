//! Every instruction that has a wide form, on the numbers at the edges between sizes.

use ebc_vm::bytecode::{Instr, Operator, Relation};
use ebc_vm::{Event, Limit, Run, Settings, Stop};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

use crate::{Assembler, engines, run};

/// The numbers at and beside these powers of two, of both signs. Those that are not small come
/// first, so that instructions are widened early.
fn beside(exponents: &[u32]) -> Vec<BigInt> {
    let powers = exponents.iter().map(|&exponent| BigInt::from(1) << exponent);
    let near = powers.flat_map(|power| [&power - 1, &power + 1, power]);
    near.flat_map(|number| [-&number, number]).collect()
}

fn edges() -> Vec<BigInt> {
    let mut edges = beside(&[64, 63, 127, 128, 62, 0]);
    edges.extend(beside(&[200]).into_iter().skip(3));
    edges
}

fn nonzero(mut numbers: Vec<BigInt>) -> Vec<BigInt> {
    numbers.retain(|number| !number.is_zero());
    numbers
}

fn pairs(left: &[BigInt], right: &[BigInt]) -> Vec<Vec<BigInt>> {
    left.iter().flat_map(|a| right.iter().map(move |b| vec![a.clone(), b.clone()])).collect()
}

/// Instructions that set `dst`, and its value from a row of operands, which are in `r1`, `r2`, ….
/// The instructions may call these constants `K0`, `K1`, ….
struct Formula<'a> {
    code: String,
    constants: Vec<BigInt>,
    value: Box<OfRow<'a>>,
}

type OfRow<'a> = dyn Fn(&[BigInt]) -> BigInt + 'a;

fn formula<'a>(
    code: impl Into<String>,
    constants: &[&BigInt],
    value: impl Fn(&[BigInt]) -> BigInt + 'a,
) -> Formula<'a> {
    let constants = constants.iter().copied().cloned().collect();
    Formula { code: code.into(), constants, value: Box::new(value) }
}

/// Works out each formula for each row in one loop, which takes its operands from the stack. The
/// first rows are also run beforehand, so that every row meets the engine's final code.
fn check(rows: &[Vec<BigInt>], formulas: &[Formula<'_>]) {
    const FIRST_RESULT: u32 = 6;
    let warm_up = rows.iter().cycle().step_by(7).take(100);
    let rows: Vec<_> = warm_up.chain(rows).collect();
    let mut assembler = Assembler::default();
    // Machine code always leaves at a shuffle, so no time goes on compiling the pushes after it.
    assembler.code("shuffle");
    for number in rows.iter().copied().flatten() {
        let value = assembler.number(number).parse().unwrap();
        assembler.0.code.push(Instr::PushBottom { value });
    }
    let end = FIRST_RESULT + formulas.len() as u32;
    assembler.repeat(rows.len(), |assembler| {
        (1..=rows[0].len()).for_each(|register| assembler.code(&format!("r{register} = pop")));
        for (register, formula) in (FIRST_RESULT..).zip(formulas) {
            let mut code = formula.code.replace("dst", &format!("r{register}"));
            for (index, constant) in formula.constants.iter().enumerate() {
                code = code.replace(&format!("K{index}"), &assembler.number(constant));
            }
            assembler.code(&code);
        }
        assembler.show(FIRST_RESULT..end);
    });
    let program = assembler.finish(end);

    let cases = || rows.iter().flat_map(|row| formulas.iter().map(move |formula| (row, formula)));
    let expected: Vec<_> = cases().map(|(row, formula)| (formula.value)(row).to_string()).collect();
    let mut fuel_left = None;
    for engine in engines() {
        let ended = run(&program, &Settings { engine, fuel: Some(1 << 40), ..Settings::default() });
        assert!(ended.result.is_ok(), "{engine:?}: {:?}", ended.result);
        assert_eq!(ended.output.lines().count(), expected.len());
        for ((got, wanted), (row, it)) in ended.output.lines().zip(&expected).zip(cases()) {
            assert_eq!(got, wanted, "{engine:?}: {} with {:?} on {row:?}", it.code, it.constants);
        }
        assert_eq!(ended.run.fuel_left(), *fuel_left.get_or_insert(ended.run.fuel_left()));
    }
}

fn right_operands(operator: Operator) -> Vec<BigInt> {
    match operator {
        Operator::Power => [0, 1, 2, 3].map(BigInt::from).into(),
        Operator::Divide | Operator::Modulo => nonzero(edges()),
        _ => edges(),
    }
}

#[test]
fn operators_on_registers() {
    for &operator in Operator::ALL {
        let apply = move |row: &[BigInt]| operator.on_bigs(row[0].clone(), &row[1]);
        // The destination may be either operand, whose storage it then takes.
        let forms = ["dst = r1 ? r2", "dst = r1; dst = dst ? r2", "dst = r2; dst = r1 ? dst"];
        let forms = forms.map(|form| formula(form.replace('?', &operator.to_string()), &[], apply));
        check(&pairs(&edges(), &right_operands(operator)), &forms);
    }
}

#[test]
fn operators_on_one_register_twice() {
    let operators = Operator::ALL.iter().filter(|&&operator| operator != Operator::Power);
    let forms = operators.map(|&operator| {
        let apply = move |row: &[BigInt]| operator.on_bigs(row[0].clone(), &row[0]);
        formula(format!("dst = r1; dst = dst; dst = dst {operator} dst"), &[], apply)
    });
    check(&pairs(&nonzero(edges()), &[BigInt::ZERO]), &forms.collect::<Vec<_>>());
}

#[test]
fn operators_with_a_constant() {
    use Operator::{Add, Divide, Modulo, Multiply, Power};
    for operator in [Add, Multiply, Divide, Modulo, Power] {
        let mut constants = right_operands(operator);
        constants.push(10.into());
        let forms = constants.iter().map(|b| {
            let apply = move |row: &[BigInt]| operator.on_bigs(row[0].clone(), b);
            formula(format!("dst = r1 {operator} K0"), &[b], apply)
        });
        check(&pairs(&edges(), &[BigInt::ZERO]), &forms.collect::<Vec<_>>());
    }
}

/// Storage is used again only up to 8,192 bits.
#[test]
fn operators_where_short_numbers_become_long() {
    let power = |bits: u32| BigInt::from(1) << bits;
    let numbers =
        [power(8192) - 1, -power(8128), power(4096) / -7, power(8200), power(70), 3.into()];
    let modulus = power(150) - 3;
    let operators = Operator::ALL.iter().filter(|&&operator| operator != Operator::Power);
    let forms = operators.map(|&operator| {
        let modulus = &modulus;
        let code = format!("dst = r1; dst = dst {operator} r2; dst = dst % K0");
        formula(code, &[modulus], move |row| {
            operator.on_bigs(row[0].clone(), &row[1]).mod_floor(modulus)
        })
    });
    check(&pairs(&numbers, &numbers), &forms.collect::<Vec<_>>());
}

#[test]
fn powers_of_small_bases_cross_each_edge() {
    let bases = [-3, -2, -1, 0, 1, 2, 3, 4].map(BigInt::from);
    let exponents = [129, 128, 127, 81, 80, 64, 63, 62, 61, 40, 39, 1, 0].map(BigInt::from);
    let power = |row: &[BigInt]| Operator::Power.on_bigs(row[0].clone(), &row[1]);
    check(&pairs(&bases, &exponents), &[formula("dst = r1 ** r2", &[], power)]);
}

#[test]
fn comparisons_and_branches() {
    let forms = Relation::ALL.iter().flat_map(|&relation| {
        let holds = move |row: &[BigInt]| u8::from(relation.holds(row[0].cmp(&row[1]))).into();
        let branch = format!("dst = 1; if r1 {relation} r2 goto @skip; dst = 0");
        [formula(format!("dst = r1 {relation} r2"), &[], holds), formula(branch, &[], holds)]
    });
    check(&pairs(&edges(), &edges()), &forms.collect::<Vec<_>>());
}

#[test]
fn the_stack_keeps_every_size() {
    let second = |row: &[BigInt]| row[1].clone();
    let forms = [formula("push r2; push r1; dst = pop; dst = pop under 0", &[], second)];
    check(&pairs(&beside(&[64]), &edges()), &forms);
}

/// Rows of four numbers, the last of which is not zero. Most are of one limb, as residues are.
fn quadruples(count: usize) -> Vec<Vec<BigInt>> {
    let (mut random, all, limbs) =
        (fastrand::Rng::with_seed(0), edges(), beside(&[64, 63, 62, 31]));
    let mut pick = |_| {
        let pool = if random.u8(..3) == 0 { &all } else { &limbs };
        random.choice(pool).cloned()
    };
    let rows = std::iter::repeat_with(|| (0..4).flat_map(&mut pick).collect::<Vec<_>>());
    rows.filter(|row| !row[3].is_zero()).take(count).collect()
}

#[test]
fn remainders_of_products() {
    let value = |row: &[BigInt]| (&row[0] * &row[1] + &row[2]).mod_floor(&row[3]);
    let forms = [
        formula("dst = r1 * r2 + r3 mod r4", &[], value),
        formula("dst = r4; dst = r1 * r2 + r3 mod dst", &[], value),
    ];
    check(&quadruples(1_500), &forms);

    let (moduli, factor) = (nonzero(edges()), &BigInt::from(-7));
    let forms = moduli.iter().flat_map(|modulus| {
        [
            formula("dst = r1 * r2 + r3 mod K0", &[modulus], move |row| {
                (&row[0] * &row[1] + &row[2]).mod_floor(modulus)
            }),
            formula("dst = K1 * r2 + 0 mod K0", &[modulus, factor], move |row| {
                (factor * &row[1]).mod_floor(modulus)
            }),
        ]
    });
    check(&quadruples(60), &forms.collect::<Vec<_>>());
}

/// Machine code keeps a remainder by a small modulus in a processor register, and multiplies two
/// such numbers in a way of their own. Narrow code has its edge at a product of 2^62.
#[test]
fn a_recurrence_on_small_residues() {
    for modulus in [(1i64 << 62) - 1, -(1 << 62), 1 << 61, 3_037_000_493, 1 << 31, -1_000_003] {
        for (factor, addend) in [("r1", -2), ("-1234567891", 0), ("r0", 5)] {
            let mut assembler = Assembler::default();
            let constant = assembler.number(&modulus.into());
            assembler.code(&format!("r1 = 3; r2 = {constant}"));
            assembler.repeat(150, |assembler| {
                assembler.code(&format!("r1 = r1 * {factor} + {addend} mod r2"));
                assembler.code(&format!("r3 = r1 * r1; r1 = r3 % {constant}; r3 = r1 - r0"));
                assembler.code(&format!("r1 = r3 * r1 + r0 mod {constant}"));
            });
            assembler.show(1..2);
            let reduce = |number: i128| Integer::mod_floor(&number, &modulus.into());
            let expected = (1..=150).rev().fold(3, |x, count| {
                let x = reduce(
                    x * factor.parse().unwrap_or(if factor == "r1" { x } else { count }) + addend,
                );
                let square = reduce(x * x);
                reduce((square - count) * square + count)
            });
            let program = assembler.finish(4);
            for engine in engines() {
                let output = run(&program, &Settings { engine, ..Settings::default() }).output;
                assert_eq!(output, format!("{expected}\n"), "{engine:?}: {factor} mod {modulus}");
            }
        }
    }
}

#[test]
fn remainders_of_powers() {
    let mut rows = quadruples(150);
    rows.iter_mut().for_each(|row| row[1] = row[1].abs() % (BigInt::from(1) << 130));
    let value = |row: &[BigInt]| row[0].modpow(&row[1], &row[3]);
    let forms = [formula("dst = r1 ** r2 mod r4", &[], value)];
    check(&rows, &forms);

    // Powers that fit in a word keep the instruction narrow.
    let small = (-4..5).flat_map(|base| (0..30).map(move |it| [base, it, 0, 2 * it - 31]));
    check(&small.map(|row| row.map(BigInt::from).into()).collect::<Vec<_>>(), &forms);
}

/// The instruction has been wide for a while when its right operand reaches 0, and then −1.
#[test]
fn wide_instructions_fault_alike_on_every_engine() {
    for (code, error) in [
        ("r3 = r1 / r2", "DivisionByZero"),
        ("r3 = r1 % r2", "DivisionByZero"),
        ("r3 = r1 * r1 + 1 mod r2", "DivisionByZero"),
        ("r3 = r1 ** 3 mod r2", "DivisionByZero"),
        ("r3 = r1 ** r2 mod 7", "NegativeExponent"),
        ("r3 = r1 ** r2", "NegativeExponent"),
    ] {
        let mut assembler = Assembler::default();
        let start = assembler.number(&(BigInt::from(1) << 63));
        assembler.code(&format!("r1 = {start}"));
        assembler.repeat(200, |assembler| assembler.code(&format!("r2 = r0 - 50; {code}")));
        let program = assembler.finish(4);
        let mut endings: Vec<_> = engines()
            .map(|engine| run(&program, &Settings { engine, ..Settings::default() }))
            .map(|ended| (ended.run.instruction(), format!("{:?}", ended.result)))
            .collect();
        endings.dedup();
        assert!(matches!(&endings[..], [(3, text)] if text.contains(error)), "{code}: {endings:?}");
    }
}

/// Numbers grow through every size, in registers and on the stack, until a limit stops them.
#[test]
fn limits_stop_every_engine_at_the_same_place() {
    let mut assembler = Assembler::default();
    assembler.code("r1 = 1");
    assembler.repeat(2_000, |assembler| {
        assembler.code("r1 = r1 * -23; r2 = r1 * r1; r3 = r2 * r2 + 1 mod r1; r2 = r2 / r1");
        assembler.code("push r2; r2 = r2 + r3; r3 = 0; write r2");
    });
    let program = assembler.finish(4);
    let by_fuel = (0..12).map(|step| (Some(90 + 211 * step), u64::MAX, Limit::Fuel));
    let by_memory = (0..12).map(|step| (Some(1 << 40), 200 + 4_001 * step, Limit::Memory));
    for (fuel, max_memory, limit) in by_fuel.chain(by_memory) {
        let mut endings = Vec::new();
        for engine in engines() {
            let settings = Settings { engine, fuel, max_memory, ..Settings::default() };
            let mut run = Run::new(&program, &settings).unwrap();
            let event = run.resume(None);
            assert!(matches!(event, Event::Ended(Err(Stop::Limit(met))) if met == limit));
            endings.push((run.instruction(), run.fuel_left(), run.output().to_vec()));
        }
        assert!(endings.iter().all(|ending| *ending == endings[0]), "{fuel:?}, {max_memory}");
    }
}
