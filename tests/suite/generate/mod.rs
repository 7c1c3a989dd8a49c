//! Seeded generators of programs. They write the idioms that the optimiser looks for, and near
//! misses of them, since a random string of commands fails long before it reaches a fast path.

mod netbytes;
mod netbytes_processes;
mod rfc;
mod rfol;
mod ring;
mod sizes;
mod tape;
mod tape_layout;
mod tape_paths;
mod tape_periods;
mod tape_rows;
mod tape_writer;
mod widths;
mod xrf;

use fastrand::Rng;

pub use self::netbytes::netbytes;
pub use self::netbytes_processes::netbytes_processes;
pub use self::rfc::{rfc_algebra, rfc_arithmetic, rfc_jumps, rfc_loops, rfc_periods};
pub use self::rfol::{rfol, thingy};
pub use self::ring::ring_laps;
pub use self::sizes::{far_tapes, huge_numbers};
pub use self::tape::{brainfuck, tape_algebra, xmlfuck};
pub use self::tape_paths::tape_paths;
pub use self::tape_periods::tape_periods;
pub use self::tape_rows::tape_rows;
pub use self::widths::{rfc_widths, xrf_widths};
pub use self::xrf::{xrf_filters, xrf_maps, xrf_rotations, xrf_small_stacks, xrf_soup, xrf_traces};
use crate::reference::{self, Case, End};

pub type Generator = fn(&mut Rng) -> Case;

/// `EBC_CASES` replaces `count`, and `EBC_SEED` is the first seed.
pub fn seeds(count: u64) -> impl Iterator<Item = u64> {
    let setting = |name| Some(std::env::var(name).ok()?.parse::<u64>().expect(name));
    let first = setting("EBC_SEED").unwrap_or(0);
    first..first + setting("EBC_CASES").unwrap_or(count)
}

/// Programs with their seeds.
pub fn cases(generator: Generator, count: u64) -> impl Iterator<Item = (u64, Case)> {
    seeds(count).map(move |seed| (seed, generator(&mut Rng::with_seed(seed))))
}

pub trait Choices {
    fn percent(&mut self, chance: u32) -> bool;
    fn pick<T: Copy>(&mut self, options: &[T]) -> T;
    fn sign(&mut self) -> i64;
}

impl Choices for Rng {
    fn percent(&mut self, chance: u32) -> bool {
        self.u32(0..100) < chance
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.usize(0..options.len())]
    }

    fn sign(&mut self) -> i64 {
        self.pick(&[-1, 1])
    }
}

/// Adds up to `count` pieces to a program, and then `ending`. A piece that keeps the program from
/// reaching its end hides all that follows, so it is usually thrown away.
fn grow(
    mut case: Case,
    count: usize,
    ending: &str,
    random: &mut Rng,
    mut piece: impl FnMut(&mut Rng) -> String,
) -> Case {
    for _ in 0..count {
        let before = case.text.len();
        case.text += &piece(random);
        let run = reference::run(&case, 8_000);
        match run.unwrap_or_else(|| panic!("not a program:\n{}", case.text)).end {
            End::Halted => {}
            _ if random.percent(12) => break,
            _ => case.text.truncate(before),
        }
    }
    case.text += ending;
    case
}

/// Mostly small bytes, which make short loops, and some at the edges.
fn input(random: &mut Rng) -> Vec<u8> {
    let length = random.pick(&[0, 3, 12, 60, 60, 200]);
    let byte = |_| match random.u8(0..10) {
        0 => random.pick(&[0, 127, 128, 255]),
        1 => random.u8(..),
        _ => random.u8(0..9),
    };
    (0..length).map(byte).collect()
}

fn eof(random: &mut Rng) -> Option<ebc::Eof> {
    use ebc::Eof::{Keep, MinusOne, Zero};
    random.pick(&[None, None, Some(Zero), Some(Keep), Some(MinusOne)])
}
