//! What a fused handler may do round its cell operations.

use std::marker::PhantomData;

use crate::dispatch::cells::{Access, Check, IsZero, Move};
use crate::dispatch::control::{Back, Branch, Near, Spin, Unless};
use crate::dispatch::cpu::{Dispatch, Sequence, Tail, Then};
use crate::dispatch::probes::AfterCounts;

/// What a fused handler makes of its sequence of operations.
pub(in crate::dispatch) trait Shape {
    type Around<S: Sequence>: Tail;
}

pub(super) type Skip<X, T = Dispatch> = Branch<IsZero<X, true>, Near, T>;
pub(super) type Repeat<X> = Branch<IsZero<X, false>, Back>;
pub(super) type Step<X> = (Move<X>, ());
pub(super) type CheckedStep<X> = (Check<X>, Step<X>);

/// The sequence, and then `T`.
pub(super) struct Before<T>(PhantomData<T>);
/// The sequence as the body of a loop.
pub(super) struct Spinning<X>(PhantomData<X>);
/// The same, after the branch that may skip it.
pub(super) struct Whole<X>(PhantomData<X>);
/// The sequence, behind a branch that may skip it and before a move, as the body of a loop.
pub(super) struct Sifting<X>(PhantomData<X>);

impl<T: Tail> Shape for Before<T> {
    type Around<S: Sequence> = Then<S, T>;
}

impl<X: Access> Shape for Spinning<X> {
    type Around<S: Sequence> = Spin<S, IsZero<X, false>>;
}

impl<X: Access> Shape for Whole<X> {
    type Around<S: Sequence> = Skip<X, Spin<S, IsZero<X, false>>>;
}

impl<X: Access> Shape for Sifting<X> {
    type Around<S: Sequence> = Spin<Unless<IsZero<X, true>, S, Step<X>>, IsZero<X, false>>;
}

/// What comes before a handler's shape.
pub(super) trait Opening {
    type Then<H: Shape>: Shape;
}

/// Nothing.
pub(super) struct Bare;
/// Counts, and then a shape.
pub(super) struct Counted<X, H = ()>(PhantomData<(X, H)>);

impl Opening for Bare {
    type Then<H: Shape> = H;
}

impl<X: Access> Opening for Counted<X> {
    type Then<H: Shape> = Counted<X, H>;
}

impl<X: Access, H: Shape> Shape for Counted<X, H> {
    type Around<S: Sequence> = AfterCounts<X, H::Around<S>>;
}
