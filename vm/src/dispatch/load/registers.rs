//! Slots for the instructions that work on integers.

use super::{Loader, action, slot};
use crate::bytecode::{Instr, Operator, Reg, Relation, Value};
use crate::dispatch::control::{Back, Switch, Tallied};
use crate::dispatch::cpu::Slot;
use crate::dispatch::integers::{
    Compare, Compute, Copy, Immediate, InA, InB, InWide, Mask, Operand, Pop, Push, ShiftRight,
};
use crate::dispatch::probes::Count;
use crate::dispatch::services::{Give, Rotate, Take};
use crate::machine::Word;

/// An operand as a slot holds it.
#[derive(Clone, Copy)]
enum Source {
    /// The index of a register's or a constant's word.
    Index(i32),
    Word(i64),
}

/// Evaluates `$make` with `$kind` as the type, and `$wide` as the value, of an operand in `wide`.
macro_rules! with_operand {
    ($source:expr, |$kind:ident, $wide:ident| $make:expr) => {
        match $source {
            Source::Index(index) => {
                type $kind = InWide;
                let $wide = i64::from(index);
                $make
            }
            Source::Word($wide) => {
                type $kind = Immediate;
                $make
            }
        }
    };
}

/// Evaluates `$make` with the constant `$place` as the place of `$value` among the variants.
macro_rules! with_variant {
    ($value:expr, $kind:ident { $($variant:ident)+ }, |$place:ident| $make:expr) => {
        match $value {
            $($kind::$variant => {
                const $place: usize = $kind::$variant as usize;
                $make
            })+
        }
    };
}

macro_rules! with_relation {
    ($relation:expr, |$place:ident| $make:expr) => {
        with_variant!($relation, Relation { Equal NotEqual Less LessOrEqual Greater GreaterOrEqual }, |$place| $make)
    };
}

impl Loader<'_> {
    fn source(&self, value: Value) -> Source {
        match value {
            Value::Small(number) => Source::Word(Word::from(number).0),
            Value::Reg(register) => Source::Index(register.0 as i32),
            Value::Constant(index) => {
                Source::Index((self.module.declarations.registers + index) as i32)
            }
        }
    }

    /// A comparison with a register on its left, unless both sides are immediate.
    fn comparison(
        &self,
        a: Value,
        relation: Relation,
        b: Value,
    ) -> Option<(i32, Relation, Source)> {
        match (self.source(a), self.source(b)) {
            (Source::Index(left), right) => Some((left, relation, right)),
            (right, Source::Index(left)) => Some((left, relation.mirrored(), right)),
            _ => None,
        }
    }

    pub(super) fn register_slot(&self, instr: &Instr) -> Option<Slot> {
        Some(match *instr {
            Instr::Branch { a, relation, b, target } => {
                let (left, relation, right) = self.comparison(a, relation, b)?;
                with_operand!(right, |R, wide| with_relation!(relation, |N| self
                    .branch::<Compare<InA, N, R>>(target, left, wide)))
            }
            Instr::Compare { dst, a, relation, b } => {
                let (left, relation, right) = self.comparison(a, relation, b)?;
                with_operand!(right, |R, wide| with_relation!(relation, |N| action::<
                    Compare<InB, N, R>,
                >(
                    dst.0 as i32,
                    left,
                    wide
                )))
            }
            Instr::Switch { index: Value::Reg(index), table } => {
                let table = &self.tables[table.index()];
                let switch = if self.module.counts_jump_at(self.pc) {
                    slot::<Switch<Tallied<Back>>>
                } else {
                    slot::<Switch<Back>>
                };
                let address = table.as_ptr().expose_provenance() as i64;
                switch(index.0 as i32, table.len().try_into().ok()?, address)
            }
            Instr::Copy { dst, src } => {
                with_operand!(self.source(src), |S, wide| action::<Copy<S>>(dst.0 as i32, 0, wide))
            }
            Instr::Compute { dst, a, operator, b } => self.compute(dst, a, operator, b)?,
            Instr::Push { value } => {
                with_operand!(self.source(value), |S, wide| action::<Push<S, true>>(0, 0, wide))
            }
            Instr::PushBottom { value } => {
                with_operand!(self.source(value), |S, wide| action::<Push<S, false>>(0, 0, wide))
            }
            Instr::Pop { dst } | Instr::PopUnder { dst, .. } => action::<Pop>(dst.0 as i32, 0, 0),
            Instr::Rotate { rotation } => action::<Rotate>(rotation.0 as i32, 0, 0),
            Instr::Read { dst } => action::<Take<false>>(dst.0 as i32, 0, 0),
            Instr::Receive { dst } => action::<Take<true>>(dst.0 as i32, 0, 0),
            Instr::Write { value } => {
                with_operand!(self.source(value), |S, wide| action::<Give<S, false>>(0, 0, wide))
            }
            Instr::Send { value } => {
                with_operand!(self.source(value), |S, wide| action::<Give<S, true>>(0, 0, wide))
            }
            Instr::Count { counter, amount } => {
                let counter = counter.0 as i32;
                with_operand!(self.source(amount), |S, wide| action::<Count<S>>(counter, 0, wide))
            }
            _ => return None,
        })
    }

    fn compute(&self, dst: Reg, a: Value, operator: Operator, b: Value) -> Option<Slot> {
        fn of<L: Operand, R: Operand>(operator: Operator, dst: i32, b: i32, wide: i64) -> Slot {
            with_variant!(
                operator,
                Operator { Add Subtract Multiply Divide Modulo Power Minimum Or Distance Monus },
                |N| action::<Compute<L, N, R>>(dst, b, wide)
            )
        }
        let dst = dst.0 as i32;
        Some(match (self.source(a), operator, self.source(b)) {
            (Source::Index(a), Operator::Divide, _) if let Some(exponent) = b.exponent_of_two() => {
                action::<ShiftRight>(dst, a, exponent.into())
            }
            (Source::Index(a), Operator::Modulo, _) if let Some(exponent) = b.exponent_of_two() => {
                action::<Mask>(dst, a, (2 << exponent) - 1)
            }
            (Source::Index(a), _, b) => {
                with_operand!(b, |R, wide| of::<InB, R>(operator, dst, a, wide))
            }
            (Source::Word(a), _, Source::Index(b)) => of::<Immediate, InB>(operator, dst, b, a),
            (Source::Word(_), _, Source::Word(_)) => return None,
        })
    }
}
