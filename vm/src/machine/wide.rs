//! What the engines call for an instruction whose integers have outgrown words.
//!
//! An instruction starts *narrow*: the engines run it on small integers, and leave it to
//! `Machine::step` on any others. One that keeps leaving for that reason is made *wide*, and then
//! goes through its [`WideForm`] without leaving its engine. Both ways end in the same
//! functions, so nothing but time can tell them apart.

use std::cmp::Ordering;

use super::arithmetic::Cost;
use super::{Int, Machine};
use crate::bytecode::{Instr, Operator, Reg, Relation, Side, Value};
use crate::stop::Stop;

/// What came of a wide instruction. Machine code knows these by their numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u64)]
pub(crate) enum WideOutcome {
    /// Nothing has changed, and the instruction is for `Machine::step`.
    Declined = 0,
    /// It is done, or it is a branch whose relation does not hold.
    Done = 1,
    /// It is a branch whose relation holds. The engine must take the jump.
    Holds = 2,
}

/// Carries out the instruction at `pc`, which it was [chosen](Instr::wide_form) for, on integers of any
/// size. It declines a fault, a limit, work that takes more than microseconds, and work that costs
/// more fuel than the engines have.
pub(crate) type WideForm = extern "C" fn(machine: &mut Machine, pc: u64) -> WideOutcome;

impl Instr {
    /// This instruction's wide form, if it has one. The commonest have their own, to save decoding.
    pub(crate) fn wide_form(&self) -> Option<WideForm> {
        use Operator::{Add, Divide, Modulo, Multiply, Subtract};
        Some(match self {
            Self::Branch { .. } | Self::Compare { .. } => comparison,
            Self::Copy { .. } => copy,
            Self::Compute { operator: Add, .. } => operation::<{ Add as usize }>,
            Self::Compute { operator: Subtract, .. } => operation::<{ Subtract as usize }>,
            Self::Compute { operator: Multiply, .. } => operation::<{ Multiply as usize }>,
            Self::Compute { operator: Divide, .. } => operation::<{ Divide as usize }>,
            Self::Compute { operator: Modulo, .. } => operation::<{ Modulo as usize }>,
            Self::Compute { .. } | Self::MultiplyModulo { .. } | Self::PowerModulo { .. } => {
                arithmetic
            }
            Self::Push { .. }
            | Self::PushBottom { .. }
            | Self::Pop { .. }
            | Self::PopUnder { .. } => stack,
            _ => return None,
        })
    }
}

impl From<Option<()>> for WideOutcome {
    #[inline(always)]
    fn from(done: Option<()>) -> Self {
        done.map_or(Self::Declined, |()| Self::Done)
    }
}

extern "C" fn comparison(machine: &mut Machine, pc: u64) -> WideOutcome {
    let holds = |a, relation: Relation, b| Some(relation.holds(machine.try_compare(a, b)?));
    match machine.extended_instruction(pc) {
        Some(&Instr::Branch { a, relation, b, .. }) => match holds(a, relation, b) {
            Some(true) => WideOutcome::Holds,
            other => other.map(drop).into(),
        },
        Some(&Instr::Compare { dst, a, relation, b }) => {
            holds(a, relation, b).map(|holds| machine.registers.set_small(dst, holds.into())).into()
        }
        _ => WideOutcome::Declined,
    }
}

extern "C" fn copy(machine: &mut Machine, pc: u64) -> WideOutcome {
    let Some(&instr @ Instr::Copy { dst, .. }) = machine.extended_instruction(pc) else {
        return WideOutcome::Declined;
    };
    machine.try_arithmetic(dst, instr, pc).into()
}

/// `OPERATOR` is a place in `Operator::ALL`.
extern "C" fn operation<const OPERATOR: usize>(machine: &mut Machine, pc: u64) -> WideOutcome {
    let Some(&Instr::Compute { dst, a, b, .. }) = machine.extended_instruction(pc) else {
        return WideOutcome::Declined;
    };
    let operator = const { Operator::ALL[OPERATOR] };
    machine.try_arithmetic(dst, Instr::Compute { dst, a, operator, b }, pc).into()
}

