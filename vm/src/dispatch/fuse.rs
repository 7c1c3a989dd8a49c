//! Fused handlers for tape code: a few cell operations, then perhaps a move, then perhaps a branch.
//!
//! They are not written out. Each is a type such as `Then<Add, Then<Set, Branch>>`, and choosing
//! one builds that type from its end, one `match` for each operation.

use std::marker::PhantomData;

use super::cells::{
    Access, Add, AddScaled, Check, IsZero, Lower, Move, NudgeScaled, Raise, Scan, Set, SetScaled,
};
use super::control::{Back, Branch, Near};
use super::cpu::{Dispatch, Handler, Tail, Then, handler};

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
    /// A backward branch, if the cell is not zero.
    Repeat,
    /// Nothing: it cannot be fused.
    Alone,
}

/// The operations that start a fused handler. A program's cells either wrap or saturate, so no
/// handler needs both kinds.
pub(super) trait Family {
    fn has(part: Part) -> bool;
    /// Puts `part` before `T`, and the `earlier` parts before that.
    fn prepend<X: Access, D: Depth, T: Tail>(part: Part, earlier: &[Part]) -> Option<Handler>;
}

macro_rules! family {
    ($name:ident: $($part:ident)+) => {
        pub(super) struct $name;

        impl Family for $name {
            fn has(part: Part) -> bool {
                matches!(part, $(Part::$part)|+)
            }

            fn prepend<X: Access, D: Depth, T: Tail>(part: Part, earlier: &[Part]) -> Option<Handler> {
                match part {
                    $(Part::$part => D::build::<X, Self, Then<$part<X>, T>>(earlier),)+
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
    /// The depth for the rarer family.
    type Reduced: Depth;
    /// The handler that does `parts` and then `T`.
    fn build<X: Access, F: Family, T: Tail>(parts: &[Part]) -> Option<Handler>;
}

pub(super) struct Zero;
pub(super) struct OneMore<D>(PhantomData<D>);
pub(super) type One = OneMore<Zero>;
pub(super) type Two = OneMore<One>;
pub(super) type Three = OneMore<Two>;

impl Depth for Zero {
    const MOST: usize = 0;
    type Reduced = Self;
    fn build<X: Access, F: Family, T: Tail>(parts: &[Part]) -> Option<Handler> {
        parts.is_empty().then_some(handler::<T>)
    }
}

impl<D: Depth> Depth for OneMore<D> {
    const MOST: usize = D::MOST + 1;
    type Reduced = D;
    fn build<X: Access, F: Family, T: Tail>(parts: &[Part]) -> Option<Handler> {
        match parts.split_last() {
            Some((&last, earlier)) => F::prepend::<X, D, T>(last, earlier),
            None => Some(handler::<T>),
        }
    }
}

/// The handler that does the most of `parts`, from the first on, if the family has one.
pub(super) fn longest<X: Access, F: Family, D: Depth>(parts: &[Part]) -> Option<Handler> {
    type Skip<X> = Branch<IsZero<X, true>, Near>;
    type Repeat<X> = Branch<IsZero<X, false>, Back>;
    let (body, ending) =
        parts.split_at(parts.iter().take(D::MOST).take_while(|&&part| F::has(part)).count());
    match ending {
        [Part::Skip, ..] => D::build::<X, F, Skip<X>>(body),
        [Part::Repeat, ..] => D::build::<X, F, Repeat<X>>(body),
        [Part::Move, Part::Repeat, ..] => D::build::<X, F, Then<Move<X>, Repeat<X>>>(body),
        [Part::Scan, ..] => D::build::<X, F, Then<Scan<X>>>(body),
        _ if body.is_empty() => None,
        _ => D::build::<X, F, Dispatch>(body),
    }
}
