//! What instructions do, as far as an analysis needs to know. All of it is derived from the roles
//! and flags in the instruction table, so no analysis lists instructions of its own.

use std::ops::BitOr;

use super::instr::Instr;
use super::operand::{Cell, Counter, OperandMut, Reg, TapeId, Target, Value};
use super::operator::{Operator, Side};

/// What an instruction does with one of its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It uses the operand, and leaves it as it is.
    Read,
    /// It always replaces the operand's value, and does not use the old one.
    Write,
    /// It uses the old value, and may replace it.
    Modify,
}

/// A set of things that an instruction may do, beyond reading and writing its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effects(u16);

impl Effects {
    /// The empty set.
    pub const NONE: Self = Self(0);
    /// Control never goes on to the next instruction.
    pub const TERMINATES: Self = Self(1 << 0);
    /// It may end the run with an error, which shows the state of the machine.
    pub const FAULTS: Self = Self(1 << 1);
    /// It may never finish.
    pub const DIVERGES: Self = Self(1 << 2);
    /// It reads input or writes output.
    pub const IO: Self = Self(1 << 3);
    /// It starts a process or uses a connection.
    pub const PROCESS: Self = Self(1 << 4);
    /// It reads or changes the stack.
    pub const STACK: Self = Self(1 << 5);
    /// It moves the head of its first tape or cell operand, as its `Distance` or `Stride` says.
    pub const MOVES_HEAD: Self = Self(1 << 6);
    /// It reads cells that no operand names. It finds them from its cell operands.
    pub const READS_TAPE: Self = Self(1 << 7);
    /// It writes cells that no operand names. It finds them from its cell operands.
    pub const WRITES_TAPE: Self = Self(1 << 8);
    /// It reads registers that no operand names.
    pub const READS_REGISTERS: Self = Self(1 << 9);
    /// It adds to a profile's counter.
    pub const COUNTS: Self = Self(1 << 10);
    /// It may do all of the above but terminate, and read or write any register, cell or head. So
    /// the machine's state must be exactly the program's here, and nothing is known of it after.
    pub const BARRIER: Self = Self(!Self::TERMINATES.0);

    /// Whether the two sets have an effect in common.
    #[inline]
    pub const fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    #[inline]
    pub(super) const fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOr for Effects {
    type Output = Self;
    #[inline]
    fn bitor(self, other: Self) -> Self {
        self.union(other)
    }
}

/// How an instruction moves heads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Movement {
    /// Every head stays where it is.
    None,
    /// One head moves this many cells to the right.
    By(TapeId, i64),
    /// One head moves towards this end, by a distance that only the run can tell.
    Towards(TapeId, Side),
    /// Any head may move anywhere.
    Unknown,
}

impl Instr {
    /// Whether this instruction's row has any of `effects`.
    #[inline]
    pub fn has(&self, effects: Effects) -> bool {
        self.effects().intersects(effects)
    }

    /// Whether this instruction may read and write everything. See [`Effects::BARRIER`].
    #[inline]
    pub fn is_barrier(&self) -> bool {
        self.effects() == Effects::BARRIER
    }

    /// Whether control can go on to the next instruction.
    #[inline]
    pub fn falls_through(&self) -> bool {
        !self.has(Effects::TERMINATES)
    }

    /// Whether this instruction starts a process or uses a connection.
    #[inline]
    pub fn is_process_work(&self) -> bool {
        self.has(Effects::PROCESS) && !self.is_barrier()
    }

    /// Whether this instruction is the last of its basic block, whatever follows it.
    #[inline]
    pub fn ends_block(&self) -> bool {
        self.target().is_some() || !self.falls_through()
    }

    /// Whether this instruction starts a process.
    #[inline]
    pub fn is_spawn(&self) -> bool {
        matches!(self, Self::Spawn { .. })
    }

    /// Whether the world outside the process can see this instruction run.
    #[inline]
    pub fn has_effects(&self) -> bool {
        self.has(Effects::IO | Effects::PROCESS)
    }

