//! What comes before the arithmetic of a folded loop over wrapping cells: its checks, and the
//! probes that keep a profile's counts exact.
//!
//! A count is a true integer, while what it is worked out from is a cell: a polynomial modulo
//! 2^bits, read without sign.

use num_bigint::{BigInt, BigUint};
use smallvec::SmallVec;

use super::course::Course;
use super::{Candidate, Runs, guarded, note_owed_counts};
use crate::analysis::effect::Effect;
use crate::analysis::poly::Poly;
use crate::ir::{Cell, Counter, Instr, Ir, Op, Operator, Pos, Reg, Value, constant};

/// What one pass of a loop counts and checks.
#[derive(Default)]
pub(super) struct Tallies {
    fixed: SmallVec<[(Counter, BigUint); 1]>,
    /// The passes of inner loops, where those depend on the cells.
    varying: Vec<(Counter, Poly)>,
    checks: Vec<Check>,
}

/// A check, and how many counts of each kind come before it.
struct Check {
    op: Op,
    fixed: usize,
    varying: usize,
}

impl Tallies {
    /// Takes in a probe, which comes after code that has had `effect`.
    pub fn read(&mut self, ir: &Ir, effect: &mut Effect<Cell>, probe: &Instr) -> Option<()> {
        if let Instr::Count { counter, amount } = *probe {
            self.fixed.push((counter, ir.weight(amount)?));
            return Some(());
        }
        let (counter, amount) = effect.count_of(probe)?;
        match unsigned(ir, &amount) {
            Some(amount) => self.fixed.push((counter, amount.into())),
            None => self.varying.push((counter, amount)),
        }
        Some(())
    }

    pub fn check(&mut self, op: Op) {
        self.checks.push(Check { op, fixed: self.fixed.len(), varying: self.varying.len() });
    }

    /// Whether the first pass must be counted apart, because a check may cut it short after a count
    /// that only the run can know.
    pub fn need_a_lead(&self) -> bool {
        self.checks.last().is_some_and(|check| check.varying > 0)
    }

    /// Whether some count depends on the cells, and nothing is checked.
    pub fn vary_without_checks(&self) -> bool {
        !self.varying.is_empty() && self.checks.is_empty()
    }

    /// The checks and probes, to run before the cells change, and when they may run.
    pub fn preamble(
        &self,
        ir: &mut Ir,
        candidate: &Candidate<'_>,
        course: &Course<'_>,
    ) -> Option<(Vec<Op>, Runs)> {
        let mut writer = Writer { ir, course, ops: Vec::new(), at: candidate.at };
        let mut checks = self.checks.iter().peekable();
        for (index, (counter, amount)) in self.varying.iter().enumerate() {
            while let Some(check) = checks.next_if(|check| check.varying == index) {
                writer.ops.push(guarded(check.op, candidate.counter));
            }
            if course.lead == 1 {
                writer.count(*counter, &course.at_start(amount.clone())?)?;
            }
        }
        writer.ops.extend(checks.map(|check| guarded(check.op, candidate.counter)));
        if self.fixed.is_empty() && self.varying.is_empty() {
            return Some((writer.ops, Runs::Always));
        }
        let runs = self.count_passes(&mut writer)?;
        let mut counted = 0;
        let steps = self.checks.iter().map(|check| {
            let since = std::mem::replace(&mut counted, check.fixed);
            (self.fixed[since..counted].to_vec(), check.op.at)
        });
        note_owed_counts(writer.ir, candidate, steps);
        Some((writer.ops, runs))
    }

    /// Counts all but the varying amounts of the lead.
    fn count_passes(&self, writer: &mut Writer<'_>) -> Option<Runs> {
        let course = writer.course;
        let fixed = match &self.fixed[..] {
            [(counter, weight)] if *weight == BigUint::ONE => *counter,
            parts => writer.ir.bundle(parts.to_vec()),
        };
        // If the passes can be counted without a lead, the count suits a skipped loop too.
        if course.lead == 1
            && self.varying.is_empty()
            && let Some(unled) = Course::new(course.effect, course.counter, 0)
        {
            writer.count(fixed, &course.at_start(unled.steady_passes)?)?;
            return Some(Runs::Always);
        }
        if course.lead == 1 {
            writer.emit(Instr::Count { counter: fixed, amount: Value::Small(1) });
        }
        let passes = course.at_start(course.steady_passes.clone())?;
        writer.count(fixed, &passes)?;
        for (counter, amount) in &self.varying {
            let steady = course.effect.differences(amount, course.lead, 0)?.pop()?;
            writer.count_product(*counter, &passes, &course.at_start(steady)?)?;
        }
        Some(if course.lead == 0 { Runs::Always } else { Runs::IfEntered })
    }
}

fn unsigned(ir: &Ir, amount: &Poly) -> Option<u64> {
    amount.as_constant().map(|amount| amount as u64 & ir.declarations.cells.mask())
}

struct Writer<'a> {
    ir: &'a mut Ir,
    course: &'a Course<'a>,
    ops: Vec<Op>,
    at: Pos,
}

impl Writer<'_> {
    fn emit(&mut self, instr: Instr) {
        self.ops.push(Op { instr, at: self.at });
    }

    fn count(&mut self, counter: Counter, amount: &Poly) -> Option<()> {
        let probe = match self.course.effect.probe(counter, amount) {
            Some(probe) => probe,
            None => Instr::Count { counter, amount: self.evaluate(amount, Reg(0))? },
        };
        self.emit(probe);
        Some(())
    }

    fn count_product(&mut self, counter: Counter, a: &Poly, b: &Poly) -> Option<()> {
        for (weight, other) in [(a, b), (b, a)] {
            if let Some(weight) = unsigned(self.ir, weight) {
                let counter = self.ir.bundle(vec![(counter, weight.into())]);
                return self.count(counter, other);
            }
        }
        let (a, b) = (self.evaluate(a, Reg(0))?, self.evaluate(b, Reg(1))?);
        self.emit(Instr::Compute { dst: Reg(0), a, operator: Operator::Multiply, b });
        self.emit(Instr::Count { counter, amount: Reg(0).into() });
        Some(())
    }

    /// An operand that is worth `amount`, through `sum` unless that is a constant.
    fn evaluate(&mut self, amount: &Poly, sum: Reg) -> Option<Value> {
        const TERM: Reg = Reg(2);
        const FACTOR: Reg = Reg(3);
        if let Some(amount) = unsigned(self.ir, amount) {
            return Some(self.number(amount));
        }
        let apply = |dst: Reg, operator, b| Instr::Compute { dst, a: dst.into(), operator, b };
        let first = self.number(amount.constant_term());
        self.emit(Instr::Copy { dst: sum, src: first });
        for (monomial, coefficient) in amount.terms() {
            let coefficient = self.number(coefficient);
            self.emit(Instr::Copy { dst: TERM, src: coefficient });
            for var in monomial.factors() {
                self.emit(Instr::Load { dst: FACTOR, cell: self.course.effect.place(var) });
                self.emit(apply(TERM, Operator::Multiply, FACTOR.into()));
            }
            self.emit(apply(sum, Operator::Add, TERM.into()));
        }
        let modulus = self.number(BigInt::from(1) << self.ir.declarations.cells.bits);
        self.emit(apply(sum, Operator::Modulo, modulus));
        Some(sum.into())
    }

    fn number(&mut self, number: impl Into<BigInt>) -> Value {
        constant(&mut self.ir.declarations, number)
    }
}
