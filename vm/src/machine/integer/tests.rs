//! Each size's arithmetic against `num-bigint`.

use fastrand::Rng;
use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_traits::{Signed, Zero};

use super::{Big, Double, Int, Limbs, Room, long};
use crate::bytecode::Operator;

/// The numbers at and beside each edge between sizes, of both signs.
fn edges() -> Vec<BigInt> {
    let powers = [0, 1, 31, 62, 63, 64, 127, 128, 192].map(|bits| BigInt::from(1) << bits);
    let near = powers.iter().flat_map(|power| [power - 1, power + 0, power + 1]);
    near.flat_map(|number| [-&number, number]).collect()
}

/// A number of up to `most` limbs. Limbs such as 0 and all ones make carries run far, and make a
/// division's estimates wrong.
fn awkward(random: &mut Rng, most: usize) -> BigInt {
    let limbs = (0..random.usize(1..=most)).map(|_| {
        let choices = [0, 0, 1, 1 << 63, (1 << 63) - 1, u64::MAX, u64::MAX - 1, random.u64(..)];
        choices[random.usize(..choices.len())]
    });
    let bytes: Vec<u8> = limbs.flat_map(u64::to_le_bytes).collect();
    BigInt::from_bytes_le(if random.bool() { Sign::Plus } else { Sign::Minus }, &bytes)
}

fn pairs(count: usize, most: usize) -> impl Iterator<Item = (BigInt, BigInt)> {
    let mut random = Rng::with_seed(most as u64);
    let all_edges =
        edges().into_iter().flat_map(|a| edges().into_iter().map(move |b| (a.clone(), b)));
    all_edges
        .chain((0..count).map(move |_| (awkward(&mut random, most), awkward(&mut random, most))))
}

/// The result, unless it is a fault or a vast power.
fn expected(a: &BigInt, operator: Operator, b: &BigInt) -> Option<BigInt> {
    operator.check(b.sign()).ok()?;
    (operator.result_bits(a, b) < 100_000).then(|| operator.on_bigs(a.clone(), b))
}

fn double(number: &BigInt) -> Option<Double> {
    Int::of(number).to_double()
}

fn apply(a: &BigInt, operator: Operator, b: &BigInt) -> BigInt {
    long::apply(Int::of(a), operator, Int::of(b), Room::UNLIMITED).as_int().to_big()
}

fn to_big(number: Double) -> BigInt {
    Int::Double(number).to_big()
}

#[test]
fn each_size_describes_a_number_alike() {
    for (a, b) in pairs(200, 3) {
        let int = Int::of(&a);
        let has_size = match int {
            Int::Small(_) => 62,
            Int::Double(_) => 128,
            Int::Big(..) => u64::MAX,
        };
        let needs = if a.is_negative() { (&a + 1u8).bits() } else { a.bits() };
        assert_eq!([62, 128, u64::MAX].into_iter().find(|&size| needs <= size), Some(has_size));
        assert_eq!((&int.to_big(), int.bits(), int.sign()), (&a, a.bits(), a.sign()));
        assert_eq!(
            (int.decimal(), int.low_bits()),
            (a.to_string(), Int::Big(a.sign(), a.magnitude()).low_bits())
        );
        assert_eq!(int.compare(Int::of(&b)), a.cmp(&b), "{a} and {b}");
        let is_power = a.is_positive() && a.magnitude().count_ones() == 1;
        assert_eq!(int.exponent_of_two(), is_power.then(|| a.bits() - 1));
    }
}

#[test]
fn doubles_give_every_result_that_they_can_hold() {
    for (a, b) in pairs(3_000, 2) {
        let (Some(x), Some(y)) = (double(&a), double(&b)) else { continue };
        for &operator in Operator::ALL {
            let wanted = expected(&a, operator, &b);
            match x.apply(operator, y) {
                Some(got) => assert_eq!(Some(to_big(got)), wanted, "{a} {operator} {b}"),
                None if operator == Operator::Power && b.bits() > 32 => {}
                None => {
                    let most = wanted.map(|wanted| wanted.bits().max(a.bits()).max(b.bits()));
                    assert!(most.is_none_or(|bits| bits > 128), "{a} {operator} {b}");
                }
            }
        }
    }
}

#[test]
fn remainders_of_products_and_powers() {
    let (mut random, edges, mut in_doubles) = (Rng::with_seed(0), edges(), 0);
    for _ in 0..1_500 {
        let mut pick = || match random.u8(..8) {
            0 => awkward(&mut random, 2),
            1..4 => awkward(&mut random, 1),
            _ => edges[random.usize(..edges.len())].clone(),
        };
        let numbers @ [a, b, addend, modulus] = &[(); 4].map(|()| pick());
        let doubles = || numbers.iter().map(double).collect::<Option<Vec<_>>>();
        let product = doubles().and_then(|it| it[0].multiply_modulo(it[1], it[2], it[3]));
        let power = doubles().and_then(|it| it[0].power_modulo(it[1], it[3]));
        if modulus.is_zero() {
            assert_eq!((product, power), (None, None));
            continue;
        }
        let wanted = (a * b + addend).mod_floor(modulus);
        assert_eq!(
            long::multiply_modulo([a, b, addend, modulus].map(Int::of), Room::UNLIMITED)
                .as_int()
                .to_big(),
            wanted,
            "{numbers:?}"
        );
        assert!(product.is_none_or(|got| to_big(got) == wanted), "{numbers:?}");

        let wanted = a.modpow(&b.abs(), modulus);
        assert_eq!(
            long::power_modulo([a, &b.abs(), modulus].map(Int::of), Room::UNLIMITED)
                .as_int()
                .to_big(),
            wanted,
            "{numbers:?}"
        );
        assert!(power.is_none_or(|got| !b.is_negative() && to_big(got) == wanted), "{numbers:?}");
        in_doubles += usize::from(product.and(power).is_some());
    }
    assert!(in_doubles > 200, "{in_doubles}");
}

