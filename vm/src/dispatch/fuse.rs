//! Fused handlers for tape code: a few cell operations, then perhaps a move, then perhaps a branch.
//!
//! They are not written out. Each is a type such as `Then<(Add, (Set, ())), Branch>`, and choosing
//! one builds that type from its end, one `match` for each operation.

use std::marker::PhantomData;

use super::cells::{
    Access, Add, AddScaled, Check, IsZero, Lower, Move, NudgeScaled, Raise, Set, SetScaled,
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

/// The operations that start a fused handler. A program's cells either wrap or saturate, so no
/// handler needs both kinds.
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
        pub(super) struct $name;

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
family!(Wrapping: Set Check Add SetScaled AddScaled);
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

/// The handler that does the most of `parts`, from the first on, if the family has one.
pub(super) fn longest<X: Access, F: Family, D: Depth>(parts: &[Part]) -> Option<Handler> {
    let split = |parts| split_body::<F>(parts, D::MOST);
    let closes = |body: &[Part], length: u8| usize::from(length) == body.len() + 1;
    if let [Part::Skip, rest @ ..] = parts
        && let (body, &[Part::Move, Part::Repeat(length), ..]) = split(rest)
        && closes(body, length)
        && let Some(whole) = D::Reduced::build::<X, F, Whole<X>, (Move<X>, ())>(body)
    {
        return Some(whole);
    }
    let (body, ending) = split(parts);
    let with_ending = match (body, ending) {
        (body, [Part::Skip, ..]) => D::build::<X, F, Before<Skip<X>>, ()>(body),
        (body, [Part::Repeat(_), ..]) => D::Reduced::build::<X, F, Before<Repeat<X>>, ()>(body),
        (body, &[Part::Move, Part::Repeat(length), ..]) if closes(body, length) => {
            D::build::<X, F, Spinning<X>, (Move<X>, ())>(body)
        }
        (body, [Part::Move, Part::Repeat(_), ..]) => {
            D::build::<X, F, Before<Repeat<X>>, (Move<X>, ())>(body)
        }
        ([], [Part::Scan, Part::Skip, ..]) => Some(handler::<Scan<X, Skip<X>>> as Handler),
        (body, [Part::Scan, ..]) => D::Reduced::build::<X, F, Before<Scan<X>>, ()>(body),
        _ => None,
    };
    with_ending
        .or_else(|| (!body.is_empty()).then(|| D::build::<X, F, Before<Dispatch>, ()>(body))?)
}

/// Up to `most` leading operations of the family, and what follows them.
fn split_body<F: Family>(parts: &[Part], most: usize) -> (&[Part], &[Part]) {
    parts.split_at(parts.iter().take(most).take_while(|&&part| F::has(part)).count())
}
