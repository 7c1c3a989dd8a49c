//! What each loop may change.

use smallvec::SmallVec;

use crate::analysis::access::written_cell;
use crate::analysis::facts::{Facts, Known, Place};
use crate::analysis::loops;
use crate::ir::{Block, BlockId, Instr, Ir, Side, TapeId, is_scratch};

/// A loop that changes more things than this is taken to change everything.
const MAX_LISTED: usize = 32;

/// The places that some code writes, and the ways in which it moves heads.
#[derive(Clone, Default)]
pub struct Changes {
    places: SmallVec<[Place; 4]>,
    moves: SmallVec<[(TapeId, Side); 2]>,
    any_place: bool,
    any_move: bool,
}

fn list<T: PartialEq, A: smallvec::Array<Item = T>>(
    items: &mut SmallVec<A>,
    overflowed: &mut bool,
    item: T,
) {
    if !*overflowed && !items.contains(&item) {
        *overflowed = items.len() == MAX_LISTED;
        items.push(item);
    }
}

impl Changes {
    fn add_block(&mut self, block: &Block) {
        let way = |distance: i64| if distance < 0 { Side::Low } else { Side::High };
        for op in &block.ops {
            match op.instr {
                Instr::Move { tape, by } => {
                    list(&mut self.moves, &mut self.any_move, (tape, way(by)))
                }
                Instr::Scan { cell, stride } | Instr::CountScan { cell, stride, .. } => {
                    list(&mut self.moves, &mut self.any_move, (cell.tape, way(stride.into())));
                }
                instr => {
                    let register = instr.destination().filter(|&register| !is_scratch(register));
                    if let Some(place) =
                        register.map(Place::Reg).or(written_cell(&instr).map(Place::Cell))
                    {
                        list(&mut self.places, &mut self.any_place, place);
                    }
                }
            }
        }
    }

    fn add(&mut self, other: &Self) {
        self.any_place |= other.any_place;
        self.any_move |= other.any_move;
        other.places.iter().for_each(|&place| list(&mut self.places, &mut self.any_place, place));
        other.moves.iter().for_each(|&way| list(&mut self.moves, &mut self.any_move, way));
    }

    /// Takes from `facts` whatever these changes could make untrue.
    pub fn forget_in(&self, facts: &mut Facts) {
        if self.any_place {
            facts.forget(|_| true);
        }
        if self.any_move || !self.moves.is_empty() {
            for side in [Side::Low, Side::High] {
                facts.lose_heads(side, |tape| self.any_move || self.moves.contains(&(tape, side)));
            }
        }
        self.places.iter().for_each(|&place| facts.set(place, Known::Nothing));
    }
}

/// Each loop's header, from last to first, with the loop's changes if the header is its only way in.
pub fn of_loops(ir: &Ir) -> Vec<(BlockId, Option<Changes>)> {
    let mut found = Vec::new();
    // The outermost loops so far, with the nearest last.
    let mut inner: Vec<(loops::Loop, Changes)> = Vec::new();
    for this in loops::find(ir) {
        let mut changes = Changes::default();
        let mut next = this.header;
        while next <= this.last {
            if let Some((within, its_changes)) = inner.pop_if(|(within, _)| within.header == next) {
                changes.add(&its_changes);
                next = within.last;
            } else {
                changes.add_block(&ir[next]);
            }
            next.0 += 1;
        }
        found.push((this.header, this.sealed.then(|| changes.clone())));
        inner.push((this, changes));
    }
    found
}
