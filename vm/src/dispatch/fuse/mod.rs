//! Fused handlers for tape code: a few cell operations, then perhaps a move, then perhaps a branch.
//!
//! They are not written out. Each is a type such as `Then<(Add, (Set, ())), Branch>`, and choosing
//! one builds that type from its end, one `match` for each operation.

mod families;
mod shapes;

pub(super) use families::{Depth, One, Three, Two};

use smallvec::SmallVec;

use super::cells::Access;
use super::cpu::{Dispatch, Handler, Slot};
use super::probes::MORE_COUNTS;
use super::scans::Scan;
use families::{Checked, Counting, Family, Plain, Saturating, Zero};
use shapes::{
    Bare, Before, CheckedStep, Counted, Opening, Repeat, Sifting, Skip, Spinning, Step, Whole,
};

/// What a slot can be in a fused handler.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    Set,
    Check,
    Add,
    SetScaled,
    AddScaled,
    /// This slot and the next.
    Transfer,
    Raise,
    Lower,
    SaturatingAddScaled,
    Drain,
    /// This slot and the next.
    Pour,
    CountOne,
    CountWhole,
    Move,
    Scan,
    /// A near branch by this many slots, if the cell is zero.
    Skip(u8),
    /// A branch back by this many slots, or at least this many if 255, if the cell is not zero.
    Repeat(u8),
    /// Nothing: it cannot be fused.
    Alone,
}

/// Gives a slot the handler that does the most of `parts`, from its own on, if a fused one does
/// more than the slot's own.
pub(super) fn fuse<X: Access, D: Depth>(slot: &mut Slot, parts: &[Part]) {
    let counts = parts.iter().take_while(|&&part| Counting::has(part)).count();
    if counts > 1 {
        slot.a |= MORE_COUNTS;
    }
    let fused = if counts == 0 {
        without_counts::<X, D>(parts)
    } else {
        after_counts::<X, D>(&parts[..counts], &parts[counts..]).or_else(|| {
            let counts = Body::of::<Counting>(parts, D::ForCounts::MOST);
            D::ForCounts::build::<X, Counting, Before<Dispatch>, ()>(&counts.parts)
        })
    };
    slot.handler = fused.unwrap_or(slot.handler);
}

/// Only the commonest kind of program has these handlers.
fn after_counts<X: Access, D: Depth>(counts: &[Part], rest: &[Part]) -> Option<Handler> {
    if const { D::MOST < Three::MOST } {
        return None;
    }
    let rest_are_cells = !counts[1..].contains(&Part::CountOne);
    (rest_are_cells && is_plain::<D>(rest)).then(|| longest::<X, Plain, D, Counted<X>>(rest))?
}

fn without_counts<X: Access, D: Depth>(parts: &[Part]) -> Option<Handler> {
    let (checked, saturating) = (reach::<Checked, D>, reach::<Saturating, D>);
    if is_plain::<D>(parts) {
        None
    } else if checked(parts) >= saturating(parts) {
        longest::<X, Checked, D, Bare>(parts)
    } else {
        longest::<X, Saturating, D::AtMostTwo, Bare>(parts)
    }
    .or_else(|| longest::<X, Plain, D, Bare>(parts))
}

/// Whether no other family could take more operations than the plain one.
fn is_plain<D: Depth>(parts: &[Part]) -> bool {
    let next = Body::of::<Plain>(past_a_skip(parts), D::MOST - 1).ending.first();
    next.is_none_or(|&part| Plain::has(part) || !Saturating::has(part))
}

/// How many slots a family's operations could stand for.
fn reach<F: Family, D: Depth>(parts: &[Part]) -> usize {
    Body::of::<F>(past_a_skip(parts), D::MOST).slots
}

/// A branch may open a whole loop, whose family is that of its body.
fn past_a_skip(parts: &[Part]) -> &[Part] {
    if let [Part::Skip(_), rest @ ..] = parts { rest } else { parts }
}

fn longest<X: Access, F: Family, D: Depth, O: Opening>(parts: &[Part]) -> Option<Handler> {
    if let [Part::Skip(distance), rest @ ..] = parts {
        let body = Body::of::<F>(rest, D::MOST);
        let with_branch = if body.is_loop_from(0) {
            D::AtMostTwo::build::<X, F, O::Then<Whole<X>>, Step<X>>(&body.parts)
        } else if const { F::CHECKS && X::SINGLE && !X::RINGS } && body.is_checked_loop() {
            D::AtMostTwo::build::<X, F, O::Then<Whole<X>>, CheckedStep<X>>(&body.parts)
        } else if body.is_loop_from(1) && usize::from(*distance) == body.slots + 1 {
            D::build::<X, F, O::Then<Sifting<X>>, ()>(&body.parts)
        } else {
            None
        };
        if with_branch.is_some() {
            return with_branch;
        }
    }
    let body = Body::of::<F>(parts, D::MOST);
    let parts = &body.parts[..];
    let with_ending = match body.ending {
        _ if body.is_loop_from(0) => D::build::<X, F, O::Then<Spinning<X>>, Step<X>>(parts),
        _ if const { F::CHECKS && X::SINGLE && !X::RINGS } && body.is_checked_loop() => {
            D::AtMostTwo::build::<X, F, O::Then<Spinning<X>>, CheckedStep<X>>(parts)
        }
        [Part::Skip(_), ..] => D::build::<X, F, O::Then<Before<Skip<X>>>, ()>(parts),
        [Part::Repeat(_), ..] => D::AtMostTwo::build::<X, F, O::Then<Before<Repeat<X>>>, ()>(parts),
        [Part::Move, Part::Repeat(_), ..] => {
            D::build::<X, F, O::Then<Before<Repeat<X>>>, Step<X>>(parts)
        }
        [Part::Scan, Part::Skip(_), ..] if parts.is_empty() => {
            Zero::build::<X, F, O::Then<Before<Scan<X, Skip<X>>>>, ()>(parts)
        }
        [Part::Scan, ..] => D::AtMostTwo::build::<X, F, O::Then<Before<Scan<X>>>, ()>(parts),
        _ => None,
    };
    with_ending.or_else(|| {
        (!parts.is_empty()).then(|| D::build::<X, F, O::Then<Before<Dispatch>>, ()>(parts))?
    })
}

/// The leading operations of some slots, and what follows them.
struct Body<'a> {
    parts: SmallVec<[Part; 4]>,
    slots: usize,
    ending: &'a [Part],
}

impl<'a> Body<'a> {
    /// Takes up to `most` operations of a family.
    fn of<F: Family>(all: &'a [Part], most: usize) -> Self {
        let (mut parts, mut slots) = (SmallVec::new(), 0);
        while let Some(&part) = all.get(slots).filter(|&&part| parts.len() < most && F::has(part)) {
            parts.push(part);
            slots += if matches!(part, Part::Transfer | Part::Pour) { 2 } else { 1 };
        }
        Self { parts, slots, ending: &all[slots..] }
    }

    /// Whether a move follows, and a branch back to `earlier` slots before the first operation.
    fn is_loop_from(&self, earlier: usize) -> bool {
        matches!(*self.ending, [Part::Move, Part::Repeat(length), ..] if usize::from(length) == earlier + self.slots + 1)
    }

    /// Whether a check and a move follow, and a branch back to the first operation.
    fn is_checked_loop(&self) -> bool {
        matches!(*self.ending, [Part::Check, Part::Move, Part::Repeat(length), ..] if usize::from(length) == self.slots + 2)
    }
}