extern "C" fn arithmetic(machine: &mut Machine, pc: u64) -> WideOutcome {
    match machine.extended_instruction(pc) {
        Some(
            &instr @ (Instr::Compute { dst, .. }
            | Instr::MultiplyModulo { dst, .. }
            | Instr::PowerModulo { dst, .. }),
        ) => machine.try_arithmetic(dst, instr, pc).into(),
        _ => WideOutcome::Declined,
    }
}

extern "C" fn stack(machine: &mut Machine, pc: u64) -> WideOutcome {
    let done = match machine.extended_instruction(pc) {
        Some(&Instr::Push { value }) => machine.try_push(value, Side::High),
        Some(&Instr::PushBottom { value }) => machine.try_push(value, Side::Low),
        Some(&(Instr::Pop { dst } | Instr::PopUnder { dst, .. })) if machine.stack.len() > 0 => {
            // It could fail only to extend the registers.
            machine.pop(dst).ok()
        }
        _ => None,
    };
    done.into()
}

impl Machine {
    /// Whether the instruction at `pc` has a wide form, and needs it this time.
    #[inline]
    pub fn outgrows_words(&self, pc: u32) -> bool {
        match self.module.code[pc as usize] {
            Instr::Branch { a, b, .. } | Instr::Compare { a, b, .. } => {
                self.small(a).and(self.small(b)).is_none()
            }
            Instr::Push { value } | Instr::PushBottom { value } => self.small(value).is_none(),
            Instr::Pop { .. } | Instr::PopUnder { .. } => self.stack.has_mark_on_top(),
            ref instr => instr.wide_form().is_some() && self.result_in_words(instr).is_none(),
        }
    }

    /// The instruction at `pc`, if the registers are extended. A new process's are not.
    #[inline(always)]
    fn extended_instruction(&self, pc: u64) -> Option<&Instr> {
        self.module.code.get(pc as usize).filter(|_| self.registers.is_extended)
    }

    #[inline(always)]
    fn try_compare(&self, a: Value, b: Value) -> Option<Ordering> {
        match (self.registers.double(a), self.registers.double(b)) {
            (Some(a), Some(b)) => Some(a.cmp(&b)),
            _ => compare_briefly(self.value(a), self.value(b)),
        }
    }

    #[inline(never)]
    fn try_push(&mut self, value: Value, end: Side) -> Option<()> {
        let cost = Cost::of_copy(self.value(value));
        self.stack.has_room().then_some(())?;
        self.if_affordable(cost, |machine| machine.push(value, end))
    }

    #[inline(always)]
    fn try_arithmetic(&mut self, dst: Reg, instr: Instr, pc: u64) -> Option<()> {
        if let Some(number) = self.result_in_doubles(&instr) {
            self.registers.set_double(dst, number);
        } else if let Some(fuel) = self.try_short(instr, self.fuel.ticks) {
            self.fuel.ticks -= fuel as i64;
        } else {
            self.try_long(dst, pc)?;
        }
        Some(())
    }

    #[inline(never)]
    fn try_long(&mut self, dst: Reg, pc: u64) -> Option<()> {
        let instr = self.module.code[pc as usize];
        let cost = self.cost(&instr);
        self.if_affordable(cost, |machine| machine.compute_long(dst, &instr, cost))
    }

    /// Does brief work with the engines' fuel. If it fails it has changed nothing, so `step` can
    /// fail in the same way.
    #[inline(always)]
    fn if_affordable(
        &mut self,
        cost: Cost,
        work: impl FnOnce(&mut Self) -> Result<(), Stop>,
    ) -> Option<()> {
        (cost.is_brief() && cost.fuel as i64 <= self.fuel.ticks).then_some(())?;
        work(self).ok().map(|()| self.fuel.charge_to_engines(cost.fuel))
    }
}

/// A comparison reads at most the shorter of its operands.
fn compare_briefly(a: Int<'_>, b: Int<'_>) -> Option<Ordering> {
    (Cost::of_copy(a).is_brief() || Cost::of_copy(b).is_brief()).then(|| a.compare(b))
}
