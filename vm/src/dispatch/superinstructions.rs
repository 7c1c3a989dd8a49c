//! Superinstructions for tape code: a few cell operations, and then perhaps a forward branch, or a
//! move and the branch that closes a loop.
//!
//! They are not written out. Each is a type such as `Then<(Add, (Set, ())), Branch>`, and choosing
//! one builds that type from its end, with one `match` for each operation.

use std::marker::PhantomData;

use smallvec::SmallVec;

use super::cells::{Add, AddScaled, Check, IsZero, Move, Set, SetScaled, Transfer};
use super::control::{Branch, Near};
use super::cpu::{Handler, handler};
use super::loops::{Latch, Loop, Repeat};
use super::operands::Tapes;
use super::slot::{Dispatch, Sequence, Slot, Tail, Then};
use crate::bytecode::Instr;

/// The type that a slot holds, as far as superinstructions know it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Operation(Operation),
    Move,
    Skip,
    /// A `Latch` that goes back by `length` slots, or by at least that many if 255.
    Latch {
        length: u8,
        is_bulk: bool,
    },
    Other,
}

/// Lists the operations once, so that each variant stands for the type of the same name both when a
/// slot is made and when a handler is chosen.
macro_rules! operations {
    ($($name:ident)+) => {
        /// A cell operation that superinstructions are made of.
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub(super) enum Operation {
            $($name,)+
            /// An `AddScaled` and the next slot.
            Transfer,
        }

        $(impl<X: Tapes> From<$name<X>> for Tagged<X> {
            fn from(operation: $name<X>) -> Self {
                Self::new(Slot::of(operation), Kind::Operation(Operation::$name))
            }
        })+

        impl Operation {
            /// The handler of shape `H` whose sequence is `earlier`, this operation and then `S`.
            fn build<X: Tapes, D: Depth, H: Shape, S: Sequence>(
                self,
                earlier: &[Self],
            ) -> Option<Handler> {
                match self {
                    $(Self::$name => D::build::<X, H, ($name<X>, S)>(earlier),)+
                    Self::Transfer => D::build::<X, H, (Transfer<X>, S)>(earlier),
                }
            }
        }
    };
}

operations!(Set Add SetScaled AddScaled Check);

/// A slot with its kind. Only this file pairs the two, and only from the type of the operation.
pub(super) struct Tagged<X> {
    slot: Slot,
    kind: Kind,
    tapes: PhantomData<X>,
}

impl<X> Tagged<X> {
    fn new(slot: Slot, kind: Kind) -> Self {
        Self { slot, kind, tapes: PhantomData }
    }
}

impl<X> From<Slot> for Tagged<X> {
    fn from(slot: Slot) -> Self {
        Self::new(slot, Kind::Other)
    }
}

impl<X: Tapes> From<Move<X>> for Tagged<X> {
    fn from(step: Move<X>) -> Self {
        // A superinstruction for a whole loop relies on the head really moving.
        Self::new(Slot::of(step), if step.bytes == 0 { Kind::Other } else { Kind::Move })
    }
}

impl<X: Tapes> From<Skip<X>> for Tagged<X> {
    fn from(skip: Skip<X>) -> Self {
        Self::new(Slot::new(skip), Kind::Skip)
    }
}

impl<X: Tapes, const IS_BULK: bool> From<Latch<X, IS_BULK>> for Tagged<X> {
    fn from(latch: Latch<X, IS_BULK>) -> Self {
        let length = u8::try_from(-latch.branch.bytes / size_of::<Slot>() as i32).unwrap_or(255);
        Self::new(Slot::new(latch), Kind::Latch { length, is_bulk: IS_BULK })
    }
}

/// Appends a slot for each instruction of `code`, as `load` makes it, and gives each the
/// superinstruction that does the most from there. None reaches past the last of them.
pub(super) fn append<X: Tapes, D: Depth>(
    slots: &mut Vec<Slot>,
    code: &[Instr],
    mut load: impl FnMut(&Instr) -> Tagged<X>,
) {
    let start = slots.len();
    let mut kinds = Vec::with_capacity(code.len());
    for instr in code {
        let Tagged { slot, kind, .. } = load(instr);
        slots.push(slot);
        kinds.push(kind);
    }
    mark_transfers(code, &mut kinds);
    for (index, slot) in slots[start..].iter_mut().enumerate() {
        if kinds[index] != Kind::Other
            && let Some(handler) = choose::<X, D>(&kinds[index..])
        {
            slot.handler = handler;
        }
    }
}

