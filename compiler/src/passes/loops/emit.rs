//! Writes a summary out as instructions, which work its polynomials out in scratch registers.

use num_bigint::{BigInt, BigUint};
use smallvec::SmallVec;

use super::condition::{Condition, Is};
use super::iteration::{Event, Iteration};
use super::shapes::Renaming;
use super::summary::Summary;
use crate::analysis::effect::{Atom, Effect, Symbol};
use crate::analysis::poly::{Domain, Poly, Var};
use crate::ir::{
    Cell, Counter, Instr, Ir, Op, Operator, Pos, Reg, Relation, SCRATCH_REGISTERS, Test, Value,
    constant,
};

// The scratch registers. Those from `FIRST_HELD` on hold atoms, and values that are about to change.
const FACTOR: Reg = Reg(0);
const TERM: Reg = Reg(1);
const SUM: Reg = Reg(2);
const FIRST_HELD: u32 = 3;

/// Code that skips a run of iterations, if each of its guards passes.
pub struct FastPath {
    pub guards: Vec<Guard>,
    pub body: Vec<Op>,
}

/// A test, after the instructions that work out its operands.
pub struct Guard {
    pub ops: Vec<Op>,
    pub test: Test,
    pub passes_if: bool,
}

impl FastPath {
    /// Writes a summary for a place at which `tested` is known not to be zero.
    pub fn write(ir: &mut Ir, summary: Summary, tested: Option<Cell>, at: Pos) -> Option<Self> {
        let Summary { mut effect, guards: conditions, events, .. } = summary;
        let conditions = conditions.in_safe_order(&effect)?;
        // A value that a guard has found in place needs no assignment.
        for var in effect.changed().collect::<Vec<Var>>() {
            let is_in_place = Condition::starts_as(&effect, var, &effect.values[usize::from(var)])?;
            if conditions.decide(&effect, &is_in_place) == Some(true) {
                effect.values[usize::from(var)] = Poly::variable(var);
            }
        }
        let known = Iteration::new(ir, tested).conditions;
        let needed = conditions.0.iter().filter(|condition| !known.0.contains(condition));
        let guards = needed.map(|condition| Writer::new(ir, &mut effect, at).guard(condition));
        let guards = guards.collect::<Option<_>>()?;
        let mut writer = Writer::new(ir, &mut effect, at);
        writer.events(&events)?;
        writer.assignments()?;
        Some(Self { guards, body: writer.ops })
    }

    /// The same fast path for another loop of the same shape.
    pub fn renamed(&self, renaming: &Renaming<'_>, at: Pos) -> Self {
        let guard = |&Guard { ref ops, test, passes_if }: &Guard| Guard {
            ops: renaming.ops(ops, at),
            test: renaming.test(test),
            passes_if,
        };
        Self { guards: self.guards.iter().map(guard).collect(), body: renaming.ops(&self.body, at) }
    }
}

/// Writes the instructions of one block. Its methods give `None` if the scratch registers run out.
pub struct Writer<'a> {
    ir: &'a mut Ir,
    effect: &'a mut Effect,
    at: Pos,
    held: Vec<(Var, Value)>,
    free: u32,
    pub ops: Vec<Op>,
}

impl<'a> Writer<'a> {
    pub fn new(ir: &'a mut Ir, effect: &'a mut Effect, at: Pos) -> Self {
        Self { ir, effect, at, held: Vec::new(), free: FIRST_HELD, ops: Vec::new() }
    }

    fn guard(mut self, Condition { domain, poly, is }: &Condition) -> Option<Guard> {
        let sign = poly.terms().map(|(_, factor)| factor.signum()).max()?;
        let poly = domain.scale(poly, sign)?;
        let mut left = poly.without_constant();
        let mut right = -i128::from(poly.constant_term());
        if let Domain::Cells(format) = *domain {
            if let Some(cell) = poly.as_variable().and_then(|var| self.effect.cell(var)) {
                let passes_if = *is == Is::NonZero;
                return Some(Guard { ops: self.ops, test: Test::NonZero(cell), passes_if });
            }
            (left, right) = (self.effect.lift(&left, format.signed)?, format.value(right as i64));
        }
        let relation = match is {
            Is::Positive if sign > 0 => Relation::Greater,
            Is::Positive => Relation::Less,
            Is::Zero => Relation::Equal,
            Is::NonZero => Relation::NotEqual,
        };
        let test = Test::Compare(self.evaluate(&left, SUM)?, relation, self.number(right));
        Some(Guard { ops: self.ops, test, passes_if: true })
    }

