//! `Rotate`, which version 1 files hold. Its values are declared, where a transducer learns them.

use super::{Machine, Word};
use crate::bytecode::{Reg, RotationGroup, RotationId};
use crate::stop::Limit;

impl Machine {
    /// Whether a `Rotate` would move nothing, whichever of its guards hold.
    #[inline(always)]
    pub fn skips_rotation(&mut self, rotation: RotationId) -> bool {
        let groups = &self.module.declarations.rotations[rotation.index()];
        !groups.iter().any(|group| self.stack.may_pass(&group.values))
    }

    pub(super) fn rotate(&mut self, rotation: RotationId) -> Result<(), Limit> {
        if self.skips_rotation(rotation) {
            return Ok(());
        }
        let holds =
            |&(register, number): &(Reg, i32)| self.registers.word(register) == Word::from(number);
        let groups = self.module.declarations.rotations[rotation.index()].iter();
        let passes = RotationGroup::union(groups.filter(|group| group.guards.iter().all(holds)));
        self.counters.rotated[rotation.index()] +=
            self.stack.rotate(&passes, u64::MAX, None, &mut self.memory)?;
        Ok(())
    }
}
