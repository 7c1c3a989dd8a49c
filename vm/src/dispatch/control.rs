//! Handlers that jump.

use std::marker::PhantomData;

use super::cpu::{Cpu, Dispatch, Handler, Left, Sequence, Slot, Tail};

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
}

/// Forward, and past no poll.
pub(super) struct Near;
/// Forward, and past a poll, which it makes up for.
pub(super) struct Far;
/// Backward or computed, and so perhaps round a loop.
pub(super) struct Back;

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

#[inline(always)]
fn jump<R: Reach>(mut cpu: Cpu<'_>, target: *const Slot) -> Left {
    if R::FUEL > 0 && cpu.ticks < R::FUEL || R::POLLS && cpu.must_pause() {
        return cpu.leave();
    }
    cpu.ticks -= R::FUEL;
    cpu.ip = target;
    cpu.dispatch()
}

/// `b`: the distance to the target, in bytes. `T` follows if the branch is not taken.
pub(super) struct Branch<C, R, T = Dispatch>(PhantomData<(C, R, T)>);

impl<C: Condition, R: Reach, T: Tail> Tail for Branch<C, R, T> {
    #[inline(always)]
    fn run(mut cpu: Cpu<'_>) -> Left {
        let slot = cpu.slot();
        match C::holds(&mut cpu, slot) {
            Some(true) => {
                // Keeps this a real branch. A conditional move would make every later load wait.
                std::hint::black_box(());
                let target = cpu.ip.wrapping_byte_offset(slot.b as isize);
                jump::<R>(cpu, target)
            }
            Some(false) => {
                cpu.advance();
                T::run(cpu)
            }
            None => cpu.leave(),
        }
    }
}

/// A whole loop: a sequence, and a branch back to its start. The sequence must move a head, so that
/// the loop ends without a poll, at the end of the live cells if not before.
pub(super) struct Spin<S, C>(PhantomData<(S, C)>);

impl<S: Sequence, C: Condition> Tail for Spin<S, C> {
    #[inline(always)]
    fn run(mut cpu: Cpu<'_>) -> Left {
        let start = cpu.ip;
        while S::run_all(&mut cpu).is_some() {
            let slot = cpu.slot();
            match C::holds(&mut cpu, slot) {
                Some(false) => {
                    cpu.advance();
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
pub(super) struct Switch;

impl Tail for Switch {
    #[inline(always)]
    fn run(mut cpu: Cpu<'_>) -> Left {
        let slot = cpu.slot();
        let index = cpu.word(slot.a).as_index();
        if index >= slot.b as u64 {
            return cpu.leave();
        }
        let table: *const *const Slot = std::ptr::with_exposed_provenance(slot.wide as usize);
        // SAFETY: the dispatcher keeps the table alive, and the index is within it.
        jump::<Back>(cpu, unsafe { *table.add(index as usize) })
    }
}

/// Polls, and then does the slot's own work. `detour`: the slot's own handler.
pub(super) struct Poll;

impl Tail for Poll {
    #[inline(always)]
    fn run(mut cpu: Cpu<'_>) -> Left {
        if cpu.must_pause() {
            return cpu.leave();
        }
        // SAFETY: the loader put a handler there.
        let own = unsafe { std::mem::transmute::<*const (), Handler>(cpu.slot().detour) };
        cpu.call(own)
    }
}