    /// Writes the checks and the counts. They read the values from before the effect.
    pub fn events(&mut self, events: &[Event]) -> Option<()> {
        for stretch in events.split_inclusive(Event::is_check) {
            self.counts(stretch)?;
            if let Some(Event::Check(check)) = stretch.last() {
                self.ops.push(*check);
            }
        }
        Some(())
    }

    /// Writes one count for all the counters whose totals are multiples of one amount.
    fn counts(&mut self, events: &[Event]) -> Option<()> {
        let mut totals: SmallVec<[(Counter, Poly); 2]> = SmallVec::new();
        for event in events {
            let Event::Count(counter, amount) = event else { continue };
            match totals.iter_mut().find(|total| total.0 == *counter) {
                Some((_, total)) => {
                    *total = Domain::Integers.add_scaled(total.clone(), amount, 1)?
                }
                None => totals.push((*counter, amount.clone())),
            }
        }
        let mut bundles: Vec<(Poly, Vec<(Counter, BigUint)>)> = Vec::new();
        for (counter, total) in totals.into_iter().filter(|total| !total.1.is_zero()) {
            let weight = total.content();
            let (amount, part) =
                (total.divided_by(weight)?, (counter, weight.unsigned_abs().into()));
            match bundles.iter_mut().find(|bundle| bundle.0 == amount) {
                Some((_, parts)) => parts.push(part),
                None => bundles.push((amount, vec![part])),
            }
        }
        for (amount, parts) in bundles {
            let counter = self.ir.bundle_skipped(parts);
            let of_cell =
                match amount.as_variable().and_then(|var| self.effect.atom(var)).as_deref() {
                    Some(Atom::Lifted { poly, signed: false }) => self.effect.probe(counter, poly),
                    _ => None,
                };
            let probe = of_cell
                .or_else(|| Some(Instr::Count { counter, amount: self.evaluate(&amount, SUM)? }))?;
            self.emit(probe);
        }
        Some(())
    }

    /// Gives each cell and register its new value.
    fn assignments(&mut self) -> Option<()> {
        if let Some(code) = self.effect.instructions() {
            code.into_iter().for_each(|instr| self.emit(instr));
            return Some(());
        }
        let changes: Vec<(Var, Poly)> = self.effect.changes().collect();
        // Whatever an assignment reads must be held if an earlier one changes it.
        for (index, (var, value)) in changes.iter().enumerate() {
            self.hold_atoms(value)?;
            if changes[index + 1..].iter().any(|(_, later)| later.mentions(*var)) {
                let (dst, src) = (self.reserve()?, self.evaluate(&Poly::variable(*var), SUM)?);
                self.copy(dst, src);
                self.held.insert(0, (*var, dst.into()));
            }
        }
        for (var, value) in changes {
            match (self.effect.symbols[usize::from(var)].clone(), value.as_constant()) {
                (Symbol::Cell(cell), Some(value)) => self.emit(Instr::Set { cell, value }),
                (Symbol::Cell(cell), None) => {
                    let value = self.evaluate(&value, SUM)?;
                    self.emit(Instr::Store { cell, value });
                }
                (Symbol::Register(dst), _) => {
                    let src = self.evaluate(&value, SUM)?;
                    self.copy(dst, src);
                }
                (Symbol::Atom(_), _) => return None,
            }
        }
        Some(())
    }

    fn emit(&mut self, instr: Instr) {
        self.ops.push(Op { instr, at: self.at });
    }

    fn number(&mut self, number: impl Into<BigInt>) -> Value {
        constant(&mut self.ir.declarations, number)
    }

    fn reserve(&mut self) -> Option<Reg> {
        self.free += 1;
        (self.free <= SCRATCH_REGISTERS).then_some(Reg(self.free - 1))
    }

