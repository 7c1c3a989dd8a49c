//! Which sequences of cell operations have fused handlers, and how a sequence becomes a type.

use super::Part;
use super::shapes::Shape;
use crate::dispatch::cells::{
    Access, Add, AddScaled, Check, Drain, Lower, Pour, Raise, SaturatingAddScaled, Set, SetScaled,
    Transfer,
};
use crate::dispatch::cpu::{Handler, Sequence, handler};
use crate::dispatch::probes::{CountOne, CountWhole};

/// Operations that go together in fused handlers. Most stretches of code keep to one family, and
/// handlers for every mixture would be too many.
pub(in crate::dispatch) trait Family {
    const CHECKS: bool;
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
            const CHECKS: bool = matches!(Part::Check, $(Part::$part)|+);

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
family!(Saturating: Set Check Raise Lower SaturatingAddScaled Drain Pour);
family!(Counting: CountOne CountWhole);

/// How many operations a handler may have before its ending. Each one more multiplies the number
/// of handlers by five.
pub(in crate::dispatch) trait Depth {
    const MOST: usize;
    /// The depth for rarer kinds of handler.
    type AtMostTwo: Depth;
    /// The depth for counts, which have fewer kinds and no endings.
    type ForCounts: Depth;
    /// The handler of shape `H` whose sequence is `parts` and then `S`.
    fn build<X: Access, F: Family, H: Shape, S: Sequence>(parts: &[Part]) -> Option<Handler>;
}

pub(in crate::dispatch) struct Zero;

impl Depth for Zero {
    const MOST: usize = 0;
    type AtMostTwo = Self;
    type ForCounts = Self;
    fn build<X: Access, F: Family, H: Shape, S: Sequence>(parts: &[Part]) -> Option<Handler> {
        parts.is_empty().then_some(handler::<H::Around<S>>)
    }
}

macro_rules! depths {
    ($($name:ident after $less:ident, or $capped:ident, or $counts:ident;)+) => {$(
        pub(in crate::dispatch) struct $name;

        impl Depth for $name {
            const MOST: usize = $less::MOST + 1;
            type AtMostTwo = $capped;
            type ForCounts = $counts;
            fn build<X: Access, F: Family, H: Shape, S: Sequence>(parts: &[Part]) -> Option<Handler> {
                match parts.split_last() {
                    Some((&last, earlier)) => F::prepend::<X, $less, H, S>(last, earlier),
                    None => Some(handler::<H::Around<S>>),
                }
            }
        }
    )+};
}
depths! {
    One after Zero, or One, or One;
    Two after One, or Two, or Two;
    Three after Two, or Two, or Four;
    Four after Three, or Two, or Four;
}
