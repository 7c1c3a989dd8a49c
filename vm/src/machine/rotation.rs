//! Which values a `Rotate` passes at the moment.

use super::{Machine, Word};
use crate::bytecode::{Reg, Rotation, RotationGroup, RotationId, SmallSet};

/// What a rotation passes when all of its guards hold.
#[derive(Clone)]
pub(super) struct Widest {
    values: SmallSet,
    is_guarded: bool,
}

impl Widest {
    pub fn of(rotation: &Rotation) -> Self {
        let values = RotationGroup::union(rotation);
        Self { values, is_guarded: rotation.iter().any(|group| !group.guards.is_empty()) }
    }
}

impl Machine {
    /// Carries out a `Rotate`. It cannot fail, so the engines call it too.
    #[inline(always)]
    pub fn rotate(&mut self, rotation: RotationId) {
        if self.stack.may_pass(&self.rotations[rotation.index()].values) {
            self.rotate_some(rotation);
        }
    }

    #[inline(never)]
    fn rotate_some(&mut self, rotation: RotationId) {
        let holds =
            |&(register, number): &(Reg, i32)| self.registers.word(register) == Word::from(number);
        let widest = &self.rotations[rotation.index()];
        let passes = if widest.is_guarded {
            let groups = self.module.declarations.rotations[rotation.index()].iter();
            &RotationGroup::union(groups.filter(|group| group.guards.iter().all(holds)))
        } else {
            &widest.values
        };
        self.stack.rotate(
            passes,
            self.counters.rotations.get_mut(rotation.index()),
            &mut self.memory,
        );
    }
}
