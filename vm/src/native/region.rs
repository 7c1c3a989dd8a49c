//! Chooses the instructions to compile together.

use std::collections::{BTreeSet, VecDeque};
use std::ops::{Range, RangeInclusive};

use crate::bytecode::{Instr, Module};

/// The most instructions in a region that is not a [`piece`], which bounds a compilation's time.
const MAX_REGION: usize = 2500;
/// How far a region reaches from a hot place that no loop of that size holds.
const MAX_REACH: usize = 400;
/// About how many instructions a [`piece`] has.
const PIECE: u32 = 1024;
/// The limits on a quick region: on one loop, and on the whole.
const MAX_QUICK_LOOP: usize = 64;
const MAX_QUICK_REGION: usize = 128;

/// The stretches of code that end in a backward jump to their start, longest first.
pub(super) struct Loops(Vec<RangeInclusive<u32>>);

impl Loops {
    pub fn of(code: &[Instr]) -> Self {
        let spans =
            (0..).zip(code).filter_map(|(pc, instr)| instr.target().map(|target| target.0..=pc));
        let mut loops: Vec<_> =
            spans.filter(|span| !span.is_empty() && length(span) <= MAX_REGION).collect();
        loops.sort_by_key(|span| std::cmp::Reverse(length(span)));
        Self(loops)
    }

    /// The largest of them that holds `pc`.
    fn largest_around(&self, pc: u32) -> Option<&RangeInclusive<u32>> {
        self.0.iter().find(|span| span.contains(&pc))
    }
}

/// A region that compiles within a millisecond: small loops around some hot places, hottest first.
pub(super) fn quick(hot: &[u32], loops: &Loops) -> BTreeSet<u32> {
    let small = &loops.0[loops.0.partition_point(|span| length(span) > MAX_QUICK_LOOP)..];
    let mut region = BTreeSet::new();
    for span in hot.iter().filter_map(|pc| small.iter().find(|span| span.contains(pc))) {
        if region.len() + length(span) <= MAX_QUICK_REGION {
            region.extend(span.clone());
        }
    }
    region
}

fn length(span: &RangeInclusive<u32>) -> usize {
    (span.end() - span.start()) as usize + 1
}

/// The region around some hot places, hottest first: the largest loop that holds each, and failing
/// that the code that follows it.
pub(super) fn around(hot: &[u32], module: &Module, loops: &Loops) -> BTreeSet<u32> {
    let mut region = BTreeSet::new();
    for &pc in hot {
        let room = MAX_REGION - region.len();
        if room == 0 || region.contains(&pc) {
            continue;
        }
        // Where jumps are computed, the code that a backward jump spans need not be its loop.
        match loops.largest_around(pc).filter(|_| module.tables.is_empty()) {
            Some(span) if length(span) <= room => region.extend(span.clone()),
            Some(_) => {}
            None => follow(
                pc,
                &module.code,
                if pc == 0 { room } else { room.min(MAX_REACH) },
                &mut region,
            ),
        }
    }
    region
}

/// The piece of a large program that holds `pc`, unless a loop that fits in a region does.
///
/// The main loop of a compiler's output is far too large for one region, so it is compiled in
/// pieces. They do not overlap, and cut no smaller loop in two.
pub(super) fn piece(pc: u32, module: &Module, loops: &Loops) -> Option<Range<u32>> {
    if module.code.len() <= MAX_REGION
        || !module.tables.is_empty()
        || loops.largest_around(pc).is_some()
    {
        return None;
    }
    let cut = |at: u32| loops.largest_around(at).map_or(at, |span| *span.start());
    let start = pc - pc % PIECE;
    Some(cut(start).min(pc)..cut(start + PIECE).clamp(pc + 1, module.code.len() as u32))
}

/// The places at which control can come into a piece.
pub(super) fn ways_into(piece: &Range<u32>, code: &[Instr]) -> Vec<u32> {
    let outside = code[..piece.start as usize].iter().chain(&code[piece.end as usize..]);
    let targets = outside.filter_map(|instr| Some(instr.target()?.0));
    targets.filter(|target| piece.contains(target)).chain([piece.start]).collect()
}

/// Adds up to `most` instructions that control can reach from `start`, nearest first.
fn follow(start: u32, code: &[Instr], most: usize, region: &mut BTreeSet<u32>) {
    let full = region.len() + most;
    let mut pending = VecDeque::from([start]);
    while let Some(pc) = pending.pop_front().filter(|_| region.len() < full) {
        if region.insert(pc) {
            let instr = &code[pc as usize];
            pending.extend(instr.target().map(|target| target.0));
            if instr.falls_through() {
                pending.push_front(pc + 1);
            }
        }
    }
}
