//! Operations that jump.

use std::marker::PhantomData;

use super::cpu::{Cpu, Exit};
use super::operands::Register;
use super::slot::{Dispatch, Single, Slot, Tail};

/// Whether a branch is taken.
pub(super) trait Condition: Copy {
    /// The answer, or `None` to leave it to `Machine::step`.
    fn holds(self, cpu: &mut Cpu) -> Option<bool>;
}

#[derive(Clone, Copy)]
pub(super) struct Always;

impl Condition for Always {
    #[inline(always)]
    fn holds(self, _: &mut Cpu) -> Option<bool> {
        Some(true)
    }
}

/// What taking a jump involves.
#[derive(Clone, Copy)]
pub(super) struct Edge<const POLLS: bool, const FUEL: i64, const IS_COUNTED: bool = false>;

/// A forward jump that skips no slot that polls.
pub(super) type Near = Edge<false, 0>;
/// A forward jump that skips a slot that polls, and so polls itself.
pub(super) type Far<const IS_COUNTED: bool = false> = Edge<true, 0, IS_COUNTED>;
/// A backward or computed jump, which may close a loop.
pub(super) type Back<const IS_COUNTED: bool = false> = Edge<true, 1, IS_COUNTED>;

pub(super) trait Take: Copy {
    /// Jumps to `target`. `entry` is its place in a jump table, if it has one.
    ///
    /// # Safety
    ///
    /// `target` must be a slot.
    unsafe fn take(cpu: Cpu, entry: u32, target: *const Slot) -> Exit;
}

impl<const POLLS: bool, const FUEL: i64, const IS_COUNTED: bool> Take
    for Edge<POLLS, FUEL, IS_COUNTED>
{
    #[inline(always)]
    unsafe fn take(mut cpu: Cpu, entry: u32, target: *const Slot) -> Exit {
        if FUEL > 0 && cpu.ticks < FUEL || POLLS && cpu.must_stop() {
            return cpu.leave();
        }
        if IS_COUNTED && cpu.count_jump(entry).is_none() {
            return cpu.leave();
        }
        cpu.ticks -= FUEL;
        cpu.ip = target;
        // SAFETY: the caller vouches for the target.
        unsafe { cpu.dispatch() }
    }
}

/// A branch along an edge of the kind `E`. `T` follows if it is not taken. Its layout does not
/// depend on `E` or `T`, so a superinstruction can fetch it with a `T` of its own.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Branch<C, E, T = Dispatch> {
    pub condition: C,
    /// The distance to the target.
    pub bytes: i32,
    pub kind: PhantomData<(E, T)>,
}

impl<C: Condition, E: Take, T: Tail> Single for Branch<C, E, T> {
    #[inline(always)]
    unsafe fn run(self, mut cpu: Cpu) -> Exit {
        match self.condition.holds(&mut cpu) {
            Some(true) => {
                // Keeps this a real branch. A conditional move would make every later load wait.
                std::hint::black_box(());
                let target = cpu.ip.wrapping_byte_offset(self.bytes as isize);
                // SAFETY: the verifier has seen that the target exists.
                unsafe { E::take(cpu, 0, target) }
            }
            Some(false) => {
                cpu.advance(1);
                // SAFETY: by the slot invariant, the next slots hold what `T` fetches.
                unsafe { cpu.go_on::<T>() }
            }
            None => cpu.leave(),
        }
    }
}

/// A jump through a table of `length` slots.
#[derive(Clone, Copy)]
pub(super) struct Switch<const IS_COUNTED: bool> {
    pub index: Register,
    pub length: u32,
    pub table: *const *const Slot,
}

impl<const IS_COUNTED: bool> Single for Switch<IS_COUNTED> {
    #[inline(always)]
    unsafe fn run(self, mut cpu: Cpu) -> Exit {
        let index = self.index.get(&mut cpu).as_index();
        if index >= self.length.into() {
            return cpu.leave();
        }
        // SAFETY: the dispatcher keeps the table alive, and the index is within it.
        unsafe { Back::<IS_COUNTED>::take(cpu, index as u32, *self.table.add(index as usize)) }
    }
}
