//! What arithmetic allocates, and whether it stays in its engine.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use ebc_vm::bytecode::Verified;
use ebc_vm::{Engine, Limit, Settings, Stop};
use num_bigint::BigInt;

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

/// The least memory limit under which each program ends covers all that it really allocates.
#[test]
fn the_memory_limit_covers_the_working_space_of_long_arithmetic() {
    // The machine's own buffers and code.
    const OVERHEAD: i64 = 100_000;
    for body in ["r4 = r1 * r2", "r4 = r1 * r1 + r2 mod r3", "r4 = 3 ** 400000", "write_decimal r1"]
    {
        let program = program(600_000, 1, body);
        let mut max_memory = 300_000;
        let peak = loop {
            let settings = Settings { engine: Engine::Interp, max_memory, ..Settings::default() };
            match measure(|| run(&program, &settings).result) {
                (Ok(()), usage) => break usage.peak,
                (Err(Stop::Limit(Limit::Memory)), _) => max_memory += max_memory / 16,
                (Err(other), _) => panic!("{other:?}"),
            }
        };
        let covered = max_memory as i64;
        assert!((covered / 3..covered + OVERHEAD).contains(&peak), "{body}: {peak} of {covered}");
    }
}
