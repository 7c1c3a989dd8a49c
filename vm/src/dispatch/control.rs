//! Handlers that jump.

use std::marker::PhantomData;

use super::cpu::{Cpu, Dispatch, Handler, Left, Sequence, Slot, Tail};
use crate::observation::Jump;

/// Whether a branch is taken.
pub(super) trait Condition {
    /// The answer, or `None` to leave it to `Machine::step`.
    fn holds(cpu: &mut Cpu<'_>, slot: Slot) -> Option<bool>;
}

pub(super) struct Always;

impl Condition for Always {
    #[inline(always)]
    fn holds(_: &mut Cpu<'_>, _: Slot) -> Option<bool> {
        Some(true)
    }
}

/// What taking a jump involves.
pub(super) trait Reach {
    const POLLS: bool;
    const FUEL: i64;
    const TALLIES: bool = false;
}

/// Forward, and past no poll.
pub(super) struct Near;
/// Forward, and past a poll, which it makes up for.
pub(super) struct Far;
/// Backward or computed, and so perhaps round a loop.
pub(super) struct Back;
/// As `R`, in a program whose jumps are tallied.
pub(super) struct Tallied<R>(PhantomData<R>);

impl Reach for Near {
    const POLLS: bool = false;
    const FUEL: i64 = 0;
}

impl Reach for Far {
    const POLLS: bool = true;
    const FUEL: i64 = 0;
}

impl Reach for Back {
    const POLLS: bool = true;
    const FUEL: i64 = 1;
}

impl<R: Reach> Reach for Tallied<R> {
    const POLLS: bool = R::POLLS;
    const FUEL: i64 = R::FUEL;
    const TALLIES: bool = true;
}

#[inline(always)]
fn jump<R: Reach>(mut cpu: Cpu<'_>, entry: u32, target: *const Slot) -> Left {
    if R::FUEL > 0 && cpu.ticks < R::FUEL || R::POLLS && cpu.must_pause() {
        return cpu.leave();
    }
    if R::TALLIES {
        let jump = Jump { from: cpu.pc(), entry };
        if cpu.machine().counters.try_tally(jump).is_none() {
            return cpu.leave();
        }
    }
    cpu.ticks -= R::FUEL;
    cpu.ip = target;
    cpu.dispatch()
}

/// `b`: the distance to the target, in bytes. `T` follows if the branch is not taken.
pub(super) struct Branch<C, R, T = Dispatch>(PhantomData<(C, R, T)>);

impl<C: Condition, R: Reach, T: Tail> Tail for Branch<C, R, T> {
    #[inline(always)]
    fn run(mut cpu: Cpu<'_>, slot: Slot) -> Left {
        match C::holds(&mut cpu, slot) {
            Some(true) => {
                // Keeps this a real branch. A conditional move would make every later load wait.
                std::hint::black_box(());
                let target = cpu.ip.wrapping_byte_offset(slot.b as isize);
                jump::<R>(cpu, 0, target)
            }
            Some(false) => {
                cpu.advance(1);
                cpu.go_on::<T>()
            }
            None => cpu.leave(),
        }
    }
}

/// A branch over the sequence `S`, that sequence, and then `Rest`.
pub(super) struct Unless<C, S, Rest>(PhantomData<(C, S, Rest)>);

impl<C: Condition, S: Sequence, Rest: Sequence> Sequence for Unless<C, S, Rest> {
    const LENGTH: usize = 1 + S::LENGTH + Rest::LENGTH;
    type Slots = (Slot, S::Slots, Rest::Slots);

    #[inline(always)]
    fn fetch(cpu: &Cpu<'_>, distance: usize) -> Self::Slots {
        (
            cpu.slot_at(distance),
            S::fetch(cpu, distance + 1),
            Rest::fetch(cpu, distance + 1 + S::LENGTH),
        )
    }

    #[inline(always)]
    fn run_all(cpu: &mut Cpu<'_>, (branch, skippable, rest): Self::Slots) -> Option<()> {
        if C::holds(cpu, branch)? {
            cpu.advance(1 + S::LENGTH);
        } else {
            cpu.advance(1);
            S::run_all(cpu, skippable)?;
        }
        Rest::run_all(cpu, rest)
    }
}

/// A whole loop: a sequence, and a branch back to its start. The sequence must move a head, so that
/// the loop ends without a poll, at the end of the live cells if not before. A move round a
/// mirrored ring, which has no such end, polls by itself.
pub(super) struct Spin<S, C>(PhantomData<(S, C)>);

impl<S: Sequence, C: Condition> Tail for Spin<S, C> {
    #[inline(always)]
    fn run(mut cpu: Cpu<'_>, _: Slot) -> Left {
        let (start, body, branch) = (cpu.ip, S::fetch(&cpu, 0), cpu.slot_at(S::LENGTH));
        while S::run_all(&mut cpu, body).is_some() {
            match C::holds(&mut cpu, branch) {
                Some(false) => {
                    cpu.advance(1);
                    return cpu.dispatch();
                }
                Some(true) if cpu.ticks > 0 => (cpu.ip, cpu.ticks) = (start, cpu.ticks - 1),
                _ => break,
            }
        }
        cpu.leave()
    }
}

/// `a`: the index's register. `b`: the table's length. `wide`: its address.
pub(super) struct Switch<R>(PhantomData<R>);

impl<R: Reach> Tail for Switch<R> {
    #[inline(always)]
    fn run(mut cpu: Cpu<'_>, slot: Slot) -> Left {
        let index = cpu.word(slot.a).as_index();
        if index >= slot.b as u64 {
            return cpu.leave();
        }
        let table: *const *const Slot = std::ptr::with_exposed_provenance(slot.wide as usize);
        // SAFETY: the dispatcher keeps the table alive, and the index is within it.
        jump::<R>(cpu, index as u32, unsafe { *table.add(index as usize) })
    }
}

/// Polls, and then does the slot's own work. `detour`: the slot's own handler.
pub(super) struct Poll;

impl Tail for Poll {
    #[inline(always)]
    fn run(mut cpu: Cpu<'_>, slot: Slot) -> Left {
        if cpu.must_pause() {
            return cpu.leave();
        }
        // SAFETY: the loader put a handler there.
        let own = unsafe { std::mem::transmute::<*const (), Handler>(slot.detour) };
        cpu.call(own)
    }
}
