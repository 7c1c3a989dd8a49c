//! What arithmetic allocates, and whether it stays in its engine.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use ebc_vm::bytecode::Verified;
use ebc_vm::{Engine, Limit, Settings, Stop};
use num_bigint::{BigInt, Sign};

use crate::{Assembler, engines, run};

/// What one thread has asked of the allocator.
#[derive(Clone, Copy)]
struct Usage {
    allocations: u64,
    bytes: i64,
    peak: i64,
}

const UNUSED: Usage = Usage { allocations: 0, bytes: 0, peak: 0 };

thread_local!(static USAGE: Cell<Usage> = const { Cell::new(UNUSED) });

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn count(allocations: u64, change: i64) {
    let old = USAGE.get();
    let (allocations, bytes) = (old.allocations + allocations, old.bytes + change);
    USAGE.set(Usage { allocations, bytes, peak: old.peak.max(bytes) });
}

// SAFETY: the system's allocator does all the work.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(1, layout.size() as i64);
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    /// A large block grows and shrinks by moving its pages, so the two sizes are never both held.
    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(1, size as i64 - layout.size() as i64);
        // SAFETY: as in `alloc`.
        unsafe { System.realloc(pointer, layout, size) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(0, -(layout.size() as i64));
        // SAFETY: as in `alloc`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

fn measure<T>(work: impl FnOnce() -> T) -> (T, Usage) {
    USAGE.set(UNUSED);
    (work(), USAGE.get())
}

/// A loop in which `r1` and `r2` start as numbers of about `bits` bits, and `r3` is a modulus just
/// above them. `POWER` is the power of two just above that.
fn program(bits: u32, times: usize, body: &str) -> Verified {
    let (mut assembler, power) = (Assembler::default(), BigInt::from(1) << bits);
    let [a, b, modulus, power] =
        [&power / 3, &power / -7 * 5, &power - 59, power].map(|number| assembler.number(&number));
    assembler.code(&format!("r1 = {a}; r2 = {b}; r3 = {modulus}"));
    assembler.repeat(times, |assembler| assembler.code(&body.replace("POWER", &power)));
    assembler.finish(8)
}

const BODIES: [&str; 5] = [
    "r1 = r1 * r2 + r0 mod r3; r4 = r1 * r2 + 1 mod POWER",
    "r4 = r1 * r2; r1 = r4 % r3; r5 = r4 / r3; r6 = r4 / POWER; r7 = r4 % POWER",
    "r4 = r1 + r2; r5 = r4; r5 = r5 - r0; r5 = r2 - r5; r6 = r2 * 3; r7 = r2 + r2",
    "r4 = r1 < r2; if r1 == r2 goto @skip; r5 = r2 / 10; r6 = r2 % 10",
    "r4 = r1 distance r2",
];

#[test]
fn a_warm_loop_on_short_numbers_neither_allocates_nor_leaves_its_engine() {
    const WARM: usize = 400;
    const MORE: usize = 2_000;
    let cases = [64, 127, 128, 200, 2_000].into_iter().flat_map(|it| BODIES.map(|body| (it, body)));
    for (bits, body) in cases.chain([(127, "push r1; push_bottom r2; r4 = pop; r5 = pop")]) {
        for engine in engines().filter(|&engine| engine != Engine::Auto) {
            let [warm, longer] = [WARM, WARM + MORE].map(|times| {
                let (program, settings) = (program(bits, times, body), Settings::default());
                let (ended, usage) = measure(|| run(&program, &Settings { engine, ..settings }));
                assert!(ended.result.is_ok());
                let fuel_used = i64::MAX as u64 - ended.run.fuel_left();
                [usage.allocations, ended.run.steps_on_large_integers(), fuel_used]
            });
            let which = format!("{engine:?}, {bits} bits, {body}: {warm:?} and then {longer:?}");
            assert_eq!(warm[0], longer[0], "{which}");
            // Work on 1,024 bits burns fuel, and the engines leave whenever their share is gone.
            if engine == Engine::Interp || bits < 512 {
                assert_eq!(warm[1], longer[1], "{which}");
            }
            // With no limit on it, only the dispatch loop burns fuel for jumps.
            if engine == Engine::Native && bits < 512 {
                assert_eq!(warm[2], longer[2], "{which}");
            }
        }
    }
}

/// The working space that the manual leaves out of the limit, and the machine's own buffers.
const UNCOUNTED: i64 = (512 + 32) << 10;

/// A number of this many bytes, in which no run of bits makes any method's work easier.
fn noise(bytes: usize) -> BigInt {
    let mut bytes = vec![0; bytes];
    fastrand::Rng::with_seed(bytes.len() as u64).fill(&mut bytes);
    BigInt::from_bytes_le(Sign::Plus, &bytes)
}

/// Checks that the least limit under which one instruction runs is close to what it then allocates,
/// and that it stays within larger limits, at which it changes to quicker methods. Each `#` in the
/// instruction stands for the next of `operands`, which are constants and so are not counted.
#[track_caller]
fn is_charged_what_it_allocates(instruction: &str, operands: &[&BigInt]) {
    let mut assembler = Assembler::default();
    let fill = |text: String, &number| text.replacen('#', &assembler.number(number), 1);
    let code = operands.iter().fold(instruction.to_owned(), fill);
    assembler.code(&code);
    let program = assembler.finish(1);
    let attempt = |max_memory, fuel| {
        let settings = Settings { engine: Engine::Interp, max_memory, fuel, ..Settings::default() };
        measure(|| run(&program, &settings).result)
    };

    // Memory is found before fuel is burnt, so a run without fuel shows at once whether it fits.
    let (mut refused, mut least) = (0, 1 << 30);
    while refused + 1 < least {
        let middle = (refused + least) / 2;
        match attempt(middle, Some(0)).0 {
            Err(Stop::Limit(Limit::Memory)) => refused = middle,
            _ => least = middle,
        }
    }
    for limit in [least, least * 3 / 2, least * 5 / 2, least * 4, least * 6, least * 11] {
        let (result, Usage { peak, .. }) = attempt(limit, None);
        let which = format!("{instruction}: {peak} bytes under a limit of {limit}");
        assert!(result.is_ok() && peak <= limit as i64 + UNCOUNTED, "{which}");
        assert!(limit > least || least as i64 <= peak * 3 / 2 + 1024, "{which}");
    }
}

#[test]
fn sums_and_shifts_are_charged_what_they_allocate() {
    let (long, short) = (noise(2 << 20), noise(100));
    let power = BigInt::from(1) << (8 << 20);
    let all_ones = &power * &power - 1;
    is_charged_what_it_allocates("r0 = #", &[&long]);
    is_charged_what_it_allocates("r0 = # + 1", &[&all_ones]);
    is_charged_what_it_allocates("r0 = # - #", &[&short, &long]);
    is_charged_what_it_allocates("r0 = # distance #", &[&long, &power]);
    is_charged_what_it_allocates("r0 = # / #", &[&long, &power]);
    is_charged_what_it_allocates("r0 = # % #", &[&long, &power]);
    is_charged_what_it_allocates("r0 = # % #", &[&-short, &long]);
    is_charged_what_it_allocates("r0 = -4 ** 8000001", &[]);
}

#[test]
fn products_are_charged_what_they_allocate() {
    let long = noise(1 << 20);
    for other in [noise(7), noise(100), noise(5000), noise(300_000), long.clone()] {
        is_charged_what_it_allocates("r0 = # * #", &[&long, &other]);
    }
}

#[test]
fn divisions_are_charged_what_they_allocate() {
    let long = noise(1 << 20);
    for size in [7, 13, 5000, 500_000, 1_000_000] {
        is_charged_what_it_allocates("r0 = # / #", &[&long, &noise(size)]);
        is_charged_what_it_allocates("r0 = # % #", &[&long, &noise(size)]);
    }
}

#[test]
fn powers_are_charged_what_they_allocate() {
    is_charged_what_it_allocates("r0 = 3 ** 5000001", &[]);
    is_charged_what_it_allocates("r0 = 10 ** 2000000", &[]);
    is_charged_what_it_allocates("r0 = # ** 3", &[&noise(300_000)]);
}

#[test]
fn remainders_of_products_and_powers_are_charged_what_they_allocate() {
    let (factor, modulus) = (noise(300_000), noise(300_001));
    let power = BigInt::from(1) << (8 << 20);
    is_charged_what_it_allocates("r0 = # * # + 1 mod #", &[&factor, &factor, &modulus]);
    is_charged_what_it_allocates("r0 = # * 31 + 1 mod #", &[&noise(1 << 20), &power]);
    is_charged_what_it_allocates("r0 = # ** 2 mod #", &[&factor, &modulus]);
}

#[test]
fn printing_is_charged_what_it_allocates() {
    is_charged_what_it_allocates("write_decimal #", &[&noise(300_000)]);
}
