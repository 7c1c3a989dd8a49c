//! `Rotate`, which version 1 files hold. Its values are declared, where a transducer learns them.

use super::{Machine, Word};
use crate::bytecode::{Reg, RotationGroup, RotationId};
use crate::stop::Limit;

impl Machine {
    /// Carries out a `Rotate`. The engines call this too. If memory runs out part of the way, they
    /// leave it to `step`, which is sound because a rotation can go on from any value.
    #[inline(always)]
    pub fn rotate(&mut self, rotation: RotationId) -> Result<(), Limit> {
        let groups = &self.module.declarations.rotations[rotation.index()];
        let may_move = groups.iter().any(|group| self.stack.may_pass(&group.values));
        if may_move { self.rotate_some(rotation) } else { Ok(()) }
    }

    #[inline(never)]
    fn rotate_some(&mut self, rotation: RotationId) -> Result<(), Limit> {
        let holds =
            |&(register, number): &(Reg, i32)| self.registers.word(register) == Word::from(number);
        let groups = self.module.declarations.rotations[rotation.index()].iter();
        let passes = RotationGroup::union(groups.filter(|group| group.guards.iter().all(holds)));
        self.counters.rotated[rotation.index()] +=
            self.stack.rotate(&passes, u64::MAX, None, &mut self.memory)?;
        Ok(())
    }
}