/// Finds each `AddScaled` whose source the next instruction clears.
fn mark_transfers(code: &[Instr], kinds: &mut [Kind]) {
    for (pair, kind) in code.windows(2).zip(kinds) {
        if let [Instr::AddScaled { src, .. }, Instr::Set { cell, value: 0 }] = *pair
            && src == cell
            && *kind == Kind::Operation(Operation::AddScaled)
        {
            *kind = Kind::Operation(Operation::Transfer);
        }
    }
}

/// The branch that opens a loop, or skips a few slots.
pub(super) type Skip<X, T = Dispatch> = Branch<IsZero<X, true>, Near, T>;

type Step<X> = (Move<X>, ());

/// The superinstruction that does the most from the first of these slots on, if there is one.
fn choose<X: Tapes, D: Depth>(slots: &[Kind]) -> Option<Handler> {
    // A loop of more operations gains too little from taking in the branch that opens it.
    if let [Kind::Skip, rest @ ..] = slots {
        let body = Body::of(rest, Two::MOST);
        return body
            .is_loop()
            .then(|| Two::build::<X, GuardedLoop<X>, Step<X>>(&body.operations))?;
    }
    let body = Body::of(slots, D::MOST);
    let operations = &body.operations[..];
    match body.ending {
        _ if body.is_loop() => D::build::<X, WholeLoop<X>, Step<X>>(operations),
        [Kind::Move, Kind::Latch { is_bulk: false, .. }, ..] => {
            D::build::<X, Before<Repeat<X>>, Step<X>>(operations)
        }
        _ if operations.is_empty() => None,
        [Kind::Skip, ..] => D::build::<X, Before<Skip<X>>, ()>(operations),
        _ => D::build::<X, Before<Dispatch>, ()>(operations),
    }
}

/// The leading operations of some slots, and what follows them.
struct Body<'a> {
    operations: SmallVec<[Operation; 4]>,
    slots: usize,
    ending: &'a [Kind],
}

impl<'a> Body<'a> {
    /// Takes up to `most` operations.
    fn of(all: &'a [Kind], most: usize) -> Self {
        let (mut operations, mut slots) = (SmallVec::new(), 0);
        while operations.len() < most
            && let Some(&Kind::Operation(operation)) = all.get(slots)
        {
            operations.push(operation);
            slots += if operation == Operation::Transfer { 2 } else { 1 };
        }
        Self { operations, slots, ending: &all[slots..] }
    }

    /// Whether a move follows, and a branch back to the first operation.
    fn is_loop(&self) -> bool {
        matches!(*self.ending, [Kind::Move, Kind::Latch { length, .. }, ..] if usize::from(length) == self.slots + 1)
    }
}

/// What a superinstruction makes of its sequence of operations.
pub(super) trait Shape {
    type Around<S: Sequence>: Tail;
}

/// The sequence, and then `T`.
struct Before<T>(PhantomData<T>);
/// The sequence as the body of a loop.
struct WholeLoop<X>(PhantomData<X>);
/// The same, after the branch that may skip it.
struct GuardedLoop<X>(PhantomData<X>);

impl<T: Tail> Shape for Before<T> {
    type Around<S: Sequence> = Then<S, T>;
}

impl<X: Tapes> Shape for WholeLoop<X> {
    type Around<S: Sequence> = Loop<S, X>;
}

impl<X: Tapes> Shape for GuardedLoop<X> {
    type Around<S: Sequence> = Skip<X, Loop<S, X>>;
}

/// How many operations a superinstruction may have before its ending. Each one more multiplies the
/// number of handlers by six, and the time to build this package with it.
pub(super) trait Depth {
    const MOST: usize;

    /// The handler of shape `H` whose sequence is `operations` and then `S`.
    fn build<X: Tapes, H: Shape, S: Sequence>(operations: &[Operation]) -> Option<Handler>;
}

pub(super) struct Zero;
/// One more than `D`.
pub(super) struct Deeper<D>(PhantomData<D>);
pub(super) type One = Deeper<Zero>;
pub(super) type Two = Deeper<One>;
pub(super) type Three = Deeper<Two>;

impl Depth for Zero {
    const MOST: usize = 0;

    fn build<X: Tapes, H: Shape, S: Sequence>(operations: &[Operation]) -> Option<Handler> {
        operations.is_empty().then_some(handler::<H::Around<S>>)
    }
}

impl<D: Depth> Depth for Deeper<D> {
    const MOST: usize = D::MOST + 1;

    fn build<X: Tapes, H: Shape, S: Sequence>(operations: &[Operation]) -> Option<Handler> {
        let Some((last, earlier)) = operations.split_last() else {
            return Some(handler::<H::Around<S>>);
        };
        last.build::<X, D, H, S>(earlier)
    }
}