#[test]
fn limbs_add_multiply_and_divide() {
    let [mut x, mut y, mut result] = [(); 3].map(|()| Limbs::default());
    let read = |limbs: &Limbs| {
        let mut storage = Big::default();
        limbs.write_to(&mut storage, &mut Vec::new());
        let number = storage.as_int().to_big();
        assert_eq!(limbs.to_double(), double(&number));
        number
    };
    let mut random = Rng::with_seed(0);
    let by_one_limb =
        (0..3_000).map(|_| (awkward(&mut random, 20), awkward(&mut random, 1) >> random.u8(..64)));
    for (a, b) in pairs(20_000, 6).chain(by_one_limb) {
        x.load(Int::of(&a));
        y.load(Int::of(&b));
        result.set_product(&x, &y);
        assert_eq!(read(&result), &a * &b, "{a} * {b}");
        result.add(&y);
        assert_eq!(read(&result), &a * &b + &b, "{a} * {b} + {b}");
        if !b.is_zero() {
            x.divide(&y, &mut result);
            assert_eq!((read(&result), read(&x)), a.div_mod_floor(&b), "{a} / {b}");
        }
    }
}

#[test]
fn big_arithmetic_agrees_on_both_sides_of_the_change_of_crate() {
    let shifts: [BigInt; 4] = [2047, 2048, 2049, 4096].map(|bits| BigInt::from(1) << bits);
    let mut random = Rng::with_seed(0);
    let by_shifts =
        shifts.iter().flat_map(|it| [it.clone(), -it]).map(|b| (awkward(&mut random, 130), b));
    for (a, b) in pairs(150, 130).chain(by_shifts) {
        for &operator in Operator::ALL {
            let Some(wanted) = expected(&a, operator, &b) else { continue };
            assert_eq!(apply(&a, operator, &b), wanted, "{a} {operator} {b}");
            let in_place =
                long::apply_in_place(a.clone().into(), operator, Int::of(&b), Room::UNLIMITED);
            assert_eq!(in_place.as_int().to_big(), wanted, "{a} {operator} {b}");
        }
        assert_eq!(apply(&a, Operator::Multiply, &-&a), -&a * &a);
        assert_eq!(Int::of(&a).decimal(), a.to_string());
    }
}

/// The less room there is, the smaller the blocks are, down to one limb.
#[test]
fn big_arithmetic_agrees_in_any_room() {
    let mut random = Rng::with_seed(1);
    for round in 0..250 {
        let room = Room(random.u64(..4000) >> random.u8(..4));
        let [mut a, mut b, c] = [120, 70, 40].map(|most| awkward(&mut random, most));
        match round % 5 {
            // The remainder is then 0, or the greatest that it can be.
            0 => a = &c * &b - random.u8(..2),
            1 => b = BigInt::from(1) << random.usize(..3000),
            _ => {}
        }
        let value = |big: Big| big.as_int().to_big();
        let small = BigInt::from(random.u8(..7));
        for &operator in Operator::ALL {
            let b = if operator == Operator::Power { &small } else { &b };
            let Some(wanted) = expected(&a, operator, b) else { continue };
            let got = long::apply(Int::of(&a), operator, Int::of(b), room);
            assert_eq!(value(got), wanted, "{a} {operator} {b} in {room:?}");
        }
        if !b.is_zero() {
            let product = long::multiply_modulo([&a, &c, &a, &b].map(Int::of), room);
            assert_eq!(value(product), (&a * &c + &a).mod_floor(&b), "{a}, {b}, {c} in {room:?}");
            let power = long::power_modulo([&a, &small, &b].map(Int::of), room);
            assert_eq!(value(power), a.modpow(&small, &b), "{a}, {small}, {b} in {room:?}");
        }
        // Long runs of zeros and of nines cross the places where the text is cut.
        let round_number = BigInt::from(10).pow(random.u32(..3000)) * c - random.u8(..2);
        for number in [a, round_number] {
            assert_eq!(Int::of(&number).decimal_within(room), number.to_string(), "in {room:?}");
        }
    }
}

#[test]
fn the_close_bound_on_a_power_is_a_bound() {
    for (base, _) in pairs(300, 20).step_by(7) {
        for times in [0, 1, 2, 3, 10, 41] {
            let bits = base.pow(times).bits();
            let bound = long::close_bits_of_power(base.magnitude(), Some(times.into()));
            assert!((bits..=bits + bits / 500 + 3).contains(&bound), "{base} ** {times}: {bound}");
        }
    }
}

/// `dashu-int` multiplies by FFT from 2,500 limbs on.
#[test]
fn big_arithmetic_agrees_at_the_size_of_an_fft() {
    let a = apply(&(-3).into(), Operator::Power, &230_001.into());
    assert!(a == BigInt::from(-3).pow(230_001) && a.bits() > 2 * 2_500 * 64);
    let b = (BigInt::from(1) << (2_600 * 64)) - 12_345;
    let product = apply(&a, Operator::Multiply, &b);
    assert!(product == &a * &b);
    let divide = |operator| apply(&(&product + 7), operator, &b);
    assert!(divide(Operator::Divide) == a && divide(Operator::Modulo) == 7.into());
    assert!(Int::of(&a).decimal() == a.to_string());
}
