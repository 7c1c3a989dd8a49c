//! What each loop may change. A cell that the loop writes but leaves zero whenever it found it zero
//! is not *dirty*, and stays known. Most temporaries are like that.

use smallvec::SmallVec;

use crate::analysis::facts::{Facts, Known, Place};
use crate::analysis::loops;
use crate::ir::{
    Block, BlockId, Effects, Exit, Instr, Ir, Movement, Op, Side, TapeId, Test, is_scratch,
};

/// A loop that changes more things than this is taken to change everything.
const MAX_LISTED: usize = 32;

/// A set of a loop's places, with a bit for each.
type Mask = u64;

/// The places that some code writes, and the ways in which it moves heads.
#[derive(Clone, Default)]
pub struct Changes {
    places: SmallVec<[Place; 4]>,
    /// The places that an iteration may leave non-zero although it found them zero.
    dirty: Mask,
    moves: SmallVec<[(TapeId, Side); 2]>,
    any_place: bool,
    any_move: bool,
}

impl Changes {
    fn add_move(&mut self, tape: TapeId, side: Side) {
        if !self.any_move && !self.moves.contains(&(tape, side)) {
            self.any_move = self.moves.len() == MAX_LISTED;
            self.moves.push((tape, side));
        }
    }

    /// The bit of a place, which is none if it is not listed.
    fn bit(&self, place: Place) -> Mask {
        self.places.iter().position(|&listed| listed == place).map_or(0, |index| 1 << index)
    }

    /// Lists a place, and returns its bit.
    fn write(&mut self, place: Place) -> Mask {
        match self.bit(place) {
            0 if !self.any_place => {
                self.any_place = self.places.len() == MAX_LISTED;
                self.places.push(place);
                1 << (self.places.len() - 1)
            }
            bit => bit,
        }
    }

    /// Adds what a block changes, and returns the places that are dirty after it.
    fn add_block(&mut self, block: &Block, mut dirty: Mask) -> Mask {
        for Op { instr, .. } in &block.ops {
            match instr.movement() {
                Movement::None => {}
                Movement::By(tape, by) => self.add_move(tape, Side::of(by)),
                Movement::Towards(tape, side) => self.add_move(tape, side),
                Movement::Unknown => self.any_move = true,
            }
            self.any_place |= instr.has(Effects::WRITES_TAPE);
            match (instr, Place::written_by(instr)) {
                (_, None) => {}
                (_, Some(Place::Reg(register))) if is_scratch(register) => {}
                (Instr::Set { value: 0, .. } | Instr::Drain { .. }, Some(place)) => {
                    dirty &= !self.write(place)
                }
                (_, Some(place)) => dirty |= self.write(place),
            }
        }
        dirty
    }

    /// The same for an inner loop.
    fn add(&mut self, other: &Self, mut dirty: Mask) -> Mask {
        self.any_place |= other.any_place;
        self.any_move |= other.any_move;
        other.moves.iter().for_each(|&(tape, side)| self.add_move(tape, side));
        for (index, &place) in other.places.iter().enumerate() {
            dirty |= self.write(place) * (other.dirty >> index & 1);
        }
        dirty
    }

    /// Takes from `facts` whatever these changes could make untrue at the loop's header.
    pub fn forget_in(&self, facts: &mut Facts) {
        if self.any_place {
            facts.forget(|_| true);
        }
        if self.any_move || !self.moves.is_empty() {
            for side in [Side::Low, Side::High] {
                facts.lose_heads(side, |tape| self.any_move || self.moves.contains(&(tape, side)));
            }
        }
        for (index, &place) in self.places.iter().enumerate() {
            if self.dirty >> index & 1 == 1 || facts.get(place) != Known::Number(0) {
                facts.set(place, Known::Nothing);
            }
        }
    }
}

/// A loop whose changes are known.
struct Summary {
    extent: loops::Loop,
    changes: Changes,
    /// Whether control enters only at its header, and leaves only from its last block.
    is_plain: bool,
}

/// Each loop's header, from last to first, with the loop's changes if the header is its only way
/// in.
pub fn of_loops(ir: &Ir) -> Vec<(BlockId, Option<Changes>)> {
    let mut found = Vec::new();
    // The outermost loops so far, with the nearest last.
    let mut inner: Vec<Summary> = Vec::new();
    let mut arriving = vec![0; ir.blocks.len()];
    for extent in loops::find(ir) {
        let summary = read(ir, extent, &mut inner, &mut arriving);
        found.push((extent.header, extent.sealed.then(|| summary.changes.clone())));
        inner.push(summary);
    }
    found
}

/// Summarises a loop, and consumes the summaries of the `inner` ones. For each block, `arriving`
/// gathers the places that are dirty on some way to it.
fn read(ir: &Ir, extent: loops::Loop, inner: &mut Vec<Summary>, arriving: &mut [Mask]) -> Summary {
    let (mut changes, mut is_plain) = (Changes::default(), extent.sealed);
    let mut next = extent.header;
    while next <= extent.last {
        let mut dirty = std::mem::take(&mut arriving[next.index()]);
        if let Some(within) = inner.pop_if(|within| within.extent.header == next) {
            dirty = changes.add(&within.changes, dirty);
            is_plain &= within.is_plain;
            next = within.extent.last;
        } else {
            dirty = changes.add_block(&ir[next], dirty);
        }
        let exit = ir[next].exit;
        for (way, target) in exit.successors().enumerate() {
            let dirty = match exit {
                Exit::Branch { test: Test::NonZero(cell), .. } if way == 1 => {
                    dirty & !changes.bit(Place::Cell(cell))
                }
                _ => dirty,
            };
            if !(extent.header..=extent.last).contains(&target) {
                is_plain &= next == extent.last;
                changes.dirty |= dirty;
            } else if target == extent.header {
                changes.dirty |= dirty;
            } else if target > next {
                arriving[target.index()] |= dirty;
            }
        }
        next.0 += 1;
    }
    if !is_plain {
        changes.dirty = Mask::MAX;
    }
    Summary { extent, changes, is_plain }
}