    /// Whether this instruction can end the run with an error, given its constant operands.
    #[inline]
    pub fn can_fault(&self) -> bool {
        match *self {
            Self::Compute { operator: Operator::Power, b: Value::Small(b), .. } => b < 0,
            Self::Compute { operator, b: Value::Small(b), .. } => operator.can_fault() && b == 0,
            Self::Compute { operator, .. } => operator.can_fault(),
            _ => self.has(Effects::FAULTS),
        }
    }

    /// Whether a run can end at this instruction: by an error, by a failure of input or output, or
    /// by a limit while the instruction repeats.
    #[inline]
    pub fn can_stop(&self) -> bool {
        self.can_fault() || self.has_effects() || self.has(Effects::DIVERGES)
    }

    /// Whether all that this instruction does is to give its written operand a value. If nothing
    /// reads that value, the instruction can be dropped.
    #[inline]
    pub fn is_pure(&self) -> bool {
        let harmless = Effects::FAULTS | Effects::READS_TAPE | Effects::READS_REGISTERS;
        !self.has(Effects(!harmless.0)) && !self.can_fault() && self.target().is_none()
    }

    /// Shows each operand to `visit`, which may change it.
    #[inline]
    pub fn visit_operands(&mut self, mut visit: impl FnMut(OperandMut<'_>)) {
        self.visit_roles(|operand, _| visit(operand));
    }

    /// The first thing that `pick` finds among the operands.
    #[inline]
    fn find<T>(mut self, mut pick: impl FnMut(OperandMut<'_>, Role) -> Option<T>) -> Option<T> {
        let mut found = None;
        self.visit_roles(|operand, role| {
            if found.is_none() {
                found = pick(operand, role);
            }
        });
        found
    }

    /// Where this instruction may jump, unless it does so through a table.
    #[inline]
    pub fn target(&self) -> Option<Target> {
        self.find(|operand, _| if let OperandMut::Target(to) = operand { Some(*to) } else { None })
    }

    /// The register operand that this instruction writes.
    #[inline]
    pub fn destination(&self) -> Option<Reg> {
        self.find(|operand, role| match operand {
            OperandMut::Reg(register) if role != Role::Read => Some(*register),
            _ => None,
        })
    }

    /// The cell operand that this instruction writes. [`Effects::WRITES_TAPE`] covers any others.
    #[inline]
    pub fn written_cell(&self) -> Option<Cell> {
        self.find(|operand, role| match operand {
            OperandMut::Cell(cell) if role != Role::Read => Some(*cell),
            _ => None,
        })
    }

    /// The counter that this instruction adds to.
    #[inline]
    pub fn counter(&self) -> Option<Counter> {
        self.find(|operand, _| if let OperandMut::Counter(id) = operand { Some(*id) } else { None })
    }

    /// The tape of the first tape or cell operand.
    #[inline]
    pub fn tape(&self) -> Option<TapeId> {
        self.find(|operand, _| match operand {
            OperandMut::Tape(tape) | OperandMut::Cell(Cell { tape, .. }) => Some(*tape),
            _ => None,
        })
    }

    /// Shows `visit` each register operand that this instruction reads.
    #[inline]
    pub fn for_each_register_read(mut self, mut visit: impl FnMut(Reg)) {
        self.visit_roles(|operand, role| match operand {
            OperandMut::Reg(register) | OperandMut::Value(Value::Reg(register))
                if role != Role::Write =>
            {
                visit(*register)
            }
            _ => {}
        });
    }

    /// Shows `visit` each cell operand that this instruction reads.
    #[inline]
    pub fn for_each_cell_read(mut self, mut visit: impl FnMut(Cell)) {
        self.visit_roles(|operand, role| match operand {
            OperandMut::Cell(cell) if role != Role::Write => visit(*cell),
            _ => {}
        });
    }

    /// How this instruction moves heads.
    #[inline]
    pub fn movement(&self) -> Movement {
        if !self.has(Effects::MOVES_HEAD) {
            return Movement::None;
        }
        let known = self.tape().filter(|_| !self.is_barrier()).and_then(|tape| {
            self.find(|operand, _| match operand {
                OperandMut::Distance(by) => Some(Movement::By(tape, *by)),
                OperandMut::Stride(by) => Some(Movement::Towards(tape, Side::of((*by).into()))),
                _ => None,
            })
        });
        known.unwrap_or(Movement::Unknown)
    }
}