    /// Copies a value. One that has just been worked out in `SUM` is worked out in `dst` instead.
    fn copy(&mut self, dst: Reg, src: Value) {
        match self.ops.last_mut().map(|last| &mut last.instr) {
            Some(Instr::Compute { dst: last, .. } | Instr::Load { dst: last, .. })
                if src == SUM.into() =>
            {
                *last = dst
            }
            _ => self.emit(Instr::Copy { dst, src }),
        }
    }

    /// An operand that is worth the result, through `dst` unless that is plainly `a`.
    fn compute(&mut self, dst: Reg, a: Value, operator: Operator, b: Value) -> Value {
        if let (Operator::Add | Operator::Subtract, Value::Small(0))
        | (Operator::Multiply, Value::Small(1)) = (operator, b)
        {
            return a;
        }
        self.emit(Instr::Compute { dst, a, operator, b });
        dst.into()
    }

    /// An operand that is worth a variable. A cell is loaded into `dst`.
    fn operand(&mut self, var: Var, dst: Reg) -> Option<Value> {
        let held = self.held.iter().find(|held| held.0 == var).map(|held| held.1);
        held.or_else(|| match self.effect.symbols[usize::from(var)] {
            Symbol::Register(register) => Some(register.into()),
            Symbol::Cell(cell) => {
                self.emit(Instr::Load { dst, cell });
                Some(dst.into())
            }
            Symbol::Atom(_) => None,
        })
    }

    /// An operand that is worth `poly`, through `dst`. A cell's is right only modulo 2^bits.
    fn evaluate(&mut self, poly: &Poly, dst: Reg) -> Option<Value> {
        self.hold_atoms(poly)?;
        let mut terms: SmallVec<[_; 4]> = poly.terms().collect();
        terms.sort_by_key(|&(_, factor)| factor < 0);
        let mut constant = poly.constant_term();
        let starts_negative = terms.first().is_none_or(|&(_, factor)| factor < 0);
        let mut total = starts_negative.then(|| self.number(std::mem::take(&mut constant)));
        for (monomial, factor) in terms {
            let through = if total.is_some() { TERM } else { dst };
            let mut vars = monomial.factors();
            let mut term = self.operand(vars.next()?, through)?;
            for var in vars {
                let next = self.operand(var, FACTOR)?;
                term = self.compute(through, term, Operator::Multiply, next);
            }
            let size = self.number(factor.unsigned_abs());
            term = self.compute(through, term, Operator::Multiply, size);
            let operator = if factor < 0 { Operator::Subtract } else { Operator::Add };
            total = Some(total.map_or(term, |total| self.compute(dst, total, operator, term)));
        }
        let constant = self.number(constant);
        Some(self.compute(dst, total?, Operator::Add, constant))
    }

    /// Works out the atoms of `poly` that are not held yet.
    fn hold_atoms(&mut self, poly: &Poly) -> Option<()> {
        for var in poly.variables() {
            let is_new = self.held.iter().all(|held| held.0 != var);
            if let Some(atom) = self.effect.atom(var).filter(|_| is_new) {
                let value = self.atom(&atom)?;
                self.held.push((var, value));
            }
        }
        Some(())
    }

    fn atom(&mut self, atom: &Atom) -> Option<Value> {
        let format = self.effect.format;
        match atom {
            Atom::Number(number) => Some(self.number(number.clone())),
            Atom::Operation(a, operator, b) => {
                let dst = self.reserve()?;
                let (a, b) = (self.evaluate(a, dst)?, self.evaluate(b, SUM)?);
                Some(self.compute(dst, a, *operator, b))
            }
            Atom::Lifted { poly, signed } => {
                let dst = self.reserve()?;
                if let Some(cell) = poly.as_variable().and_then(|var| self.effect.cell(var))
                    && *signed == format.signed
                {
                    self.emit(Instr::Load { dst, cell });
                    return Some(dst.into());
                }
                let (value, modulus) =
                    (self.evaluate(poly, dst)?, self.number(1_i128 << format.bits));
                let half = self.number(i128::from(*signed) << (format.bits - 1));
                let steps = [
                    (Operator::Add, half),
                    (Operator::Modulo, modulus),
                    (Operator::Subtract, half),
                ];
                Some(
                    steps
                        .into_iter()
                        .fold(value, |a, (operator, b)| self.compute(dst, a, operator, b)),
                )
            }
        }
    }
}
