//! Fused handlers for tape code: a few cell operations, then perhaps a move, then perhaps a branch.
//!
//! They are not written out. Each is a type such as `Then<(Add, (Set, ())), Branch>`, and choosing
//! one builds that type from its end, one `match` for each operation.

use std::marker::PhantomData;

use smallvec::SmallVec;

use super::cells::{
    Access, Add, AddScaled, Check, IsZero, Lower, Move, NudgeScaled, Raise, Set, SetScaled,
    Transfer,
};
use super::control::{Back, Branch, Near, Spin};
use super::cpu::{Dispatch, Handler, Sequence, Tail, Then, handler};
use super::scans::Scan;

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
    NudgeScaled,
    Move,
    Scan,
    /// A near branch, if the cell is zero.
    Skip,
    /// A branch back by this many slots, or at least this many if 255, if the cell is not zero.
    Repeat(u8),
    /// Nothing: it cannot be fused.
    Alone,
}

/// What a fused handler makes of its sequence of operations.
pub(super) trait Shape {
    type Around<S: Sequence>: Tail;
}

type Skip<X, T = Dispatch> = Branch<IsZero<X, true>, Near, T>;
type Repeat<X> = Branch<IsZero<X, false>, Back>;

/// The sequence, and then `T`.
struct Before<T>(PhantomData<T>);
/// The sequence as the body of a loop.
struct Spinning<X>(PhantomData<X>);
/// The same, after the branch that may skip it.
struct Whole<X>(PhantomData<X>);

impl<T: Tail> Shape for Before<T> {
    type Around<S: Sequence> = Then<S, T>;
}

impl<X: Access> Shape for Spinning<X> {
    type Around<S: Sequence> = Spin<S, IsZero<X, false>>;
}

impl<X: Access> Shape for Whole<X> {
    type Around<S: Sequence> = Skip<X, Spin<S, IsZero<X, false>>>;
}

/// Operations that go together in fused handlers. Most stretches of code keep to one family, and
/// handlers for every mixture would be too many.
pub(super) trait Family {
    fn has(part: Part) -> bool;
    /// Puts `part` before `S`, and the `earlier` parts before that.
    fn prepend<X: Access, D: Depth, H: Shape, S: Sequence>(
        part: Part,
        earlier: &[Part],
    ) -> Option<Handler>;
}

macro_rules! family {
    ($name:ident: $($part:ident)+) => {
        struct $name;

        impl Family for $name {
            fn has(part: Part) -> bool {
                matches!(part, $(Part::$part)|+)
            }

            fn prepend<X: Access, D: Depth, H: Shape, S: Sequence>(part: Part, earlier: &[Part]) -> Option<Handler> {
                match part {
                    $(Part::$part => D::build::<X, Self, H, ($part<X>, S)>(earlier),)+
                    _ => None,
                }
            }
        }
    };
}
family!(Plain: Set Add SetScaled AddScaled Transfer);
family!(Checked: Set Add Check AddScaled Transfer);
family!(Saturating: Set Check Raise Lower NudgeScaled);

/// How many operations a handler may have before its ending. Each one more multiplies the number
/// of handlers by five.
pub(super) trait Depth {
    const MOST: usize;
    /// The depth for rarer kinds of handler.
    type Reduced: Depth;
    /// The handler of shape `H` whose sequence is `parts` and then `S`.
    fn build<X: Access, F: Family, H: Shape, S: Sequence>(parts: &[Part]) -> Option<Handler>;
}

pub(super) struct Zero;
pub(super) struct OneMore<D>(PhantomData<D>);
pub(super) type One = OneMore<Zero>;
pub(super) type Two = OneMore<One>;
pub(super) type Three = OneMore<Two>;

impl Depth for Zero {
    const MOST: usize = 0;
    type Reduced = Self;
    fn build<X: Access, F: Family, H: Shape, S: Sequence>(parts: &[Part]) -> Option<Handler> {
        parts.is_empty().then_some(handler::<H::Around<S>>)
    }
}

impl<D: Depth> Depth for OneMore<D> {
    const MOST: usize = D::MOST + 1;
    type Reduced = D;
    fn build<X: Access, F: Family, H: Shape, S: Sequence>(parts: &[Part]) -> Option<Handler> {
        match parts.split_last() {
            Some((&last, earlier)) => F::prepend::<X, D, H, S>(last, earlier),
            None => Some(handler::<H::Around<S>>),
        }
    }
}

/// The handler that does the most of `parts`, from the first on, if a fused one does more than the
/// slot's own.
pub(super) fn longest<X: Access, D: Depth>(parts: &[Part]) -> Option<Handler> {
    // The first operation that is not plain picks the family, looking past a branch that may open a whole loop.
    let ahead = parts.strip_prefix(&[Part::Skip]).unwrap_or(parts);
    let rare = Body::of::<Plain>(ahead, D::MOST - 1).ending.first();
    match rare {
        Some(Part::Check) => longest_of::<X, Checked, D>(parts),
        Some(&part) if Saturating::has(part) && !Plain::has(part) => {
            longest_of::<X, Saturating, D::Reduced>(parts)
        }
        _ => None,
    }
    .or_else(|| longest_of::<X, Plain, D>(parts))
}

fn longest_of<X: Access, F: Family, D: Depth>(parts: &[Part]) -> Option<Handler> {
    if let [Part::Skip, rest @ ..] = parts
        && let body = Body::of::<F>(rest, D::MOST)
        && body.is_whole_loop()
        && let Some(whole) = D::Reduced::build::<X, F, Whole<X>, (Move<X>, ())>(&body.parts)
    {
        return Some(whole);
    }
    let body = Body::of::<F>(parts, D::MOST);
    let parts = &body.parts[..];
    let with_ending = match body.ending {
        _ if body.is_whole_loop() => D::build::<X, F, Spinning<X>, (Move<X>, ())>(parts),
        [Part::Skip, ..] => D::build::<X, F, Before<Skip<X>>, ()>(parts),
        [Part::Repeat(_), ..] => D::Reduced::build::<X, F, Before<Repeat<X>>, ()>(parts),
        [Part::Move, Part::Repeat(_), ..] => {
            D::build::<X, F, Before<Repeat<X>>, (Move<X>, ())>(parts)
        }
        [Part::Scan, Part::Skip, ..] if parts.is_empty() => {
            Some(handler::<Scan<X, Skip<X>>> as Handler)
        }
        [Part::Scan, ..] => D::Reduced::build::<X, F, Before<Scan<X>>, ()>(parts),
        _ => None,
    };
    with_ending
        .or_else(|| (!parts.is_empty()).then(|| D::build::<X, F, Before<Dispatch>, ()>(parts))?)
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
            slots += if part == Part::Transfer { 2 } else { 1 };
        }
        Self { parts, slots, ending: &all[slots..] }
    }

    /// Whether a move and a branch back to the first operation follow.
    fn is_whole_loop(&self) -> bool {
        matches!(*self.ending, [Part::Move, Part::Repeat(length), ..] if usize::from(length) == self.slots + 1)
    }
}
